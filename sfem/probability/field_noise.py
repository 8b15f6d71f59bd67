"""A measuring error in the property's own unit, carried to the Gaussian field beneath its distribution.

The distribution's slope at the measured value will not do. A lognormal one is steeper at high values, so readings
that err upwards would count for more than those that err downwards, and the soil would come out too strong.
"""

from collections.abc import Sequence

import numpy as np

from sfem.arrays import Floats
from sfem.probability.distributions import Distribution
from sfem.probability.field import Readings, reading_covariance, whitening
from sfem.probability.field_kernel import Kernel

_ROUNDS = 40
_SETTLED = 2e-3
_DAMPING = 0.7
_FURTHEST = 6.0
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(12)
_WEIGHTS /= _WEIGHTS.sum()


def weighed_fairly(
    readings: Sequence[Readings], distributions: Sequence[Distribution], kernel: Kernel, correlation: Floats
) -> list[Readings]:
    """From readings linearised at their own values, to readings linearised where all of them together put the field.

    These are Gauss–Newton steps on the likelihood, averaged over the scatter that the field has left.
    """
    current = list(readings)
    if not any(each.noise.any() for each in readings):
        return current
    prior, ends = reading_covariance(kernel, correlation, readings), np.cumsum([len(each.values) for each in readings])
    field = _posterior(prior, current)
    for _ in range(_ROUNDS):
        before, current = current, list(map(_fitted, readings, distributions, np.split(field, ends[:-1], axis=1)))
        if all(np.allclose([a.values, a.noise], [b.values, b.noise]) for a, b in zip(before, current, strict=True)):
            break
        step = _posterior(prior, current) - field
        if np.abs(step).max() < _SETTLED:
            break
        field += _DAMPING * step
    return current


def _posterior(prior: Floats, readings: Sequence[Readings]) -> Floats:
    """(2, readings): the mean and the deviation of the Gaussian field at each."""
    values, noise = np.concatenate([[each.values, each.noise] for each in readings], axis=1)
    root = whitening(prior, noise)
    mean = values - noise**2 * (root.T @ (root @ values))
    variance = noise**2 - noise**4 * np.einsum("ij,ij->j", root, root)
    return np.array([mean.clip(-_FURTHEST, _FURTHEST), np.sqrt(variance.clip(1e-12, 1.0))])


def _fitted(own: Readings, distribution: Distribution, field: Floats) -> Readings:
    if not own.noise.any():
        return own
    (mean, std), measured = field, distribution.from_standard(own.values)
    error = own.noise * distribution.slope(own.values)
    nodes = mean[:, None] + std[:, None] * _NODES
    slopes = distribution.slope(nodes) / error[:, None]
    misfits = (measured[:, None] - distribution.from_standard(nodes)) / error[:, None]
    precision = np.maximum(slopes**2 @ _WEIGHTS, 1e-8)
    return Readings(own.points, mean + (misfits * slopes) @ _WEIGHTS / precision, precision**-0.5)
