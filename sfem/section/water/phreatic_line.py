"""Water whose surface is given: a still level or a phreatic line. The pressure below it is hydrostatic."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from sfem.arrays import Floats
from sfem.perturbation.linearised import Linearised, mapped
from sfem.perturbation.random_vector import Realisation
from sfem.section.material_points import MaterialPoints
from sfem.section.water.base import Water, WaterState, side_middles


@dataclass(frozen=True)
class Surface:
    """Levels at ascending `line_x`, of which two may coincide in a step. It is level beyond its ends."""

    line_x: Floats
    levels: Linearised
    tolerance: float

    def head(self, points: MaterialPoints) -> Linearised:
        x = points.xy[:, 0]
        return self._level(x, x + np.clip(points.inside[:, 0] - x, -self.tolerance, self.tolerance))

    def free_level(self, points: MaterialPoints) -> Linearised:
        x = points.xy[:, 0]
        middles, normals = side_middles(points)
        # On a vertical face at a step, the free water is that of the outer side.
        towards = middles[:, 0] + self.tolerance * normals[:, 0] - x
        return self._level(x, x + np.clip(towards, -self.tolerance, self.tolerance))

    def outputs(self) -> dict[str, Linearised]:
        return {}

    def _level(self, x: Floats, beside: Floats) -> Linearised:
        """The level at `x`, on the side of a step where `beside` lies."""
        steps = self.line_x[1:][np.diff(self.line_x) == 0]
        at_step = (np.abs(x[:, None] - steps) <= self.tolerance).any(axis=1)
        after = np.searchsorted(self.line_x, np.where(at_step, beside, x))
        left, right = np.maximum(after - 1, 0), np.minimum(after, len(self.line_x) - 1)
        span = self.line_x[right] - self.line_x[left]
        fraction = np.clip(np.divide(x - self.line_x[left], span, out=np.zeros(len(x)), where=span > 0), 0, 1)
        weights = sparse.csr_array(
            (np.concatenate([1 - fraction, fraction]), (np.tile(np.arange(len(x)), 2), np.concatenate([left, right]))),
            shape=(len(x), len(self.line_x)),
        )
        return mapped(weights, self.levels)


class PhreaticWater(Water):
    def solve(self, realisation: Realisation) -> Surface:
        line_x, order = self._ascending()
        levels = mapped(sparse.eye_array(len(order), format="csr")[order], self.levels(realisation))
        return Surface(line_x, levels, 1.5 * self.zones.mesh.tolerance)

    def sketch(self, state: WaterState | None) -> dict[str, Any]:
        line_x, order = self._ascending()
        levels = np.array(self.given.mean_levels)[order]
        left, right = np.sort(self.zones.mesh.points[:, 0])[[0, -1]]
        within = (line_x >= left) & (line_x <= right)
        x = np.concatenate([[left], line_x[within], [right]])
        y = np.concatenate([np.interp([left], line_x, levels), levels[within], np.interp([right], line_x, levels)])
        return {"water_lines": (np.column_stack([x, y]),)}

    def _ascending(self) -> tuple[Floats, Any]:
        """The x of the line from left to right, and the order that they were taken in. Still water has one."""
        line_x = self.given.line_x if self.given.table.phreatic_line else np.zeros(1)
        order = np.arange(len(line_x))[:: -1 if line_x[0] > line_x[-1] else 1]
        return line_x[order], order
