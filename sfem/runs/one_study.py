"""One study by itself, as it stands or as a trial or a case has changed it."""

from collections.abc import Iterator
from typing import Any

from sfem.analyses.context import Context
from sfem.results.findings import Findings
from sfem.runs.kinds import kind_named
from sfem.study.reading.document import Document
from sfem.study.schema import FORMAT, StudyBase
from sfem.version import __version__


def checked(study: StudyBase, context: Context) -> Findings:
    return kind_named(study.kind).check(study, context)


def solved(study: StudyBase, context: Context) -> Findings:
    findings = kind_named(study.kind).run(study, context)
    if "annual_maxima" in findings.drawings:
        from sfem.analyses.fit_error import judge_records

        judge_records(findings)
    return findings


def headed(findings: Findings, study: StudyBase, document: Document, context: Context, is_solved: bool) -> Findings:
    """With what every summary says of its study."""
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
    closing = {"input": resolved, "defaults": list(_defaults(resolved, given)), "solved": is_solved}
    findings.summary = heading | findings.summary | closing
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
