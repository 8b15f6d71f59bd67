"""The search for the circle with the least safety factor."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass
from itertools import count

import numpy as np

from sfem import limits
from sfem.analyses.slip_surfaces.given import SLICES
from sfem.analyses.slip_surfaces.ground import Conditions, Ground
from sfem.analyses.slip_surfaces.schema import WAYS, SlipSurfaceTable
from sfem.analyses.slip_surfaces.sliding_bodies import SlidingBodies
from sfem.analyses.slip_surfaces.trial_circles import TrialCircles
from sfem.arrays import Flags, Floats, Integers
from sfem.errors import InputError
from sfem.mechanics.slices.cutting import Fault, cut
from sfem.mechanics.slices.surfaces import Circles

_SHALLOWEST = 0.02
"""Of the height of the slopes. Without cohesion F falls all the way to the surface."""
_COARSE, _FINE = 12, 30
_STARTS, _MOST_STEPS = 4, 40


@dataclass(frozen=True, eq=False)
class Trial:
    circle: Floats
    ends: Floats
    depth: float
    way: float
    factor: float

    @property
    def size(self) -> float:
        return float(np.hypot(*(self.ends[1] - self.ends[0])))

    def is_like(self, other: Trial, share: float = 0.25) -> bool:
        is_near = np.abs(self.ends - other.ends).max() < share * max(self.size, other.size)
        return bool(self.way == other.way and is_near and abs(self.depth - other.depth) < share * other.depth)


@dataclass(frozen=True, eq=False)
class Trials:
    """Circles with their factors, which are infinite for those that do not count and NaN without a solution."""

    bodies: SlidingBodies
    ways: Floats
    factors: Floats

    @property
    def circles(self) -> Floats:
        assert isinstance(self.bodies.slices.surfaces, Circles)
        return self.bodies.slices.surfaces.rows

    @property
    def ranking(self) -> Integers:
        return np.argsort(self.factors, kind="stable")[: np.isfinite(self.factors).sum()]

    def __getitem__(self, index: int) -> Trial:
        slices = self.bodies.slices
        return Trial(
            self.circles[index], slices.ends[index], slices.depth[index], self.ways[index], self.factors[index]
        )

    def distinct(self, order: Integers, most: int) -> list[Trial]:
        """The first that are unlike each other, and the first that slides the other way."""
        found: list[Trial] = []
        for trial in map(self.__getitem__, order[:400]):
            if len(found) < most and not any(trial.is_like(other) for other in found):
                found.append(trial)
        missing = order[~np.isin(self.ways[order], [trial.way for trial in found])]
        return found + [self[index] for index in missing[:1]]


class CircleSearch:
    def __init__(self, ground: Ground, table: SlipSurfaceTable) -> None:
        if (pieces := len(ground.layers.borders)) > limits.SEARCHED_BORDERS:
            raise InputError(
                f"the zones' borders have {pieces:,} straight pieces, and a search takes {limits.SEARCHED_BORDERS:,}. "
                "Thin them out, or give a circle."
            )
        self.ground, self.table, self.direction = ground, table, WAYS[table.direction]
        self.least_depth = max(table.skin_depth, _SHALLOWEST * ground.height, 40 * ground.layers.tolerance)
        self.warnings: list[str] = []
        self._circles, (left, right) = TrialCircles(ground), ground.layers.bounds[:, 0]
        for key, between in (("entry", table.entry), ("exit", table.exit)):
            if between and (max(between) < left or min(between) > right):
                raise InputError(f"{key} lies outside the section, which spans x = {left:.6g} to {right:.6g}.")
        spread = self._circles.deepened(self._circles.spread(table.entry, table.exit), self.least_depth)
        coarse = self.cut(spread, _COARSE)[0]
        if coarse is None or not (self._counts(coarse, 1) | self._counts(coarse, -1)).any():
            raise InputError(
                "no circle fits the section within these limits. Widen entry and exit, or lower skin_depth."
            )
        self.coarse = coarse

    def cut(self, circles: Floats, slices: int = SLICES) -> tuple[SlidingBodies | None, Integers]:
        """The bodies of those circles that have one, and which they are."""
        if not len(circles):
            return None, np.empty(0, dtype=int)
        bodies, found = cut(self.ground.layers, Circles(circles), slices, self.ground.load_edges[:, 0])
        return SlidingBodies(self.ground, found) if found else None, np.flatnonzero(bodies.fault == Fault.NONE)

    def tried(self, bodies: SlidingBodies, conditions: Conditions, method: str | None = None) -> Trials:
        solved = bodies.solve(conditions, method or self.table.chosen_method, self.direction)
        ways = solved.loaded.way
        return Trials(bodies, ways, np.where(self._counts(bodies, ways), solved.factor.value, np.inf))

    def surveyed(self, conditions: Conditions) -> Trials:
        """All over the section, by Bishop's method, which always has a solution."""
        return self.tried(self.coarse, conditions, "bishop")

    def least(self, survey: Trials, conditions: Conditions, more: Floats | None = None) -> list[Trial]:
        """The local minima, the least first."""
        starts = [trial.circle for trial in survey.distinct(survey.ranking, _STARTS)]
        circles = np.vstack([*starts, survey.circles[survey.ranking[:60]], np.empty((0, 3)) if more is None else more])
        if (bodies := self.cut(circles, _FINE)[0]) is None:
            return []
        trials = self.tried(bodies, conditions)
        return self.descended(trials.distinct(trials.ranking, _STARTS), conditions)

    def by_bishop(self) -> CircleSearch:
        search = copy(self)
        search.table = self.table.model_copy(update={"method": "bishop"})
        return search

    def descended(self, starts: list[Trial], conditions: Conditions) -> list[Trial]:
        """A pattern search from all starts side by side. One that falls far behind is dropped early."""
        best, steps = list(starts), np.array([0.1 * trial.size for trial in starts])
        for turn in count():
            lowest = min((trial.factor for trial in best), default=0.0)
            moving = [
                index
                for index, trial in enumerate(best)
                if steps[index] > trial.size * (0.001 if trial.factor < 1.05 * lowest else 0.015)
                and not any(trial.is_like(other, 0.03) for other in best if other.factor < trial.factor)
            ]
            if not moving or turn == _MOST_STEPS:
                break
            near = [self._circles.around(best[each].circle, best[each].ends, steps[each], turn) for each in moving]
            bodies, kept = self.cut(self._circles.deepened(np.vstack(near), self.least_depth), _FINE)
            trials, origin = bodies and self.tried(bodies, conditions), np.repeat(moving, list(map(len, near)))[kept]
            for index in moving:
                own = trials.ranking[origin[trials.ranking] == index] if trials else []
                gain = best[index].factor - trials.factors[own[0]] if trials and len(own) else 0.0
                share = gain / (best[index].factor or 1.0)
                steps[index] *= 1.3 if share > 3e-3 else 1.0 if share > 1e-4 else 0.4
                if trials and gain > 0:
                    best[index] = trials[own[0]]
        return sorted(best, key=lambda trial: trial.factor)

    def _counts(self, bodies: SlidingBodies, ways: Floats | int) -> Flags:
        slices, reach = bodies.slices, 5 * self.ground.layers.tolerance
        counts = (slices.depth > 0.99 * self.least_depth) & ~slices.cracks.any(axis=1)
        heads, toes = np.where(np.asarray(ways) > 0, slices.ends[..., 0].T, slices.ends[:, ::-1, 0].T)
        for x, between in ((heads, self.table.entry), (toes, self.table.exit)):
            counts &= (x >= min(between) - reach) & (x <= max(between) + reach) if between else True
        return counts
