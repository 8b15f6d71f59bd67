"""Subset simulation (Au and Beck): reach a rare event through a series of less rare ones."""

import math
from dataclasses import dataclass

import numpy as np

from sfem.arrays import Floats
from sfem.reliability.sampling.failure_count import Sampled
from sfem.reliability.sampling.markov_chains import step
from sfem.reliability.sampling.monte_carlo import standard_points
from sfem.reliability.standard_space import Model, unsafe

_CHAIN = 10
_LEVELS = 30


@dataclass(frozen=True, eq=False)
class Descent:
    """One run. `failures` follow the true density within the failure regions that it reached."""

    pf: float
    undefined: float
    failures: Floats


def descend(model: Model, random: np.random.Generator, samples: int, max_calls: float) -> Descent:
    last_call = model.calls + min(max_calls, model.remaining)
    points = standard_points(random, samples, model.size)
    values, probability, stride = model.values(points), 1.0, 0.6
    for _ in range(_LEVELS):
        ranked = np.where(np.isnan(values), -math.inf, values)
        level = _next_level(ranked)
        if level <= 0 or model.calls + samples > last_call:
            break
        seeds = np.flatnonzero(ranked <= level)
        probability *= len(seeds) / len(values)
        seeds = np.resize(random.permutation(seeds), max(samples // _CHAIN, 1))
        points, values, stride = _spread(model, points[seeds], values[seeds], level, stride, random)
    failed = unsafe(values)
    return Descent(probability * failed.mean(), probability * np.isnan(values).mean(), points[failed])


def subset(model: Model, random: np.random.Generator, target_cov: float, max_calls: float) -> tuple[Sampled, Floats]:
    """The mean of independent runs, and some failure points.

    The error comes from the scatter between runs. The usual formula for one run ignores that levels are correlated,
    and is far too hopeful.
    """
    first_call, budget = model.calls, min(max_calls, model.remaining)
    samples = int(min(np.clip(budget / 100, 100, min(10_000, 2e6 // model.size)), budget))
    runs: list[Descent] = []
    while True:
        runs.append(descend(model, random, samples, budget - (model.calls - first_call)))
        spent, failures = model.calls - first_call, sum(len(run.failures) for run in runs)
        undefined = float(np.mean([run.undefined for run in runs]))
        result = Sampled.of_mean("subset", np.array([run.pf for run in runs]), spent, failures, undefined)
        enough = len(runs) >= 10 and (result.error <= target_cov or result.pf in (0, 1))
        if enough or spent * (1 + 1.3 / len(runs)) > budget:
            break
    if not failures:
        # Chains are correlated and may have followed g away from failure. The first levels are plain samples.
        result = Sampled("subset", 0.0, math.inf, math.inf, (0.0, min(3 / (samples * len(runs)), 1.0)), spent, 0)
    return result, np.vstack([run.failures[:: max(len(run.failures) // 100, 1)] for run in runs])


def _next_level(values: Floats) -> float:
    """The value with a tenth of the samples at or below it. On a plateau, the next lower one, or 0 if there is none."""
    level = float(np.partition(values, len(values) // _CHAIN)[len(values) // _CHAIN])
    if level > 0 and np.mean(values <= level) > 0.5:
        return float(values[values < level].max(initial=0.0))
    return level


def _spread(
    model: Model, points: Floats, values: Floats, level: float, stride: float, random: np.random.Generator
) -> tuple[Floats, Floats, float]:
    """Grow a chain from each seed, with the stride tuned to accept four steps in ten."""
    states = []
    for _ in range(_CHAIN):
        points, values, accepted = step(model, points, values, level, np.array(stride), random)
        stride = min(stride * math.exp(0.7 * (accepted.mean() - 0.4)), 1.0)
        states.append((points, values))
    return np.vstack([state[0] for state in states]), np.concatenate([state[1] for state in states]), stride
