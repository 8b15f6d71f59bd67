"""Paths of the variables along a reach, which take given values at their pin and, if asked, at its middle."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sfem.arrays import Floats, Integers
from sfem.probability.along_reach import AlongReach
from sfem.probability.roots import matrix_root
from sfem.reliability.reach.grid import Grid
from sfem.reliability.reach.noise import Noise

_MOST_ENTRIES = 200_000


@dataclass(frozen=True)
class Pins:
    """A row for each path: the shared values, f at the pin, where that lies, and f at the middle if that is given."""

    shared: Floats
    local: Floats
    positions: Floats
    middle: Floats | None = None

    def __getitem__(self, rows: Any) -> "Pins":
        middle = None if self.middle is None else self.middle[rows]
        return Pins(self.shared[rows], self.local[rows], self.positions[rows], middle)


@dataclass(frozen=True)
class Drawn:
    """`named` is flat, and unfolds to (places, paths). Each of the `places` on the grid stands for `counts` of them."""

    named: dict[str, Any]
    places: Integers
    counts: Floats


class Paths:
    """Each is an unconditioned path, less the kriging estimate of its own misfit at the pins."""

    def __init__(self, along: AlongReach, length: float, density: float) -> None:
        self.along, self.grid = along, Grid(length, float(along.scales.min()), density)
        self._noise, self._terms = Noise(along, self.grid), along.covariance_terms()
        self.whitening = np.linalg.pinv(along.local_root, rtol=1e-5, hermitian=True)

    def at_pins(self, middle: Floats, news: Floats, positions: Floats) -> Floats:
        """f at the pins, from independent values for the middle and for what the middle does not tell."""
        both, lags = np.hstack([middle, news]), self.grid.nearest_lag(positions)
        return _each_times(both, self._from_middle, lags)

    def draw(self, pins: Pins, directions: Sequence[Floats], random: np.random.Generator) -> Drawn:
        """`directions` are those in which f moves towards failure. They only steer the thinning of a long reach."""
        grid = self.grid
        lags = None if pins.middle is None else grid.nearest_lag(pins.positions)
        middles = np.array([grid.pin]) if lags is None else grid.lags[lags]
        if grid.is_thinned:
            far = self._noise.far(random)
            places, counts = grid.thinned(self._rarity(far, directions), random.random(), middles)
            local = self._noise.near(random, places, len(pins.local))
            local += far[:, places, None]
        else:
            places = grid.covering(pins.positions)
            counts = np.ones(len(places))
            local = self._noise.near(random, places, len(pins.local))
        offsets, misfit = grid.offsets[places, None], pins.local - local[:, np.searchsorted(places, grid.pin)].T
        if lags is None or pins.middle is None:
            self._add_kriging(local, offsets, misfit @ self.whitening @ self.whitening)
        else:
            at_middle = local[:, np.searchsorted(places, middles), np.arange(len(lags))].T
            weights = _each_times(np.hstack([misfit, pins.middle - at_middle]), self._precisions, lags)
            self._add_kriging(local, offsets, weights[:, : len(local)])
            self._add_kriging(
                local, offsets - grid.offsets[middles[: 1 if np.ptp(middles) == 0 else None]], weights[:, len(local) :]
            )
        return Drawn(self.along.named(pins.shared, local), places, counts)

    def _add_kriging(self, local: Floats, distances: Floats, weights: Floats) -> None:
        closest = np.abs(distances).min(axis=1)
        for scale, covariance in self._terms:
            within = np.flatnonzero(closest < 2.5 * scale)
            span = slice(within[0], within[-1] + 1)
            shape = np.exp(np.maximum(-math.pi * (distances[span] / scale) ** 2, -50.0))
            for row in np.flatnonzero(covariance.any(axis=1)):
                local[row, span] += shape * (weights @ covariance[row])

    def _rarity(self, far: Floats, directions: Sequence[Floats]) -> Floats:
        """Roughly the normal tail beyond each place's furthest step in any of the directions."""
        furthest = np.zeros(far.shape[1], far.dtype)
        for direction in np.array(directions, far.dtype):
            variance = np.einsum("i,ij->j", direction**2, self._noise.far_variance)
            np.maximum(furthest, np.einsum("i,ij->j", direction, far) / np.sqrt(variance + 1e-6), out=furthest)
        return np.exp(-0.5 * np.minimum(furthest, 10.0) ** 2) / (1 + 2.5 * furthest)

    @cached_property
    def _from_middle(self) -> Floats:
        matrices = []
        for lag in self.grid.offsets[self.grid.lags]:
            told = self.whitening @ self.along.covariance(lag) @ self.whitening
            matrices.append(np.vstack([told, matrix_root(np.eye(len(told)) - told @ told)]) @ self.along.local_root)
        return np.array(matrices)

    @cached_property
    def _precisions(self) -> Floats:
        own, between = self.along.covariance(0.0), map(self.along.covariance, self.grid.offsets[self.grid.lags])
        return np.linalg.pinv([np.block([[own, each], [each, own]]) for each in between], rtol=1e-6, hermitian=True)


def _each_times(rows: Floats, matrices: Floats, which: Integers) -> Floats:
    """Each row times its own matrix."""
    parts = np.array_split(np.arange(len(rows)), len(rows) * matrices[0].size // _MOST_ENTRIES + 1)
    return np.vstack([(rows[part, None] @ matrices[which[part]])[:, 0] for part in parts])
