"""Normal force, shear force and moment on a cut, from the equilibrium of the nodes along it.

The elements on the left of a→b pass their unbalanced forces to the right, so the result matches statics on any mesh.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from sfem.arrays import Flags, Floats, Integers
from sfem.mechanics.forces import ElementForces
from sfem.mechanics.space import Space
from sfem.mechanics.stress import Stress
from sfem.perturbation.linearised import Linearised, mapped, summed

SAMPLES_ALONG = 1000


@dataclass(frozen=True)
class Cut:
    """(N, V, M) as weights on element forces, and on the total stress at some points.

    Stress serves only where nodal forces cannot: at an end inside the body or on a support, or across elements.
    """

    force_weights: Any
    triangles: Integers
    points: Floats
    stress_weights: Floats
    """(σxx | σyy | σxy, N | V | M, points)"""
    follows_edges: bool

    def resultants(self, unbalanced: ElementForces, total_stress: Stress) -> Linearised:
        parts = (total_stress.xx, total_stress.yy, total_stress.xy)
        return summed([unbalanced.through(self.force_weights), *map(mapped, self.stress_weights, parts)])


def cut_through(space: Space, ends: Floats, held: Flags) -> Cut | None:
    """None if the line misses the section. `held` tells of each side of the mesh whether it is held in x and in y."""
    mesh, (start, end) = space.mesh, ends
    length = float(np.hypot(*(end - start)))
    samples = start + np.outer(np.arange(0.5, SAMPLES_ALONG) / SAMPLES_ALONG, end - start)
    triangles = mesh.locate(samples)
    inside = triangles >= 0
    edges = mesh.edges_on(ends)
    on_edges = np.hypot(*(mesh.points[edges[:, 1]] - mesh.points[edges[:, 0]]).T).sum()
    if len(edges) and on_edges >= length * (inside.sum() - 2) / SAMPLES_ALONG:
        return _along_edges(space, ends, edges, held)
    if not inside.any():
        return None
    rightward = np.tile(_right_of(end - start) / SAMPLES_ALONG, (inside.sum(), 1))
    weights = _stress_weights(_levers(ends, samples[inside]), rightward)
    return Cut(sparse.csr_array((3, space.element_unknowns.size)), triangles[inside], samples[inside], weights, False)


def _along_edges(space: Space, ends: Floats, edges: Integers, held: Flags) -> Cut:
    # On a boundary with nothing on its left, the right part receives the opposite of what it exerts.
    sign = 1.0 if (space.mesh.sides_of(edges) >= 0).any() else -1.0
    edges = edges if sign > 0 else edges[:, ::-1]
    edges = edges[space.mesh.sides_of(edges) >= 0]
    fans = _Fans(space, edges, held)
    triangles, local = np.array(sorted(fans.members)).T
    levers = sign * _levers(ends, space.nodes[space.element_nodes[triangles, local]])
    columns = (space.element_unknowns.shape[1] * triangles + 2 * local)[:, None] + np.arange(2)
    rows, columns = np.broadcast_arrays(np.arange(3)[:, None, None], columns)
    weights = sparse.csr_array((levers.ravel(), (rows.ravel(), columns.ravel())), (3, space.element_unknowns.size))
    # An end node also carries its share of the side where the fan stops: the stress of the body beyond, or the
    # reaction of a support. Take that off again.
    vertex, side = np.array(fans.open_sides, dtype=int).reshape(-1, 2).T
    points, facing, (start, end) = space.mesh.points, fans.facing[side], space.mesh.sides[side].T
    carried = held[side] | (facing >= 0)[:, None]
    share = 1 / 6 if space.order == 2 else 1 / 2
    surplus = sign * share * carried * _levers(ends, points[vertex])
    correction = _stress_weights(-surplus, _right_of(points[end] - points[start]))
    return Cut(weights, np.where(facing >= 0, facing, side) // 3, points[vertex], correction, True)


class _Fans:
    """The (triangle, node in it) of each node of the cut, for all triangles that hold that node on the left."""

    def __init__(self, space: Space, edges: Integers, held: Flags) -> None:
        self.mesh, self._held = space.mesh, held
        self.edges = {(int(start), int(end)) for start, end in edges}
        self.members: set[tuple[int, int]] = set()
        self.open_sides: list[tuple[int, int]] = []
        """A vertex, and the side at which its fan stops although that side carries a force."""
        self.facing, parted_vertices = _bonded_sides(space)
        self._on_boundary = {*self.mesh.boundary_edges.ravel().tolist(), *parted_vertices.tolist()}
        starts, ends = set(edges[:, 0].tolist()), set(edges[:, 1].tolist())
        for (start, end), side in zip(edges.tolist(), space.mesh.sides_of(edges).tolist(), strict=True):
            triangle, corner = divmod(side, 3)
            if space.order == 2:
                self.members.add((triangle, 3 + corner))
            self._turn(triangle, start, clockwise=False, is_end=start not in ends)
            self._turn(triangle, end, clockwise=True, is_end=end not in starts)

    def _turn(self, triangle: int, vertex: int, clockwise: bool, is_end: bool) -> None:
        while True:
            corner = self.mesh.triangles[triangle].tolist().index(vertex)
            self.members.add((triangle, corner))
            side = 3 * triangle + (corner if clockwise else (corner - 1) % 3)
            beyond = int(self.facing[side]) // 3
            if tuple(self.mesh.sides[side].tolist()) in self.edges:
                return
            if beyond < 0:
                if self._held[side].any():
                    self.open_sides.append((vertex, side))
                return
            if is_end and vertex not in self._on_boundary and self._stops(triangle, beyond):
                self.open_sides.append((vertex, side))
                return
            triangle = beyond

    def _stops(self, triangle: int, beyond: int) -> bool:
        """At another material, or else on leaving the left of the cut."""
        start, end = self.mesh.points[list(next(iter(self.edges)))]
        is_right = (self.mesh.centroids[beyond] - start) @ _right_of(end - start) > 0
        return bool(self.mesh.zone[beyond] != self.mesh.zone[triangle] or is_right)


def _bonded_sides(space: Space) -> tuple[Integers, Integers]:
    """The facing sides, with an interface counted as a boundary, and the vertices at which the space is parted."""
    mesh, facing = space.mesh, space.mesh.facing_side
    own, theirs = space.side_nodes(np.arange(len(facing))), space.side_nodes(facing)
    theirs[:, :2] = theirs[:, [1, 0]]
    differs = (own != theirs) & (facing >= 0)[:, None]
    return np.where(differs.any(axis=1), -1, facing), mesh.sides[differs[:, :2]]


def _right_of(vectors: Floats) -> Floats:
    return vectors[..., ::-1] * [1, -1]


def _levers(ends: Floats, points: Floats) -> Floats:
    """What a unit force along x and y at each point adds to N, V and M: (3, points, 2)."""
    along = (ends[1] - ends[0]) / np.hypot(*(ends[1] - ends[0]))
    across = np.broadcast_to(_right_of(along), points.shape)
    return np.stack([across, np.broadcast_to(along, points.shape), _right_of(points - ends.mean(axis=0))])


def _stress_weights(levers: Floats, outward: Floats) -> Floats:
    """A stress pushes on a face with σ · `outward`, its normal times its length."""
    pushes = levers * outward
    return np.stack([pushes[..., 0], pushes[..., 1], (levers * outward[:, ::-1]).sum(axis=-1)])
