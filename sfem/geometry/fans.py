"""Fans of thin triangles. At a load's edge the stress turns about one point, which refining alone cannot follow."""

import numpy as np

from sfem.arrays import Floats, Integers
from sfem.geometry.edge_splitting import split_edges
from sfem.geometry.mesh import Mesh
from sfem.geometry.plane import cross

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
        mesh = split_edges(mesh, _one_to_a_triangle(mesh, excess))
    return mesh


def _one_to_a_triangle(mesh: Mesh, excess: Floats) -> Integers:
    """Sides to halve, the most wanted first."""
    chosen, taken = [], set[int]()
    wanted = np.flatnonzero(excess > 1)
    for side in wanted[np.argsort(-excess[wanted], kind="stable")].tolist():
        pair = [each for each in (side, int(mesh.facing_side[side])) if each >= 0]
        if taken.isdisjoint(each // 3 for each in pair):
            taken.update(each // 3 for each in pair)
            chosen.append(side)
    return np.array(chosen)
