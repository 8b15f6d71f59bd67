"""`[piping]`: the limit states `piping` and `backward_erosion`. Uplift and heave alone are then no failure."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from sfem import progress
from sfem.analyses.assessment import merged_warnings, record
from sfem.analyses.context import Context
from sfem.analyses.erosion.bases import cover_bases
from sfem.analyses.erosion.exits import CRACK_LOSS, Exits
from sfem.analyses.erosion.pipe_paths import Aquifers
from sfem.analyses.erosion.piping_advice import on_the_rule
from sfem.analyses.erosion.piping_margins import EROSION, FARTHEST, PIPING, PipingMargins
from sfem.analyses.erosion.piping_probability import estimate_of, fitted, moves, widened
from sfem.analyses.erosion.reserves import Columns
from sfem.analyses.erosion.schema import PipingTable
from sfem.analyses.erosion.toe import ToeSearch
from sfem.analyses.withholding import withhold
from sfem.errors import InputError
from sfem.probability.formula import Formula
from sfem.results.findings import Findings, Verdict
from sfem.section.schema import SectionStudy

PARTS = ("uplift", "heave", EROSION)


def piping_margins(search: ToeSearch, table: PipingTable, formulas: Mapping[str, Formula]) -> PipingMargins:
    water, layering = search.water, search.layering
    given = formulas.get("seepage_length")
    length = float(water.zones.random_vector.at_means().evaluate(given).value[0]) if given else None
    if not (paths := list(Aquifers(water, table.materials).paths(search.checked_columns(), layering, length))):
        ground = "water.toe.point" if search.given else "any ground behind the dike"
        advice = "" if given else " If it does, give piping.seepage_length."
        raise InputError(
            f"piping.aquifer: {' or '.join(table.materials)} does not lead from higher water to under {ground}, so no "
            f"pipe can grow in it.{advice}"
        )
    bases = cover_bases([path.exit for path in paths], [path.cover for path in paths], layering)
    drains = [water.zones.mesh.points[line.edges, 1].min() for line in water.lines.drains]
    exits = Exits(water, formulas, paths, bases.level, float(min([*drains, bases.tops[:, 1].min()])))
    return PipingMargins(exits, Columns({PIPING: bases}, water, search.critical_gradient))


def judge_piping(
    margins: PipingMargins, study: SectionStudy, context: Context, findings: Findings, doubts: Mapping[str, str]
) -> PipingMargins:
    """Adds to the findings of uplift and heave, and returns the margins with all that was solved for them.

    The `doubts` about uplift and heave hold for piping too, unless erosion alone is rare enough.
    """
    water, joint = margins.exits.water, margins.joint
    with progress.task("Seepage for piping"):
        margins = margins.solved_at(each.x for each in water.up_to_a_rare_flood)
        margins, is_settled = fitted(margins, context) if joint.size and margins.solved else (margins, True)
        if margins.solved and any(each.measured for each in study.evidence.values()):
            margins = widened(margins)
    states = [margins.limit_state(name) for name in (PIPING, EROSION)]
    moving = [each for each in states if moves(each, joint)]
    estimates = {each.name: estimate_of(each, joint, study, context) for each in moving}
    if PIPING in estimates and not is_settled:
        estimates[PIPING] = replace(estimates[PIPING], converged=False).warning(
            "The head under the cover is too irregular to interpolate, or the seepage has no solution where it "
            "matters. backward_erosion is a bound on the safe side."
        )
    own = Findings({PIPING: {}})
    for each in states:
        if each.name in estimates:
            record(each.name, replace(estimates[each.name], warnings=()), study.target, own)
        else:
            own.verdicts.append(_certain_verdict(each.name, float(each.values(joint.means[None])[0])))
    point = estimates[PIPING].form if PIPING in estimates else None
    likeliest = joint.from_standard(point.standard) if point and abs(point.beta) < FARTHEST else water.telling[-1].x
    row = int(np.argmin(margins.at_exits(PIPING, likeliest[None])[0]))
    summary = own.summary[PIPING] = _described(margins, row)
    own.warn(*merged_warnings(estimates, own, study), *on_the_rule(margins.exits, row, summary))
    own.verdicts[0] = replace(own.verdicts[0], statement=f"{_where(summary)} {own.verdicts[0].statement}")
    own.handover[f"facts of {PIPING}"] = _where(summary)
    if doubts and not own.verdicts[1].met:
        withhold({PIPING}, next(iter(doubts.values())), own)
    _join(own, findings)
    return margins


def _described(margins: PipingMargins, row: int) -> dict[str, Any]:
    """The likeliest exit, at the means."""
    exits, means = margins.exits.only(np.array([row])), margins.joint.means[None]
    path, levels, given = exits.paths[0], exits.levels(means), margins.columns.critical_gradient
    numbers = exits.inputs(means) | {
        "critical_head": exits.critical_head(means),
        "head_difference": exits.river(levels) - exits.tailwater(levels) - CRACK_LOSS * path.cover,
        "exit_level": exits.tailwater(levels),
    }
    if margins.columns.bases[PIPING].is_covered[row] and margins.solved:
        weight = margins.solved[-1].weight_at(means, np.array([row]))
        buoyant = weight / path.cover / exits.values(exits.water.unit_weight, means) - 1
        numbers["critical_gradient"] = exits.values(given, means) if given else buoyant
    summary = {key: float(np.squeeze(value)) for key, value in numbers.items()}
    source = "given" if given else "buoyant weight"
    return {
        "exit": path.exit.point.tolist(),
        "cover": path.cover,
        **summary,
        "critical_gradient_is": source,
        "solves": len(margins.solved),
    }


def _where(summary: dict[str, Any]) -> str:
    x, length = summary["exit"][0], summary["seepage_length"]
    opening = f"The likeliest exit is at x = {x:.1f} m, with a seepage length of {length:.1f} m"
    if "critical_gradient" not in summary:
        return f"{opening} and no cover."
    source = "as given" if summary["critical_gradient_is"] == "given" else "from its buoyant weight"
    return f"{opening}. Its cover heaves at a gradient of {summary['critical_gradient']:.2f}, {source}."


def _certain_verdict(name: str, margin: float) -> Verdict:
    if margin <= 0:
        return Verdict(name, f"The head is {-margin:.2f} m more than it can take, so a pipe grows through.", met=False)
    return Verdict(name, f"It has a reserve of {margin:.2f} m of head. No random variable moves it, so it has no β.")


def _join(own: Findings, findings: Findings) -> None:
    piping, erosion = own.verdicts
    parts = [*findings.verdicts, erosion]
    own.unconverged[:] = [each for each in own.unconverged if EROSION not in each]
    findings.include(own)
    findings.verdicts[:] = [piping, *_as_parts(parts)]
    for name, entry in findings.summary.get("limit_states", {}).items():
        entry |= {"target_beta": None, "met": None, "part_of": PIPING} if name in PARTS else {}


def _as_parts(verdicts: list[Verdict]) -> Iterator[Verdict]:
    for each in verdicts:
        statement = f"{each.statement} Alone it is no failure."
        yield replace(each, statement=statement, met=None, target_beta=None, part_of=PIPING)
