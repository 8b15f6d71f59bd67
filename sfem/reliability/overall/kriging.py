"""A smooth function through a few values and gradients: a trend in each variable, and Matérn's kernel for the rest."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from sfem.arrays import Floats, Integers
from sfem.probability.joint_distribution import JointDistribution

_MOST_CURVED = 12
"""In the other variables, which matter less, it is linear."""
_LENGTHS, _AMPLITUDES, _NOISES = (1.5, 4.0, 10.0), (0.03, 0.3, 3.0), (1e-3, 0.02)
_ROUGH_NOISES, _LEAST_ROUGH = (0.03, 0.15), 0.2
_BEND = 3.0
_BATCH = 1000
"""So many points fit in the processor's cache."""


class Coordinates:
    """About one unit to a deviation. They are not the standard normal values, since a day's value may have none."""

    def __init__(self, joint: JointDistribution) -> None:
        low, self.median, high = np.transpose([each.from_standard([-1.0, 0.0, 1.0]) for each in joint.marginals])
        self.support = np.transpose([each.support for each in joint.marginals])
        with np.errstate(all="ignore"):
            is_skewed = np.abs(np.log(high * low / self.median**2)) < np.abs(high + low) / self.median - 2
            self.is_log = (self.support[0] == 0) & ~joint.redrawn & is_skewed
            self.spread = np.where(self.is_log, np.log(high / low), high - low) / 2

    def of(self, physical: Floats, columns: Integers | slice = slice(None)) -> Floats:
        median, spread, is_log = self.median[columns], self.spread[columns], self.is_log[columns]
        result = np.empty(physical.shape)
        result[..., is_log] = np.log(np.maximum(physical[..., is_log] / median[is_log], 1e-100)) / spread[is_log]
        result[..., ~is_log] = _BEND * np.arcsinh((physical - median)[..., ~is_log] / (_BEND * spread[~is_log]))
        return result

    def physical(self, point: Floats) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            grown = self.median * np.exp(self.spread * point)
        return np.where(self.is_log, grown, self.median + _BEND * self.spread * np.sinh(point / _BEND))

    def slopes(self, point: Floats) -> Floats:
        """Of the physical values."""
        return self.spread * np.where(self.is_log, self.physical(point), np.cosh(point / _BEND))

    def trends(self, points: Floats, columns: Integers) -> tuple[Floats, Floats]:
        """Two shapes for each variable: the one in which a margin is most often linear, and how the other differs."""
        spread, is_log = self.spread[columns], self.is_log[columns]
        linear = np.empty(points.shape)
        linear[:, is_log] = np.expm1(np.minimum(spread[is_log] * points[:, is_log], 50.0)) / spread[is_log]
        linear[:, ~is_log] = _BEND * np.sinh(points[:, ~is_log] / _BEND)
        return np.where(is_log, points, linear), linear - points


class Datum(NamedTuple):
    """In `Coordinates`."""

    point: Floats
    value: float
    gradient: Floats | None = None


class Kriging:
    """The first datum has a gradient. The kernel's length and size, and the noise, are those of greatest likelihood."""

    def __init__(self, data: Sequence[Datum], coordinates: Coordinates, is_rough: bool = False) -> None:
        """`is_rough` data have hardly a gradient among them, so that any variable may matter."""
        from scipy import linalg  # a study of formulas never needs it

        data = sorted(data, key=lambda each: each.gradient is None)
        gradients = np.array([each.gradient for each in data if each.gradient is not None])
        self._coordinates, self._unit = coordinates, float(np.linalg.norm(gradients[0]))
        importance = np.sqrt(np.mean(gradients**2 / (gradients**2).sum(axis=1, keepdims=True), axis=0))
        importance = np.maximum(importance, _LEAST_ROUGH * is_rough * (len(data) > 1))
        order = np.argsort(-importance, kind="stable")[: np.count_nonzero(importance > 1e-9)]
        self.columns, self._curved, self._straight = order, order[:_MOST_CURVED], order[_MOST_CURVED:]
        self._slopes = gradients[:, self._straight].mean(axis=0)
        points, importance = np.array([each.point for each in data]), importance[self._curved]
        values = np.array([each.value for each in data]) - points[:, self._straight] @ self._slopes
        observed = np.concatenate([values, gradients[:, self._curved].ravel()]) / self._unit
        points, prior = points[:, self._curved], np.concatenate([[30.0], 10 * importance, 0.5 * importance])
        design = self._design(points, len(gradients)) * prior
        noise = np.diag(np.where(np.arange(len(observed)) < len(data), 1.0, 9.0))
        fits = []
        for length in _LENGTHS:
            metric = np.sqrt(importance / importance[0]) / length
            kernel = _covariances(points * metric, metric, len(gradients))
            for amplitude, error in product(_AMPLITUDES, _ROUGH_NOISES if is_rough else _NOISES):
                factor = linalg.cho_factor(design @ design.T + amplitude**2 * kernel + error**2 * noise)
                weights = linalg.cho_solve(factor, observed)
                fits.append((observed @ weights / 2 + np.log(np.diag(factor[0])).sum(), metric, amplitude, weights))
        _, self._metric, amplitude, weights = min(fits, key=lambda fit: fit[0])
        self._trend, self._centres = prior * (design.T @ weights), points * self._metric
        self._heights, self._tilts = amplitude**2 * weights[: len(data)], np.zeros(points.shape)
        self._tilts[: len(gradients)] = amplitude**2 * weights[len(data) :].reshape(len(gradients), -1) * self._metric

    def __call__(self, points: Floats) -> Floats:
        curved = points[:, self._curved]
        bumps = [self._bumps(curved[start : start + _BATCH] * self._metric) for start in range(0, len(points), _BATCH)]
        smooth = self._features(curved) @ self._trend + np.concatenate([np.empty(0), *bumps])
        return self._unit * smooth + points[:, self._straight] @ self._slopes

    def gradient(self, point: Floats) -> Floats:
        steps = 1e-4 * np.eye(len(point))
        return (self(point + steps) - self(point - steps)) / 2e-4

    def _bumps(self, scaled: Floats) -> Floats:
        centres = self._centres
        squares = (-2 * centres) @ scaled.T
        squares += np.einsum("ij,ij->i", scaled, scaled)
        squares += np.einsum("ij,ij->i", centres, centres)[:, None]
        distances = np.sqrt(np.maximum(squares, 0.0, out=squares))
        decay = np.exp(-distances)
        tilted = self._tilts @ scaled.T / 3
        tilted += (self._heights - np.einsum("ij,ij->i", centres, self._tilts) / 3)[:, None]
        tilted *= 1 + distances
        return np.einsum("ij,ij->j", decay, tilted) + (self._heights / 3) @ (decay * squares)

    def _features(self, points: Floats) -> Floats:
        return np.column_stack([np.ones(len(points)), *self._coordinates.trends(points, self._curved)])

    def _design(self, points: Floats, with_gradient: int) -> Floats:
        """The features at each point, and then their slopes by each variable at the first points."""
        size = points.shape[1]
        around, steps = points[:with_gradient, None], 1e-5 * np.eye(size)
        ahead, behind = (self._features((around + sign * steps).reshape(-1, size)) for sign in (1, -1))
        return np.vstack([self._features(points), (ahead - behind) / 2e-5])


def _covariances(scaled: Floats, metric: Floats, with_gradient: int) -> Floats:
    """Of the values and the slopes, in the order of `_design`, for the smoothness 5/2."""
    count, size = scaled.shape
    apart = scaled[:, None] - scaled
    distances = np.linalg.norm(apart, axis=2)
    decay, apart, some = np.exp(-distances) / 3, apart * metric, slice(with_gradient)
    first = decay * (1 + distances)
    mixed = (first[:, some, None] * apart[:, some]).reshape(count, -1)
    slopes = np.einsum("ab,ij->aibj", first[some, some], np.diag(metric**2))
    slopes -= np.einsum("ab,abi,abj->aibj", decay[some, some], apart[some, some], apart[some, some])
    values = 3 * first + decay * distances**2
    return np.block([[values, mixed], [mixed.T, slopes.reshape(with_gradient * size, -1)]])


def cosine(first: Floats, second: Floats) -> float:
    return float(first @ second) / (math.sqrt(float(first @ first) * float(second @ second)) or 1.0)
