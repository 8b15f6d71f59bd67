"""Which of the water levels is the river's, and the crest that holds it back."""

from __future__ import annotations

import numpy as np

from sfem.arrays import Flags, Floats, Integers
from sfem.geometry.mesh import Mesh
from sfem.probability.formula import Formula
from sfem.section.water.base import RARE_FLOOD, Water
from sfem.section.water.boundaries import place_lines

_REAL_DROP = 0.25
"""Of the deepest fall of the ground behind the river. A lesser one is a rut or a step in the crest."""


def river_levels(water: Water) -> Integers:
    """Those of the levels that stand highest in a flood. Groundwater that no flood raises, as in a hill, is none."""
    means = np.array(water.given.mean_levels)
    flood = water.levels(floods[0]).value if (floods := water.floods(RARE_FLOOD)) else means
    rise = flood - means
    heights = np.where((rise >= 0.5 * rise.max()) | _is_open(water, flood), flood, -np.inf)
    return np.flatnonzero(heights >= heights.max() - 1e-9)


def overflowing_level(water: Water, crest_level: float) -> Formula:
    """The river's, or that of higher water which can reach the crest too: a canal may be steadier than its polder."""
    levels, means, river = water.given.levels, np.array(water.given.mean_levels), river_levels(water)[0]
    level = levels[river]
    for other in np.flatnonzero((means > means[river]) & (means < crest_level) & _is_open(water, means)):
        if (water.extremes(levels[other]) > crest_level).any():
            level = Formula.parse("max(first, second)").substitute({"first": level, "second": levels[other]})
    return level


def crest(water: Water) -> Floats:
    """The point that the river must rise above to reach lower ground. High ground beyond that is not the crest."""
    x, y = skyline = _skyline(water.zones.mesh)
    places = _places(water, skyline)
    river = np.concatenate([places[level] for level in river_levels(water)])
    left, right, tolerance = river.min(), river.max(), water.zones.mesh.tolerance
    under = np.flatnonzero((x >= left - tolerance) & (x <= right + tolerance))
    bed = under[np.argmin(y[under])] if len(under) else np.argmin(np.abs(x - left))
    tops = []
    for path in (np.arange(bed, len(x)), np.arange(bed, -1, -1)):
        drop = (np.maximum.accumulate(y[path]) - y[path]) * ((x[path] < left) | (x[path] > right))
        if drop.max() > tolerance:
            before = path[: np.argmax(drop >= _REAL_DROP * drop.max())]
            tops.append((drop.max(), before[np.argmax(y[before])]))
    deepest = max((drop for drop, _ in tops), default=0.0)
    top = min((top for drop, top in tops if drop >= _REAL_DROP * deepest), key=y.__getitem__, default=np.argmax(y))
    return np.array([x[top], y[top]])


def _is_open(water: Water, levels: Floats) -> Flags:
    """Whether each of these levels stands above the ground where it is given."""
    skyline = _skyline(water.zones.mesh)
    return levels > [np.interp(x, *skyline).min() for x in _places(water, skyline)]


def _places(water: Water, skyline: Floats) -> list[Floats]:
    """For each level, the x at which it is given. Still water stands on the lowest ground."""
    table, mesh = water.given.table, water.zones.mesh
    if table.boundaries:
        return [mesh.points[line.edges, 0].ravel() for line in place_lines(table, mesh).waters]
    return list(water.given.line_x[:, None]) if table.phreatic_line else [skyline[0, [np.argmin(skyline[1])]]]


def _skyline(mesh: Mesh) -> Floats:
    """(2, count): the corners of the outline that are open to the sky, from left to right."""
    ends = mesh.points[mesh.boundary_edges]
    ends = ends[ends[:, 1, 0] < ends[:, 0, 0]]
    corners = np.unique(ends.reshape(-1, 2), axis=0)
    (right, right_y), (left, left_y) = ends.transpose(1, 2, 0)
    is_open = np.ones(len(corners), dtype=bool)
    for row, (x, y) in enumerate(corners):
        over = (left < x) & (x < right)
        heights = left_y[over] + (right_y - left_y)[over] * (x - left[over]) / (right - left)[over]
        is_open[row] = not (heights > y + mesh.tolerance).any()
    return corners[is_open].T
