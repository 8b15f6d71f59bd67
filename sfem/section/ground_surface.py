"""The free surface of a section: the boundary that no support holds."""

import numpy as np
import shapely

from sfem.arrays import Flags, Floats
from sfem.geometry.mesh import Mesh
from sfem.geometry.plane import edge_keys
from sfem.section.section import Section


def free_edges(section: Section, mesh: Mesh) -> Flags:
    """For each of the mesh's boundary edges."""
    held = np.vstack([edges for _, edges in section.supports.edges(mesh)])
    keys = edge_keys(np.vstack([held, mesh.boundary_edges]))
    return ~np.isin(keys[len(held) :], keys[: len(held)])


def depth_below_surface(section: Section, points: Floats) -> Floats:
    """The distance to the nearest point of the surface. Infinite in a section that is held all round."""
    mesh = section.mesh
    segments = mesh.points[mesh.boundary_edges[free_edges(section, mesh)]]
    if not len(segments):
        return np.full(len(points), np.inf)
    surface = shapely.simplify(shapely.line_merge(shapely.multilinestrings(segments)), mesh.tolerance / 10)
    return shapely.distance(surface, shapely.points(points))


def beside_cliff(section: Section, mesh: Mesh) -> Flags:
    """The triangles behind a free face steeper than 60°, from which a slab without tensile strength can topple."""
    run, rise = np.abs(np.diff(mesh.points[mesh.boundary_edges], axis=1))[:, 0].T
    steep = free_edges(section, mesh) & (rise > np.sqrt(3) * run)
    return np.isin(np.arange(len(mesh.triangles)), mesh.boundary_triangles[steep])
