"""Where and how a study runs, as opposed to what it describes."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sfem.parallel.workers import Workers
from sfem.study.linked_files import LinkedFiles
from sfem.study.reading.document import Document
from sfem.study.schema import StudyBase


@dataclass(frozen=True)
class Context:
    files: LinkedFiles = field(default_factory=LinkedFiles)
    seed: int = 0
    workers: Workers = field(default_factory=Workers)
    checkpoints: Path | None = None
    """A folder, not yet made, for whatever lets a long run resume. It is removed once the results are written."""
    verdicts_only: bool = False
    """Set for the trials of a sweep or a search, which need no curves and no drawings."""

    @classmethod
    def of(cls, study: StudyBase, document: Document, **means: Any) -> Context:
        return cls(LinkedFiles(document.folder, study.csv, document.origins), study.seed, **means)
