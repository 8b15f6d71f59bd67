"""Which triangle holds each point."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from sfem.arrays import Floats, Integers
from sfem.geometry.plane import cross, least_in_each, length, project

_MOST_STEPS = 30
_ON_SIDE = 1e-6
"""Of the tolerance."""


@dataclass(frozen=True, eq=False)
class Locator:
    """A walk from a triangle nearby finds most points. Those on a side, outside or round a bend are searched for."""

    corners: Floats
    """(triangles, 3, 2), counter-clockwise."""
    facing_side: Integers
    tolerance: float

    def locate(self, points: Floats, reach: float) -> Integers:
        found = self._walked(points) if len(self.corners) else np.full(len(points), -1)
        if (missed := found < 0).any():
            found[missed] = self._searched(points[missed], self._boxes, 0.0)
        if (missed := found < 0).any():
            found[missed] = self._searched(points[missed], self._wide_boxes, reach)
        return found

    def _walked(self, points: Floats) -> Integers:
        """Each step crosses the side that the point lies furthest behind."""
        found, left = np.full(len(points), -1), np.flatnonzero(np.isfinite(points).all(axis=1))
        x, y = (points[left] - self._bounds[0]).T
        keys, order = self._in_z_order
        triangles = order[np.minimum(np.searchsorted(keys, self._z_keys(points[left])), len(keys) - 1)]
        for _ in range(_MOST_STEPS):
            by_x, by_y, offsets = self._sides.take(triangles, axis=2)
            first, second, third = by_x * x + by_y * y - offsets
            depth = np.minimum(np.minimum(first, second), third)
            inside = depth > _ON_SIDE * self.tolerance
            found[left[inside]] = triangles[inside]
            facing = self.facing_side[3 * triangles + np.where(first == depth, 0, np.where(second == depth, 1, 2))]
            going = np.flatnonzero((depth < -_ON_SIDE * self.tolerance) & (facing >= 0))
            if not len(going):
                break
            left, x, y, triangles = left[going], x[going], y[going], facing[going] // 3
        return found

    def _searched(self, points: Floats, boxes: shapely.STRtree, reach: float) -> Integers:
        point, triangle = boxes.query(shapely.points(points))
        corners = self.corners[triangle]
        along = np.roll(corners, -1, axis=1) - corners
        depth = (cross(along, points[point, None] - corners) / length(along)).min(axis=1)
        outside = np.flatnonzero(depth < 0)
        starts = corners[outside]
        depth[outside] = -project(points[point[outside], None], starts, starts + along[outside])[1].min(axis=1)
        best = least_in_each(point, -depth)
        best = best[depth[best] >= -reach]
        found = np.full(len(points), -1)
        found[point[best]] = triangle[best]
        return found

    @cached_property
    def _bounds(self) -> tuple[Floats, float]:
        """The lower left corner, and the side of a square from there that holds the mesh."""
        x, y = self.corners.T
        return np.array([x.min(), y.min()]), float(max(np.ptp(x), np.ptp(y)))

    @cached_property
    def _sides(self) -> Floats:
        """(3, sides, triangles): the x and y of the inward normal, and the side's offset along it."""
        corners = self.corners - self._bounds[0]
        along = np.roll(corners, -1, axis=1) - corners
        (x, y), (run, rise) = corners.T, along.T / length(along).T
        return np.array([-rise, run, run * y - rise * x])

    @cached_property
    def _in_z_order(self) -> tuple[Integers, Integers]:
        keys = self._z_keys((self.corners[:, 0] + self.corners[:, 1] + self.corners[:, 2]) / 3)
        order = np.argsort(keys, kind="stable")
        return keys[order], order

    def _z_keys(self, points: Floats) -> Integers:
        """The bits of x and y in turn. Points with close keys are mostly close, however the mesh is graded."""
        corner, side = self._bounds
        bits = (np.clip((points - corner) / side, 0, 1) * 0xFFFF).astype(np.int64)
        for shift, mask in ((8, 0x00FF00FF), (4, 0x0F0F0F0F), (2, 0x33333333), (1, 0x55555555)):
            bits = (bits | bits << shift) & mask
        return bits[:, 0] << 1 | bits[:, 1]

    @cached_property
    def _boxes(self) -> shapely.STRtree:
        """Asked first, since wider boxes about triangles of a millimetre would all overlap."""
        return self._tree(0.0)

    @cached_property
    def _wide_boxes(self) -> shapely.STRtree:
        return self._tree(self.tolerance)

    def _tree(self, margin: float) -> shapely.STRtree:
        corners = np.ascontiguousarray(self.corners.transpose(1, 0, 2))
        diagonals = np.stack([corners.min(axis=0) - margin, corners.max(axis=0) + margin], axis=1)
        return shapely.STRtree(shapely.linestrings(diagonals))
