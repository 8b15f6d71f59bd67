"""Nodes at given points of a mesh's boundary."""

from dataclasses import replace

import numpy as np

from sfem.arrays import Floats, Integers
from sfem.geometry.mesh import Mesh
from sfem.geometry.plane import cross, length, project

_NEAR = 0.35


def with_boundary_nodes(mesh: Mesh, points: Floats, fixed: Floats | None = None) -> Mesh:
    """A node that is near and marks nothing moves there, which leaves no sliver. Otherwise a triangle is split.

    Nodes at the `fixed` places stay. By default those are the points themselves.
    """
    fixed = points if fixed is None else fixed
    for point in points:
        if length(mesh.points - point).min() > mesh.tolerance:
            sides = np.flatnonzero(mesh.facing_side < 0)
            fractions, distances = project(point, *mesh.points[mesh.sides[sides].T])
            side, fraction = int(sides[distances.argmin()]), float(fractions[distances.argmin()])
            node = int(mesh.sides[side, round(fraction)])
            is_taken = length(fixed - mesh.points[node]).min() <= mesh.tolerance
            can_move = min(fraction, 1 - fraction) < _NEAR and not is_taken and _marks_nothing(mesh, node)
            mesh = (can_move and _moved(mesh, node, point)) or _split(mesh, side, point)
    return mesh


def with_nodes_in_cells(mesh: Mesh, points: Floats, fixed: Floats) -> Mesh:
    """The same for a mesh file, whose cells stay: the two halves of a triangle belong to one."""
    for point in points:
        new = with_boundary_nodes(mesh, point[None], np.vstack([points, fixed]))
        was_split = (new.triangles[: len(mesh.triangles)] != mesh.triangles).any(axis=1)
        cell = np.r_[mesh.cell, mesh.cell[was_split]]
        order = np.argsort(cell, kind="stable")
        mesh = replace(
            mesh,
            points=new.points,
            triangles=new.triangles[order],
            zone=new.zone[order],
            cell=cell[order],
            cell_areas=mesh.cell_areas + (np.bincount(cell, new.areas) - np.bincount(mesh.cell, mesh.areas)),
            edge_groups=new.edge_groups,
        )
    return mesh


def _marks_nothing(mesh: Mesh, node: int) -> bool:
    """Whether the boundary runs straight through it, and no zone or group of edges ends there."""
    edges = mesh.boundary_edges[(mesh.boundary_edges == node).any(axis=1)]
    along = np.diff(mesh.points[edges], axis=1)[:, 0]
    is_straight = len(edges) == 2 and abs(cross(*along)) < 1e-9 * length(along).prod()
    zones = np.unique(mesh.zone[(mesh.triangles == node).any(axis=1)])
    return is_straight and len(zones) == 1 and all((each == node).sum() != 1 for each in mesh.edge_groups.values())


def _moved(mesh: Mesh, node: int, point: Floats) -> Mesh | None:
    """None if that would turn a triangle over."""
    points = mesh.points.copy()
    points[node] = point
    moved = Mesh.of_triangles(points, mesh.triangles, mesh.zone, mesh.zone_names, mesh.edge_groups, mesh.repairs)
    return moved if np.array_equal(moved.triangles, mesh.triangles) else None


def _split(mesh: Mesh, side: int, point: Floats) -> Mesh:
    (start, end), new, apex = mesh.sides[side], len(mesh.points), mesh.triangles[side // 3, (side + 2) % 3]
    triangles = np.vstack([mesh.triangles, [new, end, apex]])
    triangles[side // 3] = start, new, apex

    def through_new(edges: Integers) -> Integers:
        found = np.flatnonzero(np.isin(edges, (start, end)).all(axis=1))
        return np.insert(edges.ravel(), np.repeat(2 * found + 1, 2), new).reshape(-1, 2)

    zone, groups = (
        np.r_[mesh.zone, mesh.zone[side // 3]],
        {name: through_new(each) for name, each in mesh.edge_groups.items()},
    )
    return Mesh.of_triangles(np.vstack([mesh.points, point]), triangles, zone, mesh.zone_names, groups, mesh.repairs)
