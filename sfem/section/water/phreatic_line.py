"""Water that needs no seepage analysis: a still level or a phreatic line, with any head lines, or given pressures."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sfem.geometry.columns import Columns
from sfem.perturbation.random_vector import Realisation
from sfem.probability.formula import Formula
from sfem.section.along_x import evaluate_all, interpolation
from sfem.section.water.base import Water, WaterState
from sfem.section.water.known_lines import known_values
from sfem.section.water.levels import WaterInput
from sfem.section.water.pressure_mesh import PressureMesh
from sfem.section.water.surface import HeadLines, Surface


@dataclass(frozen=True, eq=False)
class GivenWater:
    """In the section as it is, or in a stage of its history."""

    given: WaterInput
    columns: Columns
    tolerance: float

    def solve(self, realisation: Realisation) -> Surface:
        given = self.given
        if self._pressures:
            return self._pressures.solve(realisation.evaluate(given.unit_weight), self.tolerance)
        line_x = given.line_x if given.table.phreatic_line else np.zeros(1)
        way = -1 if line_x[0] > line_x[-1] else 1
        surface = line_x[::way], evaluate_all(given.levels[::way], realisation), self.tolerance
        if not given.head_lines:
            return Surface(*surface)
        return HeadLines(*surface, given.head_lines, known_values(given.head_lines, realisation), self.columns)

    @cached_property
    def _pressures(self) -> PressureMesh | None:
        table = self.given.table.pressure_mesh
        return PressureMesh(table, self.columns) if table else None


class PhreaticWater(Water):
    def solve(self, realisation: Realisation) -> Surface:
        return self._water.solve(realisation)

    @property
    def rest_formula(self) -> Formula:
        if self.given.levels or self.given.table.rest_level is not None:
            return self.given.rest_level
        levels, base = self.solve(self.zones.random_vector.at_means()).levels.value, self.zones.columns.bottom.min()
        return Formula.constant(float(levels[levels >= base].min(initial=levels.max())))

    def sketch(self, state: WaterState | None) -> dict[str, Any]:
        means, (left, right) = self.zones.random_vector.at_means(), self.zones.columns.x[[0, -1]]
        surface = self.solve(means)

        def across(line_x: Any, y: Any) -> Any:
            within, ends = (line_x >= left) & (line_x <= right), interpolation(line_x, np.array([left, right])) @ y
            return np.column_stack([np.r_[left, line_x[within], right], np.r_[ends[0], y[within], ends[1]]])

        return {
            "water_lines": (across(surface.line_x, surface.levels.value),),
            "head_lines": tuple(
                (across(*line.points.T), across(line.below.x, line.below.values(means).value))
                for line in self.given.head_lines
            ),
        }

    @cached_property
    def _water(self) -> GivenWater:
        return GivenWater(self.given, self.zones.columns, 1.5 * self.zones.mesh.tolerance)
