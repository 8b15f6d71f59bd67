"""The chapters on the whole structure, and on what the evidence has changed."""

import math
from functools import partial
from typing import Any

from sfem.report import style
from sfem.report.blocks import Block, Chapter, Picture, Table
from sfem.report.input_words import given_unit
from sfem.report.reliability import answer_of
from sfem.report.reliability_figures import alpha_figure, influences
from sfem.report.updating_figure import most_moved, moved_figure
from sfem.results.findings import Findings
from sfem.wording import equation, in_words

_MOST_ROWS, _MOST_DRAWN = 30, 12
_TELLING = 0.1
"""A smaller sampled α may be noise, even of a variable that plays no part."""
_JOINING = (
    "The whole fails if any mechanism does. Its pf is that of the likeliest mechanism, plus of each next one the part "
    "in which no likelier one fails, counted on samples of its failures. So it lies between the largest pf and the sum."
)
_UPDATING = (
    "After evidence, pf = E[1(g ≤ 0) Λ] / E[Λ], where Λ is the likelihood of all evidence. Each day of evidence has "
    "its own values of the redrawn variables. Both expectations are found by importance sampling, each with its own "
    "density. α is then the direction in which the failures lie from the updated mean, in updated deviations."
)
_STAND_INS = (
    "The samples run on stand-ins for the finite-element model. These are fitted to real solves, and checked by "
    "others at the places on which the answers depend. The intervals allow for the errors found there."
)


def chapters(findings: Findings) -> list[Chapter]:
    summary, found = findings.summary, []
    if len((overall := summary.get("overall", {})).get("shares", ())) > 1:
        found.append(Chapter("All mechanisms together", _whole(overall, summary), [_JOINING]))
    if updating := summary.get("updating"):
        blocks = [*_before_and_after(summary), *_evidence(updating), *_variables(updating, summary)]
        found.append(Chapter("What the evidence changes", blocks, [_UPDATING, *[_STAND_INS] * ("solves" in updating)]))
    return found


def _whole(overall: dict[str, Any], summary: dict[str, Any]) -> list[Block]:
    states, when = summary.get("limit_states", {}), " after the evidence" * ("prior" in overall)
    rows = [
        (name, *answer_of(states[name])[:2], style.percent(share))
        if name in states
        else (name, None, None, style.percent(share))
        for name, share in list(overall["shares"].items())[:_MOST_ROWS]
    ]
    beta, pf, _, _ = answer_of(overall)
    where = " in one cross-section" * ("reach" in summary)
    text = (
        f"The probability that any of them fails is {in_words(pf)}{where}{when}, or {equation('β', beta)}. "
        f"Their plain sum is {in_words(style.probability(overall['pf_sum']))}."
    )
    caption = "Where several mechanisms fail at once, each takes an equal part of that failure."
    return [text, Table(("Mechanism", "β", "pf", "Share"), rows, caption), *_influence(overall, when)]


def _influence(overall: dict[str, Any], when: str) -> list[Block]:
    if not (alpha := influences(overall)):
        return []
    if overall["verdict"] != "overall" and not when:
        leading = ", ".join(
            f"{name} (α = {style.fixed(value)})" for name, value in list(alpha.items())[:3] if abs(value) >= _TELLING
        )
        return [f"The whole depends most on {leading}."] if leading else []
    caption = f"Influence factors α of the whole{when}: positive where more of the variable is safer."
    return [Picture("overall_alpha", caption, partial(alpha_figure, {"overall": overall}))]


def _before_and_after(summary: dict[str, Any]) -> list[Block]:
    states, overall = dict(summary.get("limit_states", {})), summary.get("overall", {})
    wholes = {name: summary[name] for name in ("overall", "system") if name in summary}
    shown = {
        name: each
        for name, each in wholes.items()
        if name == overall.get("verdict") or len(each.get("components", ())) > 1
    }
    rows = [
        (
            name,
            *answer_of(state["prior"])[:2],
            *(
                answer_of(state)
                if name not in summary["updating"]["not_updated"]
                else (None, None, None, "not updated")
            ),
        )
        for name, state in list((shown | states).items())[:_MOST_ROWS]
    ]
    header = ("Limit state", "β before", "pf before", "β after", "pf after", "95 % interval of pf", "Method")
    note = (
        "The verdicts, this chapter and the one on all mechanisms are updated. Design points, partial factors, maps "
        "and the other chapters describe the structure before the evidence."
    )
    alone = _influence(overall, " after the evidence") if len(overall.get("shares", ())) == 1 else []
    return [Table(header, rows), note, *alone] if rows else []


def _evidence(updating: dict[str, Any]) -> list[Block]:
    rows = []
    for name, piece in updating["evidence"].items():
        if "value" in piece:
            expected = " to ".join(style.number(each) for each in piece["predicted"][::2])
            seen = (style.spread(piece["value"], piece["std"]), expected, style.fixed(piece["deviations"], 1))
        rows.append(
            (name, *(seen if "value" in piece else ("survived", None, None)), style.probability(piece["probability"]))
        )
    caption = (
        "Each piece of evidence by itself, as the model saw it beforehand. For a reading, the probability is that of "
        f"one so far off. The updated variables rest on {updating['effective_samples']:,} effective samples."
    )
    if sum("value" not in piece for piece in updating["evidence"].values()) > 1:
        caption += f" Surviving all days had a probability of {style.probability(updating['probability_of_survival'])}."
    if solves := sum(updating.get("solves", {}).values()):
        caption += f" Updating took {solves} more solves."
    return [Table(("Evidence", "Seen", "Expected, 5 to 95 %", "Deviations off", "Probability"), rows, caption)]


def _variables(updating: dict[str, Any], summary: dict[str, Any]) -> list[Block]:
    if not (moved := most_moved(updating["variables"], _MOST_ROWS)):
        return ["The evidence has moved none of the single variables."]
    rows = [
        (name, unit or None, *_described(each["prior"], size), *_described(each, size))
        for name, each in moved.items()
        for unit, size in [given_unit(summary["variables"].get(name, {}))]
    ]
    caption = "The kept variables that have moved most: the median, and the range from 5 to 95 %."
    header = ("Variable", "Unit", "Before", "5 % value before", "After", "5 % value after")
    return [
        Picture("updated_variables", caption, partial(moved_figure, dict(list(moved.items())[:_MOST_DRAWN]))),
        Table(header, rows, "Mean ± standard deviation, or the median of a variable that has none."),
    ]


def _described(variable: dict[str, Any], size: float) -> tuple[str, str]:
    low, median, _ = (each / size for each in variable["fractiles"])
    mean, std = (None if variable[key] is None else variable[key] / size for key in ("mean", "std"))
    has_moments = mean is not None and math.isfinite(mean)
    return style.spread(mean, std) if has_moments else style.number(median), style.number(low)
