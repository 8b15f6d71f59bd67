"""The vertical stress that a load adds to the columns under it, in a band that widens with depth."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sfem.arrays import Floats
from sfem.geometry.columns import Columns
from sfem.geometry.plane import length
from sfem.perturbation.linearised import Linearised, chain, mapped
from sfem.perturbation.random_vector import Realisation
from sfem.section.loads import LineLoad, Traction
from sfem.section.material_points import MaterialPoints
from sfem.section.soil.floors import highest_load
from sfem.section.water.surface import NUDGE

_NARROWEST = 0.01
"""The width of a line load where it acts, in m."""


@dataclass(frozen=True, eq=False)
class Surcharge:
    load: Traction
    segments: Floats
    """(k, 2, 2), in the order and direction of the load's line."""
    columns: Columns
    tolerance: float

    def stress(self, points: MaterialPoints, realisation: Realisation) -> Linearised:
        matrix, sources, shares = points.kept(self, lambda: self._placed(points))
        if self.load.end is None:
            return mapped(matrix, realisation.evaluate(self.load.start, sources))
        start, end = realisation.evaluate(self.load.start), realisation.evaluate(self.load.end)
        sizes = chain((1 - shares) * start.value + shares * end.value, (1 - shares, start), (shares, end))
        return mapped(matrix, sizes)

    def _placed(self, points: MaterialPoints) -> tuple[sparse.csr_array, Floats, Floats]:
        """The matrix from the load at the places that reach the points, those places, and how far along they lie."""
        (x, y), segments = points.xy.T, self.segments
        corners = segments.reshape(-1, 2)[np.argsort(segments[..., 0].ravel())]
        middle, half = corners[[0, -1], 0].mean(), np.ptp(corners[:, 0]) / 2
        depth = np.maximum(np.interp(x, *corners.T) - y, 0)
        narrowing = half / np.maximum(half + depth * np.tan(np.radians(self.load.spread)), NUDGE)
        source, beside = (middle + (each - middle) * narrowing for each in (x, points.beside(self.tolerance)[:, 0]))
        spans = length(segments[:, 1] - segments[:, 0])
        bears = self.columns.zone_at(segments.mean(axis=1) - [0, 2 * self.tolerance], self.tolerance) >= 0
        highest = highest_load(points, self.columns, self.tolerance)
        found = [(np.zeros(0, dtype=int), np.zeros(0), np.zeros((0, 2)), np.zeros(0))]
        for (start, end), before, span in zip(
            segments[bears], (np.cumsum(spans) - spans)[bears], spans[bears], strict=True
        ):
            run, rise = end - start
            rows = np.flatnonzero((beside >= min(start[0], end[0])) & (beside < max(start[0], end[0])))
            if abs(run) > self.tolerance:
                share = np.clip((source[rows] - start[0]) / run, 0, 1)
                places = start + share[:, None] * (end - start)
                is_below = (y[rows] <= places[:, 1] + 2 * self.tolerance) & (places[:, 1] <= highest[rows])
                downward = -rise / abs(run) if self.load.is_shear else 1.0
                found.append(
                    (rows, downward * narrowing[rows] * is_below, places, (before + share * span) / spans.sum())
                )
        rows, weights, sources, shares = map(np.concatenate, zip(*found, strict=True))
        return sparse.csr_array((weights, (rows, np.arange(len(rows)))), shape=(len(x), len(rows))), sources, shares


@dataclass(frozen=True, eq=False)
class LineSurcharge:
    """Of a line load that spreads. Without a spread it stands on no column."""

    load: LineLoad
    columns: Columns
    tolerance: float

    def stress(self, points: MaterialPoints, realisation: Realisation) -> Linearised:
        across, depth = (self.load.at - points.xy).T
        half = np.maximum(depth * np.tan(np.radians(self.load.spread)), _NARROWEST / 2)
        is_below = (depth > 0) & (self.load.at[1] <= highest_load(points, self.columns, self.tolerance))
        share, upward = (is_below & (np.abs(across) < half)) / (2 * half), realisation.evaluate(self.load.force[1])
        return chain(-share * upward.value, (-share, upward))
