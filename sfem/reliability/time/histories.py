"""Samples followed through time."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from sfem.arrays import Floats
from sfem.probability.joint_distribution import JointDistribution
from sfem.progress import task
from sfem.reliability import advice
from sfem.reliability.analysis import analyse
from sfem.reliability.estimate import Estimate, Settings
from sfem.reliability.limit_state import LimitState, combined
from sfem.reliability.sampling.mixture import Mixture
from sfem.reliability.sampling.monte_carlo import standard_points
from sfem.reliability.standard_space import Model, unsafe

OverTime: TypeAlias = Callable[[dict[str, Any], float], Any]
"""g from the variables by name, as arrays, and the time in years."""

_TIMES_BETWEEN = 200
_CLEARLY = 0.25
"""A relative difference between two probabilities that their errors of 5 % do not explain."""


@dataclass(frozen=True, eq=False)
class Curve:
    pf: Floats
    cov: Floats
    step_cov: Floats
    """Of the rise of pf in the step that ends at each time, where pf is cumulative."""
    undefined: float

    @classmethod
    def of(cls, moments: Floats, count: int, undefined: float) -> "Curve":
        """From the mean weight and mean squared weight of the failures at each time and, last, of all the samples.

        All the weights should average 1. Their error is taken out as failure becomes common, so pf ends at exactly 1.
        """
        (failed, squares), (whole, whole_squares) = moments[:-1].T, moments[-1]
        control = (failed / whole) ** 2
        pf = np.minimum(failed + control * (1 - whole), 1.0)
        variance = squares * (1 - 2 * control) + control**2 * whole_squares - (failed - control * whole) ** 2
        with np.errstate(invalid="ignore", divide="ignore"):
            step_cov = np.sqrt(np.diff(squares, prepend=math.nan) / count) / np.diff(failed, prepend=math.nan)
            return cls(pf, np.sqrt(np.maximum(variance, 0.0) / count) / pf, step_cov, undefined)


class History:
    """If `cumulative`, a point stays failed once it has failed. Otherwise each time stands alone."""

    def __init__(
        self, functions: Mapping[str, OverTime], joint: JointDistribution, times: Floats, cumulative: bool
    ) -> None:
        self.functions, self.joint, self.times, self.cumulative = functions, joint, times, cumulative
        self.models = [Model(self._system([time]), joint) for time in times]

    def values(self, standard: Floats) -> Floats:
        """g at every time, (times, m)."""
        physical = self.joint.from_standard(standard)
        return np.array([model.physical_values(physical) for model in self.models])

    def failing(self, standard: Floats) -> tuple[Any, Any]:
        """Which points have failed at each time, and which were undefined before they had failed."""
        values = self.values(standard)
        if not self.cumulative:
            return unsafe(values), np.isnan(values).any(axis=0)
        failed = np.logical_or.accumulate(unsafe(values), axis=0)
        return failed, np.isnan(values[failed.argmax(axis=0), np.arange(len(standard))])

    def anchor(self, step: int, seed: int, random: np.random.Generator) -> Estimate:
        """A full analysis of failure up to one time, at those times that some points find the worst."""
        probes = self._probes(1000, random)
        last = step if self.cumulative or step == len(self.times) - 1 else 0
        worst = step - np.argmin(self.values(probes)[step - last : step + 1][::-1], axis=0)
        common = np.argsort(-np.bincount(worst), kind="stable")[: min(len(set(worst)), 5)]
        return self._failing_at(self.times[np.union1d(common, [step])], seed)

    def missed_time(self, pf: float, seed: int, random: np.random.Generator) -> float | None:
        """Between two steps, where failure is clearly likelier than at both, and matters beside the life's `pf`."""
        spans = np.diff(self.times)
        parts = max(_TIMES_BETWEEN // len(spans), 1)
        before = np.repeat(np.arange(len(spans)), parts)
        between = (
            self.times[before] + spans[before] * (np.arange(len(before)) % parts + random.random(len(before))) / parts
        )
        probes = self._probes(300, random)
        at_steps, values = self.values(probes), History(self.functions, self.joint, between, False).values(probes)
        lowest = np.minimum(at_steps[:-1], at_steps[1:])[before]
        dips = np.flatnonzero((values < lowest - 1e-9 * np.abs(lowest)).any(axis=1))
        if not dips.size:
            return None
        worst = dips[np.argsort(-(values[dips] <= 0).sum(axis=1), kind="stable")[:3]]
        seen = self._failing_at(self.times[np.union1d(before[worst], before[worst] + 1)], seed).pf
        missed = self._failing_at(between[worst], seed).pf - seen
        return float(between[worst[0]]) if missed > max(_CLEARLY * seen, 1e-4 * pf) else None

    def sample(self, proposal: Mixture, random: np.random.Generator, target_cov: float, least: int) -> Curve:
        """At least `least` samples, and more until the largest pf is known to `target_cov`."""
        sums, undefined, count = np.zeros((len(self.times) + 1, 2)), 0.0, 0
        batch = max(min(10_000, 1_000_000 // max(len(self.times), self.joint.size)), 500)
        with task("Ageing") as advance:
            while True:
                points = proposal.draw(random, batch)
                failed, missing = self.failing(points)
                weights = np.exp(proposal.log_weights(points))
                sums += np.vstack([failed, np.ones(batch, dtype=bool)]) @ np.array([weights, weights**2]).T
                undefined, count = undefined + weights[missing].sum(), count + batch
                advance(batch)
                curve = Curve.of(sums / count, count, undefined / count)
                if count >= least and (not curve.cov[np.argmax(curve.pf)] > 0.9 * target_cov or count >= 20 * least):
                    return curve

    def undefined(self, pf: float, undefined: float) -> list[str]:
        model = next((model for model in self.models if model.undefined is not None), None)
        estimate = Estimate(math.nan, pf, "importance", confirmed=True, undefined=undefined)
        return advice.undefined_points(model, estimate) if model else []

    def _probes(self, count: int, random: np.random.Generator) -> Floats:
        return standard_points(random, count, self.joint.size) * np.linspace(1.0, 3.0, count)[:, None]

    def _failing_at(self, times: Floats, seed: int) -> Estimate:
        return analyse(self._system(times), self.joint, Settings(seed=seed, target_cov=0.05, max_calls=250_000))

    def _system(self, times: Any) -> LimitState:
        def at(function: OverTime, time: float) -> LimitState:
            return LimitState.named(lambda values: function(values, time), self.joint)

        parts = [at(function, float(time)) for function in self.functions.values() for time in times]
        name = f"{' or '.join(self.functions)} at t = {times[-1]:g}"
        return replace(combined(parts, [1.0] * len(parts)), name=name)
