"""Importance sampling of the pins. They are cheap, so many are drawn, and mostly the promising ones get a path."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sfem.arrays import Flags, Floats, Integers
from sfem.reliability.reach.path_weight_guess import Foresight
from sfem.reliability.reach.paths import Pins
from sfem.reliability.reach.pinned import Pinned
from sfem.reliability.sampling.failure_count import Sampled, Tally
from sfem.reliability.sampling.mixture import Mixture
from sfem.reliability.sampling.mixture_fit import capped, effective_count, fit, reweighted

_PINS = 4000
_TRIAL_PATHS = 400
_MOST_ROUNDS = 4
_LEAST_CHANCE = 0.1
_SHARING, _SHARING_IF_SURVIVED = 20, 6
"""About so many paths share the far noise of a long reach, and count as one sample. Survival hangs on that noise."""
_BATCH_VALUES = 120_000
_PIN_COST = 40
"""In places on a path."""


@dataclass(frozen=True)
class Simulated:
    sampled: Sampled
    alone: Sampled
    """The part of it in which the rival holds all along the reach."""
    section: Sampled
    """The same integral without the paths: the chance at the pin alone."""
    factor_cov: float
    """The relative error of the one over the other."""
    centre: Floats
    """The mean of the points, as they weigh in one cross-section."""
    typical: Floats
    """The mean of the variables' own standard normal values at the pins, as they weigh in the reach."""
    calls: int


@dataclass(frozen=True)
class _Draws:
    """The points that fail and agree with the evidence, their numbers among all drawn, and their log weights."""

    rows: Integers
    points: Floats
    pins: Pins
    logs: Floats


class Simulation:
    """`states` are points that count, from every region. `directions` steer the thinning of a long reach."""

    def __init__(
        self, pinned: Pinned, states: list[Floats], directions: Sequence[Floats], random: np.random.Generator
    ) -> None:
        self._pinned, self._directions, self._random, self._calls = pinned, directions, random, 0
        points = np.vstack(states)
        regions = fit(points, np.ones(len(points)), random, 6, repeats=len(states) / 1.5)
        even = Mixture.of(regions.blobs, np.sqrt(regions.shares))
        self._guess = self._proposal = Mixture.blend((2, even), (1, even.widened()))
        self._foresight = Foresight(np.array([blob.centre for blob in regions.blobs]))
        self._path_rate = 0.1

    def run(self, target_cov: float, most_calls: float, enough: float) -> Simulated:
        """It stops early above a pf of `enough`. Only points drawn after the learning count, lest that bias them."""
        self._learn(most_calls / 4)
        tallies, sums, unit, group = (Tally(), Tally(), Tally()), [], None, self._group()
        centre, typical, weight = np.zeros(self._pinned.size), np.zeros(self._pinned.along.joint.size), 0.0
        least, was_precise = _PINS * np.clip(0.04 / target_cov, 0.4, 1.0), False
        while True:
            groups = math.ceil(np.clip(tallies[0].samples * group / 4, least, 5 * _PINS) / group)
            draws = self._draw(groups * group)
            unit = draws.logs.max() if unit is None and len(draws.logs) else unit
            weights = np.exp(draws.logs - (unit or 0.0))
            chosen, counts, factors, is_alone = self._follow(draws, group, math.inf)
            at_pins, owners = weights[chosen] * counts, draws.rows[chosen] // group
            sums.append([np.bincount(owners, at_pins * each, groups) for each in (factors, factors * is_alone, 1.0)])
            for tally, each in zip(tallies, sums[-1], strict=True):
                logs = np.log(each[each > 0] / group) + (unit or 0.0)
                tally.add(groups, np.zeros(len(logs)), logs)
            centre, weight = centre + weights @ draws.points, weight + weights.sum()
            typical += (at_pins * factors) @ self._pinned.gaussian(draws.pins[chosen])
            reach = tallies[0].result()
            if was_precise or reach.interval[0] > enough or (len(sums) > 1 and self._calls > most_calls):
                break
            # A run that has met no heavy path yet is too low and looks precise, so one more round always follows.
            was_precise = reach.cov <= target_cov
        whole, _, section = np.hstack(sums)
        factor_cov = float(np.linalg.norm(whole / whole.sum() - section / section.sum())) if whole.any() else math.inf
        centre, typical = centre / (weight or 1.0), typical / (whole.sum() or 1.0)
        return Simulated(reach, tallies[1].result(), tallies[2].result(), factor_cov, centre, typical, self._calls)

    def _learn(self, most_calls: float) -> None:
        """In turns: the density of the pins, and what their paths will give."""
        seen = []
        for number in range(_MOST_ROUNDS):
            draws = self._draw(_PINS)
            if not len(draws.rows):
                continue
            before = self._promise(draws)
            if self._pinned.needs_paths and self._calls < most_calls:
                chosen, counts, factors, _ = self._follow(draws, self._group(), _TRIAL_PATHS)
                if (weights := np.exp(draws.logs - draws.logs.max())[chosen] * counts) @ factors > 0:
                    worth = effective_count(weights * factors) / (weights @ factors)
                    seen.append((draws.points[chosen], weights * worth, factors))
                    self._foresight.learn(*map(np.concatenate, zip(*seen, strict=True)))
            promise = self._promise(draws)
            self._path_rate = _chances(promise).sum() / _PINS
            self._proposal = self._fitted(draws.points, promise)
            if number and effective_count(promise) > max(0.08 * _PINS, 0.7 * effective_count(before)):
                break
            self._path_rate *= 1.5

    def _fitted(self, points: Floats, weights: Floats) -> Mixture:
        """A fixed share stays with the first guess, so that no region is lost."""
        size, random = points.shape[1], self._random
        points, weights = capped(points, weights, 10 + size, random)
        fitted = fit(points, weights, random, int(np.clip(effective_count(weights) / (30 + 8 * size), 1, 6)))
        tuned = reweighted(Mixture.blend((1, fitted), (1, self._guess)), points, weights)
        return Mixture.blend((0.65, tuned), (0.2, fitted.widened()), (0.15, self._guess))

    def _draw(self, count: int) -> _Draws:
        points = self._random.permutation(self._proposal.draw(self._random, count))
        pins = self._pinned.pins(points, self._random)
        fails, stood, logs = self._pinned.at_pins(pins)
        rows = np.flatnonzero(fails & stood & np.isfinite(logs))
        self._calls += count * _PIN_COST
        return _Draws(rows, points[rows], pins[rows], logs[rows] + self._proposal.log_weights(points[rows]))

    def _promise(self, draws: _Draws) -> Floats:
        logs = draws.logs + self._foresight.logs(draws.points)
        return np.exp(logs - logs.max())

    def _follow(self, draws: _Draws, group: int, most: float) -> tuple[Integers, Floats, Floats, Flags]:
        """Russian roulette: the draws that get a path, how many each stands for, and what its path gives."""
        pinned, count = self._pinned, len(draws.rows)
        if not (pinned.needs_paths and count):
            return np.arange(count), np.ones(count), np.ones(count), np.ones(count, dtype=bool)
        chances = _chances(self._promise(draws))
        chances *= min(most / chances.sum(), 1.0)
        chosen = np.flatnonzero(self._random.random(count) < chances)
        if pinned.paths.grid.is_thinned:
            batches = np.split(np.arange(len(chosen)), np.flatnonzero(np.diff(draws.rows[chosen] // group)) + 1)
        else:  # pins that lie close together need the same part of the grid
            values = len(chosen) * len(pinned.paths.grid.offsets) * (1 + pinned.along.joint.size / 8)
            batches = np.array_split(np.argsort(draws.pins.positions[chosen]), int(values // _BATCH_VALUES) + 1)
        factors, is_alone = np.empty(len(chosen)), np.empty(len(chosen), dtype=bool)
        for batch in filter(len, batches):
            pins = draws.pins[chosen[batch]]
            factors[batch], is_alone[batch], calls = pinned.along_paths(pins, self._directions, self._random)
            self._calls += calls
        return chosen, 1 / chances[chosen], factors, is_alone

    def _group(self) -> int:
        """So many pins in a row share their far noise."""
        if not (self._pinned.paths.grid.is_thinned and self._pinned.needs_paths):
            return 1
        sharing = _SHARING_IF_SURVIVED if self._pinned.known.survived else _SHARING
        return round(sharing / float(np.clip(self._path_rate, 0.1, 1.0)))


def _chances(promise: Floats) -> Floats:
    """The heaviest, which hold half of all the promise, are sure to be followed."""
    ordered = np.sort(promise)
    return np.clip(promise / ordered[np.searchsorted(np.cumsum(ordered), ordered.sum() / 2)], _LEAST_CHANCE, 1.0)
