"""The element maps in words: how much yields, in which material, and where."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from sfem.report.routine import ON_AREAS, sentences_of
from sfem.report.section.columns import beta_columns, target_of
from sfem.report.style import fixed, number, percent
from sfem.results.findings import NOT_UPDATED, Findings

_FAILS_BY = {"shear": "yield", "tension": "crack", "compression": "crush"}


def yield_lines(findings: Findings) -> list[str]:
    """One for each mode of failure, with the doubts that its verdict adds."""
    section, lines = findings.section, []
    columns = {name.split("_")[1]: name for name in beta_columns(section)} if section else {}
    for verdict in findings.verdicts:
        if not (verdict.local and verdict.name.startswith("elements_")):
            continue
        mode, said = verdict.name.removeprefix("elements_"), sentences_of(verdict.statement)
        when = ", before the evidence" * (NOT_UPDATED in said)
        if mode in columns:
            doubts = [each for each in said if not (ON_AREAS.match(each) or each == NOT_UPDATED)]
            said = [*_areas(findings, mode, columns[mode], is_random=verdict.beta is not None), *doubts]
        lines.append(f"{mode.capitalize()}{when}: {' '.join(said)}")
    return lines


def _areas(findings: Findings, mode: str, column: str, is_random: bool) -> Iterator[str]:
    assert findings.section
    elements, target = findings.section.elements, target_of(findings)
    beta, area = elements[column], elements["area"]
    likely, short = beta < 0, beta < (target if is_random else 0)

    def size(cells: Any) -> str:
        return f"{number(area[cells].sum(), 3)} m² ({percent(area[cells].sum() / area[~np.isnan(beta)].sum())})"

    if likely.any():
        verb = f"is more likely than not to {_FAILS_BY[mode]}" if is_random else f"would {_FAILS_BY[mode]}"
        yield f"{size(likely)} {verb}, {_place(findings, mode, likely, 0.0)}."
        if short.sum() > likely.sum():
            yield f"In all, {size(short)} has β below {number(target, 3)}."
    elif short.any():
        place = _place(findings, mode, short, target)
        yield f"nothing is likely to {_FAILS_BY[mode]}, but {size(short)} has β below {number(target, 3)}, {place}."
    else:
        yield f"no element has β below {number(target, 3)}." if is_random else f"nothing would {_FAILS_BY[mode]}."


def _place(findings: Findings, mode: str, cells: Any, limit: float) -> str:
    assert findings.section
    elements = findings.section.elements
    names, zone = np.unique(elements["zone"][cells], return_inverse=True)
    areas = np.bincount(zone, elements["area"][cells])
    order = np.argsort(-areas)
    most = order[: 1 if areas[order[0]] > 0.5 * areas.sum() else 2]
    lead = "" if len(most) == len(names) else "mostly " if areas[most].sum() > 0.5 * areas.sum() else "above all "
    text = f"{lead}in {' and '.join(map(str, names[most]))}"
    zones = findings.summary.get("failure_zones", ())
    if not (patches := [each for each in zones if (each["mode"], each["beta_limit"]) == (mode, limit)]):
        return text
    (left, low), (right, high) = ([fixed(each, 1) for each in corner] for corner in patches[0]["bounds"])
    which = ", at" if len(patches) == 1 else f"; the largest of {len(patches)} patches is at"
    return f"{text}{which} x = {left} to {right} m, y = {low} to {high} m"
