"""Importance sampling: draw where failure is, and weigh each point by how unlikely it really was."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from sfem.arrays import Floats
from sfem.reliability.sampling.failure_count import Sampled, Tally
from sfem.reliability.sampling.mixture import Blob, Mixture
from sfem.reliability.sampling.monte_carlo import batch_size
from sfem.reliability.standard_space import Model, unsafe


def about(centres: Sequence[Floats] | Floats) -> Mixture:
    """Standard densities moved to design points. Shares follow the root of pf, lest a lesser region be starved."""
    logs = 0.5 * special.log_ndtr(-np.linalg.norm(centres, axis=1))
    return Mixture.of([Blob.round(centre) for centre in centres], np.exp(logs - logs.max()))


def draw_failures(
    model: Model, proposal: Mixture, random: np.random.Generator, count: int, tally: Tally
) -> tuple[Floats, Floats]:
    """Sample one batch into `tally`. Returns the points that were not safe, and their log weights."""
    points = proposal.draw(random, count)
    values = model.values(points)
    hit = unsafe(values)
    points = points[hit]
    log_weights = proposal.log_weights(points)
    tally.add(count, values[hit], log_weights)
    return points, log_weights


def importance(
    model: Model,
    proposal: Mixture,
    random: np.random.Generator,
    target_cov: float,
    max_samples: float,
    min_samples: int,
) -> Sampled:
    """Until `target_cov` is met, or the samples or the model's budget run out."""
    tally, limit = Tally(), int(min(max_samples, model.remaining))
    while count := min(batch_size(model), max(min_samples, tally.samples // 4, 1), limit - tally.samples):
        draw_failures(model, proposal, random, count, tally)
        if tally.samples >= min_samples and tally.result().error <= target_cov:
            break
    return tally.result()
