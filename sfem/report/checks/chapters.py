"""The chapters of whichever closed-form check a study holds. The others are not even loaded."""

from importlib import import_module

from sfem.report.blocks import Chapter
from sfem.results.findings import Findings

_TOPICS = ("quay", "lock_wall", "joints", "berth", "steel_joint")
"""Each names a module here, and its part of the summary or of the drawings."""


def chapters(findings: Findings) -> list[Chapter]:
    held = [topic for topic in _TOPICS if topic in findings.summary or topic in findings.drawings]
    return [chapter for topic in held for chapter in import_module(f"sfem.report.checks.{topic}").chapters(findings)]
