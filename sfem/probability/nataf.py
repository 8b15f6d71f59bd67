"""Nataf's model: the correlation of two underlying normal variables that gives a stated Pearson correlation."""

import math
from functools import cache

import numpy as np

from sfem.arrays import Floats
from sfem.errors import InputError
from sfem.probability.laws import NormalLaw
from sfem.probability.marginal import NODES, WEIGHTS, Distribution
from sfem.probability.roots import bisect

_TERMS = 80


def gaussian_correlation(first: Distribution, second: Distribution, rho: float) -> float:
    """Raises InputError, with the range that can be attained, if no such pair of variables exists."""
    if isinstance(first.law, NormalLaw) and isinstance(second.law, NormalLaw):
        return float(rho)
    if not (first.has_moments and second.has_moments):  # Pearson's does not exist
        return float(rho)
    if not (0 < first.std < math.inf and 0 < second.std < math.inf):
        raise InputError("a Pearson correlation needs two variables with finite deviations above zero.")
    one, other = _standardised(first), _standardised(second)
    lowest, highest = WEIGHTS @ (one * other[::-1]), WEIGHTS @ (one * other)
    if not lowest - 1e-9 <= rho <= highest + 1e-9:
        raise InputError(
            f"rho = {rho:g} cannot be attained. The correlation of these two distributions lies between "
            f"{lowest:.4g} and {highest:.4g}."
        )
    if rho >= highest - 1e-9 or rho <= lowest + 1e-9:
        return math.copysign(1.0, rho)
    # Mehler's formula makes the Pearson correlation a power series in the Gaussian one.
    coefficients, powers = (_hermite() @ one) * (_hermite() @ other), np.arange(_TERMS)
    return bisect(lambda gaussian: float(coefficients @ gaussian**powers) - rho, -1.0, 1.0)


def highest_correlation(first: Distribution, second: Distribution) -> float:
    """Pearson's, of two variables that rise with one standard normal variable. Below 1 unless their shapes match."""
    if not all(0 < each.std < math.inf and each.has_moments for each in (first, second)):
        return 1.0
    return min(float(WEIGHTS @ (_standardised(first) * _standardised(second))), 1.0)


def _standardised(distribution: Distribution) -> Floats:
    values = distribution.from_standard(NODES)
    values = values - WEIGHTS @ values
    return values / math.sqrt(WEIGHTS @ values**2)


@cache
def _hermite() -> Floats:
    """Rows that project values at the nodes on the orthonormal Hermite polynomials."""
    rows = [np.ones_like(NODES), NODES]
    for degree in range(1, _TERMS - 1):
        rows.append((NODES * rows[-1] - math.sqrt(degree) * rows[-2]) / math.sqrt(degree + 1))
    return np.array(rows) * WEIGHTS
