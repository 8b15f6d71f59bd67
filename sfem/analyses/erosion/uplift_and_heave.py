"""The β and the verdicts of uplift and heave, and what casts doubt on them."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sfem import progress
from sfem.analyses.assessment import assess, merged_warnings, record
from sfem.analyses.context import Context
from sfem.analyses.erosion.leakage_length import short_ends
from sfem.analyses.erosion.limit_states import Competing, Trials
from sfem.analyses.erosion.places import FARTHEST, Places
from sfem.analyses.erosion.reserves import Columns
from sfem.analyses.erosion.schema import ToeTable
from sfem.arrays import Floats
from sfem.perturbation.random_vector import Realisation
from sfem.reliability.estimate import Estimate
from sfem.reliability.index import pf_from_beta
from sfem.results.findings import Findings, Verdict
from sfem.section.schema import SectionStudy

OUT_OF_REACH = 12.0
"""A first-order β above this, and above any target, is not worth sampling."""
TELLING_BETA = 6.0
"""A design point further out is too rare a state to judge the length of the model by, or to warn of."""
_SEEING_ALL = ("monte_carlo", "subset")
"""These methods need no design point, so they take all places at once."""


def judge(
    columns: Columns, table: ToeTable, study: SectionStudy, context: Context, findings: Findings
) -> dict[str, str]:
    """Adds to findings that already have the reserves at the means. Returns why either cannot be called met."""
    water, random_vector = columns.water, columns.water.zones.random_vector
    found = _estimates(columns, table, study, context, findings) if table.check else {}
    design_points = {
        name: random_vector.at(random_vector.joint.from_standard(standard)) for name, (_, standard) in found.items()
    }
    rare = max(TELLING_BETA, study.target, table.target_beta or 0.0)
    can_overflow = any(water.overtops(flood) for flood in water.floods(rare))
    if flooded := [
        name
        for name, point in design_points.items()
        if water.overtops(point) and not study.checks_overflow and (can_overflow or found[name][0] < rare)
    ]:
        findings.warn(
            f"{', '.join(flooded)}: At the design point the water stands above the crest, where the model holds it as "
            "if behind a wall. The dike overflows sooner than that, so check overflow: this β does not cover it."
        )
    if table.real_ends:
        return {}
    telling = sorted((beta, name) for name, (beta, _) in found.items() if 0 < beta < TELLING_BETA)
    return _doubt_short_model(columns, {name: design_points[name] for _, name in telling}, findings)


def _estimates(
    columns: Columns, table: ToeTable, study: SectionStudy, context: Context, findings: Findings
) -> dict[str, tuple[float, Floats]]:
    """Records them, and returns each β with its design point in standard space."""
    water, trials, seepage = columns.water, Trials(columns), findings.summary["seepage"]
    joint = water.zones.random_vector.joint
    starts = [np.zeros(joint.size), *(joint.to_standard(each.x) for each in water.up_to_a_rare_flood[1:])]
    target = study.target if table.target_beta is None else table.target_beta
    every = {}
    with progress.task("Places of uplift and heave", len(columns.bases)) as advance:
        for name in columns.bases if joint.size else ():
            every[name] = Places(partial(trials.margins, name), joint, starts)
            advance(1)
    # One random permeability everywhere changes the discharge, but no head.
    moving = {name: places for name, places in every.items() if np.isfinite(places.betas.min())}
    findings.verdicts += [_certain_verdict(name, seepage) for name in columns.bases if name not in moving]
    whole = study.reliability.method in _SEEING_ALL
    spent = max((places.calls for places in moving.values()), default=0)
    limit_states = [
        trials.limit_state(name, places, whole, spent)
        for name, places in moving.items()
        if places.betas.min() < OUT_OF_REACH or not places.settled
    ]
    estimates = assess(limit_states, joint, study, context, Findings(), system=False)
    found = {}
    for name, places in moving.items():
        if name not in estimates:
            beta = float(places.betas.min())
            estimates[name] = Estimate(beta, float(pf_from_beta(beta)), "first_order")
        elif not whole:
            estimates[name] = places.completed(estimates[name])
        record(
            name, replace(estimates[name], warnings=(), calls=estimates[name].calls + places.calls), target, findings
        )
        bases = columns.bases[name]
        findings.handover[f"places of {name}"] = Competing(places.scales, places.design_points)
        seepage["toe"].setdefault("places", {})[name] = [
            {"point": bases.tops[row].tolist(), "depth": round(float(bases.depths[row]), 3), "beta": beta}
            for row in places.leaders[:10]
            if (beta := float(places.betas[row])) < FARTHEST
        ]
        form = estimates[name].form
        found[name] = estimates[name].beta, form.standard if form and form.converged else places.design_point
    is_judged = getattr(study, "piping", None) is None
    telling = {name: each for name, each in estimates.items() if is_judged or not each.converged}
    findings.warn(*merged_warnings(telling, findings, study))
    return found


def _certain_verdict(name: str, seepage: dict[str, Any]) -> Verdict:
    reserve = seepage[f"{name}_reserve_mean"]
    if name == "heave":
        gradient, critical = seepage["exit_gradient_mean"], seepage["critical_gradient_mean"]
        x = seepage["toe"]["point"][0]
        fact = f"The exit gradient at x = {x:.2f} m is {gradient:.2f}, against a critical {critical:.2f}"
    else:
        x = seepage["toe"]["uplift_point"][0]
        fact = f"The effective stress under the soil at x = {x:.2f} m is {reserve:.1f} kPa"
    if reserve <= 0:
        return Verdict(name, f"{fact}, so the ground {'heaves' if name == 'heave' else 'lifts'}.", met=False)
    return Verdict(name, f"{fact}. No random variable moves it, so it has no β.")


def _doubt_short_model(columns: Columns, design_points: dict[str, Realisation], findings: Findings) -> dict[str, str]:
    water = columns.water
    if design_points:
        name, realisation = next(iter(design_points.items()))
        flow, when = water.solve(realisation).flow, f"at the design point of {name}"
    else:
        flows, realisation = water.adapted.flows, water.telling[0]
        used = [
            max(each.utilisation.max() for each in columns.reserves(realisation, flow.head, flow.levels).values())
            for flow in flows
        ]
        most = int(np.argmax(used))
        flow, when = flows[most], "in a flood" if most else "at the means"
    flattered: set[str] = set()
    for end in short_ends(columns, realisation, flow, when):
        findings.warn(end.warning)
        flattered.update(end.names)
    return dict.fromkeys(flattered, "The model is too short to tell: an end of it lowers the head.")
