"""What is found for one slip surface, while it is being collected."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from sfem.analyses.slip_surfaces.given import GivenSurface
from sfem.analyses.slip_surfaces.ground import Conditions
from sfem.analyses.slip_surfaces.schema import WAYS
from sfem.analyses.slip_surfaces.search import CircleSearch, Trial, Trials
from sfem.analyses.slip_surfaces.sliding_bodies import SlidingBodies
from sfem.mechanics.slices.equilibrium import Equilibrium
from sfem.results.findings import Columns, Findings
from sfem.results.slip_surfaces import SurfaceDrawing
from sfem.section.section import Section


@dataclass(eq=False)
class Answer:
    name: str
    surface: GivenSurface | CircleSearch
    means: Conditions
    findings: Findings = field(default_factory=Findings)
    summary: dict[str, Any] = field(default_factory=dict)
    drawing: SurfaceDrawing | None = None
    slices: Columns | None = None
    survey: Trials | None = None
    """Of a search at the means, like its local `minima`."""
    minima: list[Trial] = field(default_factory=list)

    @property
    def section(self) -> Section:
        return self.surface.ground.section

    @property
    def search(self) -> CircleSearch | None:
        return self.surface if isinstance(self.surface, CircleSearch) else None

    @property
    def method(self) -> str:
        return self.surface.table.chosen_method

    @property
    def direction(self) -> int:
        return WAYS[self.surface.table.direction]

    @property
    def no_evidence(self) -> str:
        other = "a slide that is no circle" if self.search else "another surface"
        return f"is no evidence that the section stands: {other} may be weaker."

    def solved(self, bodies: SlidingBodies, conditions: Conditions) -> Equilibrium:
        return bodies.solve(conditions, self.method, self.direction)

    def warn(self, sentences: Iterable[str]) -> None:
        self.findings.warn(*(f"{self.name}: {sentence}" for sentence in sentences))
