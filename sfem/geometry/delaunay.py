"""Constrained Delaunay triangulation and refinement, by pythoncdt."""

import numpy as np
import shapely
from pythoncdt import IntersectingConstraintEdges, RefinementCriterion, Triangulation, VertexInsertionOrder

from sfem import limits
from sfem.arrays import Floats, Integers
from sfem.geometry.plane import edge_keys, length, signed_areas
from sfem.geometry.seeds import THIN

_LEAST_ANGLE, _SLENDER_ANGLE = np.radians(25), np.radians(12)
_LARGEST_AREA = 0.6
"""In size². An equilateral triangle has 0.433."""
_LEAST_EDGE, _SLENDER_EDGE = 1 / 20, 1 / 5
"""In sizes. Refinement around small features stops here."""
_FRAME_POINTS = 3
"""pythoncdt puts the corners of an enclosing triangle before ours."""


def triangulate(
    vertices: Floats, edges: Integers, section: shapely.Geometry, size: float, slender: bool = False
) -> tuple[Floats, Integers]:
    """The points and triangles that fill the section."""
    # National-grid coordinates would cost the circumcentres most of their digits. Whole metres subtract exactly.
    origin = np.where(np.abs(vertices).min(axis=0) > np.ptp(vertices, axis=0), np.round(vertices.mean(axis=0)), 0)
    triangulation = Triangulation(VertexInsertionOrder.AUTO, IntersectingConstraintEdges.TRY_RESOLVE, 0.0)

    def current() -> tuple[Floats, Integers, set[int]]:
        """The points, the triangles, and which of these are around the section or in its voids."""
        found, triangles = triangulation.vertices_array(), triangulation.triangles_array()["vertices"]
        points = np.column_stack([found["x"], found["y"]]) + origin
        empty = np.flatnonzero(~shapely.contains_xy(section, points[triangles.T].mean(axis=0)))
        return points, triangles, triangulation.collect_outer_triangles().union(empty.tolist())

    triangulation.insert_vertices(vertices - origin)  # type: ignore[call-overload]  # Its stubs omit arrays.
    triangulation.insert_edges(edges.astype(np.uint32))  # type: ignore[call-overload]
    points, triangles, left_alone = current()
    left_alone.update(_across_thin_layers(points, triangles, edges + _FRAME_POINTS, size).tolist())
    angle, edge = (_SLENDER_ANGLE, _SLENDER_EDGE) if slender else (_LEAST_ANGLE, _LEAST_EDGE)
    for criterion, threshold in 2 * [
        (RefinementCriterion.LARGEST_AREA, _LARGEST_AREA * size**2),
        (RefinementCriterion.SMALLEST_ANGLE, angle),
    ]:
        budget = max(limits.ELEMENTS + 2 * _FRAME_POINTS - triangulation.vertices_count(), 0)
        triangulation.refine_triangles(budget, criterion, threshold, left_alone, edge * size)
    points, triangles, outside = current()
    used, triangles = np.unique(np.delete(triangles, list(outside), axis=0), return_inverse=True)
    return points[used], triangles.reshape(-1, 3)


def _across_thin_layers(points: Floats, triangles: Integers, edges: Integers, size: float) -> Integers:
    """The slender triangles between facing outlines. Refining would only multiply them."""
    rim = np.flatnonzero(np.isin(triangles, edges).all(axis=1))
    sides = triangles[rim][:, [[0, 1], [1, 2], [2, 0]]]
    fixed = np.isin(edge_keys(sides), edge_keys(edges))
    spans = length(points[sides[..., 1]] - points[sides[..., 0]])
    heights = 2 * signed_areas(points[triangles[rim]])[:, None] / spans
    long = fixed & (spans > 0.7 * spans.max(axis=1, keepdims=True))
    return rim[(long & (heights < 1.5 * THIN * size)).any(axis=1)]
