"""A checked mesh for a layout of zones, through the lines and points that a study needs."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import ArrayLike

from sfem import limits
from sfem.arrays import Floats, Integers
from sfem.errors import InputError
from sfem.geometry.delaunay import triangulate
from sfem.geometry.layout import Layout
from sfem.geometry.mesh import Mesh
from sfem.geometry.network import Network
from sfem.geometry.plane import length, place
from sfem.geometry.seeds import seeds

DEFAULT_TRIANGLES = 2_000
_MEAN_AREA = 0.39
"""Of a triangle, in size². An equilateral one has 0.433; those along the outlines are smaller."""


def size_for(layout: Layout, triangles: int) -> float:
    """The size that gives about so many triangles."""
    return float(np.sqrt(layout.section.area / (_MEAN_AREA * triangles)))


def mesh_layout(
    layout: Layout,
    size: float | None = None,
    lines: Sequence[ArrayLike] = (),
    points: Sequence[ArrayLike] = (),
    slender: bool = False,
) -> Mesh:
    """With edges about `size` long. Within the section, `lines` become edges and `points` nodes.

    With `slender` triangles, thin layers and close points take far fewer. Limit analysis bears them, elasticity not.
    """
    size = size_for(layout, DEFAULT_TRIANGLES) if size is None else size
    _refuse_too_fine(layout, size)
    size = min(size, layout.section.length)
    network, faces = _with_lines(layout, lines, points)
    section = shapely.union_all(faces)
    shapely.prepare(section)
    mesh_points, triangles = triangulate(
        *seeds(*_within(network, section), section, size, slender), section, size, slender
    )
    if len(triangles) > limits.ELEMENTS:
        raise InputError(
            f"mesh.size = {size:g} gives more than {limits.ELEMENTS:,} elements, the limit, because thin layers "
            "and close points need small ones. Use a larger size."
        )
    face = _face_of(mesh_points[triangles].mean(axis=1), faces)
    zone = np.array(layout.zone)[face]
    mesh = Mesh.of_triangles(mesh_points, triangles, zone, layout.zone_names, repairs=layout.repairs)
    _verify(mesh, face, faces, section)
    return mesh


def _refuse_too_fine(layout: Layout, size: float) -> None:
    if not 0 < size < np.inf:
        raise InputError(f"mesh.size = {size:g} must be a positive length in metres.")
    least = max(size_for(layout, limits.ELEMENTS), float(shapely.length(layout.faces).sum()) / limits.ELEMENTS)
    if size < least:
        raise InputError(
            f"mesh.size = {size:g} would give more than {limits.ELEMENTS:,} elements, the limit. The size is in "
            f"metres and must be above {least * 1.05:.2g} for this section of {layout.section.area:.4g} m²; "
            f"{size_for(layout, DEFAULT_TRIANGLES):.2g} gives about {DEFAULT_TRIANGLES:,}."
        )


def _with_lines(
    layout: Layout, lines: Sequence[ArrayLike], points: Sequence[ArrayLike]
) -> tuple[Network, list[shapely.Polygon]]:
    """Node the lines and points into the outlines, which may bend by the tolerance to pass through them."""
    rings, face_of_ring = shapely.get_rings(layout.faces, return_index=True)
    network = Network.of([shapely.get_coordinates(ring) for ring in rings], layout.tolerance)
    surroundings = shapely.box(*layout.section.bounds).buffer(100 * layout.tolerance, join_style="mitre")
    paths = []
    for line in lines:
        corners = np.asarray(line, dtype=float)
        pieces = shapely.intersection(shapely.linestrings(np.stack([corners[:-1], corners[1:]], axis=1)), surroundings)
        paths += [shapely.get_coordinates(piece) for piece in pieces if not piece.is_empty]
    spots = np.asarray(points, dtype=float).reshape(-1, 2)
    network = network.joined([*paths, *spots[shapely.contains_xy(surroundings, spots), None]])
    outlines: list[list[Floats]] = [[] for _ in layout.faces]
    for face, ring in zip(face_of_ring, network.paths(len(rings)), strict=True):
        outlines[face].append(ring)
    faces = [shapely.Polygon(shell, holes) for shell, *holes in outlines]
    faces = list(shapely.make_valid(faces, method="structure", keep_collapsed=False))
    for name, area in zip(layout.zone_names, np.bincount(layout.zone, shapely.area(faces)), strict=True):
        if area == 0:
            raise InputError(f"Zone {name} is too thin to mesh: it closes up where lines or points meet it.")
    return network, faces


def _within(network: Network, section: shapely.Geometry) -> tuple[Floats, Integers]:
    """The points and segments of the network that lie in or on the section."""
    segments = network.unique_segments()
    middles = shapely.points(network.points[segments].mean(axis=1))
    segments = segments[shapely.dwithin(section, middles, network.tolerance / 1000)]
    kept = shapely.contains_xy(section, network.points)
    kept[segments] = True
    return network.points[kept], (np.cumsum(kept) - 1)[segments]


def _face_of(centroids: Floats, faces: Sequence[shapely.Polygon]) -> Integers:
    order = np.argsort(centroids[:, 0])
    sorted_x = centroids[order, 0]
    found = np.full(len(centroids), -1)
    shapely.prepare(faces)
    for index, (left, bottom, right, top) in enumerate(shapely.bounds(faces)):
        near = order[np.searchsorted(sorted_x, left) : np.searchsorted(sorted_x, right)]
        near = near[(found[near] < 0) & (centroids[near, 1] > bottom) & (centroids[near, 1] < top)]
        found[near[shapely.contains_xy(faces[index], centroids[near])]] = index
    return found


def _verify(mesh: Mesh, face: Integers, faces: Sequence[shapely.Polygon], section: shapely.Geometry) -> None:
    """Trust no triangulation: it must fill each face exactly, with no flat triangle and no crack."""
    round_off = 1e-9 * mesh.tolerance + 16 * np.spacing(np.abs(mesh.points).max())
    filled = np.bincount(face + 1, mesh.areas, minlength=len(faces) + 1)[1:]
    misfit = np.abs(filled - shapely.area(faces)) > 1e-9 * filled + round_off * shapely.length(faces)
    longest = mesh.longest_sides
    bad = (face < 0) | misfit[face] | (mesh.areas <= round_off * longest)
    perimeter = length(np.diff(mesh.points[mesh.boundary_edges], axis=1)).sum()
    if bad.any() or misfit.any() or abs(perimeter - section.length) > mesh.tolerance / 10:
        worst = np.argmin(np.where(bad, mesh.areas / longest**2, np.inf))
        raise InputError(
            f"The mesh of zone {mesh.zone_names[mesh.zone[worst]]} failed its check near "
            f"{place(mesh.centroids[worst])}. Simplify the outlines there, or try another mesh.size."
        )
