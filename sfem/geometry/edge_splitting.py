"""Refinement edge by edge. It needs no closure, and makes thin triangles where only the edges of one way are split."""

import numpy as np

from sfem.arrays import Floats, Integers
from sfem.geometry.mesh import Mesh
from sfem.geometry.plane import edge_keys, length


def split_edges(mesh: Mesh, sides: Integers, fractions: Floats | float = 0.5, guide: Floats | None = None) -> Mesh:
    """Put a point on each of the `sides`, of which no two may be one edge. They follow the old points, in that order.

    A quadrilateral that is left is cut along the diagonal over which the `guide`, a vector at each point, changes less.
    """
    starts, ends = mesh.points[mesh.sides[sides].T]
    points = np.vstack([mesh.points, starts + np.reshape(fractions, (-1, 1)) * (ends - starts)])
    guide = points if guide is None else guide
    added, facing = len(mesh.points) + np.arange(len(sides)), mesh.facing_side[sides]
    on_side = np.full(len(mesh.sides), -1)
    on_side[sides], on_side[facing[facing >= 0]] = added, added[facing >= 0]
    is_split = on_side.reshape(-1, 3) >= 0
    count = is_split.sum(axis=1)
    # Each triangle is turned until its split sides come first: p lies on a–b, q on b–c and r on c–a.
    turn = (np.where(count == 2, is_split.argmin(axis=1) + 1, is_split.argmax(axis=1))[:, None] + np.arange(3)) % 3
    (a, b, c), (p, q, r) = (np.take_along_axis(each, turn, 1).T for each in (mesh.triangles, on_side.reshape(-1, 3)))
    from_a = length(guide[a] - guide[q]) < length(guide[p] - guide[c])
    patterns = (
        (count == 0, [(a, b, c)]),
        (count == 1, [(a, p, c), (p, b, c)]),
        ((count == 2) & from_a, [(p, b, q), (a, p, q), (a, q, c)]),
        ((count == 2) & ~from_a, [(p, b, q), (a, p, c), (p, q, c)]),
        (count == 3, [(a, p, r), (p, b, q), (r, q, c), (p, q, r)]),
    )
    children = np.vstack(
        [np.column_stack([*child, mesh.zone])[chosen] for chosen, pattern in patterns for child in pattern]
    )
    point_on = dict(zip(edge_keys(mesh.sides[sides]).tolist(), added.tolist(), strict=True))
    groups = {
        name: in_two(edges, np.array([point_on.get(key, -1) for key in edge_keys(edges).tolist()], dtype=int))
        for name, edges in mesh.edge_groups.items()
    }
    return Mesh.of_triangles(points, children[:, :3], children[:, 3], mesh.zone_names, groups, mesh.repairs)


def quartered(mesh: Mesh, triangles: Integers) -> Mesh:
    """Only their neighbours are split with them, so that what lies farther off stays coarse."""
    sides = (3 * triangles[:, None] + np.arange(3)).ravel()
    return split_edges(mesh, np.unique(np.maximum(sides, mesh.facing_side[sides])))


def in_two(edges: Integers, middle: Integers) -> Integers:
    """Each edge led through its `middle` point, in the same order. One whose middle is −1 stays whole."""
    first = np.column_stack([edges[:, 0], np.where(middle < 0, edges[:, 1], middle)])
    halves = np.stack([first, np.column_stack([middle, edges[:, 1]])], axis=1)
    return halves[np.column_stack([np.ones(len(edges), dtype=bool), middle >= 0])]
