"""The findings on one question: collapse by any slide, or by a deep one."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import shapely

from sfem.results.collapse import CollapseDrawings
from sfem.results.findings import Findings


@dataclass
class Answer:
    name: str
    """Of its verdict and its limit state."""
    findings: Findings
    """Which both questions share."""
    summary: dict[str, Any] = field(default_factory=dict)
    drawings: CollapseDrawings = field(default_factory=CollapseDrawings)
    said: set[str] = field(default_factory=set)
    """The kinds of advice that were given."""
    has_minor_slide: bool = False
    """Whether one governs, at the means or at the design point."""
    minor_slide: shapely.Geometry | None = None
    """The outline of the local slide that governs at the means."""
    shallower_ratio: float = 1.0
    """The F of the weakest slide that the crust stops although it is deeper than `skin_depth`, over that reported."""

    def advise(self, sentences: Mapping[str, str]) -> None:
        self.findings.warn(*(sentence for kind, sentence in sentences.items() if kind not in self.said))
        self.said |= sentences.keys()
