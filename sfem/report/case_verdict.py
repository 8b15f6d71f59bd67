"""One sentence and one table on all cases. A case may be a load to withstand or a rejected design, so each is named."""

import math
from collections.abc import Callable

from sfem.messages import listed
from sfem.report.blocks import Tone, VerdictRow, VerdictTable
from sfem.report.style import fixed, probability, reliability_index, spoken
from sfem.results.comparison import AS_IT_STANDS, NOT_CHECKED, Row, compared, with_its_cases
from sfem.results.findings import Findings

Judge = Callable[[Findings], Tone]
"""Of one run by itself."""

_WORDS: dict[Tone, str] = {"not-met": "not met", "open": "no verdict", "met": "met"}
"""The worst first."""


def across_cases(findings: Findings, judge: Judge) -> tuple[Tone, str]:
    """The worst tone, and words such as "Met as it stands; not met in case flood."."""
    tones = {name: judge(run) for name, run in with_its_cases(findings).items()}
    order = sorted(_WORDS, key=lambda tone: tone != tones[AS_IT_STANDS])
    groups = {tone: names for tone in order if (names := [name for name in tones if tones[name] == tone])}
    sentence = "; ".join(f"{_WORDS[tone]} {_where(names)}" for tone, names in groups.items())
    lacking = [row.case for row in compared(findings) if row.result == NOT_CHECKED and tones[row.case] == "met"]
    rest = f" Checks are left out {_where(list(dict.fromkeys(lacking)))}." if lacking else ""
    return next(tone for tone in _WORDS if tone in groups), f"{sentence[0].upper()}{sentence[1:]}.{rest}"


def comparison(findings: Findings, judge: Judge, brief: bool = False) -> VerdictTable:
    """Each case with its changes, and under it its checks. `brief` leaves out those that only feed another."""
    checks = [row for row in compared(findings) if not (brief and row.verdict.part_of and row.safety_factor is None)]
    columns = {
        "F": [_text(row.safety_factor, fixed) for row in checks],
        "β": [_text(row.verdict.beta, reliability_index) for row in checks],
        "pf": [_text(row.verdict.pf, probability) for row in checks],
        "Target β": [_text(None if row.verdict.local else row.verdict.target_beta, fixed) for row in checks],
    }
    columns = {heading: texts for heading, texts in columns.items() if any(texts)}
    rows = []
    for name, run in with_its_cases(findings).items():
        own = [(index, row) for index, row in enumerate(checks) if row.case == name]
        tone, changes = judge(run), "; ".join(run.summary.get("case", {}).get("changes", ()))
        mark = _WORDS[tone] + ", not converged" * bool(run.unconverged)
        rows.append(VerdictRow(name, [""] * len(columns), mark, tone, changes))
        rows += [_row(row, [texts[index] for texts in columns.values()]) for index, row in own if row.verdict.name]
    return VerdictTable(["Case", *columns, ""], rows)


def _row(row: Row, figures: list[str]) -> VerdictRow:
    verdict = row.verdict
    is_judged = not verdict.local and (verdict.met is not None or verdict.target_beta is not None)
    tones: dict[bool | None, Tone] = {True: "met", False: "not-met", None: "open"}
    tone = tones[verdict.met] if is_judged or row.result == NOT_CHECKED else None
    detail = verdict.statement if not any(figures) else ""
    return VerdictRow(spoken(verdict.name), figures, spoken(row.result), tone, detail, depth=1)


def _text(value: float | None, form: Callable[[float], str]) -> str:
    return "" if value is None or math.isnan(value) else form(value)


def _where(names: list[str]) -> str:
    cases = [name for name in names if name != AS_IT_STANDS]
    places = [AS_IT_STANDS] * (AS_IT_STANDS in names)
    return " and ".join(places + [f"in case{'s' * (len(cases) > 1)} {listed(cases, 6)}"] * bool(cases))
