"""Displacements on three- or six-node triangles, from scikit-fem's scalar elements.

Unknown 2·node + direction. A point in a triangle is given by its barycentric coordinates.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from skfem import ElementTriP1, ElementTriP2, MeshTri
from skfem.assembly import Dofs
from skfem.mapping import MappingAffine
from skfem.quadrature import get_quadrature_tri

from sfem.arrays import Floats, Integers
from sfem.geometry.mesh import Mesh

CENTROID = np.full(3, 1 / 3)
GAUSS_POINTS = np.full((3, 3), 1 / 6) + np.eye(3) / 2


class Space:
    """The mesh's points are the first nodes. Order 2 adds the middles of sides 0–1, 1–2 and 2–0, in that order.

    Along the sides that are `parted`, each face has its own nodes. Those that this adds come last.
    """

    def __init__(self, mesh: Mesh, order: int, parted: Integers | None = None) -> None:
        self.mesh, self.order = mesh, order
        self._element = ElementTriP2() if order == 2 else ElementTriP1()
        # Coordinates from a nearby origin keep their digits on a national grid.
        local = np.ascontiguousarray((mesh.points - mesh.points[0]).T)
        triangulation = MeshTri(local, np.ascontiguousarray(mesh.triangles.T), sort_t=False)
        self.element_nodes: Integers = np.ascontiguousarray(Dofs(triangulation, self._element).element_dofs.T)
        if parted is not None and len(parted):
            self.element_nodes = _with_doubled_nodes(mesh, self.element_nodes, parted)
        self._inverse_jacobians = np.ascontiguousarray(MappingAffine(triangulation).invA.transpose(2, 0, 1))
        self.size = 2 * (int(self.element_nodes.max()) + 1)

    @cached_property
    def nodes(self) -> Floats:
        nodes = np.empty((self.size // 2, 2))
        nodes[self.element_nodes] = _barycentric(self._element.doflocs.T) @ self.mesh.points[self.mesh.triangles]
        nodes[: len(self.mesh.points)] = self.mesh.points
        return nodes

    @cached_property
    def corner_nodes(self) -> Integers:
        """The mesh's points, and then their twins on the other face of a parted side."""
        corners, count = self.element_nodes[:, :3], len(self.mesh.points)
        return np.r_[np.arange(count), np.unique(corners[corners >= count])]

    @cached_property
    def element_unknowns(self) -> Integers:
        across = 2 * self.element_nodes
        return np.stack([across, across + 1], axis=-1).reshape(len(across), -1)

    @cached_property
    def assembly(self) -> Any:
        """Sums the flattened forces of all elements, (triangles, nodes, 2), into nodal forces."""
        unknowns = self.element_unknowns.ravel()
        columns = np.arange(unknowns.size + 1)
        return sparse.csc_array((np.ones(unknowns.size), unknowns, columns), shape=(self.size, unknowns.size))

    @cached_property
    def quadrature(self) -> tuple[Floats, Floats]:
        """Barycentric points, and weights that sum to one: exact for the stiffness and for a uniform weight."""
        if self.order == 1:
            return CENTROID[None], np.ones(1)
        points, weights = get_quadrature_tri(2)
        return _barycentric(points), 2 * weights

    def shapes(self, barycentric: Floats) -> Floats:
        """Shape functions (..., nodes) at points (..., 3)."""
        return np.stack([value for value, _ in self._basis(barycentric)], axis=-1)

    def gradients(self, barycentric: Floats, triangles: Integers | slice = slice(None)) -> Floats:
        """Gradients (triangles, nodes, 2) of the shape functions, at one point (3,) or one for each triangle."""
        reference = np.stack([slope for _, slope in self._basis(np.atleast_2d(barycentric))]).transpose(2, 0, 1)
        return reference @ self._inverse_jacobians[triangles]

    @cached_property
    def corner_gradients(self) -> Floats:
        """(triangles, 3 corners, nodes, 2). Gradients are linear, so these give them everywhere."""
        return np.stack([self.gradients(corner) for corner in np.eye(3)], axis=1)

    def value_matrix(self, triangles: Integers, barycentric: Floats) -> Any:
        """From the unknowns to (ux, uy) at each point, (2·points, size)."""
        shapes = np.broadcast_to(self.shapes(barycentric), self.element_nodes[triangles].shape)
        columns = 2 * self.element_nodes[triangles, None, :] + np.arange(2)[:, None]
        starts = np.arange(0, columns.size + 1, shapes.shape[1])
        values = np.repeat(shapes, 2, axis=0)
        return sparse.csr_array((values.ravel(), columns.ravel(), starts), shape=(2 * len(triangles), self.size))

    def strain_matrix(self, triangles: Integers, barycentric: Floats) -> Any:
        """From the unknowns to (εxx, εyy, γxy) at each point, extension positive, (3·points, size)."""
        slopes, across = self.gradients(barycentric, triangles), 2 * self.element_nodes[triangles]
        values = np.hstack([slopes[..., 0], slopes[..., 1], slopes[..., 1], slopes[..., 0]])
        columns = np.hstack([across, across + 1, across, across + 1])
        starts = np.r_[0, np.cumsum(np.tile([1, 1, 2], len(triangles)))] * across.shape[1]
        return sparse.csr_array((values.ravel(), columns.ravel(), starts), shape=(3 * len(triangles), self.size))

    def side_nodes(self, sides: Integers) -> Integers:
        """Its triangle's nodes at the start of each side, at its end and, for order 2, in its middle."""
        triangle, first = np.divmod(sides, 3)
        local = [first, (first + 1) % 3, *[3 + first] * (self.order == 2)]
        return self.element_nodes[triangle[:, None], np.column_stack(local)]

    def edge_nodes(self, edges: Integers) -> Integers:
        """All nodes on these edges, seen from both sides, with repeats."""
        sides = np.r_[self.mesh.sides_of(edges), self.mesh.sides_of(edges[:, ::-1])]
        return self.side_nodes(sides[sides >= 0])

    def barycentric(self, triangles: Integers, points: Floats) -> Floats:
        offsets = points - self.mesh.points[self.mesh.triangles[triangles, 0]]
        return _barycentric(np.einsum("kij,kj->ik", self._inverse_jacobians[triangles], offsets))

    def _basis(self, barycentric: Floats) -> list[tuple[Floats, Floats]]:
        reference = np.moveaxis(np.asarray(barycentric, dtype=float)[..., 1:], -1, 0)
        return [self._element.lbasis(reference, node) for node in range(self.element_nodes.shape[1])]


@dataclass(frozen=True, eq=False)
class ElementPoints:
    """Fixed points in some triangles. Their matrices are kept, since each realisation needs them again."""

    space: Space
    triangles: Integers
    barycentric: Floats

    @cached_property
    def strain_matrix(self) -> Any:
        return self.space.strain_matrix(self.triangles, self.barycentric)

    @cached_property
    def interpolation(self) -> Any:
        """From one value a node to the points."""
        return self.space.value_matrix(self.triangles, self.barycentric)[0::2, 0::2]


def _with_doubled_nodes(mesh: Mesh, element_nodes: Integers, parted: Integers) -> Integers:
    """Triangles go on sharing a node only if it can be reached without crossing a parted side."""
    from sfem.geometry.graph import components  # slow to load

    width, is_joined = element_nodes.shape[1], mesh.facing_side >= 0
    is_joined[np.r_[parted, mesh.facing_side[parted]]] = False
    (triangle, side), (other, facing) = (
        np.divmod(each, 3) for each in (np.flatnonzero(is_joined), mesh.facing_side[is_joined])
    )
    pairs = [(side, (facing + 1) % 3), *[(3 + side, 3 + facing)] * (width == 6)]
    group = components(
        np.concatenate([width * triangle + own for own, _ in pairs]),
        np.concatenate([width * other + theirs for _, theirs in pairs]),
        element_nodes.size,
    )
    node = element_nodes.ravel()[np.unique(group, return_index=True)[1]]
    is_copy = np.ones(len(node), dtype=bool)
    is_copy[np.unique(node, return_index=True)[1]] = False
    node[is_copy] = element_nodes.max() + 1 + np.arange(is_copy.sum())
    return node[group].reshape(element_nodes.shape)


def _barycentric(reference: Floats) -> Floats:
    return np.column_stack([1 - reference.sum(axis=0), *reference])
