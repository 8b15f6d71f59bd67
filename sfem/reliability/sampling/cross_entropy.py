"""Importance sampling from a mixture that has learnt the shape of the failure regions (the cross-entropy method).

The estimate uses only fresh samples from the final mixture, so the learning cannot bias it. A fixed part of every
mixture stays with all the regions that were ever seen, so the learning cannot lose one.
"""

import math

import numpy as np
from scipy import special

from sfem.arrays import Floats
from sfem.reliability.sampling.failure_count import Sampled, Tally
from sfem.reliability.sampling.importance import draw_failures, importance
from sfem.reliability.sampling.mixture import Blob, Mixture
from sfem.reliability.sampling.mixture_fit import capped, effective_count, fit, reweighted
from sfem.reliability.sampling.monte_carlo import batch_size
from sfem.reliability.standard_space import Model

_ROUNDS = 8


def first_guess(states: list[Floats], anchors: list[Blob], thin: list[Blob], random: np.random.Generator) -> Mixture:
    """Covers the states of chains within the failure regions, the design points, and the thin regions."""
    parts = [(1.0, Mixture.of(blobs)) for blobs in (anchors, thin) if blobs]
    if states:
        points = np.vstack(states)
        for count in (2, 16 if points.shape[1] <= 20 else 8):
            fitted = fit(points, np.ones(len(points)), random, count, repeats=len(states) / 1.5)
            even = Mixture.of(fitted.blobs, np.sqrt(fitted.shares))
            parts += [(count**0.5 / 5, even), (count**0.5 / 10, even.widened())]
    return Mixture.blend(*parts)


def learn(model: Model, guess: Mixture, random: np.random.Generator, samples: int) -> Mixture:
    """Refit the mixture to its own weighted failures until that gains little."""
    proposal, before = guess, 0.0
    for round_number in range(_ROUNDS):
        if model.remaining < 3 * samples:
            break
        tally = Tally()
        counts = np.diff([*range(0, samples, batch_size(model)), samples])
        batches = [draw_failures(model, proposal, random, int(count), tally) for count in counts]
        if not tally.failures:
            continue
        points, logs = np.vstack([batch[0] for batch in batches]), np.concatenate([batch[1] for batch in batches])
        weights = np.exp(logs - logs.max())
        worth = effective_count(weights)
        if round_number >= 2 and worth > 0.02 * samples and worth < 1.3 * before:
            break
        proposal, before = _improved(guess, points, weights, tally.result().pf, random), worth
        if round_number >= 1 and worth > 0.15 * samples:
            break
    return proposal


def confirm(
    model: Model, guess: Mixture, random: np.random.Generator, target_cov: float, samples: int, max_samples: float
) -> tuple[Sampled, Mixture]:
    """Learn with rounds of `samples`, then estimate. If that falls short of the target, learn once more."""
    proposal = learn(model, guess, random, samples)
    result = importance(model, proposal, random, target_cov, max_samples, min_samples=4 * samples)
    if result.error > target_cov and model.remaining > 40 * samples:
        proposal = learn(model, Mixture.blend((1, guess), (1, proposal)), random, 4 * samples)
        result = importance(model, proposal, random, target_cov, max_samples, min_samples=4 * samples)
    return result, proposal


def _improved(guess: Mixture, points: Floats, weights: Floats, pf: float, random: np.random.Generator) -> Mixture:
    size = points.shape[1]
    points, weights = capped(points, weights, 20 + size, random)
    blobs = int(np.clip(effective_count(weights) / (20 + 4 * size), 1, 12))
    fitted = fit(points, weights, random, blobs)
    guards = _guards(guess, pf)
    tuned = reweighted(Mixture.blend((1, fitted), (1, guards)), points, weights)
    reach = math.sqrt(np.average(np.einsum("ij,ij->i", points, points), weights=weights) / size)
    broad = Mixture.of([Blob.round(np.zeros(size), scale) for scale in (1.0, max(reach, 1.0))], [1, 3])
    return Mixture.blend((0.6, tuned), (0.12, fitted.widened()), (0.2, guards), (0.08, broad))


def _guards(guess: Mixture, pf: float) -> Mixture:
    """The first guess, with less spent on blobs that lie too far out to matter beside pf."""
    distances = np.array([np.linalg.norm(blob.centre) for blob in guess.blobs])
    relevance = np.clip(special.log_ndtr(-distances) - math.log(max(pf, 1e-300)) + 3, -6.0, 0.0)
    return Mixture.of(guess.blobs, guess.shares * np.exp(relevance / 2))
