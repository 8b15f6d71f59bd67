"""Cubic splines through scattered knots. scipy's interpolator takes no slopes, and gives neither basis nor gradient."""

import numpy as np
from scipy import linalg

from sfem.arrays import Floats


class Spline:
    """Its data are values at `knots` (knots, axes) and then, `with_slopes`, their slopes along each axis in turn."""

    def __init__(self, knots: Floats, with_slopes: bool) -> None:
        self.knots, self._sloped_axes = knots, knots.shape[1] * with_slopes
        count, axes = knots.shape
        self._data = count * (1 + self._sloped_axes)
        self.size = self._data + 1 + axes
        offsets, distances = self._offsets(knots)
        rows = [self.basis(knots)]
        for axis, along in enumerate(offsets[: self._sloped_axes]):
            crossed = -3 * offsets * along / np.maximum(distances, 1e-150)
            crossed[axis] -= 3 * distances
            trend = np.tile(np.eye(1 + axes)[1 + axis], (count, 1))
            rows.append(np.hstack([3 * distances * along, *crossed, trend]))
        upper = np.vstack(rows)
        matrix = np.vstack([upper, np.hstack([upper[:, self._data :].T, np.zeros((1 + axes,) * 2)])])
        # Knots may all but coincide, or lie in one plane.
        matrix += np.diag(np.r_[np.full(self._data, 1e-9), np.full(1 + axes, -1e-14)])
        self._factors = linalg.lu_factor(matrix)

    def basis(self, points: Floats) -> Floats:
        """The cube of the distance to each knot, its slopes as that knot moves, then 1, then the coordinates."""
        offsets, distances = self._offsets(points)
        sloped = offsets[: self._sloped_axes] * (-3 * distances)
        return np.hstack([distances * distances * distances, *sloped, np.ones((len(points), 1)), points])

    def coefficients(self, data: Floats) -> Floats:
        """Of `basis`, for each column of `data`."""
        return linalg.lu_solve(self._factors, np.vstack([data, np.zeros((self.size - self._data, data.shape[1]))]))

    def shares(self, points: Floats) -> Floats:
        """(points, data): how much each datum counts at each point."""
        return linalg.lu_solve(self._factors, self.basis(points).T, trans=1)[: self._data].T

    def gradient(self, points: Floats, factors: Floats) -> Floats:
        """At each point, of the spline whose coefficients are that point's row of `factors`."""
        (offsets, distances), count = self._offsets(points), len(self.knots)
        pulls, gradient = distances * factors[:, :count], factors[:, self._data + 1 :].copy()
        if self._sloped_axes:
            sloped = factors[:, count : self._data].reshape(len(points), self._sloped_axes, count)
            pulls -= np.einsum("mak,amk->mk", sloped, offsets) / np.maximum(distances, 1e-150)
            gradient -= 3 * np.einsum("mak,mk->ma", sloped, distances)
        return gradient + 3 * np.einsum("amk,mk->ma", offsets, pulls)

    def _offsets(self, points: Floats) -> tuple[Floats, Floats]:
        """(axes, points, knots), and their lengths."""
        offsets = np.ascontiguousarray(points.T)[:, :, None] - np.ascontiguousarray(self.knots.T)[:, None]
        return offsets, np.sqrt(np.einsum("amk,amk->mk", offsets, offsets))
