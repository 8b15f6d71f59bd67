"""Where the margin of a study crosses zero over a range of one input, in few trials although it has scatter."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from sfem import progress
from sfem.runs.trials import Trial, Varied

_FIRST_TRIALS = 5
_MOST_STEPS = 30
_NARROWEST = 4e-5
"""Of the step between the first trials. This closely is a jump located."""


@dataclass(frozen=True)
class Search:
    varied: Varied
    margin: Callable[[Trial], float]
    """Negative short of the target, and NaN where a trial gives no answer."""
    tolerance: float
    scatter: float
    """A smaller step in the margin comes from a new mesh or from sampling, and is not worth locating."""
    trials: list[Trial] = field(default_factory=list)

    def crossings(self, between: tuple[float, float]) -> list[tuple[Trial, Trial]]:
        """Of each, the trials on its safe and its unsafe side."""
        values = [_value(between, share) for share in np.linspace(0, 1, _FIRST_TRIALS)]
        self.trials.extend(self.varied.run_all(values, f"Scanning {self.varied.key}"))
        pairs = [pair for pair in pairwise(self.sound()) if (self.margin(pair[0]) < 0) != (self.margin(pair[1]) < 0)]
        return [ends for ends in map(self._narrowed, pairs) if ends]

    def sound(self) -> list[Trial]:
        """The trials that gave an answer, by their values."""
        answered = (trial for trial in self.trials if not math.isnan(self.margin(trial)))
        return sorted(answered, key=lambda trial: trial.value)

    def _narrowed(self, pair: tuple[Trial, Trial]) -> tuple[Trial, Trial] | None:
        """By the Illinois form of regula falsi."""
        aim = self.tolerance / 2
        ends = sorted(pair, key=self.margin, reverse=True)
        heights, last_side = [self.margin(end) - aim for end in ends], None
        width, rise = abs(pair[0].value - pair[1].value), self._gap(*pair)
        with progress.task(f"Searching for {self.varied.key}") as advance:
            for step in range(_MOST_STEPS):
                safe, unsafe = ends
                left = abs(safe.value - unsafe.value) / width
                is_scatter = step > 2 and self._gap(safe, unsafe) < self.scatter and left * rise < self.tolerance
                if self.margin(safe) <= self.tolerance or left <= _NARROWEST or is_scatter:
                    break
                share = heights[0] / (heights[0] - heights[1]) if all(map(math.isfinite, heights)) else 0.5
                trial = self.varied(_between(safe.value, unsafe.value, min(max(share, 0.01), 0.99)))
                self.trials.append(trial)
                if math.isnan(margin := self.margin(trial)):
                    return None
                side = int(margin < 0)
                if side == last_side:
                    heights[1 - side] /= 2
                ends[side], heights[side], last_side = trial, margin - aim, side
                advance(1)
        return ends[0], ends[1]

    def _gap(self, one: Trial, other: Trial) -> float:
        return abs(self.margin(one) - self.margin(other))


def _value(between: tuple[float, float], share: float) -> float:
    """A range of several decades, as for a permeability, is divided by ratio."""
    low, high = sorted(between)
    value = low * (high / low) ** share if 0 < 100 * low <= high else low + share * (high - low)
    return float(f"{value:.14g}")


def _between(start: float, end: float, share: float) -> float:
    """With the digits that are shown, if they suffice: a value that differs in the least may get another mesh."""
    value = start + share * (end - start)
    rounded = float(f"{value:.5g}")
    return rounded if abs(rounded - value) < 0.005 * abs(end - start) else value
