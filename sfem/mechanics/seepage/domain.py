"""The pervious part of a section as a network: nodes that carry a head, joined by the edges of linear triangles."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from skfem import Basis, ElementTriP1, MeshTri

from sfem.arrays import Flags, Floats, Integers
from sfem.geometry.graph import components
from sfem.geometry.mesh import Mesh
from sfem.geometry.plane import edge_keys, length
from sfem.mechanics.seepage.jacobian import Pattern

CUTOFFS, DRAINS = "cutoffs", "drains"
LEAST_SLOPE = 0.02
"""Level ground is flooded as gradually as a slope of this steepness, so that the flow has no jump."""


@dataclass(frozen=True)
class Shore:
    """The nodes of the boundaries that have a level. A node that two of them share is listed twice."""

    nodes: Integers
    level: Integers
    """An index into the levels."""
    rise: Floats
    """How far the water must rise from the node's lower neighbour to reach it."""
    on_slope: Flags
    """Whether it has both a lower and a higher neighbour."""


@dataclass(frozen=True, eq=False)
class Domain:
    """The edge groups of `mesh` are the cut-offs, the drains, and one for each level, named by its index."""

    mesh: Mesh

    @classmethod
    def of(
        cls,
        mesh: Mesh,
        boundaries: Sequence[Integers],
        drains: Sequence[Integers] = (),
        cutoffs: Sequence[Integers] = (),
        pervious: Flags | None = None,
    ) -> Domain:
        """From the edges (k, 2) of each boundary with a level, drain and cut-off, and the triangles that take part."""
        kept = np.ones(len(mesh.triangles), dtype=bool) if pervious is None else pervious
        used, triangles = np.unique(mesh.triangles[kept], return_inverse=True)
        present = edge_keys(mesh.sides[np.repeat(kept, 3)])
        groups = {str(index): [edges] for index, edges in enumerate(boundaries)}
        joined = {
            name: np.vstack([np.empty((0, 2), dtype=int), *parts])
            for name, parts in {**groups, DRAINS: drains, CUTOFFS: cutoffs}.items()
        }
        renumbered: dict[str, Integers] = {
            name: np.searchsorted(used, edges[np.isin(edge_keys(edges), present)]) for name, edges in joined.items()
        }
        return cls(
            Mesh.of_triangles(mesh.points[used], triangles.reshape(-1, 3), mesh.zone[kept], mesh.zone_names, renumbered)
        )

    def sides_in(self, *groups: str) -> Flags:
        """Which of the mesh's sides belong to these edge groups."""
        edges = np.vstack([self.mesh.edge_groups[name] for name in groups])
        return np.isin(edge_keys(self.mesh.sides), edge_keys(edges))

    @property
    def level_groups(self) -> list[str]:
        return [name for name in self.mesh.edge_groups if name not in (CUTOFFS, DRAINS)]

    @cached_property
    def corners(self) -> Integers:
        """The nodes of each triangle. A point on a cut-off is one node on either side of it."""
        facing = self.mesh.facing_side
        sides = np.flatnonzero(~self.outer_sides)
        # A side starts at the corner where the side that faces it ends.
        ends = facing[sides] - facing[sides] % 3 + (facing[sides] + 1) % 3
        return components(sides, ends, len(facing)).reshape(-1, 3)

    @cached_property
    def points(self) -> Floats:
        points = np.empty((self.corners.max() + 1, 2))
        points[self.corners] = self.mesh.points[self.mesh.triangles]
        return points

    @property
    def size(self) -> int:
        return len(self.points)

    @cached_property
    def heights(self) -> Floats:
        return self.points[:, 1].copy()

    @cached_property
    def sides(self) -> Integers:
        """The mesh's sides, as nodes."""
        return self.corners[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)

    @property
    def side_vectors(self) -> Floats:
        """(triangles, 3, 2)."""
        return np.diff(self.points[self.sides], axis=1).reshape(-1, 3, 2)

    @cached_property
    def edge_of_side(self) -> Integers:
        return np.unique(edge_keys(self.sides), return_inverse=True)[1]

    @cached_property
    def edges(self) -> Integers:
        """(2, count): the upper and the lower node of each edge."""
        edges = np.empty((self.edge_of_side.max() + 1, 2), dtype=np.intp)
        edges[self.edge_of_side] = self.sides
        rising = self.heights[edges[:, 0]] < self.heights[edges[:, 1]]
        return np.ascontiguousarray(np.where(rising[:, None], edges[:, ::-1], edges).T)

    @cached_property
    def pattern(self) -> Pattern:
        return Pattern(self.edges, self.size)

    @cached_property
    def part(self) -> Integers:
        """For each node, which of the parts that cut-offs and concrete divide the soil into it lies in."""
        return self.connected(self.edges.T)

    def connected(self, edges: Integers) -> Integers:
        """A label for each node, the same for those that `edges` (k, 2) join."""
        return components(edges[:, 0], edges[:, 1], self.size)

    @cached_property
    def gradients(self) -> Floats:
        """Of the shape functions: (triangles, 3 corners, 2 directions)."""
        centred = self.points - self.points.mean(axis=0)
        triangles = MeshTri(np.ascontiguousarray(centred.T), np.ascontiguousarray(self.corners.T), sort_t=False)
        basis = Basis(triangles, ElementTriP1(), quadrature=(np.full((2, 1), 1 / 3), np.array([0.5])))
        return np.stack([shape.grad[:, :, 0].T for (shape,) in basis.basis], axis=1)

    @cached_property
    def side_conductances(self) -> Floats:
        """(2 directions, sides): minus the element matrix's entry for each side, for a unit permeability."""
        products = -self.gradients * np.roll(self.gradients, -1, axis=1) * self.mesh.areas[:, None, None]
        return products.reshape(-1, 2).T

    @cached_property
    def conductance_matrix(self) -> Any:
        """From the horizontal and then the vertical permeability of all triangles to the conductance of each edge."""
        columns = np.repeat(np.arange(2 * len(self.corners)), 3)
        return sparse.csr_array((self.side_conductances.ravel(), (np.tile(self.edge_of_side, 2), columns)))

    @cached_property
    def edge_heights(self) -> Floats:
        """The mean height of the triangles beside each edge."""
        heights = np.repeat(np.ptp(self.heights[self.corners], axis=1), 3)
        return np.bincount(self.edge_of_side, heights) / np.bincount(self.edge_of_side)

    @cached_property
    def outer_sides(self) -> Flags:
        """On the outline, on concrete or on a cut-off."""
        return (self.mesh.facing_side < 0) | self.sides_in(CUTOFFS)

    @cached_property
    def open_sides(self) -> Flags:
        """A cut-off along a boundary closes it, as a sheet pile does at a quay's face."""
        return self.sides_in(DRAINS, *self.level_groups) & ~self.sides_in(CUTOFFS)

    @cached_property
    def outlets(self) -> Flags:
        """The nodes at which water may leave."""
        outlets = np.zeros(self.size, dtype=bool)
        outlets[self.sides[self.open_sides]] = True
        return outlets

    @property
    def drain_nodes(self) -> Integers:
        return np.unique(self.sides[self.sides_in(DRAINS) & self.open_sides])

    @cached_property
    def shore(self) -> Shore:
        parts = []
        for index, name in enumerate(self.level_groups):
            sides = self.sides[self.sides_in(name) & self.open_sides]
            ends, others = sides.ravel(), sides[:, ::-1].ravel()
            along = self.points[ends] - self.points[others]
            nodes, local = np.unique(ends, return_inverse=True)
            rise = np.zeros(len(nodes))
            np.maximum.at(rise, local, np.maximum(along[:, 1], LEAST_SLOPE * length(along)))
            lower, higher = (np.bincount(local, way * along[:, 1] > LEAST_SLOPE * length(along)) for way in (1, -1))
            parts.append((nodes, np.full(len(nodes), index), rise, (lower > 0) & (higher > 0)))
        return Shore(*map(np.concatenate, zip(*parts, strict=True)))

    def at_nodes(self, nodes: Integers, values: Floats) -> Floats:
        """The sum of the values that belong to each node."""
        return np.asarray(np.bincount(nodes, values, self.size), dtype=float)

    def along_boundary(self, node: int) -> Integers:
        """The lowest and the highest of an outlet and its neighbours on the open boundary."""
        sides = self.sides[self.open_sides]
        nodes = sides[(sides == node).any(axis=1)].ravel()
        return nodes[np.argsort(self.heights[nodes])[[0, -1]]]

    def interpolation(self, points: Floats, triangles: Integers) -> Any:
        """The matrix from nodal values to those at `points`, each in its triangle. Rows of triangle -1 are empty."""
        found = np.flatnonzero(triangles >= 0)
        within = triangles[found]
        offsets = points[found] - self.mesh.centroids[within]
        weights = 1 / 3 + np.einsum("tcd,td->tc", self.gradients[within], offsets)
        entries = (weights.ravel(), (np.repeat(found, 3), self.corners[within].ravel()))
        return sparse.csr_array(entries, shape=(len(points), self.size))
