"""The points that a triangulation starts from: evenly along the outlines, and on an equilateral lattice inside."""

import numpy as np
import shapely

from sfem.arrays import Floats, Integers
from sfem.geometry.plane import led_through, length, project, repeated

THIN = 1 / 8
"""In sizes. A layer thinner than this gets long right-angled triangles, as small ones would run into thousands."""


def seeds(
    points: Floats, segments: Integers, section: shapely.Geometry, size: float, slender: bool = False
) -> tuple[Floats, Integers]:
    """The points, and the pieces of the segments that must be edges."""
    # Corners first, twice for layers upon layers, so that facing segments are then divided alike.
    for step in (_divided,) if slender else (_mirrored, _mirrored, _divided, _mirrored):
        segment, fraction = step(points, segments, size)
        starts, ends = points[segments[segment].T]
        segments, _ = led_through(segments, len(points) + np.arange(len(segment)), segment, fraction)
        points = np.vstack([points, starts + fraction[:, None] * (ends - starts)])
    return np.vstack([points, _lattice(section, points, segments, size)]), segments


def _divided(points: Floats, segments: Integers, size: float) -> tuple[Integers, Floats]:
    """Where to cut the segments into equal pieces no longer than the size."""
    starts, ends = points[segments.T]
    cuts = np.maximum(np.ceil(length(ends - starts) / size - 1e-6) - 1, 0).astype(int)
    segment, step = repeated(cuts)
    return segment, (step + 1) / (cuts[segment] + 1)


def _mirrored(points: Floats, segments: Integers, size: float) -> tuple[Integers, Floats]:
    """Where to cut the segments opposite the points across a thin layer, so that no triangle in it is flat."""
    spans = length(points[segments[:, 1]] - points[segments[:, 0]])
    long = np.flatnonzero(spans > THIN * size)
    tree = shapely.STRtree(shapely.linestrings(points[segments[long]]))
    point, found = tree.query(shapely.points(points), "dwithin", THIN * size)
    fraction, gap = project(points[point], *points[segments[long[found]].T])
    order = np.lexsort((fraction, found))
    segment, fraction, room = long[found[order]], fraction[order], np.maximum(gap[order], size / 100)
    clear_of_ends = np.minimum(fraction, 1 - fraction) * spans[segment] > room
    segment, fraction, room = segment[clear_of_ends], fraction[clear_of_ends], room[clear_of_ends]
    apart = (np.diff(segment, prepend=-1) != 0) | (np.diff(fraction, prepend=0) * spans[segment] > room)
    return segment[apart], fraction[apart]


def _lattice(section: shapely.Geometry, vertices: Floats, edges: Integers, size: float) -> Floats:
    """The corners of equilateral triangles that fill the section, clear of its outlines."""
    left, bottom, right, top = section.bounds
    if (right - left) * (top - bottom) > 50 * section.area:
        return np.empty((0, 2))  # Mostly empty space: refinement alone fills the section sooner.
    columns, rows = int(np.ceil((right - left) / size)), int(np.ceil((top - bottom) / (size * np.sqrt(0.75))))
    column, row = np.meshgrid(np.arange(columns + 1), np.arange(1, rows))
    across, up = (column + row % 2 / 2).ravel() / columns, row.ravel() / rows
    lattice = np.column_stack([left + across * (right - left), bottom + up * (top - bottom)])
    lattice = lattice[shapely.contains_xy(section, lattice)]
    on_outlines = shapely.points(np.vstack([vertices, vertices[edges].mean(axis=1)]))
    _, too_near = shapely.STRtree(shapely.points(lattice)).query(on_outlines, "dwithin", 0.55 * size)
    return np.delete(lattice, too_near, axis=0)
