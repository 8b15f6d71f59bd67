"""The pop between the state lines of a stage."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from sfem.arrays import Flags, Floats
from sfem.geometry.columns import Columns
from sfem.perturbation.linearised import Linearised, chain
from sfem.perturbation.random_vector import Realisation
from sfem.section.material_points import MaterialPoints
from sfem.section.water.known_lines import known_values, neighbours
from sfem.section.water.levels import KnownLine

_ALONG = 0.02
"""A line that comes within so many metres of the bottom of a zone runs along it."""


@dataclass(frozen=True, eq=False)
class StateLines:
    lines: tuple[KnownLine, ...]
    columns: Columns
    tolerance: float

    def pop(
        self, points: MaterialPoints, realisation: Realisation, has_own: Flags, own: Linearised
    ) -> tuple[Flags, Linearised]:
        """Where there is a pop, and its value. A zone's `own` holds at its top, and runs to a line along its bottom."""
        is_given, of_own, of_lines = points.kept(self, lambda: self._weights(points, has_own))
        known = known_values(self.lines, realisation)
        return is_given, chain(of_own * own.value + of_lines @ known.value, (of_own, own), (of_lines, known))

    def covers(self, points: MaterialPoints, has_own: Flags) -> Flags:
        return self._weights(points, has_own)[0]

    def _weights(self, points: MaterialPoints, has_own: Flags) -> tuple[Flags, Floats, Any]:
        (x, y), beside = points.xy.T, points.beside(4 * self.tolerance)
        upper, lower = neighbours(self.lines, x, beside, beyond_ends=False)
        has_upper, has_lower = np.isfinite(upper.height), np.isfinite(lower.height)
        between = has_upper & has_lower
        share = np.where(
            between, _share(np.where(between, upper.height, 1), np.where(between, lower.height, 0), y), has_lower
        )
        top, bottom = self._stretch(beside)
        base = neighbours(self.lines, x, np.column_stack([beside[:, 0], bottom + _ALONG]), beyond_ends=False)[1]
        towards_base = has_own * (base.height >= bottom - _ALONG) * _share(top, bottom, y)
        parts = ((~has_own * (1 - share), upper), (~has_own * share, lower), (towards_base, base))
        of_lines = sum(sparse.diags_array(weights) @ line.matrix for weights, line in parts)
        return has_own | has_upper | has_lower, has_own - towards_base, of_lines

    def _stretch(self, xy: Floats) -> tuple[Floats, Floats]:
        """The top and the bottom of each point's zone, as far as that is unbroken on its vertical."""
        columns, verticals = self.columns, self.columns.verticals(xy[:, 0])
        breaks = np.r_[True, np.diff(columns.zone) != 0] | columns.under_gap(self.tolerance)
        first, last = verticals.stretch(xy[:, 1], breaks)
        return verticals.top(first), verticals.bottom(last)


def _share(top: Floats, bottom: Floats, y: Floats) -> Floats:
    return np.clip((top - y) / np.maximum(top - bottom, 1e-9), 0, 1)
