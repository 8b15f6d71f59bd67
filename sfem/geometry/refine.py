"""Local refinement that keeps the mesh conforming."""

import numpy as np
import shapely
from numpy.typing import ArrayLike
from skfem import MeshTri

from sfem.arrays import Floats, Integers
from sfem.geometry.edge_splitting import in_two
from sfem.geometry.mesh import Mesh
from sfem.geometry.plane import length


def refine(mesh: Mesh, marked: ArrayLike) -> Mesh:
    """Split the marked triangles (indices or flags) in four, and their neighbours as far as conformity needs.

    The old points come first. `mesh.locate(refined.centroids)` gives each new triangle's parent.
    """
    marked = np.asarray(marked)
    marked = np.flatnonzero(marked) if marked.dtype == bool else marked.astype(int)
    finer = MeshTri(np.ascontiguousarray(mesh.points.T), np.ascontiguousarray(mesh.triangles.T)).refined(marked)
    points, triangles = finer.p.T, finer.t.T
    zone = mesh.zone[mesh.locate(points[triangles].mean(axis=1))] if len(mesh.zone_names) > 1 else 0
    groups = _halved(mesh.edge_groups, points) if mesh.edge_groups else {}
    return Mesh.of_triangles(points, triangles, zone, mesh.zone_names, groups, mesh.repairs)


def _halved(groups: dict[str, Integers], points: Floats) -> dict[str, Integers]:
    """Lead each edge through the new point at its middle, where there is one."""
    tree, halved = shapely.STRtree(shapely.points(points)), {}
    for name, edges in groups.items():
        starts, ends = points[edges.T]
        middle = tree.nearest(shapely.points((starts + ends) / 2))
        split = length(points[middle] - (starts + ends) / 2) < 1e-6 * length(ends - starts)
        halved[name] = in_two(edges, np.where(split, middle, -1))
    return halved
