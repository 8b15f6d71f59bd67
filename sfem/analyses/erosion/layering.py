"""The ground, the borders between layers and the walls of a section, as a vertical line meets them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from sfem.arrays import Flags, Floats, Integers
from sfem.geometry.plane import edge_keys
from sfem.section.water.boundaries import PlacedLine, polylines
from sfem.section.water.seepage import SeepingWater

OUTSIDE = -1
"""Stands for a zone where there is no soil."""


@dataclass(frozen=True)
class Column:
    """Unbroken soil straight down from the ground. `sides` index a `Layering`: the top of each layer, then the foot."""

    point: Floats
    x: float
    """A hair beside the point, to be on one side of a cut-off or a corner."""
    sides: Integers
    depths: Floats

    def at(self, depths: Floats) -> Floats:
        return np.column_stack([np.full(len(depths), self.x), self.point[1] - depths])


class Layering:
    """The sides of the mesh at which something changes, without the vertical ones. Each runs from left to right."""

    def __init__(self, water: SeepingWater, with_solids: bool = False) -> None:
        """Zones that are not porous count as outside, unless `with_solids`."""
        mesh, lines = water.zones.mesh, water.lines
        self.tolerance = mesh.tolerance
        self.hair = 0.01 * mesh.tolerance

        def on(placed: list[PlacedLine]) -> Flags:
            return np.isin(edge_keys(mesh.sides), np.concatenate([[-1], *(edge_keys(each.edges) for each in placed)]))

        own = np.repeat(np.where(water.zones.porous[mesh.zone] | with_solids, mesh.zone, OUTSIDE), 3)
        outline, walls = mesh.facing_side < 0, on(lines.cutoffs)
        other = np.where(outline, OUTSIDE, own[mesh.facing_side])
        level = np.full(len(own), -1)
        for index, line in enumerate(lines.waters):
            level[on([line])] = index
        changes = (own != OUTSIDE) & ((own != other) | walls | (level >= 0))
        run = np.diff(mesh.points[mesh.sides, 0], axis=1)[:, 0]
        tops = run < 0
        kept = np.flatnonzero(changes & (tops | ((run > 0) & (other == OUTSIDE))))
        self.nodes = np.where(tops[:, None], mesh.sides[:, ::-1], mesh.sides)[kept]
        self.ends = mesh.points[self.nodes]
        self.above, self.below = np.where(tops, other, own)[kept], np.where(tops, own, OUTSIDE)[kept]
        self.is_ground = (outline & tops)[kept]
        self.is_wall = walls[kept]
        self.level = np.where(walls, -1, level)[kept]
        """An index into the levels, or -1."""
        self.is_open = (on([*lines.waters, *lines.drains]) & ~walls)[kept]
        self.level_middles = np.array(
            [np.sort(mesh.points[line.edges, 0], None)[[0, -1]].mean() for line in lines.waters]
        )
        """The x of the middle of each boundary that has a level."""
        self.walls = mesh.points[mesh.sides[walls]]
        once = np.unique(np.sort(mesh.sides[changes]), axis=0)
        shape = shapely.simplify(shapely.line_merge(shapely.multilinestrings(mesh.points[once])), self.hair)
        drawn = shapely.simplify(
            [shapely.linestrings(each) for each in polylines([*lines.waters, *lines.drains], mesh)], self.hair
        )
        corners = np.unique(shapely.get_coordinates([shape, *drawn])[:, 0])
        self.corners = corners[np.diff(corners, prepend=-np.inf) > 5 * self.hair]
        """The x of every corner of the drawing. They are the same on any mesh."""

    def column(self, x: float, towards: float, near_y: float | None = None) -> Column | None:
        """Under the highest ground at `x`, or the nearest to `near_y`, on the side `towards` of it."""
        beside = x + towards * self.hair
        sides = np.flatnonzero((self.ends[:, 0, 0] <= beside) & (beside < self.ends[:, 1, 0]))
        sides = sides[np.argsort(-self._heights(sides, beside), kind="stable")]
        heights, grounds = self._heights(sides, beside), np.flatnonzero(self.is_ground[sides])
        if not len(grounds):
            return None
        top = grounds[0 if near_y is None else np.argmin(np.abs(heights[grounds] - near_y))]
        feet = top + np.flatnonzero(self.below[sides[top:]] == OUTSIDE)
        if not len(feet):
            return None
        point = np.array([x, self._heights(sides[[top]], x)[0]]).round(9) + 0.0
        return Column(point, beside, sides[top : feet[0] + 1], heights[top] - heights[top : feet[0] + 1])

    def slope(self, side: int) -> float:
        run, rise = self.ends[side, 1] - self.ends[side, 0]
        return float(rise / run)

    def ground_slope(self, column: Column, reach: float) -> float:
        """The slope that the ground keeps up to both sides. It is none at a toe, a crest or the bottom of a ditch."""
        left, right = np.interp([column.x - reach, column.x + reach], *self._profile)
        return gentlest((column.point[1] - left) / reach, (right - column.point[1]) / reach)

    def outcrops(self, side: int) -> Floats:
        """The x at which the border that this side belongs to comes up to the ground."""
        alike = (self.above == self.above[side]) & (self.below == self.below[side]) & ~self.is_ground
        return self.ends[alike, :, 0][np.isin(self.nodes[alike], self.nodes[self.is_ground])]

    def wall_depth(self, column: Column) -> float:
        """How deep a cut-off reaches straight down beside the column, or 0."""
        offsets = column.point - self.walls
        spans = np.sort(offsets[(np.abs(offsets[:, :, 0]) <= self.tolerance).all(axis=1), :, 1])
        reached = 0.0
        for start, end in spans[np.argsort(spans[:, 0])]:
            reached = max(reached, end) if start <= reached + self.tolerance else reached
        return min(reached, float(column.depths[-1]))

    @cached_property
    def _profile(self) -> Floats:
        """(2, count): the x and y of the ground, from left to right."""
        ends = self.ends[self.is_ground].reshape(-1, 2)
        return ends[np.argsort(ends[:, 0] + np.tile([self.hair, -self.hair], len(ends) // 2), kind="stable")].T

    def _heights(self, sides: Integers, x: float) -> Floats:
        starts, ends = self.ends[sides].transpose(1, 2, 0)
        return starts[1] + (ends[1] - starts[1]) * np.clip((x - starts[0]) / (ends[0] - starts[0]), 0, 1)


def gentlest(first: float, second: float) -> float:
    """Of two slopes, or none if they fall different ways."""
    return float(sorted([first, second, 0.0])[1])
