"""DXF entities as polylines in the drawing's own unit. Arcs are followed exactly, so that shared ones coincide."""

from collections.abc import Iterable
from itertools import compress
from typing import Any

import numpy as np
import shapely
from ezdxf.math import Vec3

from sfem.arrays import Floats
from sfem.formats.dxf.splines import along_nurbs, through_fit_points
from sfem.geometry.plane import length

CURVES = ("LINE", "LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "3DFACE", "SOLID", "TRACE")
FILLS = ("HATCH", "MPOLYGON")
_TEXT_BOX = 8
"""The flag of a boundary that only clears a hatch from around a text."""
_DEEPEST_ISLAND = {1: 1, 2: 0}
"""For the hatch styles Outer and Ignore. The style Normal heeds islands at any depth."""
_ROUND_OFF = 1e-6
"""Degrees."""


def trace(entity: Any, sag: float) -> Floats:
    """Points (k, 3) along one of CURVES, with chords at most `sag` from it. A closed one ends where it began."""
    kind = entity.dxftype()
    if kind == "LINE":
        return _array([entity.dxf.start, entity.dxf.end])
    if kind in ("3DFACE", "SOLID", "TRACE"):
        return _array(entity.wcs_vertices(close=True))
    if kind == "SPLINE":
        return _spline(entity, sag)
    if kind == "ELLIPSE":
        start, end = entity.dxf.start_param, entity.dxf.end_param
        return _ellipse(entity.construction_tool(), start, _sweep(np.degrees(start), np.degrees(end)), sag)
    if kind in ("ARC", "CIRCLE"):
        start, end = (entity.dxf.start_angle, entity.dxf.end_angle) if kind == "ARC" else (0, 360)
        return _in_world(_arc(entity.dxf.center, entity.dxf.radius, start, end, sag), entity, entity.dxf.center.z)
    if kind == "LWPOLYLINE":
        return _in_world(_bulged(entity.get_points("xyb"), entity.closed, sag), entity, entity.dxf.elevation)
    vertices = [vertex for vertex in entity.vertices if not vertex.dxf.flags & vertex.SPLINE_FRAME_CONTROL_POINT]
    if entity.is_3d_polyline:
        return _array(vertex.dxf.location for vertex in vertices + vertices[: int(entity.is_closed)])
    rows = [(vertex.dxf.location.x, vertex.dxf.location.y, vertex.dxf.bulge) for vertex in vertices]
    return _in_world(_bulged(rows, entity.is_closed, sag), entity, Vec3(entity.dxf.elevation).z)


def boundaries(hatch: Any, sag: float) -> list[Floats]:
    """The closed rings of one of FILLS: its outline, and the islands that its style heeds."""
    rings = []
    for path in hatch.paths:
        if path.path_type_flags & _TEXT_BOX:
            continue
        if hasattr(path, "vertices"):
            ring = _bulged(path.vertices, True, sag)
        else:
            ring = _chained([_edge(edge, sag, alone=len(path.edges) == 1) for edge in path.edges])
        if len(ring) > 2:
            rings.append(np.vstack([ring, ring[:1]]))
    if hatch.dxftype() == "MPOLYGON":
        rings = [ring + Vec3(hatch.dxf.offset_vector).xyz[:2] for ring in rings]
    elif hatch.dxf.hatch_style in _DEEPEST_ISLAND and len(rings) > 1:
        areas = np.array([shapely.make_valid(shapely.Polygon(ring), method="structure") for ring in rings])
        inner, outer = shapely.STRtree(shapely.buffer(areas, sag)).query(areas, "within")
        sizes = shapely.area(areas)
        depth = np.bincount(inner[sizes[inner] < sizes[outer]], minlength=len(rings))
        rings = list(compress(rings, depth <= _DEEPEST_ISLAND[hatch.dxf.hatch_style]))
    return [_in_world(ring, hatch, Vec3(hatch.dxf.elevation).z) for ring in rings]


def _edge(edge: Any, sag: float, alone: bool) -> Floats:
    """In either direction."""
    if hasattr(edge, "start"):
        return _array([edge.start, edge.end])[:, :2]
    if hasattr(edge, "knot_values"):
        if not len(edge.control_points):
            return _fitted(edge.fit_points, (edge.start_tangent, edge.end_tangent), edge.periodic, sag)[:, :2]
        return _controlled(edge.control_points, edge.degree, edge.knot_values, edge.weights, sag)[:, :2]
    if not alone and abs(edge.end_angle - edge.start_angle) < _ROUND_OFF:
        return np.empty((0, 2))
    if hasattr(edge, "radius"):
        return _arc(edge.center, edge.radius, edge.start_angle, edge.end_angle, sag)
    is_full = _sweep(edge.start_angle, edge.end_angle) == 2 * np.pi
    sweep = 2 * np.pi if is_full else (edge.end_param - edge.start_param) % (2 * np.pi)
    return _ellipse(edge.construction_tool(), edge.start_param, sweep, sag)[:, :2]


def _chained(pieces: list[Floats]) -> Floats:
    """Each edge after the one whose end it meets. A hatch keeps splines in the direction in which they were drawn."""
    pieces = [piece for piece in pieces if len(piece) > 1]
    ends = np.array([piece[[0, -1]] for piece in pieces]).reshape(-1, 2)
    chain: list[Floats] = [np.empty((0, 2))]
    end = 0
    for _ in pieces:
        chain.append(pieces[end // 2][:: -1 if end % 2 else 1])
        ends[[end, end ^ 1]] = np.inf
        end = int(np.argmin(length(ends - chain[-1][-1])))
    return np.vstack(chain)


def _bulged(vertices: Iterable[Any], closed: bool, sag: float) -> Floats:
    """Vertices are x, y and the bulge of the next segment: the tangent of a quarter of its angle."""
    rows = np.array(list(vertices), dtype=float).reshape(-1, 3)
    rows = np.vstack([rows, rows[: int(closed)]])
    corners = rows[:, 0] + 1j * rows[:, 1]
    pieces, done = [], 0
    for index in np.flatnonzero((np.abs(rows[:-1, 2]) > 1e-7) & (np.diff(corners) != 0)).tolist():
        sweep = 4 * np.arctan(rows[index, 2])
        spoke = (corners[index + 1] - corners[index]) / (np.exp(1j * sweep) - 1)
        pieces += [corners[done : index + 1], corners[index] + spoke * (_turns(abs(spoke), sweep, sag)[1:-1] - 1)]
        done = index + 1
    points = np.concatenate([*pieces, corners[done:]])
    return np.column_stack([points.real, points.imag])


def _arc(centre: Any, radius: float, start: float, end: float, sag: float) -> Floats:
    sweep = _sweep(start, end)
    points = centre[0] + 1j * centre[1] + radius * np.exp(1j * np.radians(start)) * _turns(abs(radius), sweep, sag)
    return np.column_stack([points.real, points.imag])


def _sweep(start: float, end: float) -> float:
    """In radians, anticlockwise between two angles in degrees. Rounding must not turn a full circle into nothing."""
    sweep = (end - start) % 360
    is_full = min(sweep, 360 - sweep) < _ROUND_OFF or 360 <= end - start < 360.1
    return 2 * np.pi if is_full else float(np.radians(sweep))


def _ellipse(ellipse: Any, start: float, sweep: float, sag: float) -> Floats:
    axes = _array([ellipse.major_axis, ellipse.minor_axis])
    turns = np.exp(1j * start) * _turns(float(np.linalg.norm(axes, axis=1).max()), sweep, sag)
    return _array([ellipse.center]) + np.column_stack([turns.real, turns.imag]) @ axes


def _turns(radius: float, sweep: float, sag: float) -> np.ndarray:
    """Even steps round the unit circle. A chord over the angle a sags by r·a²/8."""
    step = np.sqrt(8 * _bounded(sag, radius) / radius) if radius else np.pi
    return np.exp(1j * np.linspace(0, sweep, int(np.ceil(abs(sweep) / step)) + 1))


def _spline(spline: Any, sag: float) -> Floats:
    if not len(spline.control_points):
        tangents = spline.dxf.get("start_tangent"), spline.dxf.get("end_tangent")
        return _fitted(spline.fit_points, tangents, spline.closed, sag)
    points = _controlled(spline.control_points, spline.dxf.degree, spline.knots, spline.weights, sag)
    return np.vstack([points, points[: int(spline.closed)]])


def _controlled(controls: Any, degree: int, knots: Any, weights: Any, sag: float) -> Floats:
    return along_nurbs(points := _array(controls), degree, knots, weights, _sag_among(points, sag))


def _fitted(through: Any, tangents: tuple[Any, Any], closed: bool, sag: float) -> Floats:
    directions = [np.zeros(3) if tangent is None else _array([tangent])[0] for tangent in tangents]
    return through_fit_points(points := _array(through), directions, closed, _sag_among(points, sag))


def _sag_among(points: Floats, sag: float) -> float:
    return _bounded(sag, float(np.ptp(points, axis=0).max()) / 2)


def _bounded(sag: float, radius: float) -> float:
    """Small curves keep their area to 0.1 %, and huge ones do not get millions of points."""
    return float(np.clip(sag, 1e-7 * radius, 5e-4 * radius))


def _in_world(points: Floats, entity: Any, elevation: float) -> Floats:
    """Flat entities have axes of their own; a mirrored one's x points left."""
    axes = entity.ocs()
    return np.column_stack([points, np.full(len(points), elevation)]) @ _array([axes.ux, axes.uy, axes.uz])


def _array(vertices: Iterable[Any]) -> Floats:
    return np.array([Vec3(vertex).xyz for vertex in vertices]).reshape(-1, 3)
