"""Roots of functions and of matrices, without the start-up time of scipy.optimize."""

from collections.abc import Callable

import numpy as np

from sfem.arrays import Floats


def bisect(increasing: Callable[[float], float], low: float, high: float, steps: int = 60) -> float:
    """Where `increasing` passes zero between `low` and `high`; the nearer end if it does not."""
    for _ in range(steps):
        middle = 0.5 * (low + high)
        low, high = (middle, high) if increasing(middle) < 0 else (low, middle)
    return 0.5 * (low + high)


def matrix_root(matrix: Floats) -> Floats:
    """The symmetric square root of a covariance matrix, which may be singular."""
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.sqrt(np.where(values > 1e-12, values, 0.0))) @ vectors.T
