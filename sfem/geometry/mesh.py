"""The triangles that a section is solved on, and the user's cells that they came from."""

from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sfem.arrays import Flags, Floats, Integers
from sfem.display import Card, Displayed
from sfem.geometry.plane import edge_keys, least_in_each, length, project, signed_areas, snap_tolerance
from sfem.geometry.point_location import Locator
from sfem.messages import listed


@dataclass(frozen=True, eq=False, repr=False)
class Mesh(Displayed):
    """Straight-sided, counter-clockwise triangles with no unused point, in the user's own coordinates (m)."""

    points: Floats
    triangles: Integers
    zone: Integers
    """For each triangle, an index into `zone_names`."""
    zone_names: tuple[str, ...]
    cell: Integers
    """For each triangle, the user's cell, ascending. A quadrilateral or curved cell has several triangles."""
    cell_corners: Integers
    """(cells, 4), counter-clockwise; the last is -1 for a triangular cell."""
    cell_areas: Floats
    """True areas, with curved sides taken as curves."""
    edge_groups: dict[str, Integers] = field(default_factory=dict)
    """Named sets of edges (k, 2). Those on the boundary have the soil on their left."""
    cell_groups: dict[str, Integers] = field(default_factory=dict)
    """A file's named sets of cells. Unlike zones, they may overlap."""
    repairs: tuple[str, ...] = ()
    """What was changed or assumed on the way here, as sentences."""

    @classmethod
    def of_triangles(
        cls,
        points: ArrayLike,
        triangles: ArrayLike,
        zone: ArrayLike = 0,
        zone_names: tuple[str, ...] = ("soil",),
        edge_groups: dict[str, Integers] | None = None,
        repairs: tuple[str, ...] = (),
    ) -> "Mesh":
        """A mesh in which each triangle is a cell. Clockwise triangles are turned over."""
        points, triangles = np.ascontiguousarray(points, dtype=float), np.array(triangles, dtype=np.int64, order="C")
        areas = signed_areas(points[triangles])
        triangles[areas < 0] = triangles[areas < 0][:, [0, 2, 1]]
        count = len(triangles)
        return cls(
            points=points,
            triangles=triangles,
            zone=np.broadcast_to(zone, count).astype(np.int64),
            zone_names=zone_names,
            cell=np.arange(count),
            cell_corners=np.column_stack([triangles, np.full(count, -1)]),
            cell_areas=np.abs(areas),
            edge_groups=edge_groups or {},
            repairs=repairs,
        )

    def __getstate__(self) -> dict[str, Any]:
        """Workers rebuild the cached values sooner than they could receive them."""
        return {item.name: getattr(self, item.name) for item in fields(self)}

    @cached_property
    def areas(self) -> Floats:
        return signed_areas(self.points[self.triangles])

    @cached_property
    def centroids(self) -> Floats:
        return self.points[self.triangles].mean(axis=1)

    @property
    def longest_sides(self) -> Floats:
        corners = self.points[self.triangles]
        return length(corners - np.roll(corners, 1, axis=1)).max(axis=1)

    @cached_property
    def cell_zone(self) -> Integers:
        return self.zone[np.searchsorted(self.cell, np.arange(len(self.cell_areas)))]

    @cached_property
    def tolerance(self) -> float:
        """The distance within which a point or line that the user gives counts as lying on the mesh."""
        return snap_tolerance(self.points)

    @cached_property
    def sides(self) -> Integers:
        """(3 × triangles, 2): side 3t + k runs from corner k of triangle t to the next corner."""
        return self.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)

    @cached_property
    def facing_side(self) -> Integers:
        """For each side, the same edge as a side of the neighbouring triangle; -1 on the boundary."""
        keys = edge_keys(self.sides)
        order = np.argsort(keys)
        paired = np.flatnonzero(np.diff(keys[order]) == 0)
        facing = np.full(len(keys), -1)
        facing[order[paired]], facing[order[paired + 1]] = order[paired + 1], order[paired]
        return facing

    @cached_property
    def edges(self) -> Integers:
        """Every edge once."""
        return self.sides[self.facing_side < np.arange(len(self.sides))]

    @cached_property
    def boundary_edges(self) -> Integers:
        """(k, 2), with the soil on the left."""
        return self.sides[self.facing_side < 0]

    @cached_property
    def boundary_triangles(self) -> Integers:
        """The triangle behind each of `boundary_edges`."""
        return np.flatnonzero(self.facing_side < 0) // 3

    def sides_of(self, edges: Integers) -> Integers:
        """The side of the triangle on the left of each directed edge, or -1."""
        keys, order = self._side_keys
        wanted = edge_keys(edges, directed=True)
        found = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        return np.where(keys[found] == wanted, order[found], -1)

    @cached_property
    def _side_keys(self) -> tuple[Integers, Integers]:
        keys = edge_keys(self.sides, directed=True)
        order = np.argsort(keys)
        return keys[order], order

    def edges_on(self, line: ArrayLike, boundary_only: bool = False) -> Integers:
        """The edges that lie wholly on a polyline, ordered and directed along it."""
        corners = np.asarray(line, dtype=float)
        edges = self.boundary_edges if boundary_only else self.edges
        # Both the line and the outline may have been moved by snapping.
        reach = 1.5 * self.tolerance
        low, high = corners.min(axis=0) - reach, corners.max(axis=0) + reach
        near: Flags = ((self.points >= low) & (self.points <= high)).all(axis=1)
        edges = edges[near[edges].all(axis=1)]
        nodes, local = np.unique(edges, return_inverse=True)
        near[nodes] = _nearest_segment(self.points[nodes], corners)[1] <= reach
        edges = edges[near[nodes][local.reshape(-1, 2)].all(axis=1)]

        starts, ends = self.points[edges[:, 0]], self.points[edges[:, 1]]
        segment, distance, chainage = _nearest_segment((starts + ends) / 2, corners)
        direction = np.diff(corners, axis=0)[segment]
        advance = ((ends - starts) * direction).sum(axis=1)
        parallel = np.abs(advance) > 0.9 * length(ends - starts) * length(direction)
        edges = np.where((advance < 0)[:, None], edges[:, ::-1], edges)
        kept = np.flatnonzero((distance <= reach) & parallel)
        kept = kept[_single_file(edges[kept], distance[kept])]
        return edges[kept[np.argsort(chainage[kept])]]

    def covers(self, line: ArrayLike, boundary_only: bool = False) -> bool:
        """Whether mesh edges run along the whole of a polyline."""
        edges = self.edges_on(line, boundary_only)
        corners = np.asarray(line, dtype=float)
        covered = length(self.points[edges[:, 1]] - self.points[edges[:, 0]]).sum()
        return bool(
            len(edges) and covered >= length(np.diff(corners, axis=0)).sum() - 2 * self.tolerance * len(corners)
        )

    def locate(self, points: ArrayLike, tolerance: float | None = None) -> Integers:
        """The triangle that holds each point, or -1. A point just outside (2 mm) gets the nearest triangle."""
        points = np.asarray(points, dtype=float).reshape(-1, 2)
        return self._locator.locate(points, self.tolerance if tolerance is None else tolerance)

    @cached_property
    def _locator(self) -> Locator:
        return Locator(self.points[self.triangles], self.facing_side, self.tolerance)

    def _card(self) -> Card:
        described = self.describe()
        rows = [(name, f"{zone['elements']:,}", f"{zone['area']:.4g}") for name, zone in described["zones"].items()]
        groups = f" Groups of edges: {listed(self.edge_groups)}." if self.edge_groups else ""
        headline = f"A mesh of {described['elements']:,} elements and {described['nodes']:,} nodes.{groups}"
        return Card(headline, [("zone", "elements", "area (m²)"), *rows], self.repairs)

    def describe(self) -> dict[str, Any]:
        """The `mesh` object of summary.json."""
        counts = np.bincount(self.cell_zone, minlength=len(self.zone_names))
        areas = np.bincount(self.cell_zone, self.cell_areas, minlength=len(self.zone_names))
        return {
            "elements": len(self.cell_areas),
            "nodes": len(self.points),
            "triangles": len(self.triangles),
            "area": float(self.cell_areas.sum()),
            "bounds": [self.points.min(axis=0).tolist(), self.points.max(axis=0).tolist()],
            "zones": {
                name: {"area": float(area), "elements": int(count)}
                for name, area, count in zip(self.zone_names, areas, counts, strict=True)
            },
            "cell_groups": {
                name: {"area": float(self.cell_areas[cells].sum()), "elements": len(cells)}
                for name, cells in self.cell_groups.items()
                if name not in self.zone_names
            },
            "edge_groups": {
                name: {"length": float(length(np.diff(self.points[edges], axis=1)).sum()), "edges": len(edges)}
                for name, edges in self.edge_groups.items()
            },
            "repairs": list(self.repairs),
        }


def _nearest_segment(points: Floats, corners: Floats) -> tuple[Integers, Floats, Floats]:
    """For each point: the nearest segment of a polyline, the distance to it, and how far along the line that is."""
    segment, distance, chainage = np.zeros(len(points), dtype=int), np.full(len(points), np.inf), np.zeros(len(points))
    travelled = 0.0
    for index, span in enumerate(length(np.diff(corners, axis=0))):
        if span > 0:
            fraction, gap = project(points, corners[index], corners[index + 1])
            nearer = gap < distance
            segment[nearer], distance[nearer], chainage[nearer] = (
                index,
                gap[nearer],
                travelled + span * fraction[nearer],
            )
            travelled += span
    return segment, distance, chainage


def _single_file(edges: Integers, distance: Floats) -> Integers:
    """At the tip of a wedge both faces are near the line. Keep the nearer of the edges that share a start or an end."""
    return np.intersect1d(least_in_each(edges[:, 0], distance), least_in_each(edges[:, 1], distance))
