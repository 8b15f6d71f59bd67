"""The samples that a reduced model is trained and checked on. None of them has impossible values."""

from collections.abc import Callable

import numpy as np

from sfem.analyses.maps.sampled.full_model import FullModel
from sfem.analyses.maps.sampled.importance_samples import SamplingDensity
from sfem.arrays import Floats, Integers

WIDEST = 1.6
"""Training samples are spread up to this many times as widely as usual ones, since the tails decide β."""
ROUND = 32
"""So many full solves check the model."""
_CANDIDATES = 384
_EXTREME, _BEYOND_TARGET = 4.5, 0.7


def corner_signs(variables: Integers, size: int) -> Floats:
    """A few rows of ±1 in these of `size` variables, in which each pair of them has all four pairs of signs."""
    digits = np.arange(len(variables)) >> np.arange(len(variables).bit_length() + 1)[:, None] & 1
    signs = np.zeros((len(digits), size))
    signs[:, variables] = 1 - 2 * digits
    return np.vstack([signs, -signs])


class TrainingSamples:
    def __init__(self, full: FullModel, seed: int) -> None:
        self._full, self._joint = full, full.map_points.random_vector.joint
        self._generator = np.random.default_rng((seed, 1))
        self._extreme = max(_EXTREME, full.map_points.model.section.study.target + _BEYOND_TARGET)

    def spread(self, count: int, widest: float = 1.0) -> Floats:
        return self._possible(np.linspace(1, widest, count)[:, None] * self._normal(count))

    def like(self, density: SamplingDensity, count: int, widest: float = 1.0) -> Floats:
        """Half of them around the design points, and the others up to `widest` times as widely spread as usual."""
        points = self._normal(count)
        points[1::2] *= np.linspace(1, widest, count // 2)[:, None]
        if len(density.centres):
            points[::2] = points[::2] / 2 + np.resize(self._generator.permutation(density.centres), points[::2].shape)
        return self._possible(points.clip(-self._extreme, self._extreme))

    def gaps(
        self, density: SamplingDensity, count: int, known: Floats, positions: Callable[[Floats], Floats]
    ) -> Floats:
        """Those of many such samples that bring all the others nearest to one, or to one that is `known`."""
        candidates = self.like(density, _CANDIDATES, WIDEST)
        places, chosen = positions(candidates), []
        between = np.linalg.norm(places[:, None] - places, axis=2) ** 3
        nearest = np.linalg.norm(places[:, None] - positions(known), axis=2).min(axis=1) ** 3
        for _ in range(count):
            chosen.append(np.minimum(between, nearest).sum(axis=1).argmin())
            nearest = np.minimum(nearest, between[chosen[-1]])
        return candidates[list(dict.fromkeys(chosen))]

    def extremes(self, variables: Integers) -> Floats:
        """Each of these variables goes far out both ways, so that a model need not extrapolate in it."""
        points = 0.7 * self._normal(2 * len(variables) + 4)
        points[np.arange(2 * len(variables)), np.repeat(variables, 2)] = np.resize(
            [-self._extreme, self._extreme], 2 * len(variables)
        )
        return self._possible(self._joint.uncorrelated(points))

    def corners(self, variables: Integers) -> Floats:
        """Each pair of these variables goes far out in all four ways, where a load may set in."""
        return self._joint.from_standard(self._corners(variables))

    def possible_corners(self, groups: list[Integers]) -> Floats:
        """The corners of each group of variables, drawn in as far as a solve needs."""
        return self._possible(np.unique(np.vstack([self._corners(each) for each in groups]), axis=0))

    def directions(self, samples: Floats, count: int) -> Floats:
        """(samples, variables, count): random moves of about one standard deviation from each sample."""
        slopes = self._joint.slopes(self._joint.to_standard(samples).clip(-10, 10))
        return slopes[..., None] * self._generator.standard_normal((*samples.shape, count))

    def _corners(self, variables: Integers) -> Floats:
        return self._joint.uncorrelated(self._extreme * corner_signs(variables, self._joint.size))

    def _normal(self, count: int) -> Floats:
        return self._generator.standard_normal((count, self._joint.size))

    def _possible(self, points: Floats) -> Floats:
        """The samples at these standard normal points. Impossible ones are drawn in towards the medians."""
        for _ in range(20):
            samples = self._joint.from_standard(points)
            if (possible := self._full.possible(samples)).all():
                break
            points = np.where(possible[:, None], points, 0.7 * points)
        return samples
