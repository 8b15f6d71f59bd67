"""Soil under an overhang or a void does not carry what lies above the gap. Its column starts at the gap's floor."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sfem.arrays import Floats, Integers
from sfem.geometry.columns import Columns
from sfem.section.material_points import MaterialPoints
from sfem.section.water.surface import NUDGE


@dataclass(frozen=True, eq=False)
class Floors:
    rows: Integers
    """Of the points that lie under a gap."""
    points: MaterialPoints
    """The floor above each of those."""

    @cached_property
    def sides(self) -> MaterialPoints:
        """A short boundary side at each, by its two ends."""
        floors = self.points
        ends = (floors.xy[:, None] + np.array([[NUDGE, 0], [-NUDGE, 0]])).reshape(-1, 2)
        return MaterialPoints(ends, np.repeat(floors.zone, 2), np.repeat(floors.inside, 2, axis=0))


def floors_above(points: MaterialPoints, columns: Columns, tolerance: float) -> Floors | None:
    """None where nothing lies under a gap."""

    def find() -> Floors | None:
        if not (under_gap := columns.under_gap(2 * tolerance)).any():
            return None
        (x, y), verticals = points.xy.T, columns.verticals(points.xy[:, 0], points.beside(NUDGE)[:, 0])
        first, _ = verticals.stretch(y - tolerance, under_gap)
        rows = np.flatnonzero(under_gap[first])
        xy, holders = np.column_stack([x, verticals.top(first)])[rows], first[rows]
        return Floors(rows, MaterialPoints(xy, columns.zone[holders], columns.centres[holders])) if len(rows) else None

    return points.kept((columns, "floors"), find)


def highest_load(points: MaterialPoints, columns: Columns, tolerance: float) -> Floats:
    """For each point, the height above which a load does not reach it."""
    heights = np.full(len(points), np.inf)
    if floors := floors_above(points, columns, tolerance):
        heights[floors.rows] = floors.points.xy[:, 1] + 2 * tolerance
    return heights
