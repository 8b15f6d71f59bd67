"""Water whose surface is given. Below it the pressure is hydrostatic, or follows head lines."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from sfem.arrays import Floats
from sfem.geometry.columns import Columns
from sfem.perturbation.linearised import Linearised, chain, chosen, mapped
from sfem.section.along_x import interpolation
from sfem.section.material_points import MaterialPoints
from sfem.section.water.base import WaterState, side_middles
from sfem.section.water.known_lines import neighbours
from sfem.section.water.levels import KnownLine

NUDGE = 1e-6
"""Metres by which a point leaves a border, to learn on which side of it it lies."""


@dataclass(frozen=True)
class Surface:
    """Levels at ascending `line_x`, of which two may coincide in a step. It is level beyond its ends."""

    line_x: Floats
    levels: Linearised
    tolerance: float
    is_hydrostatic: ClassVar[bool] = True

    @property
    def is_wet_below(self) -> bool:
        """Whether all soil below its level is wet."""
        return True

    def level(self, points: MaterialPoints) -> Linearised:
        x = points.xy[:, 0]
        matrix = points.kept((self.line_x.tobytes(), self.tolerance), lambda: self._matrix(x, points.inside[:, 0] - x))
        return mapped(matrix, self.levels)

    def head(self, points: MaterialPoints) -> Linearised:
        return self.level(points)

    def free_level(self, points: MaterialPoints) -> Linearised:
        x = points.xy[:, 0]
        middles, normals = side_middles(points)
        # On a vertical face at a step, the free water is that of the outer side.
        return mapped(self._matrix(x, middles[:, 0] + self.tolerance * normals[:, 0] - x), self.levels)

    def outputs(self) -> dict[str, Linearised]:
        return {}

    def _matrix(self, x: Floats, towards: Floats) -> Any:
        """To the level at `x`, on the side of a step that lies `towards` it."""
        steps = self.line_x[1:][np.diff(self.line_x) == 0]
        at_step = (np.abs(x[:, None] - steps) <= self.tolerance).any(axis=1)
        return interpolation(self.line_x, x, x + at_step * np.clip(towards, -self.tolerance, self.tolerance))


@dataclass(frozen=True)
class HeadLines(Surface):
    """The head runs straight from the surface, or from the ground under free water, to each line below in turn."""

    lines: tuple[KnownLine, ...]
    heads: Linearised
    columns: Columns
    is_hydrostatic: ClassVar[bool] = False

    def head(self, points: MaterialPoints) -> Linearised:
        (x, y), level = points.xy.T, self.level(points)
        upper, lower = points.kept(self.lines, lambda: neighbours(self.lines, x, points.beside(self.tolerance)))
        ground = points.kept(
            (self.columns, "ground"), lambda: self.columns.verticals(x, points.beside(NUDGE)[:, 0]).ground
        )
        start = np.minimum(level.value, ground)
        from_start = upper.height >= start - NUDGE
        top, high = (
            np.where(from_start, start, upper.height),
            chosen(from_start, level, mapped(upper.matrix, self.heads)),
        )
        low, span = mapped(lower.matrix, self.heads), top - lower.height
        runs = (y < start) & (span > NUDGE) & np.isfinite(span)
        span = np.where(runs, span, np.inf)
        share, fall = np.clip((top - y) / span, 0, 1), low.value - high.value
        by_level = fall * (1 - share) / span * (from_start & (level.value < ground))
        return chain(high.value + share * fall, (1 - share, high), (share, low), (by_level, level))


def phreatic_level(water: WaterState, points: MaterialPoints) -> Linearised:
    """A point is wet if it lies below this."""
    return water.level(points) if isinstance(water, Surface) and water.is_wet_below else water.head(points)
