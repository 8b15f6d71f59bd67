"""Running or checking a study of any kind, with its cases, its sweep and its inverse problem."""

from pathlib import Path
from typing import TYPE_CHECKING

from sfem.analyses.context import Context
from sfem.parallel.threads import limit_threads
from sfem.parallel.workers import Workers
from sfem.results.findings import Findings
from sfem.runs.one_study import checked, headed, solved
from sfem.study.reading.document import Document
from sfem.study.schema import StudyBase

if TYPE_CHECKING:
    from sfem.runs.cases import Cases
    from sfem.runs.inverse import Inverse
    from sfem.runs.sweep import Sweep


def run_study(study: StudyBase, document: Document, workers: Workers, checkpoints: Path | None = None) -> Findings:
    context = Context.of(study, document, workers=workers, checkpoints=checkpoints)
    with limit_threads():  # sums round differently on several threads, and the answer must not depend on the machine
        cases, repeats = None, list["Sweep | Inverse"]()
        if study.cases or study.sweep or study.inverse:
            _, cases, repeats = _prepared(study, document, context)
        findings, *of_cases = cases.run() if cases else [solved(study, context)]
        is_lost = cases and findings.unconverged and not findings.verdicts  # only beside cases is that no error
        if not is_lost:
            for repeat in repeats:
                repeat.add(findings)
    headed(findings, study, document, context, is_solved=True)
    if cases:
        cases.add(findings, of_cases)
    return findings


def check_study(study: StudyBase, document: Document) -> Findings:
    context = Context.of(study, document)
    findings, cases, _ = _prepared(study, document, context)
    headed(findings, study, document, context, is_solved=False)
    if cases:
        cases.add(findings, [case.unsolved for case in cases.others])
    return findings


def _prepared(
    study: StudyBase, document: Document, context: Context
) -> "tuple[Findings, Cases | None, list[Sweep | Inverse]]":
    """Before anything is solved, so that a mistake costs no time. The study's own mistakes come first."""
    unsolved, cases = checked(study, context), None
    if study.cases:
        from sfem.runs.cases import Cases

        cases = Cases.prepared(study, document, context, unsolved)
    if not (study.sweep or study.inverse):
        return unsolved, cases, []
    from sfem.runs.inverse import Inverse
    from sfem.runs.sweep import Sweep

    sweeps = [Sweep.prepared(study.sweep, document.data, context)] if study.sweep else []
    inverses = [Inverse.prepared(study.inverse, document.data, context)] if study.inverse else []
    return unsolved, cases, [*sweeps, *inverses]
