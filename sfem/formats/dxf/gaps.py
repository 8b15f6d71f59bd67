"""Mending the small gaps that hand drafting leaves."""

from collections import Counter
from dataclasses import replace

import numpy as np
import shapely

from sfem.arrays import Flags, Floats
from sfem.formats.dxf.drawing import Stroke, is_ring
from sfem.formats.dxf.loose_ends import ends_joined
from sfem.formats.dxf.traced_borders import drawn_together
from sfem.geometry.plane import SLIVER_WIDTH, length, place
from sfem.messages import counted, listed

_NEARLY_CLOSED = 0.01
"""The opening of a polyline that was meant to be closed, at most, as a share of its length."""


def mended(strokes: list[Stroke], tolerance: float, widest: float, repairs: list[str]) -> list[Stroke]:
    """Close polylines that nearly close, bring loose ends to the lines that they nearly reach, and make one border
    of two that were traced up to `widest` apart."""
    gaps: list[tuple[float, str]] = []
    paths = [_closed(stroke.points, tolerance, widest, gaps) for stroke in strokes]
    paths = ends_joined(paths, tolerance, widest, gaps)
    paths = drawn_together(paths, _round_thin_layers(strokes, tolerance, widest), tolerance, widest, gaps)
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


def _round_thin_layers(strokes: list[Stroke], tolerance: float, widest: float) -> Flags:
    """Two soils' only tops, close together all the way. To make them one would do away with a soil."""
    counts, found = Counter(stroke.layer for stroke in strokes), np.zeros(len(strokes), dtype=bool)
    alone = [index for index, stroke in enumerate(strokes) if counts[stroke.layer] == 1 and not is_ring(stroke.points)]
    tops = np.array([shapely.LineString(strokes[index].points) for index in alone], dtype=object)
    for first, second in shapely.STRtree(tops).query(tops, "dwithin", widest).T.tolist():
        top, beside = tops[first], tops[second]
        if top.distance(beside) > tolerance and (top & beside.buffer(widest)).length > 0.9 * top.length:
            found[[alone[first], alone[second]]] = True
    return found
