"""Running or checking a study of any kind."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sfem.analyses.context import Context
from sfem.parallel.threads import limit_threads
from sfem.parallel.workers import Workers
from sfem.results.findings import Findings
from sfem.runs.kinds import kind_named
from sfem.study.reading.document import Document
from sfem.study.schema import FORMAT, StudyBase
from sfem.version import __version__

if TYPE_CHECKING:
    from sfem.runs.inverse import Inverse
    from sfem.runs.sweep import Sweep


def run_study(study: StudyBase, document: Document, workers: Workers, checkpoints: Path | None = None) -> Findings:
    context = Context.of(study, document, workers=workers, checkpoints=checkpoints)
    with limit_threads():  # sums round differently on several threads, and the answer must not depend on the machine
        repeats = _repeats(study, document, context)
        findings = kind_named(study.kind).run(study, context)
        if "annual_maxima" in findings.drawings:
            from sfem.analyses.fit_error import judge_records

            judge_records(findings)
        for repeat in repeats:
            repeat.add(findings)
    return _headed(findings, study, document, context)


def check_study(study: StudyBase, document: Document) -> Findings:
    context = Context.of(study, document)
    _repeats(study, document, context)
    return _headed(kind_named(study.kind).check(study, context), study, document, context)


def _repeats(study: StudyBase, document: Document, context: Context) -> "list[Sweep | Inverse]":
    """Prepared before anything is solved, so that a mistake in them costs no time."""
    if not (study.sweep or study.inverse):
        return []
    from sfem.runs.inverse import Inverse
    from sfem.runs.sweep import Sweep

    kind_named(study.kind).check(study, context)
    sweeps = [Sweep.prepared(study.sweep, document.data, context)] if study.sweep else []
    return [*sweeps, *([Inverse.prepared(study.inverse, document.data, context)] if study.inverse else [])]


def _headed(findings: Findings, study: StudyBase, document: Document, context: Context) -> Findings:
    findings.warn(*document.warnings, *context.files.notes)
    heading = {
        "format": FORMAT,
        "version": __version__,
        "kind": study.kind,
        "name": document.name,
        "title": study.title or document.name,
        "seed": study.seed,
        "target_beta": study.target,
    }
    resolved = study.model_dump(mode="json", exclude_none=True, by_alias=True)
    given = study.model_dump(mode="json", exclude_unset=True, by_alias=True)
    findings.summary = heading | findings.summary | {"input": resolved, "defaults": list(_defaults(resolved, given))}
    return findings


def _defaults(resolved: Any, given: Any, place: str = "") -> Iterator[str]:
    """The dotted keys of the values that the study did not give itself."""
    if isinstance(resolved, list):
        for index, (item, own) in enumerate(zip(resolved, given, strict=False)):
            if isinstance(item, dict):
                yield from _defaults(item, own, f"{place}[{index}]")
    elif isinstance(resolved, dict):
        for key, value in resolved.items():
            inner = f"{place}.{key}" if place else key
            if key in given or isinstance(value, dict):
                yield from _defaults(value, given.get(key) or {}, inner)
            elif value != []:
                yield inner
