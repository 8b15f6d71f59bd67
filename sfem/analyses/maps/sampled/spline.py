"""Cubic splines through scattered knots. scipy's interpolator gives neither its basis nor its slopes."""

import numpy as np
from scipy.spatial.distance import cdist

from sfem.arrays import Floats


def basis(points: Floats, knots: Floats) -> Floats:
    """The cube of the distance to each knot, then 1, then the coordinates."""
    distances = cdist(points, knots)
    return np.hstack([distances * distances * distances, np.ones((len(points), 1)), points])


def coefficients(knots: Floats, values: Floats) -> Floats:
    """Of `basis`, for each column of `values` at the knots."""
    rows = basis(knots, knots)
    trend = rows[:, len(knots) :]
    matrix = np.vstack([rows, np.hstack([trend.T, np.zeros((trend.shape[1],) * 2)])])
    matrix[np.diag_indices(len(knots))] += 1e-9  # knots may all but coincide
    return np.linalg.solve(matrix, np.vstack([values, np.zeros((trend.shape[1], values.shape[1]))]))


def slopes(points: Floats, knots: Floats, factors: Floats) -> Floats:
    """The gradient at each point of the spline whose coefficients are that point's row of `factors`."""
    pulls = 3 * cdist(points, knots) * factors[:, : len(knots)]
    return pulls.sum(axis=1, keepdims=True) * points - pulls @ knots + factors[:, len(knots) + 1 :]
