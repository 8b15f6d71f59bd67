"""Where the samples lie: half of them as the distributions put them, and half around the elements' design points."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from sfem.arrays import Floats
from sfem.probability.sobol import sobol_points

_CENTRES = 64


def normal_points(count: int, size: int, seed: tuple[int, ...]) -> Floats:
    """Standard normal points from a scrambled Sobol sequence, which are more even than random ones."""
    generator = np.random.default_rng(seed)
    even = min(size, 256)  # further dimensions gain nothing, and take long to scramble
    uniform = sobol_points(count, even, generator)
    return np.hstack([special.ndtri(uniform), generator.standard_normal((count, size - even))])


def _k_means(points: Floats, centres: Floats) -> Floats:
    """A few of Lloyd's steps, in place. Loading scipy's takes a tenth of a second, while the other cores wait."""
    for _ in range(5):
        nearest = (np.sum(centres**2, axis=1) - 2 * points @ centres.T).argmin(axis=1)
        for number in np.unique(nearest):
            centres[number] = points[nearest == number].mean(axis=0)
    return centres


@dataclass(frozen=True)
class SamplingDensity:
    centres: Floats
    """(centres, variables) in standard normal space. With none, all samples are plain."""

    @classmethod
    def around(cls, design_points: Floats, seed: int) -> SamplingDensity:
        """Neighbouring elements fail alike, so a few centres serve thousands of design points."""
        if len(design_points) <= _CENTRES:
            return cls(design_points)
        generator = np.random.default_rng(seed)
        points = design_points[generator.permutation(len(design_points))[:4000]]
        chosen, distances = [0], np.full(len(points), np.inf)
        while len(chosen) < _CENTRES:  # starting from the outliers, a small group keeps a centre of its own
            distances = np.minimum(distances, np.linalg.norm(points - points[chosen[-1]], axis=1))
            chosen.append(int(distances.argmax()))
        return cls(_k_means(points, points[chosen]))

    def batch(self, count: int, seed: tuple[int, ...]) -> tuple[Floats, Floats, int]:
        """Points, their weights, and how many of them, from the first on, are plain."""
        each = count // (2 * len(self.centres)) if len(self.centres) else 0
        aimed = each * len(self.centres)
        points = normal_points(count - aimed, self.centres.shape[1], (*seed, 0))
        if not aimed:
            return points, np.ones(count), count
        around = normal_points(aimed, self.centres.shape[1], (*seed, 1)) + np.repeat(self.centres, each, axis=0)
        points = np.vstack([points, around])
        return points, self.weights(points, aimed / count), count - aimed

    def weights(self, points: Floats, aimed_share: float = 0.5) -> Floats:
        """The true density over that of the samples."""
        if not len(self.centres):
            return np.ones(len(points))
        ratios = np.exp(points @ self.centres.T - np.sum(self.centres**2, axis=1) / 2)
        return 1 / (1 - aimed_share + aimed_share * ratios.mean(axis=1))
