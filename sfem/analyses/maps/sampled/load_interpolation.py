"""The loads of one source between their snapshots: splines over the curved variables, times the linear ones."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from sfem.analyses.maps.sampled.load_snapshots import Loads, Snapshot
from sfem.analyses.maps.sampled.spline import Spline
from sfem.arrays import Floats

_DRY_STRETCHES = (0.25, 1.0, 0.06, 0.015)
"""The straighter the loads are in a variable such as k0, the less it should part knots of like water levels."""
_NO_EFFECT = 1e-3


class LoadSpline:
    def __init__(self, loads: Loads, snapshots: Sequence[Snapshot], dry_stretch: float = _DRY_STRETCHES[0]) -> None:
        self.loads = loads
        knots = loads.coordinates(np.array([each.sample for each in snapshots]), loads.curved)
        self._plain_axes = _effective_axes(loads, snapshots)
        self._axes = np.where(loads.is_level | loads.is_permeability, 1.0, dry_stretch)[:, None] * self._plain_axes
        self._central = Spline(knots @ self._axes, with_slopes=True)
        self._plain = Spline(knots @ self._plain_axes, with_slopes=False)
        self._slopes = linalg.block_diag(1.0, np.linalg.pinv(self._axes))
        """From a snapshot's value and derivatives by the curved coordinates, to the data of the central spline."""

    @classmethod
    def best(cls, loads: Loads, snapshots: Sequence[Snapshot], fresh: int, scales: Floats) -> tuple[LoadSpline, float]:
        """With the stretch at which the others predict the last `fresh` snapshots best, and the error of that.

        It is the mean error of the worst result, in units of its entry in `scales`.
        """
        known, latest = snapshots[:-fresh], snapshots[-fresh:]
        if not known:
            return cls(loads, snapshots), np.inf
        samples, exact = np.array([each.sample for each in latest]), np.array([each.results[0] for each in latest])
        rows, errors = np.concatenate([each.results for each in known]), {}
        is_mixed = len(set(loads.is_level | loads.is_permeability)) == 2
        for stretch in _DRY_STRETCHES if is_mixed else _DRY_STRETCHES[:1]:
            predicted = cls(loads, known, stretch).shares(samples).astype(rows.dtype) @ rows
            errors[stretch] = float((np.abs(predicted - exact).mean(axis=0) / scales).max())
        return cls(loads, snapshots, min(errors, key=errors.__getitem__)), min(errors.values())

    def positions(self, samples: Floats) -> Floats:
        """Among the knots."""
        return self.loads.coordinates(samples, self.loads.curved) @ self._axes

    def shares(self, samples: Floats) -> Floats:
        """(samples, rows): how much each row of each snapshot counts."""
        (curved, linear), count = self._coordinates(samples), len(self._plain.knots)
        central = self._central.shares(curved @ self._axes).reshape(len(samples), -1, count).swapaxes(1, 2)
        products = self._plain.shares(curved @ self._plain_axes)[:, :, None] * linear[:, None]
        return np.concatenate([central @ self._slopes, products], axis=2).reshape(len(samples), -1)

    def fitted(self, rows: Floats) -> FittedLoads:
        """`rows` is any linear map of those of the snapshots, one after the other."""
        rows = rows.reshape(len(self._plain.knots), -1, rows.shape[1])
        curved, linear = np.split(rows, [self._slopes.shape[1]], axis=1)
        central = self._central.coefficients(np.concatenate((self._slopes @ curved).swapaxes(0, 1)))
        return FittedLoads(self, np.concatenate([central, *map(self._plain.coefficients, linear.swapaxes(0, 1))]))

    def weights(self, samples: Floats) -> Floats:
        """Of the vectors of `fitted`."""
        curved, linear = self._coordinates(samples)
        if not curved.size:  # one knot, whose constant term is all
            products = np.hstack([np.ones((len(samples), 1)), linear])[:, :, None] * [0.0, 1.0]
            return products.reshape(len(samples), 2 + 2 * linear.shape[1])
        products = linear[:, :, None] * self._plain.basis(curved @ self._plain_axes)[:, None]
        return np.hstack([self._central.basis(curved @ self._axes), products.reshape(len(samples), -1)])

    def gradient(self, samples: Floats, factors: Floats) -> Floats:
        """Of the weights times each sample's own row of `factors`."""
        (curved, linear), gradient = self._coordinates(samples), np.zeros(samples.shape)
        on_central, plain = factors[:, : self._central.size], curved @ self._plain_axes
        on_linear = factors[:, self._central.size :].reshape(len(samples), linear.shape[1], self._plain.size)
        if linear.size:
            gradient[:, self.loads.linear] = np.einsum("mvb,mb->mv", on_linear, self._plain.basis(plain))
        if curved.size:
            by_plain = self._plain.gradient(plain, np.einsum("mvb,mv->mb", on_linear, linear))
            by_central = self._central.gradient(curved @ self._axes, on_central)
            gradient[:, self.loads.curved] = by_central @ self._axes.T + by_plain @ self._plain_axes.T
        return gradient / self.loads.units(samples)

    def _coordinates(self, samples: Floats) -> tuple[Floats, Floats]:
        return self.loads.coordinates(samples, self.loads.curved), self.loads.coordinates(samples, self.loads.linear)


@dataclass(frozen=True, eq=False)
class FittedLoads:
    spline: LoadSpline
    vectors: Floats

    def at(self, samples: Floats) -> Floats:
        return self.spline.weights(samples) @ self.vectors

    def gradient(self, samples: Floats, factors: Floats) -> Floats:
        """Of the loads times each sample's own row of `factors`."""
        return self.spline.gradient(samples, factors @ self.vectors.T)


def _effective_axes(loads: Loads, snapshots: Sequence[Snapshot]) -> Floats:
    """(curved, axes). Only the ratios of permeabilities move the water, so one direction often has no effect."""
    unit, own = np.eye(len(loads.curved)), loads.is_permeability
    if own.sum() < 2:
        return unit
    slopes = (each.results[1 : 1 + len(own)][own].astype(float) for each in snapshots)
    squares, directions = np.linalg.eigh(sum(each @ each.T for each in slopes))
    return np.hstack([unit[:, ~own], unit[:, own] @ directions[:, int(squares[0] < _NO_EFFECT**2 * squares[1]) :]])
