"""Systems of failure modes that are each a plane in standard space, given by β and a unit normal."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from sfem.arrays import Floats

_SAMPLES = 40_000


def mode_correlations(normals: ArrayLike) -> Floats:
    vectors = np.asarray(normals, dtype=float)
    correlations = np.clip(vectors @ vectors.T, -1.0, 1.0)
    np.fill_diagonal(correlations, 1.0)
    return correlations


def series_probability(betas: ArrayLike, normals: ArrayLike) -> float:
    """The probability that any mode fails, to about 0.1 % however rare that is, and the same on every call.

    It is the sum over the modes of P(this one fails) · E[1 / the number that fail | this one fails].
    """
    indices, correlations = np.asarray(betas, dtype=float), mode_correlations(normals)
    probabilities = special.ndtr(-indices)
    if probabilities.max() == 1 or np.count_nonzero(probabilities) <= 1:
        return float(probabilities.max())
    variances, axes = np.linalg.eigh(correlations)
    random, count = np.random.default_rng(0), max(_SAMPLES // max(len(indices) // 4, 1), 1000)
    loads = random.standard_normal((count, len(indices))) @ (axes * np.sqrt(np.maximum(variances, 0.0))).T
    total, strata = 0.0, np.log((np.arange(count) + 0.5) / count)
    for mode in np.flatnonzero(probabilities):
        own = -special.ndtri_exp(strata + special.log_ndtr(-indices[mode]))
        failing = loads + np.outer(own - loads[:, mode], correlations[mode]) >= indices
        failing[:, mode] = True
        total += probabilities[mode] * np.mean(1 / failing.sum(axis=1))
    return float(np.clip(total, probabilities.max(), 1.0))


def pair_probabilities(betas: ArrayLike, normals: ArrayLike) -> Floats:
    """P(both fail) for each pair of modes, with each mode's own pf on the diagonal."""
    indices = np.clip(np.asarray(betas, dtype=float), -40.0, 40.0)
    first, second = indices[:, None, None], indices[None, :, None]
    # Plackett's identity: the derivative with respect to the correlation is the bivariate density.
    nodes, weights = np.polynomial.legendre.leggauss(64)
    ends = np.arcsin(mode_correlations(normals))
    angles = ends[..., None] * (nodes + 1) / 2
    exponents = (2 * first * second * np.sin(angles) - first**2 - second**2) / (2 * np.cos(angles) ** 2)
    alone = special.ndtr(-indices)
    pairs = np.outer(alone, alone) + np.exp(exponents) @ weights * ends / (4 * math.pi)
    np.fill_diagonal(pairs, alone)
    return np.clip(pairs, 0.0, np.minimum.outer(alone, alone))


def ditlevsen_bounds(pairs: Floats) -> tuple[float, float]:
    """Bounds on a series system from the probabilities of single modes (the diagonal) and of pairs."""
    order = np.argsort(-np.diag(pairs), kind="stable")
    alone, earlier = np.diag(pairs)[order], np.tril(pairs[np.ix_(order, order)], -1)
    upper = min(float((alone - earlier.max(axis=1)).sum()), 1.0)
    return min(float(np.maximum(alone - earlier.sum(axis=1), 0.0).sum()), upper), upper


def independent_series(probabilities: ArrayLike) -> float:
    """The product rule, 1 − Π(1 − pf), which ignores that the modes share variables."""
    with np.errstate(divide="ignore"):
        return 0.0 - float(np.expm1(np.log1p(-np.asarray(probabilities, dtype=float)).sum()))
