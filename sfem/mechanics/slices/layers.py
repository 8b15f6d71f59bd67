"""What slices need of a section's shape: its borders as few straight lines, and what lies at and above a point."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from sfem.arrays import Floats, Integers
from sfem.geometry.columns import Columns
from sfem.geometry.mesh import Mesh
from sfem.geometry.plane import edge_keys, length, repeated

_BEND = 0.002
"""Of the section's height. A lesser bend of the ground may lie within a slice."""


@dataclass(frozen=True, eq=False)
class Layers:
    mesh: Mesh
    columns: Columns
    held_edges: Integers

    @property
    def tolerance(self) -> float:
        return self.mesh.tolerance

    @cached_property
    def bounds(self) -> Floats:
        """The least x and y, and the greatest."""
        return np.array([self.mesh.points.min(axis=0), self.mesh.points.max(axis=0)])

    @cached_property
    def free_edges(self) -> Integers:
        """With the soil on their left."""
        edges = self.mesh.boundary_edges
        return edges[~np.isin(edge_keys(edges), edge_keys(self.held_edges))]

    @cached_property
    def ground(self) -> Floats:
        """The free boundary. Each line is a little too long, so that a surface through a corner meets it there."""
        lines = self._straightened(self.free_edges)
        along = lines[:, 1] - lines[:, 0]
        return lines + np.array([-1, 1])[:, None] * (self.tolerance * along / length(along)[:, None])[:, None]

    @cached_property
    def held(self) -> Floats:
        return self._straightened(self.held_edges)

    @cached_property
    def borders(self) -> Floats:
        """Of all zones, (count, 2, 2), each once."""
        mesh = self.mesh
        zone = np.repeat(mesh.zone, 3)
        return self._straightened(mesh.sides[(mesh.facing_side < 0) | (zone < zone[mesh.facing_side])])

    @cached_property
    def steps(self) -> Floats:
        """Each x at which the weight of a column jumps or bends much."""
        run, rise = np.abs(self.borders[:, 1] - self.borders[:, 0]).T
        bends = self._straightened(self.free_edges, _BEND * float(np.ptp(self.bounds[:, 1])))
        return np.unique(np.vstack([self.borders[rise > 2 * run], bends])[..., 0])

    @cached_property
    def profile(self) -> Floats:
        """The top of the section from left to right, with its vertical faces."""
        columns = self.columns
        sides = np.column_stack([columns.x[:-1], columns.x[1:]])
        points = np.stack([sides, columns.top[columns.starts[:-1]]], axis=-1).reshape(-1, 2)
        # The ends go down to the base, since they may be free faces.
        feet = [[columns.x[0], columns.bottom[columns.starts[1] - 1, 0]], [columns.x[-1], columns.bottom[-1, 1]]]
        is_free = shapely.dwithin(
            shapely.multilinestrings(self.ground), shapely.points((feet + points[[0, -1]]) / 2), self.tolerance
        )
        points = np.vstack([*feet[:1] * int(is_free[0]), points, *feet[1:] * int(is_free[1])])
        return shapely.get_coordinates(shapely.simplify(shapely.linestrings(points), self.tolerance / 10))

    def distance_to_supports(self, points: Floats) -> Floats:
        return shapely.distance(shapely.multilinestrings(self.held), shapely.points(points))

    def bottoms(self, x: Floats) -> tuple[Integers, Floats]:
        """Of all layers on these verticals: the index of the vertical, and the level."""
        strip = self.columns.verticals(x).strip
        owner, offset = repeated(np.diff(self.columns.starts)[strip])
        return owner, self.columns.verticals(x[owner]).bottom(self.columns.starts[strip[owner]] + offset)

    def at(self, x: Floats, y: Floats) -> tuple[Integers, Floats]:
        """The zone at each point or -1, and how far the point lies below the top of the section."""
        zone, depth = np.full(x.shape, -1), np.zeros(x.shape)
        within = (x >= self.columns.x[0]) & (x <= self.columns.x[-1])
        zone[within] = self.columns.zone_at(np.column_stack([x[within], y[within]]), 0.0)
        depth[within] = np.maximum(self.columns.ground(x[within]) - y[within], 0)
        return zone, depth

    def _straightened(self, edges: Integers, tolerance: float = 0.0) -> Floats:
        if not len(edges):
            return np.empty((0, 2, 2))
        merged = shapely.line_merge(shapely.multilinestrings(self.mesh.points[edges]))
        lines = shapely.get_parts(shapely.simplify(merged, tolerance or self.tolerance / 1000))
        points, line = shapely.get_coordinates(lines, return_index=True)
        return np.stack([points[:-1], points[1:]], axis=1)[np.diff(line) == 0]
