"""The point nearest to the origin that lies beyond several planes at once."""

from collections.abc import Sequence

import numpy as np

from sfem.arrays import Floats


def least_distance(planes: Sequence[tuple[Floats, float]], sense: float) -> tuple[Floats | None, Floats]:
    """By Lawson and Hanson's reduction to non-negative least squares. Each plane is a normal and a β.

    Returns the point, or None if there is none or it is the origin, and each plane's weight, positive where it binds.
    `sense` is 1 if failure lies beyond the planes, and −1 if safety does.
    """
    from scipy.optimize import nnls

    matrix = sense * np.array([[*-normal, beta] for normal, beta in planes]).T
    weights = nnls(matrix, np.eye(1, len(matrix), len(matrix) - 1)[0], maxiter=100 * len(planes))[0]
    reached = matrix @ weights
    return reached[:-1] / (1 - reached[-1]) if 1e-4 < 1 - reached[-1] < 1 else None, weights
