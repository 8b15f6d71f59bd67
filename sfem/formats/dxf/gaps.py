"""Mending the small gaps that hand drafting leaves."""

from dataclasses import replace
from itertools import product

import numpy as np
import shapely

from sfem.arrays import Floats
from sfem.formats.dxf.drawing import Stroke, is_ring
from sfem.formats.dxf.traced_borders import drawn_together
from sfem.geometry.plane import SLIVER_WIDTH, cross, length, place
from sfem.messages import counted, listed

_NEARLY_CLOSED = 0.01
"""The opening of a polyline that was meant to be closed, at most, as a share of its length."""


def mended(strokes: list[Stroke], tolerance: float, widest: float, repairs: list[str]) -> list[Stroke]:
    """Close polylines that nearly close, bring loose ends to the lines that they nearly reach, and make one border
    of two that were traced up to `widest` apart."""
    gaps: list[tuple[float, str]] = []
    paths = [_closed(stroke.points, tolerance, widest, gaps) for stroke in strokes]
    paths = _ends_joined(paths, tolerance, widest, gaps)
    paths = drawn_together(paths, tolerance, widest, gaps)
    if gaps:
        each = [f"{width * 1e3:.3g} mm at {where}" for width, where in sorted(set(gaps), reverse=True)]
        repairs.append(f"Closed {counted(len(each), 'gap')} in the outlines: {listed(each, 20)}.")
    return [replace(stroke, points=points) for stroke, points in zip(strokes, paths, strict=True)]


def _closed(points: Floats, tolerance: float, widest: float, gaps: list[tuple[float, str]]) -> Floats:
    opening = float(length(points[-1] - points[0]))
    if len(points) < 4 or opening > max(tolerance, _NEARLY_CLOSED * length(np.diff(points, axis=0)).sum()):
        return points
    if opening > tolerance:
        gaps.append((opening, place(points[0])))
    # A last point this near was meant to be the first; a farther one starts a short last side.
    return np.vstack([points[:-1] if opening <= max(SLIVER_WIDTH * tolerance, widest) else points, points[:1]])


def _ends_joined(paths: list[Floats], tolerance: float, widest: float, gaps: list[tuple[float, str]]) -> list[Floats]:
    paths, farthest = [points.copy() for points in paths], max(SLIVER_WIDTH * tolerance, widest)
    lines = np.array([shapely.LineString(points) for points in paths])
    tree = shapely.STRtree(lines)
    ends = [(index, end) for index, points in enumerate(paths) if not is_ring(points) for end in (0, -1)]
    # First lengthen or shorten lines, which keeps their directions. Only then move ends sideways.
    for sideways, (index, end) in product((False, True), ends):
        tip, inner = paths[index][end], paths[index][1 if end == 0 else -2]
        reach = min(farthest, lines[index].length / 10)
        near = tree.query(shapely.Point(tip), "dwithin", 2 * farthest)
        target = _nearest(tip, lines[near[near != index]], tolerance, reach)
        if target is not None and (
            sideways or abs(cross(target - tip, tip - inner)) <= tolerance * length(tip - inner)
        ):
            gaps.append((float(length(target - tip)), place(tip)))
            paths[index][end] = target
            lines[index] = shapely.LineString(paths[index])
    return paths


def _nearest(tip: Floats, lines: np.ndarray, tolerance: float, reach: float) -> Floats | None:
    """The corner, or else the place on a line, within reach of a loose end that touches none of them yet."""
    others = shapely.multilinestrings(lines)
    if not len(lines) or not tolerance < shapely.distance(shapely.Point(tip), others) <= reach:
        return None
    corners = shapely.get_coordinates(others)
    corner = corners[np.argmin(length(corners - tip))]
    return (
        corner
        if length(corner - tip) <= reach
        else np.array(shapely.shortest_line(shapely.Point(tip), others).coords[1])
    )
