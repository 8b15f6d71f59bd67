"""Fit a mixture to weighted failure points, with no more freedom than the points can support."""

import math

import numpy as np

from sfem.arrays import Floats, Integers
from sfem.reliability.sampling.mixture import Blob, Mixture

_MOST_POINTS = 3000
_MOST_SHAPED_DIMENSIONS = 300


def effective_count(weights: Floats) -> float:
    return float(weights.sum() ** 2 / (weights @ weights))


def fit(points: Floats, weights: Floats, random: np.random.Generator, blobs: int, repeats: float = 1.0) -> Mixture:
    """At most `blobs` clusters. `repeats` is how many of the points count as one, where they come from chains."""
    points, weights = _thinned(points, weights, random)
    labels = _k_means(points, weights, random, blobs)
    for _ in range(3):
        groups = [labels == label for label in np.unique(labels)]
        shapes = [_blob(points[group], weights[group], repeats) for group in groups]
        mixture = Mixture.of(shapes, [weights[group].sum() for group in groups])
        if len(groups) == 1 or points.shape[1] > 20:
            break
        labels = np.argmax(mixture.log_densities(points) + np.log(mixture.shares)[:, None], axis=0)
    return mixture


def reweighted(mixture: Mixture, points: Floats, weights: Floats) -> Mixture:
    """The same blobs, with the shares that best explain the points (expectation maximisation)."""
    logs = mixture.log_densities(points)
    densities, shares = np.exp(np.maximum(logs - logs.max(axis=0), -200.0)), mixture.shares
    for _ in range(8):
        shares = shares * (densities @ (weights / (shares @ densities))) / weights.sum()
    return Mixture.of(mixture.blobs, np.where(shares > 1e-4, shares, 0.0))


def capped(points: Floats, weights: Floats, heavy: int, random: np.random.Generator) -> tuple[Floats, Floats]:
    """Points to fit to, of which the `heavy` heaviest weigh alike. A few would shrink the fit onto themselves."""
    ceiling = np.sort(weights)[-min(len(weights), heavy)]
    return _thinned(points, np.minimum(weights, max(ceiling, 1e-100)), random)


def _thinned(points: Floats, weights: Floats, random: np.random.Generator) -> tuple[Floats, Floats]:
    """Drop light points at random, and give those that stay their weight."""
    floor = weights.sum() / _MOST_POINTS
    kept = weights >= floor * random.random(len(weights))
    return points[kept], np.maximum(weights[kept], floor) / floor


def _k_means(points: Floats, weights: Floats, random: np.random.Generator, count: int) -> Integers:
    """Seeded far apart, so that a small, distant group gets a cluster of its own."""
    lengths = np.einsum("ij,ij->i", points, points)
    centres, gaps = np.empty((0, points.shape[1])), np.ones(len(points))
    while len(centres) < count and (odds := np.sqrt(weights) * gaps**2).sum() > 1e-20:
        centre = points[random.choice(len(points), p=odds / odds.sum())]
        distances = np.maximum(lengths - 2 * points @ centre + centre @ centre, 0.0)
        gaps = np.minimum(gaps, distances) if len(centres) else distances
        centres = np.vstack([centres, centre])
    for _ in range(8):
        labels = np.argmin((centres**2).sum(axis=1) - 2 * points @ centres.T, axis=1)
        members = (labels == np.unique(labels)[:, None]) * weights
        centres = members @ points / members.sum(axis=1)[:, None]
    return labels


def _blob(points: Floats, weights: Floats, repeats: float) -> Blob:
    """Keeps only those principal axes whose variance stands out from sampling noise (Marchenko and Pastur's band)."""
    size, count = points.shape[1], effective_count(weights) / repeats
    centre = weights @ points / weights.sum()
    if count < 4:
        return Blob.round(centre)
    offsets = (points - centre) * np.sqrt(weights / weights.sum() / (1 - 1 / count))[:, None]
    if size > _MOST_SHAPED_DIMENSIONS or count < size / 2:
        return Blob.round(centre, max(math.sqrt((offsets**2).sum() / size), 0.75))
    variances, axes = np.linalg.eigh(offsets.T @ offsets)
    variances, noise = np.maximum(variances, 1e-10), math.sqrt(size / count)
    typical = float(np.median(variances))
    distinct = (variances > 1.2 * typical * (1 + noise) ** 2) | (variances < 0.7 * typical * max(1 - noise, 0) ** 2)
    if count > 3 * size**2 or distinct.all():
        distinct[:] = True
    scale = 1.0 if distinct.all() else math.sqrt(variances[~distinct].mean()) * (1 + 1 / count + 0.2 / size)
    margin = 1 + 0.25 / math.sqrt(max(distinct.sum(), 1)) + 1 / math.sqrt(count)
    return Blob(centre, max(scale, 1e-3), axes[:, distinct].T, margin * np.sqrt(variances[distinct]))
