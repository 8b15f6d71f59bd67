"""From a file's groups and sets to zones and named edges."""

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise

import numpy as np

from sfem.arrays import Floats, Integers
from sfem.formats.mesh_repair.cells import Curves, cell_sides
from sfem.geometry.mesh import Mesh
from sfem.geometry.plane import edge_keys, length
from sfem.messages import counted, listed

UNNAMED = "unnamed"


def is_made_up(zone_name: str) -> bool:
    """Whether a reader gave this name to a zone that had none."""
    return zone_name == UNNAMED or re.fullmatch(r"zone_-?\d+", zone_name) is not None


def smallest_group(groups: Mapping[str, Integers], cell_count: int, preferred: Collection[str] = ()) -> Integers:
    """For each cell, the index of the smallest group that holds it, or -1. Preferred, then earlier, groups go first."""
    members = list(groups.values())
    owner = np.full(cell_count, -1)
    ranks = [(name not in preferred, len(cells), index) for index, (name, cells) in enumerate(groups.items())]
    for *_, index in sorted(ranks, reverse=True):
        owner[members[index]] = index
    return owner


def choose_zones(
    groups: dict[str, Integers], preferred: Sequence[str], cell_count: int, repairs: list[str]
) -> tuple[Integers, tuple[str, ...]]:
    """The zone of each cell, and the zones' names. Cells in no group are added to `groups` as one more."""
    names = list(groups)
    owner = smallest_group(groups, cell_count, preferred)
    rivals = [index for index, name in enumerate(names) if name in preferred or not preferred]
    if passed_over := [names[index] for index in rivals if (owner[groups[names[index]]] != index).any()]:
        repairs.append(
            f"Some cells are in several groups. Each takes the smallest as its zone, before {listed(passed_over)}; "
            "a study may name any of the groups."
        )
    if len(loose := np.flatnonzero(owner < 0)):
        if UNNAMED not in names:
            names.append(UNNAMED)
        owner[loose] = names.index(UNNAMED)
        groups[UNNAMED] = np.flatnonzero(owner == names.index(UNNAMED))
        repairs.append(f'Gave the zone name "{UNNAMED}" to {counted(len(loose), "cell")} in no group.')
    used, zone = np.unique(owner, return_inverse=True)
    zone_names = tuple(names[index] for index in used)
    if numbered := [name for name in zone_names if is_made_up(name) and name != UNNAMED]:
        repairs.append(f"Zones that have only a number in the file are called {listed(numbered)}.")
    return zone, zone_names


def sides_among(node_sets: Mapping[str, Integers], corners: Integers, points: Floats) -> dict[str, Integers]:
    """The sides of cells between each set's nodes, where they run along the boundary or form a line inside."""
    if not node_sets:
        return {}
    sides = cell_sides(corners).reshape(-1, 2)
    sides = sides[sides[:, 0] != sides[:, 1]]
    _, first, uses = np.unique(edge_keys(sides), return_index=True, return_counts=True)
    sides, found = sides[first], {}
    for name, nodes in node_sets.items():
        among = np.isin(sides, nodes).all(axis=1)
        outer = among & (uses == 1)
        reached = len(np.unique(sides[among]))
        if len(np.unique(sides[outer])) == reached:
            found[name] = sides[outer]
        elif len(line := _without_short_cuts(sides[among], sides[outer], corners, points)) <= reached:
            found[name] = line
    return {name: edges for name, edges in found.items() if len(edges)}


def _without_short_cuts(edges: Integers, outer: Integers, corners: Integers, points: Floats) -> Integers:
    """A triangle in a line's bend has its third side between the line's nodes too, but that is no part of the line.

    It is the inner side whose ends have most edges to spare or, of two such, the longer.
    """
    triangles = corners[(corners[:, 3] < 0) & np.isin(corners[:, :3], edges).all(axis=1)]
    sides = cell_sides(triangles)[:, :3]
    meeting = np.bincount(edges.ravel())[sides].sum(axis=2) * ~np.isin(edge_keys(sides), edge_keys(outer))
    spans = length(points[sides[..., 0]] - points[sides[..., 1]])
    short_cuts = sides[np.arange(len(sides)), np.lexsort((spans, meeting))[:, -1]]
    return edges[~np.isin(edge_keys(edges), edge_keys(short_cuts))]


def through_curves(edges: Integers, curves: Curves) -> Integers:
    """Replace each curved edge by its straight pieces."""
    curved = curves.holds(edges)
    pieces = [piece for edge in edges[curved].tolist() for piece in pairwise(curves.path(*edge))]
    return np.vstack([edges[~curved], np.array(pieces, dtype=int).reshape(-1, 2)])


def on_mesh(groups: Mapping[str, Integers], mesh: Mesh, repairs: list[str]) -> dict[str, Integers]:
    """Each group's edges as the mesh has them: once, and with the soil on their left."""
    if not groups:
        return {}
    keys = edge_keys(mesh.edges)
    order = np.argsort(keys)
    found, astray = {}, []
    for name, edges in groups.items():
        index = order[np.searchsorted(keys[order], edge_keys(edges)).clip(max=len(keys) - 1)]
        present = keys[index] == edge_keys(edges)
        if present.any():
            found[name] = mesh.edges[np.unique(index[present])]
        if not present.all():
            astray.append(name)
    if astray:
        repairs.append(f"Dropped the line elements that are not sides of cells from {listed(astray)}.")
    return found
