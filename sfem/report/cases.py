"""The chapter on [cases]."""

from functools import partial

from sfem.report.blocks import Block, Chapter, Picture, Table
from sfem.report.case_verdict import comparison
from sfem.report.verdict import mark_of
from sfem.results.findings import Findings

_OPENING = (
    "Each case is a whole run of the study with the changes under its name. The other chapters describe the study as "
    "it stands. Each case has its own report and results in the folder cases."
)
_FACTOR = " F is the safety factor at the means."


def chapters(findings: Findings) -> list[Chapter]:
    if not findings.summary.get("solved"):
        return [Chapter("Cases", _as_checked(findings))]
    table = comparison(findings, mark_of)
    blocks: list[Block] = [_OPENING + _FACTOR * ("F" in table.header), table]
    if findings.section:
        from sfem.report.case_figures import pictures

        blocks += pictures(findings)
    return [Chapter("Cases", blocks)]


def _as_checked(findings: Findings) -> list[Block]:
    changes = {name: "; ".join(case.summary["case"]["changes"]) for name, case in findings.cases.items()}
    blocks: list[Block] = [Table(["Case", "Changes"], list(changes.items()))]
    if findings.section:
        from sfem.report.section.sketch import sketch_figure

        blocks += [
            Picture(f"section_{name}", f"Case {name}: {changes[name]}.", partial(sketch_figure, case.section))
            for name, case in findings.cases.items()
            if case.section
        ]
    return blocks
