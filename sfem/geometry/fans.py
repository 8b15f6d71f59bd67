"""Fans of thin triangles. At a load's edge the stress turns about one point, which refining alone cannot follow."""

import numpy as np

from sfem.arrays import Flags, Floats
from sfem.geometry.mesh import Mesh
from sfem.geometry.plane import cross
from sfem.geometry.refine import halved

_ROUNDS = 5


def with_fans(mesh: Mesh, widest: Floats) -> Mesh:
    """Split triangles until no angle at a point exceeds its `widest`, in radians."""
    for _ in range(_ROUNDS):
        corners = mesh.points[mesh.triangles]
        ahead, behind = np.roll(corners, -1, axis=1) - corners, np.roll(corners, 1, axis=1) - corners
        angles = np.arctan2(cross(ahead, behind), (ahead * behind).sum(axis=2))
        limits = np.r_[widest, np.full(len(mesh.points) - len(widest), np.inf)]
        excess = np.roll(angles / limits[mesh.triangles], 1, axis=1).ravel()  # by the side that lies opposite
        if excess.max() <= 1:
            break
        mesh = _bisected(mesh, _one_to_a_triangle(mesh, excess))
    return mesh


def _one_to_a_triangle(mesh: Mesh, excess: Floats) -> Flags:
    """Sides to halve, the most wanted first, each together with the side that faces it."""
    chosen, taken = np.zeros(len(excess), dtype=bool), set[int]()
    wanted = np.flatnonzero(excess > 1)
    for side in wanted[np.argsort(-excess[wanted], kind="stable")].tolist():
        pair = [each for each in (side, int(mesh.facing_side[side])) if each >= 0]
        if taken.isdisjoint(each // 3 for each in pair):
            taken.update(each // 3 for each in pair)
            chosen[pair] = True
    return chosen


def _bisected(mesh: Mesh, chosen: Flags) -> Mesh:
    sides = np.flatnonzero(chosen)
    first, middle = np.unique(np.maximum(sides, mesh.facing_side[sides]), return_inverse=True)
    points = np.vstack([mesh.points, mesh.points[mesh.sides[first]].mean(axis=1)])
    split, (start, end), middle = sides // 3, mesh.sides[sides].T, middle + len(mesh.points)
    apex = mesh.triangles[split, (sides + 2) % 3]
    triangles = np.vstack([mesh.triangles, np.column_stack([middle, end, apex])])
    triangles[split] = np.column_stack([start, middle, apex])
    parent = np.r_[np.arange(len(mesh.triangles)), split]
    groups = halved(mesh.edge_groups, points) if mesh.edge_groups else {}
    return Mesh.of_triangles(points, triangles, mesh.zone[parent], mesh.zone_names, groups, mesh.repairs)
