"""Mixtures of normal densities in standard space, from which importance samples are drawn."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from sfem.arrays import Floats
from sfem.reliability.sampling.monte_carlo import standard_points


def widening(size: int, steps: float) -> float:
    """The scale that moves the squared length of `size` standard normal variables by about `steps` of its deviations.

    In many dimensions it is close to 1, since the points of a much wider density would all weigh nothing.
    """
    return min(math.exp(steps / math.sqrt(2 * max(size, 1))), 3.0)


@dataclass(frozen=True, eq=False)
class Blob:
    """A normal density with deviations `spreads` along a few orthonormal `axes` (r, n), and `scale` across them."""

    centre: Floats
    scale: float
    axes: Floats
    spreads: Floats

    @classmethod
    def round(cls, centre: Floats, scale: float = 1.0) -> Blob:
        return cls(centre, scale, np.empty((0, len(centre))), np.empty(0))

    def widened(self) -> Blob:
        """Nowhere narrower than the standard density, which keeps the variance of the weights finite."""
        return Blob(self.centre, max(self.scale, 1.0), self.axes, np.maximum(self.spreads, 1.0))

    def shape(self, noise: Floats) -> Floats:
        points = self.centre + self.scale * noise
        if len(self.axes):
            points += ((noise @ self.axes.T) * (self.spreads - self.scale)) @ self.axes
        return points


@dataclass(frozen=True, eq=False)
class Mixture:
    blobs: tuple[Blob, ...]
    shares: Floats

    @classmethod
    def of(cls, blobs: Sequence[Blob], shares: ArrayLike | None = None) -> Mixture:
        weights = np.ones(len(blobs)) if shares is None else np.asarray(shares, dtype=float)
        kept = np.flatnonzero(weights > 0)
        return cls(tuple(blobs[int(index)] for index in kept), weights[kept] / weights.sum())

    @classmethod
    def standard(cls, size: int) -> Mixture:
        return cls.of([Blob.round(np.zeros(size))])

    @classmethod
    def blend(cls, *parts: tuple[float, Mixture]) -> Mixture:
        shares: dict[Blob, float] = {}
        for weight, part in parts:
            for blob, share in zip(part.blobs, part.shares, strict=True):
                shares[blob] = shares.get(blob, 0.0) + weight * share
        return cls.of(list(shares), list(shares.values()))

    def widened(self) -> Mixture:
        return Mixture.of([blob.widened() for blob in self.blobs], self.shares)

    def draw(self, random: np.random.Generator, count: int) -> Floats:
        points = standard_points(random, count, len(self.blobs[0].centre))
        ends = np.cumsum(random.multinomial(count, self.shares))
        for blob, start, end in zip(self.blobs, [0, *ends[:-1]], ends, strict=True):
            if end > start:
                points[start:end] = blob.shape(points[start:end])
        return points

    def log_densities(self, points: Floats) -> Floats:
        """Of each blob at each point, (k, m), without the factor that all normal densities share."""
        centres, precisions, constants = self._rounds
        logs = centres @ points.T
        logs += constants[:, None]
        logs -= precisions[:, None] * (0.5 * np.einsum("ij,ij->i", points, points))
        for row, blob in zip(logs, self.blobs, strict=True):
            if len(blob.axes):
                along = blob.axes @ points.T - (blob.axes @ blob.centre)[:, None]
                row -= (0.5 * (blob.spreads**-2 - blob.scale**-2)) @ (along * along)
        return logs

    def log_weights(self, points: Floats) -> Floats:
        """The logarithm of the standard density over this one."""
        logs = self.log_densities(points)
        peak = logs.max(axis=0)
        logs -= peak
        density = self.shares @ np.exp(np.maximum(logs, -600.0, out=logs), out=logs)
        return -0.5 * np.einsum("ij,ij->i", points, points) - peak - np.log(density)

    @cached_property
    def _rounds(self) -> tuple[Floats, Floats, Floats]:
        """The round part of every blob, expanded so that one matrix product serves all."""
        centres = np.array([blob.centre for blob in self.blobs])
        scales = np.array([blob.scale for blob in self.blobs])
        volumes = centres.shape[1] * np.log(scales) + [np.log(blob.spreads / blob.scale).sum() for blob in self.blobs]
        precisions = scales**-2.0
        return centres * precisions[:, None], precisions, -0.5 * precisions * (centres**2).sum(axis=1) - volumes
