"""Crude Monte Carlo sampling, in batches small enough to stay in the processor's cache."""

import numpy as np

from sfem.arrays import Floats
from sfem.progress import task
from sfem.reliability.sampling.failure_count import Sampled, Tally
from sfem.reliability.standard_space import Model, unsafe


def generator(seed: int, *stream: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64([seed, *stream]))


def standard_points(random: np.random.Generator, count: int, size: int) -> Floats:
    """(count, size), with each variable contiguous in memory, as formulas read them."""
    return random.standard_normal((size, count)).T


def batch_size(model: Model) -> int:
    return 50 if model.limit_state.max_calls else int(np.clip(400_000 // model.size, 500, 20_000))


def monte_carlo(
    model: Model, random: np.random.Generator, target_cov: float, max_samples: float, min_samples: int = 0
) -> Sampled:
    """Until the rarer of failure and survival is known to `target_cov`."""
    tally, limit = Tally(), int(min(max_samples, model.remaining))
    with task(f"Sampling {model.limit_state.name}") as advance:
        while count := min(batch_size(model), limit - tally.samples):
            values = model.values(standard_points(random, count, model.size))
            tally.add(count, values[unsafe(values)])
            advance(count)
            rarer = min(tally.failures, tally.samples - tally.failures)
            if tally.samples >= min_samples and rarer * target_cov**2 >= 1 - rarer / tally.samples:
                break
    return tally.result()
