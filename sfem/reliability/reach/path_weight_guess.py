"""A guess from the pin alone at what its path will weigh. It only steers the sampling, so it cannot bias it."""

import numpy as np

from sfem.arrays import Floats
from sfem.reliability.sampling.mixture_fit import effective_count

_PRECISIONS = (0.05, 20.0)
"""Of the prior for the level of a region, and for the slope along a variable."""
_STEPS = 12


class Foresight:
    """A Poisson regression: its logarithm is linear, with a level of its own about each of the `centres`."""

    def __init__(self, centres: Floats) -> None:
        self._centres = centres
        self._coefficients = np.zeros(len(centres) + centres.shape[1])

    def logs(self, points: Floats) -> Floats:
        return self._features(points) @ self._coefficients

    def learn(self, points: Floats, weights: Floats, factors: Floats) -> None:
        """`weights` are those of the pins, and `factors` what their paths gave."""
        factors = factors / np.average(factors, weights=weights)
        weights = weights * effective_count(weights * factors) / weights.sum()
        features, coefficients = self._features(points), np.zeros(len(self._coefficients))
        precisions = np.repeat(_PRECISIONS, self._centres.shape)
        for _ in range(_STEPS):
            expected = weights * np.exp(features @ coefficients)
            slope = features.T @ (weights * factors - expected) - precisions * coefficients
            step = np.linalg.solve((features.T * expected) @ features + np.diag(precisions), slope)
            longest = np.abs(features @ step).max()
            coefficients += step / max(longest / 3, 1.0)
            if longest < 0.1:
                break
        self._coefficients = coefficients

    def _features(self, points: Floats) -> Floats:
        nearest = np.argmin((self._centres**2).sum(axis=1) - 2 * points @ self._centres.T, axis=1)
        return np.hstack([np.eye(len(self._centres))[nearest], points - self._centres[nearest]])
