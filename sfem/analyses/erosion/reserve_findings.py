"""What is reported of the reserves at the means: the worst column, and their course along the ground."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from sfem.analyses.erosion.bases import WALL, Bases
from sfem.analyses.erosion.layering import OUTSIDE
from sfem.analyses.erosion.reserves import Columns, Reserve
from sfem.analyses.erosion.worst_columns import worst
from sfem.arrays import Floats
from sfem.geometry.plane import least_in_each
from sfem.perturbation.linearised import Linearised, taken
from sfem.perturbation.moments import first_order_moments
from sfem.results.erosion import ReserveCurve
from sfem.results.findings import Findings
from sfem.section.edge_sets import coordinates
from sfem.section.water.seepage import Seepage

CLEARLY_WORSE, WORTH_A_LOOK = 1.1, 0.3
"""Other ground is pointed out if its utilisation is this much greater than at the given point, and at least this."""
NEAR_LIFTING = 0.7
"""The utilisation from which a zone that is not porous is pointed out."""


def telling_reserves(columns: Columns) -> dict[str, list[Reserve]]:
    """At the means, and then with the most uncertain level far from its mean."""
    water = columns.water
    states = [columns.reserves(water.telling[0], flow.head, flow.levels) for flow in water.adapted.flows]
    return {name: [state[name] for state in states] for name in columns.bases}


def reserve_findings(checked: Columns, ground: Columns, state: Seepage, depth: float) -> Findings:
    """The columns that are `checked` are those of all the `ground`, unless the study gives a point."""
    reserves, telling = checked.in_state(state), telling_reserves(checked)
    rows = {name: worst(name, bases, telling[name]) for name, bases in checked.bases.items()}
    outputs = {f"{name}_reserve": taken(reserves[name].margin, [row]) for name, row in rows.items()}
    if heave := reserves.get("heave"):
        outputs["exit_gradient"] = taken(heave.load, [rows["heave"]])
        outputs["critical_gradient"] = taken(heave.resistance, [rows["heave"]])
    along = {name: each.margin for name, each in (reserves if ground is checked else ground.in_state(state)).items()}
    moments = first_order_moments(outputs | along, state.water.zones.random_vector)
    summary: dict[str, Any] = {}
    for key, output in outputs.items():
        summary |= {f"{key}_mean": float(output.value[0]), f"{key}_std": float(np.sqrt(moments.variance(key)[0]))}
    points = {name: checked.bases[name].tops[row].tolist() for name, row in rows.items()}
    summary["toe"] = {"point": points.get("heave") or points["uplift"], "depth": depth, "uplift_depths": []}
    if bases := checked.bases.get("uplift"):
        listed = (bases.column == bases.column[rows["uplift"]]) & bases.is_covered
        listed[rows["uplift"]] = True
        depths = np.unique(bases.depths[listed].round(3)).tolist()
        summary["toe"] |= {"uplift_point": points["uplift"], "uplift_depths": depths}
    summary["toe"]["given"] = ground is not checked
    names = state.water.zones.mesh.zone_names
    curves = [
        curve
        for name, margin in along.items()
        for curve in _curves(name, ground.bases[name], margin, np.sqrt(moments.variance(name)), names)
    ]
    findings = Findings({"seepage": summary}, drawings={"erosion": curves})
    if ground is not checked:
        findings.warn(*_worse_elsewhere(ground, telling))
    return findings


def _curves(name: str, bases: Bases, margin: Linearised, std: Floats, zones: tuple[str, ...]) -> Iterator[ReserveCurve]:
    """One for each aquifer, broken where it is not there."""
    labels = {OUTSIDE: "soil on the water boundary", WALL: "at the cut-off"}
    for under in np.unique(bases.under[bases.is_covered | (margin.value <= 0)]):
        rows = np.flatnonzero(bases.under == under)
        rows = rows[least_in_each(bases.column[rows], margin.value[rows])]
        gaps = np.flatnonzero(np.diff(bases.column[rows]) > 1) + 1
        x, mean, spread = (np.insert(each[rows], gaps, np.nan) for each in (bases.tops[:, 0], margin.value, std))
        label = "" if name == "heave" else labels.get(under) or f"soil on {zones[under]}"
        yield ReserveCurve(name, label, x, mean, spread)


def _worse_elsewhere(ground: Columns, at_point: dict[str, list[Reserve]]) -> Iterator[str]:
    worse = []
    for name, states in telling_reserves(ground).items():
        used = np.max([state.utilisation for state in states], axis=0)
        given = max((state.utilisation.max() for state in at_point.get(name, ())), default=0.0)
        if used.max() > max(CLEARLY_WORSE * given, WORTH_A_LOOK):
            worse.append(
                f"at {coordinates(ground.bases[name].tops[used.argmax()].round(2))} the water takes {used.max():.0%} "
                f"of the resistance to {name}, against {given:.0%}"
            )
    if worse:
        yield (
            f"Other ground is worse than that at water.toe.point: {'; '.join(worse)}. Leave the point out to check all "
            "the ground behind the dike."
        )


def unchecked_uplift(sealed: Columns) -> Iterator[str]:
    bases, states = sealed.bases["uplift"], telling_reserves(sealed)["uplift"]
    used = np.array([state.utilisation for state in states])
    state, row = np.unravel_index(used.argmax(), used.shape)
    if used[state, row] >= NEAR_LIFTING:
        zones, above = sealed.water.zones, bases.slices.zone[bases.above[[row]].nonzero()[1]]
        name, when = zones.mesh.zone_names[above[~zones.porous[above]][0]], "in a flood" if state else "at the means"
        yield (
            f"Uplift is not checked under {name}, which is not porous. At x = {round(bases.tops[row, 0], 2):.8g} m the "
            f"column has a reserve of {states[state].margin.value[row]:.3g} kPa {when}. Unless {name} is stiff enough "
            "to be held down as a whole, make it porous with a low permeability."
        )
