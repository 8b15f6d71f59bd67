"""FORM for thousands of limit states at once, each with its own point in standard normal space."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy import special

from sfem.arrays import Flags, Floats, Integers

Margins: TypeAlias = Callable[[Integers, Floats], tuple[Floats, Floats]]
"""From the numbers (m,) of some limit states and a point (m, n) for each, to their values and gradients."""
Survey: TypeAlias = Callable[[Floats], tuple[Floats, Flags]]
"""From points (s, n) to those of them that can be evaluated, and whether each fails in each limit state."""

FARTHEST = 8.0
"""No search goes further from the origin. A β of ±8 stands for that or more."""
_LONGEST_STEP = 3.0
_OFF_SURFACE = 2e-3
_OFF_AXIS = 0.03
_EVALUATIONS, _SKETCHED_EVALUATIONS = 40, 14
_ZIGZAGS = 40
_RESTARTS = 2
_BORROWED = 256


@dataclass(frozen=True)
class ManyForms:
    beta: Floats
    """Of all the design points of a limit state together. NaN where no search converged."""
    points: Floats
    """(limit states, searches, n): the distinct design points, the nearest first, and NaN for the rest.

    Where a search finds nothing as near as its start on the surface, as at a jump, that start stands in."""


def solve_many(margins: Margins, count: int, scouts: Floats, survey: Survey) -> ManyForms:
    """The first search for each of `count` limit states starts at the origin. `scouts` (s, n) are widely spread.

    A scout across a limit state that no design point so far accounts for reveals a second region, or one that a flat
    start or a kink has hidden, and the next search starts there. Narrow regions escape random scouts, but related
    limit states share them, so points somewhat beyond the design points of the others are scouts too.
    """
    first = _Search(margins, np.arange(count), None, np.zeros((count, scouts.shape[1])))
    points, side = np.full((count, 1 + _RESTARTS, scouts.shape[1]), np.nan), first.side
    points[:, 0], is_far = first.run()
    borrowed = points[np.linalg.norm(points[:, 0], axis=1) > 2, 0]
    borrowed = borrowed[:: 1 + len(borrowed) // _BORROWED]
    scouts, fails = survey(np.vstack([scouts, 1.15 * borrowed, 1.4 * borrowed]))
    lengths = np.linalg.norm(scouts, axis=1)
    unexplained, has_converged = fails == (side > 0), ~np.isnan(points[:, 0, 0])
    for search in range(1, 1 + _RESTARTS):
        unexplained &= ~_accounted_for(scouts, points[:, search - 1])
        states = np.flatnonzero(unexplained.any(axis=0) & ~(np.linalg.norm(points[:, 0], axis=1) < 1))
        starts = np.where(unexplained[:, states], lengths[:, None], np.inf).argmin(axis=0)
        unexplained[starts, states] = False
        start = _crossing(margins, states, side[states], scouts[starts])
        found, reach = _Search(margins, states, side[states], start).run()[0], np.linalg.norm(start, axis=1)
        is_lost = (reach <= FARTHEST) & ~(np.linalg.norm(found, axis=1) < reach + _OFF_AXIS)
        points[states, search] = np.where(is_lost[:, None], start, found)
        has_converged[states] |= ~np.isnan(found[:, 0])
        is_far[states] &= reach > FARTHEST
    lost = np.flatnonzero(~is_far & np.isnan(points[:, :, 0]).all(axis=1) & ~(fails == (side > 0)).any(axis=0))
    is_far[lost] = _stays_clear(margins, lost, side[lost], scouts.shape[1])
    points = _distinct(points)
    distances = np.where(has_converged[:, None], np.linalg.norm(points, axis=2), np.nan)
    return ManyForms(side * _combined(distances, is_far), points)


def sketch_many(margins: Margins, count: int, size: int) -> ManyForms:
    """Only the searches from the origin, and those that end soon. That shows where most design points lie."""
    search = _Search(margins, np.arange(count), None, np.zeros((count, size)))
    points, is_far = search.run(_SKETCHED_EVALUATIONS)
    return ManyForms(search.side * _combined(np.linalg.norm(points, axis=1)[:, None], is_far), points[:, None])


def _crossing(margins: Margins, states: Integers, side: Floats, scouts: Floats) -> Floats:
    """Where the way from the origin to each scout meets the surface. A search that starts there stays near it."""
    share = np.ones(len(states))
    for halving in range(1, 7 if len(states) else 0):
        is_across = margins(states, share[:, None] * scouts)[0] * side <= 0 if halving > 1 else True
        share += np.where(is_across, -1, 1) / 2**halving
    return (share[:, None] + 2**-6) * scouts


def _stays_clear(margins: Margins, states: Integers, side: Floats, size: int) -> Flags:
    """Whether the margin keeps its sign all the way out, where a search stalled on a kink short of any surface.

    Frank and Wolfe's steps zigzag along a kink. The mean of their tangent planes bounds a convex margin from below;
    for any other it is only evidence, so the scouts must agree.
    """
    point, slope = np.zeros((len(states), size)), np.zeros((len(states), size))
    height, stays = np.zeros(len(states)), np.ones(len(states), dtype=bool)
    for step in range(_ZIGZAGS if len(states) else 0):
        value, gradient = margins(states, point)
        value, gradient, share = value * side, gradient * side[:, None], 2 / (step + 2)
        stays &= (value > 0) & np.isfinite(gradient).all(axis=1)
        gradient[~stays] = 0
        height += share * (value - _dot(gradient, point) - height)
        slope += share * (gradient - slope)
        point += share * (-FARTHEST * _geometry(point, value, gradient)[0] - point)
    return stays & (height > FARTHEST * np.linalg.norm(slope, axis=1))


class _Search:
    """Hasofer–Lind steps, with a secant rule along the surface and a merit function to refuse bad steps."""

    def __init__(self, margins: Margins, states: Integers, side: Floats | None, start: Floats) -> None:
        """`side` is the sign of each margin at the origin, or None if that is the start."""
        self._margins, self._states = margins, states
        self.side: Floats = np.ones(len(states)) if side is None else side
        self._point = start.copy()
        self._value, self._gradient = self._evaluate(np.arange(len(states)), start)
        if side is None:
            self.side = np.where(self._value > 0, 1.0, -1.0)
            self._value, self._gradient = self._value * self.side, self._gradient * self.side[:, None]
        self._damping, self._stride = np.ones(len(states)), np.ones(len(states))

    def run(self, evaluations: int = _EVALUATIONS) -> tuple[Floats, Flags]:
        """The design points, NaN where there is none; and whether that is because there is none within reach."""
        found, is_far = np.full(self._point.shape, np.nan), np.zeros(len(self._point), dtype=bool)
        rows = np.arange(len(self._point))
        for _ in range(evaluations):
            point, value = self._point[rows], self._value[rows]
            normal, gap, sideways = _geometry(point, value, self._gradient[rows])
            is_stuck = self._damping[rows] < 1e-2  # on a kink, no step improves on the design point
            on_surface = np.abs(gap) < np.where(is_stuck, 10 * _OFF_SURFACE, _OFF_SURFACE)
            is_done = on_surface & (is_stuck | (np.linalg.norm(sideways, axis=1) < _OFF_AXIS))
            found[rows[is_done]] = point[is_done] - gap[is_done, None] * normal[is_done]
            is_out = ~is_done & (value >= 0) & (np.linalg.norm(point, axis=1) > FARTHEST - 1e-6)
            is_far[rows] = is_out | (~is_done & (value >= 0) & ~(gap < 10 * FARTHEST))
            heads_back = is_out & (gap - _dot(point, normal) < FARTHEST)
            going = ~(is_done | is_stuck | (is_far[rows] & ~heads_back)) & np.isfinite(gap)
            rows = rows[going]
            if not len(rows):
                break
            self._step(rows, normal[going], gap[going], sideways[going])
        return found, is_far

    def _step(self, rows: Integers, normal: Floats, gap: Floats, sideways: Floats) -> None:
        point = self._point[rows]
        move = -np.clip(gap, -_LONGEST_STEP, _LONGEST_STEP)[:, None] * normal - self._stride[rows, None] * sideways
        trial, before = point + self._damping[rows, None] * move, np.linalg.norm(point, axis=1)
        trial /= np.maximum(np.linalg.norm(trial, axis=1) / np.maximum(before, FARTHEST), 1.0)[:, None]
        value, gradient = self._evaluate(rows, trial)
        after = np.linalg.norm(trial, axis=1)
        price = (2 * np.maximum(before, after) + 1) / np.linalg.norm(self._gradient[rows], axis=1)
        improves = (after**2 - before**2) / 2 + price * (np.abs(value) - np.abs(self._value[rows])) < 0
        improves &= gradient.any(axis=1)

        _, _, new_sideways = _geometry(trial, value, gradient)
        shift = trial - point
        shift -= normal * _dot(shift, normal)[:, None]
        curvature = _dot(shift, new_sideways - sideways) / np.maximum(_dot(shift, shift), 1e-12)
        moved = rows[improves]
        self._stride[moved] = np.where(np.abs(gap) < 0.5, 1 / np.clip(curvature, 0.5, 20), 1.0)[improves]
        self._point[moved], self._value[moved] = trial[improves], value[improves]
        self._gradient[moved] = gradient[improves]
        self._damping[rows] = np.minimum(self._damping[rows] * np.where(improves, 2.0, 0.4), 1.0)

    def _evaluate(self, rows: Integers, points: Floats) -> tuple[Floats, Floats]:
        """With the sign turned so that the origin is on the positive side."""
        if not len(rows):
            return np.zeros(0), points
        value, gradient = self._margins(self._states[rows], points)
        return value * self.side[rows], gradient * self.side[rows, None]


def _geometry(point: Floats, value: Floats, gradient: Floats) -> tuple[Floats, Floats, Floats]:
    """The unit normal, the distance to the linearised surface, and the part of the point across the normal."""
    slope = np.linalg.norm(gradient, axis=1)
    is_flat = ~(slope > 0)
    normal = gradient / np.where(is_flat, 1.0, slope)[:, None]
    gap = np.where(is_flat, np.inf, value / np.where(is_flat, 1.0, slope))
    return normal, gap, point - normal * _dot(point, normal)[:, None]


def _accounted_for(scouts: Floats, design_points: Floats) -> Flags:
    """(scouts, limit states): whether the scout is no nearer, and has come a third of the way in that direction."""
    squares = _dot(design_points, design_points)
    return (scouts @ design_points.T > squares / 3) & (_dot(scouts, scouts)[:, None] >= squares)


def _distinct(points: Floats) -> Floats:
    order = np.argsort(np.linalg.norm(points, axis=2), axis=1)
    points = np.take_along_axis(points, order[..., None], axis=1)
    lengths = np.linalg.norm(points, axis=2)
    for later in range(1, points.shape[1]):
        for earlier in range(later):
            alike = _dot(points[:, later], points[:, earlier]) >= 0.7 * lengths[:, later] * lengths[:, earlier]
            points[alike, later] = np.nan
    return points


def _combined(distances: Floats, is_far: Flags) -> Floats:
    """Distinct regions count as independent, which is exact in the tails where they matter."""
    nearest = distances[:, 0]
    inside = np.nansum(special.log_ndtr(distances), axis=1)
    together = np.minimum(-special.ndtri(-np.expm1(inside)), FARTHEST)
    return np.where(np.isnan(nearest), np.where(is_far, FARTHEST, np.nan), together)


def _dot(first: Floats, second: Floats) -> Floats:
    return np.einsum("mn,mn->m", first, second)
