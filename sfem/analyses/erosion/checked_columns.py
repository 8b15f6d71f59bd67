"""Which columns of soil are checked: those all along the ground behind the dike, or one at a given point."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from sfem.analyses.erosion.layering import Column, Layering
from sfem.arrays import Flags, Floats
from sfem.errors import InputError
from sfem.geometry.plane import project
from sfem.section.edge_sets import coordinates
from sfem.section.water.seepage import SeepingWater

FIRST_STEP, WIDENING = 0.1, 0.15
"""Beside a corner the columns are this share of `depth` apart, and the step grows by this share of the distance."""
STEPS_PER_SCALE, FEWEST_STEPS, MOST_STEPS = 15, 100, 1000
"""Properties may vary between the corners. So many steps span a random field's scale, and the whole section."""


def columns_behind(layering: Layering, levels: Sequence[Floats], depth: float, scale: float) -> list[Column]:
    """From left to right. `levels` are the water levels in each of the states that are telling.

    `scale` is the shortest horizontal fluctuation scale of any random field.
    """
    behind = _is_behind(layering, np.array(levels))
    width = np.ptp(layering.corners)
    widest = np.clip(scale / STEPS_PER_SCALE, width / MOST_STEPS, width / FEWEST_STEPS)
    columns = [layering.column(x, towards) for x, towards in _stations(layering.corners, FIRST_STEP * depth, widest)]
    for left, right in list(pairwise(columns)):
        if left and right:
            columns += [layering.column(x, 1.0) for x in _where_as_thick(left, right, depth, layering.tolerance)]
    return sorted((column for column in columns if column and behind[column.sides[0]]), key=lambda column: column.x)


def column_at(layering: Layering, water: SeepingWater, point: Sequence[float], depth: float) -> Column:
    """Where two boundaries meet at the point, it belongs to the one with the lower level."""
    place, ends = f"water.toe.point = {coordinates(point)}", layering.ends
    fractions, distances = project(np.array(point), ends[:, 0], ends[:, 1])
    near = np.flatnonzero((distances <= 1.5 * layering.tolerance) & layering.is_ground)
    if not len(near):
        side = np.argmin(np.where(layering.is_ground, distances, np.inf))
        nearest = ends[side, 0] + fractions[side] * (ends[side, 1] - ends[side, 0])
        raise InputError(
            f"{place}: it must lie on the surface of the soil, and is {distances[side]:.3g} m from its nearest point, "
            f"{coordinates(nearest.round(3))}."
        )
    levels = np.append(water.given.mean_levels, -np.inf)[layering.level[near]]
    slopes = np.abs([layering.slope(each) for each in near.tolist()])
    side = near[np.lexsort((slopes, levels, ~layering.is_open[near]))[0]]
    x, y = ends[side, 0] + fractions[side] * (ends[side, 1] - ends[side, 0])
    column = layering.column(x, -1.0 if fractions[side] > 0.5 else 1.0, y)
    if column is None or column.depths[-1] < depth - layering.tolerance:
        raise InputError(f"{place}: the soil there is thinner than water.toe.depth = {depth:g} m.")
    return column


def _stations(corners: Floats, first_step: float, widest: float) -> Iterator[tuple[float, float]]:
    """Each x with the side of it to stand on. Between two corners they lie the same seen from either."""
    for left, right in pairwise(corners):
        half = np.log1p(WIDENING * (right - left) / 2 / first_step)
        count = int(np.ceil(half / np.log1p(WIDENING) - 1e-6))
        offsets = first_step / WIDENING * np.expm1(np.linspace(0, half, max(count, 1) + 1))
        parts = np.maximum(np.ceil(np.diff(offsets) / widest - 1e-6), 1)
        offsets = np.interp(np.arange(parts.sum() + 1), np.cumsum([0, *parts]), offsets)
        yield from ((left + offset, 1.0) for offset in offsets)
        yield from ((right - offset, -1.0) for offset in offsets[-2::-1])


def _where_as_thick(left: Column, right: Column, depth: float, tolerance: float) -> Floats:
    """The x between two columns at which a border lies at `depth`. The exit gradient has a kink there."""
    if len(left.sides) != len(right.sides) or right.x - left.x < tolerance:
        return np.empty(0)
    first, second = left.depths - depth, right.depths - depth
    crossing = (first * second < 0) & (np.minimum(abs(first), abs(second)) > tolerance)
    return left.x + (right.x - left.x) * first[crossing] / (first - second)[crossing]


def _is_behind(layering: Layering, levels: Floats) -> Flags:
    """Open ground that is not always under the highest water, and closed ground beyond the crest or beyond that."""
    is_lower = (levels < levels.max(axis=1, keepdims=True) - 1e-9).any(axis=0)
    lower = layering.is_ground & layering.is_open & np.append(is_lower, True)[layering.level]
    if not layering.is_ground.any():
        return lower
    ground, x = layering.ends[layering.is_ground].reshape(-1, 2), layering.ends[:, :, 0].mean(axis=1)
    crest = ground[ground[:, 1] >= ground[:, 1].max() - layering.tolerance, 0]
    beyond = np.zeros(len(x), dtype=bool)
    for source in layering.level_middles[np.unique(levels.argmax(axis=1))]:
        away = np.sign((crest.min() + crest.max()) / 2 - source)
        beyond |= away * x > min((away * crest).max(), (away * x[lower]).min(initial=np.inf))
    return lower | (layering.is_ground & ~layering.is_open & beyond)
