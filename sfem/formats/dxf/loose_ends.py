"""Bringing the ends of open lines to the lines that they nearly meet."""

from collections.abc import Iterable
from itertools import product

import numpy as np
import shapely

from sfem.arrays import Floats
from sfem.formats.dxf.drawing import is_ring
from sfem.geometry.plane import SLIVER_WIDTH, length, place

_GLANCING = 4
"""A line that is this many times farther ahead than aside is not run into, but run along."""


def ends_joined(paths: list[Floats], tolerance: float, widest: float, gaps: list[tuple[float, str]]) -> list[Floats]:
    """Lines are first lengthened or shortened, which keeps their directions. Only then do ends move sideways."""
    paths, farthest = [points.copy() for points in paths], max(SLIVER_WIDTH * tolerance, widest)
    lines = np.array([shapely.LineString(points) for points in paths])
    tree = shapely.STRtree(lines)
    ends = [(index, end) for index, points in enumerate(paths) if not is_ring(points) for end in (0, -1)]
    for sideways, (index, end) in product((False, True), ends):
        tip, inner = paths[index][end], paths[index][1 if end == 0 else -2]
        reach = min(farthest, lines[index].length / 10)
        near = tree.query(shapely.Point(tip), "dwithin", 2 * farthest)
        others = shapely.multilinestrings(lines[near[near != index]])
        if not tolerance < shapely.distance(shapely.Point(tip), others) <= reach:
            continue
        if not sideways:
            target = _in_line(tip, inner, others.geoms, reach)
        elif _overshoots_beside(tip, lines[index], lines[tree.query(lines[index], "crosses")], others, reach):
            continue
        else:
            target = _nearest(tip, others, reach, widest)
        if target is not None:
            gaps.append((float(length(target - tip)), place(tip)))
            paths[index][end] = target
            lines[index] = shapely.LineString(paths[index])
    return paths


def _in_line(tip: Floats, inner: Floats, others: Iterable[shapely.Geometry], reach: float) -> Floats | None:
    """The nearest place within reach where a line's last segment, or its continuation, meets the others."""
    if not (span := float(length(tip - inner))):
        return None
    way = (tip - inner) / span
    ray = shapely.LineString([tip - way * min(reach, span / 2), tip + way * reach])
    met = [
        point
        for other in others
        for point in shapely.get_coordinates(ray & other)
        if length(point - tip) <= _GLANCING * other.distance(shapely.Point(tip))
    ]
    return min(met, key=lambda point: float(length(point - tip)), default=None)


def _overshoots_beside(
    tip: Floats, line: shapely.Geometry, crossed: np.ndarray, others: shapely.Geometry, reach: float
) -> bool:
    """Whether the others are as near where the line last crosses one, as the two sides of a thin layer are."""
    crossings = shapely.get_coordinates(shapely.intersection(crossed, line))
    if not len(crossings):
        return False
    last = shapely.Point(crossings[np.argmin(length(crossings - tip))])
    return bool(shapely.dwithin(last, others, reach))


def _nearest(tip: Floats, others: shapely.Geometry, reach: float, widest: float) -> Floats:
    """The nearest place on the others, or a corner that is hardly farther."""
    foot = np.array(shapely.shortest_line(shapely.Point(tip), others).coords[1])
    corners = shapely.get_coordinates(others)
    corner = corners[np.argmin(length(corners - tip))]
    return corner if length(corner - tip) <= min(reach, max(widest, 2 * float(length(foot - tip)))) else foot
