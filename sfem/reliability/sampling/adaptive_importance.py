"""Importance sampling with a few hundred calls, which are too few to learn the shape of a failure region freely.

Samples about a design point alone seldom reach the flanks of a surface that curves towards the origin. They then
understate both pf and its error. So they come from a fixed set of narrower and wider densities, and only the shares
of these are learnt.
"""

import math
from collections.abc import Sequence

import numpy as np

from sfem.arrays import Floats
from sfem.reliability.sampling.failure_count import Sampled, Tally
from sfem.reliability.sampling.importance import about
from sfem.reliability.sampling.mixture import Blob, Mixture, widening
from sfem.reliability.sampling.mixture_fit import reweighted
from sfem.reliability.standard_space import Model, unsafe

_SHAPES = ((0.15, -1.5, 1.0), (0.4, 0.0, 1.0), (0.3, 0.8, 0.9), (0.15, 1.6, 0.7))
"""The share, the widening across the direction of a design point, and the part of the way to it."""
_KEPT = 0.4
"""The share that stays with the first guess, whatever is learnt."""
_FIRST_ROUND, _FEWEST = 40, 200


def hedged(centres: Sequence[Floats]) -> Mixture:
    """Covers surfaces that curve either way at these design points, and the ground between the points."""
    size, plain = len(centres[0]), about(centres)
    parts = [
        (share, Mixture.of([_across(blob.centre, steps, reach) for blob in plain.blobs], plain.shares))
        for share, steps, reach in _SHAPES
    ]
    if len(centres) > 1:
        middle = np.mean(centres, axis=0)
        _, extents, axes = np.linalg.svd((centres - middle) / math.sqrt(len(centres)), full_matrices=False)
        between = Blob(middle, 1.0, axes, np.hypot(1.0, extents))
        around = Blob.round(np.zeros(size), math.sqrt(1 + min(centre @ centre for centre in centres) / size))
        parts.append((0.25, Mixture.of([between, around])))
    return Mixture.blend(*parts)


def adaptive_importance(
    model: Model, guess: Mixture, random: np.random.Generator, target_cov: float, max_samples: float
) -> tuple[Sampled, Mixture]:
    """Every sample counts, weighted by the density of all rounds together. That density is returned too."""
    limit, proposal = int(min(max_samples, model.remaining)), guess
    points, values = np.empty((0, model.size)), np.empty(0)
    drawn, density, tally = 0, guess, Tally()
    while count := min(max(_FIRST_ROUND, drawn // 2), limit - drawn):
        fresh = proposal.draw(random, count)
        found = model.values(fresh)
        points, values = np.vstack([points, fresh[unsafe(found)]]), np.append(values, found[unsafe(found)])
        density, drawn = Mixture.blend((drawn, density), (count, proposal)), drawn + count
        logs, tally = density.log_weights(points), Tally()
        tally.add(drawn, values, logs)
        if drawn >= _FEWEST and tally.result().error <= target_cov:
            break
        if len(points):
            learnt = reweighted(guess, points, np.exp(logs - logs.max()))
            proposal = Mixture.blend((_KEPT, guess), (1 - _KEPT, learnt))
    return tally.result(), density


def _across(centre: Floats, steps: float, reach: float) -> Blob:
    direction = centre / (np.linalg.norm(centre) or 1.0)
    return Blob(reach * centre, widening(len(centre) - 1, steps), direction[None], np.ones(1))
