"""From what a reader found to a mesh, with a sentence for each repair."""

from dataclasses import replace

import numpy as np

from sfem import limits
from sfem.errors import InputError
from sfem.formats.mesh_contents import Contents
from sfem.formats.mesh_repair.cells import Cells, Curves, split
from sfem.formats.mesh_repair.groups import choose_zones, on_mesh, sides_among, through_curves
from sfem.formats.mesh_repair.node_order import in_order
from sfem.formats.mesh_repair.nodes import Nodes
from sfem.geometry.mesh import Mesh
from sfem.messages import counted


def assemble(contents: Contents, metres: float = 1.0) -> Mesh:
    """`metres` is the length of the file's unit."""
    if not contents.blocks:
        raise InputError("it has no triangles or quadrilaterals. Mesh the surfaces in 2D and export them too.")
    if (count := sum(len(block.positions) for block in contents.blocks)) > limits.ELEMENTS:
        raise InputError(f"it has {count:,} elements; the limit is {limits.ELEMENTS:,}.")
    repairs = list(contents.repairs)
    nodes = Nodes.of(contents, metres, repairs)
    blocks = in_order(contents.blocks, nodes, repairs)
    cells = Cells.of(blocks, nodes, repairs)
    curves = Curves.of(blocks, nodes)
    points, triangles, cell, areas = split(cells.corners, nodes.points, curves)
    if curves.between:
        repairs.append(f"Followed {counted(len(curves.between) // 2, 'curved side')} by straight pieces between nodes.")

    cell_groups = {name: cells.find(np.concatenate(pieces)) for name, pieces in contents.cell_groups.items()}
    cell_groups = {name: members for name, members in cell_groups.items() if len(members)}
    zone, zone_names = choose_zones(cell_groups, contents.zones, len(areas), repairs)
    node_sets = {name: nodes.find(np.concatenate(pieces)) for name, pieces in contents.node_sets.items()}
    edge_groups = sides_among(node_sets, cells.corners, nodes.points)
    edge_groups |= {name: nodes.find(np.vstack(pieces)) for name, pieces in contents.edge_groups.items()}

    # The spare last entry keeps -1, which stands for no point, as it is.
    used = np.bincount(triangles.ravel(), minlength=len(points) + 1) > 0
    number = np.where(used, np.cumsum(used) - 1, -1)
    mesh = Mesh(
        points=points[used[:-1]],
        triangles=number[triangles],
        zone=zone[cell],
        zone_names=zone_names,
        cell=cell,
        cell_corners=number[cells.corners],
        cell_areas=areas,
        cell_groups=cell_groups,
    )
    edge_groups = {name: number[through_curves(edges, curves)] for name, edges in edge_groups.items()}
    return replace(mesh, edge_groups=on_mesh(edge_groups, mesh, repairs), repairs=tuple(repairs))
