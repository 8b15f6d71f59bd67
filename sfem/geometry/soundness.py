"""What makes a mesh unfit to solve, though it can be read and drawn."""

import numpy as np
import shapely

from sfem.arrays import Integers
from sfem.geometry.graph import components
from sfem.geometry.mesh import Mesh
from sfem.geometry.plane import edge_keys, length, place, project
from sfem.messages import counted, listed


def faults(mesh: Mesh) -> list[str]:
    """Overlapping cells, cells that touch without sharing nodes, and loose parts; the first kind that is found."""
    return _folds(mesh) or _boundary_faults(mesh) or loose_parts(mesh)


def loose_parts(mesh: Mesh) -> list[str]:
    """Parts that share no edge with the largest one. They would fall, or turn about a single point."""
    sides = np.flatnonzero(mesh.facing_side >= 0)
    part = components(sides // 3, mesh.facing_side[sides] // 3, len(mesh.triangles))
    by_size = np.argsort(-np.bincount(part, mesh.areas), kind="stable")
    problems = []
    for loose in by_size[1:6]:
        own = np.flatnonzero(part == loose)
        hinges = np.intersect1d(mesh.triangles[own], mesh.triangles[part != loose])
        fault = (
            f"is joined to the rest only at the point {place(mesh.points[hinges[0]])}"
            if len(hinges)
            else "touches nothing"
        )
        problems.append(
            f"The part of the section in {_zones(mesh, own)} around {place(mesh.centroids[own].mean(axis=0))} {fault}. "
            "Every part must share an edge with the rest."
        )
    return problems + [f"There are {len(by_size) - 6} more loose parts."] * (len(by_size) > 6)


def _folds(mesh: Mesh) -> list[str]:
    """Two counter-clockwise triangles on the same side of an edge lie on top of each other."""
    keys = edge_keys(mesh.sides, directed=True)
    order = np.argsort(keys)
    twice = np.flatnonzero(np.diff(keys[order]) == 0)
    return _overlap(mesh, order[[twice[0], twice[0] + 1]] // 3) if len(twice) else []


def _boundary_faults(mesh: Mesh) -> list[str]:
    """With no folds, cells can overlap or touch only where the boundary crosses itself or has soil on both sides."""
    edges, behind = mesh.boundary_edges, mesh.boundary_triangles
    starts, ends = mesh.points[edges.T]
    spans = length(ends - starts)
    lines = shapely.linestrings(mesh.points[edges])
    tree = shapely.STRtree(lines)
    reach = np.minimum(mesh.tolerance, spans / 100)

    nodes = np.unique(edges)
    node, edge = tree.query(shapely.points(mesh.points[nodes]), "dwithin", reach.max())
    fraction, distance = project(mesh.points[nodes[node]], starts[edge], ends[edge])
    own_corner = (mesh.triangles[behind[edge]] == nodes[node, None]).any(axis=1)
    hanging = (distance <= reach[edge]) & (np.abs(fraction - 0.5) < 0.499) & ~own_corner
    outward = (ends - starts)[:, ::-1] * [1, -1] / spans[:, None]
    beyond = mesh.locate((starts + ends) / 2 + reach[:, None] * outward, tolerance=0)
    covered = np.flatnonzero(beyond >= 0)
    if len(covered) and hanging.any():
        pair = np.array([behind[covered[0]], beyond[covered[0]]])
        return [
            f"Cells of {_zones(mesh, pair)} touch without sharing their nodes: the mesh has "
            f"{counted(len(np.unique(node[hanging])), 'hanging node')}, the first at "
            f"{place(mesh.points[nodes[node[hanging][0]]])}, which act as cracks. Mesh the parts together."
        ]
    if len(covered):
        return _overlap(mesh, np.array([behind[covered[0]], beyond[covered[0]]]))
    crossing = tree.query(lines, "crosses")
    return _overlap(mesh, behind[crossing[:, 0]]) if crossing.size else []


def _overlap(mesh: Mesh, pair: Integers) -> list[str]:
    first, second = mesh.cell[pair] + 1
    return [
        f"Cells {first} and {second} of {_zones(mesh, pair)} overlap or are not joined, near "
        f"{place(mesh.centroids[pair[0]])}: one is inverted, or two parts were meshed apart. Mesh the section as one."
    ]


def _zones(mesh: Mesh, triangles: Integers) -> str:
    zones = np.unique(mesh.zone[triangles])
    return ("zone " if len(zones) == 1 else "zones ") + listed(mesh.zone_names[zone] for zone in zones)
