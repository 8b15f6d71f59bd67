"""DXF entities as polylines in the drawing's own unit. Arcs are followed exactly, so that shared ones coincide."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from ezdxf.math import Vec3

from sfem.arrays import Floats

CURVES = ("LINE", "LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "3DFACE", "SOLID", "TRACE")
FILLS = ("HATCH", "MPOLYGON")


def trace(entity: Any, sag: float) -> Floats:
    """Points (k, 3) along one of CURVES, with chords at most `sag` from it. A closed one ends where it began."""
    kind = entity.dxftype()
    if kind == "LINE":
        return _array([entity.dxf.start, entity.dxf.end])
    if kind in ("3DFACE", "SOLID", "TRACE"):
        return _array(entity.wcs_vertices(close=True))
    if kind in ("ELLIPSE", "SPLINE"):
        return _smooth(entity.construction_tool(), sag)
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
    """The closed rings of one of FILLS: its outline and its islands, less the boxes that clear it from text."""
    rings = []
    for path in hatch.paths:
        if path.path_type_flags & 8:
            continue
        pieces = (
            [_bulged(path.vertices, True, sag)]
            if hasattr(path, "vertices")
            else [_edge(edge, sag) for edge in path.edges]
        )
        ring = np.vstack([np.empty((0, 2)), *pieces])
        rings.append(_in_world(np.vstack([ring, ring[:1]]), hatch, Vec3(hatch.dxf.elevation).z))
    return rings


def _edge(edge: Any, sag: float) -> Floats:
    if hasattr(edge, "start"):
        return _array([edge.start, edge.end])[:, :2]
    if hasattr(edge, "radius"):
        points = _arc(edge.center, edge.radius, edge.start_angle, edge.end_angle, sag)
    else:
        points = _smooth(edge.construction_tool(), sag)[:, :2]
    return points if getattr(edge, "ccw", True) else points[::-1]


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
    sweep = np.radians((end - start) % 360 or 360)
    points = centre[0] + 1j * centre[1] + radius * np.exp(1j * np.radians(start)) * _turns(abs(radius), sweep, sag)
    return np.column_stack([points.real, points.imag])


def _turns(radius: float, sweep: float, sag: float) -> np.ndarray:
    """Even steps round the unit circle. A chord over the angle a sags by r·a²/8."""
    step = np.sqrt(8 * _bounded(sag, radius) / radius) if radius else np.pi
    return np.exp(1j * np.linspace(0, sweep, int(np.ceil(abs(sweep) / step)) + 1))


def _smooth(curve: Any, sag: float) -> Floats:
    is_spline = hasattr(curve, "control_points")
    reach = float(np.ptp(_array(curve.control_points), axis=0).max()) if is_spline else curve.major_axis.magnitude
    if not 0 < reach < 1e15:
        return np.empty((0, 3))
    return _array(curve.flattening(_bounded(sag, reach)))


def _bounded(sag: float, radius: float) -> float:
    """Small curves keep their area to 0.1 %, and huge ones do not get millions of points."""
    return float(np.clip(sag, 1e-7 * radius, 5e-4 * radius))


def _in_world(points: Floats, entity: Any, elevation: float) -> Floats:
    """Flat entities have axes of their own; a mirrored one's x points left."""
    axes = entity.ocs()
    return np.column_stack([points, np.full(len(points), elevation)]) @ _array([axes.ux, axes.uy, axes.uz])


def _array(vertices: Iterable[Any]) -> Floats:
    return np.array([Vec3(vertex).xyz for vertex in vertices]).reshape(-1, 3)
