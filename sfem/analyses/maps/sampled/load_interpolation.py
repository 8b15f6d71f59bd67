"""The loads of one source as a sum of fixed vectors, with weights that are quick to compute.

They are exactly linear in most variables, such as unit weights and pressures. Over the others, such as water levels,
permeabilities and k0, they are curved: their values and derivatives are interpolated between snapshots.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sfem.analyses.maps.sampled import spline
from sfem.analyses.maps.sampled.load_sources import Source
from sfem.arrays import Floats, Integers
from sfem.section.water.base import WaterState

_SMOOTH = 0.25
"""Loads have kinks over water levels, and are smooth otherwise. All other coordinates shrink by this factor."""
_NUDGE = 0.01
"""A derivative enters the interpolation as a second value, this far from the first."""


@dataclass(frozen=True)
class Snapshot:
    """At `sample`, in which the linear variables stand at their means."""

    sample: Floats
    rows: Floats
    """The loads, then their derivatives by the curved coordinates, then by the linear ones."""


class Loads:
    def __init__(self, source: Source, probes: Floats, water: WaterState | None) -> None:
        """Linearity is tried on the widely spread samples `probes`. `water` is the state at the means."""
        self._source, self._joint = source, source.map_points.random_vector.joint
        linear = list(source.dry)
        if not self._is_linear(linear, probes, water):
            linear = []
            for index in source.dry:
                linear += [index] if self._is_linear([*linear, index], probes, water) else []
        self.linear = np.array(linear, dtype=int)
        self.curved = np.union1d(source.wet, np.setdiff1d(source.dry, self.linear))
        self._stretch = np.full(self._joint.size, _SMOOTH)
        self._stretch[np.setdiff1d(source.wet, source.permeabilities)] = 1.0

    def snapshot(self, sample: Floats, water: WaterState | None) -> Snapshot:
        """`water` is the state at `sample`. Only its levels and permeabilities matter, and they are not moved."""
        sample, moving = sample.copy(), np.r_[self.curved, self.linear]
        sample[self.linear] = self._joint.means[self.linear]
        steps = np.zeros((len(sample), len(moving)))
        steps[moving, np.arange(len(moving))] = self.units(sample[None])[0, moving]
        loads = self._source.at(sample, water)
        return Snapshot(sample, np.vstack([loads.value, loads.change(steps).T]))

    def coordinates(self, samples: Floats, variables: Integers) -> Floats:
        """In standard deviations from the mean. Permeabilities span decades, so theirs are the underlying normal's."""
        coordinates = (samples[:, variables] - self._joint.means[variables]) / self._joint.stds[variables]
        for column, index in enumerate(variables):
            if index in self._source.permeabilities:
                coordinates[:, column] = np.clip(self._joint.marginals[index].to_standard(samples[:, index]), -20, 20)
        return coordinates * self._stretch[variables]

    def units(self, samples: Floats) -> Floats:
        """The change of each variable for a unit change of its coordinate."""
        units, permeabilities = np.tile(self._joint.stds, (len(samples), 1)), self._source.permeabilities
        for index, standard in zip(permeabilities, self.coordinates(samples, permeabilities).T, strict=True):
            units[:, index] = np.maximum(self._joint.marginals[index].slope(standard / _SMOOTH), 1e-100)
        return units / self._stretch

    def _is_linear(self, variables: list[int], probes: Floats, water: WaterState | None) -> bool:
        means, moves = self._joint.means, np.zeros(probes.shape)
        moves[:, variables] = (probes - means)[:, variables]
        central = self._source.at(means, water)
        for move, change in zip(moves, central.change(moves.T).T, strict=True):
            found = self._source.at(means + move, water).value
            if not np.abs(found - central.value - change).max() <= 1e-8 * np.abs(found).max():
                return False
        return True


@dataclass(frozen=True, eq=False)
class FittedLoads:
    """Loads, or any linear map of them, as `weights(samples) @ vectors`."""

    loads: Loads
    knots: Floats
    nudged_knots: Floats
    vectors: Floats

    @classmethod
    def of(cls, loads: Loads, snapshots: Sequence[Snapshot]) -> FittedLoads:
        count = len(loads.curved)
        knots = loads.coordinates(np.array([each.sample for each in snapshots]), loads.curved)
        nudged = np.concatenate([knots, *(knots + _NUDGE * np.eye(count)[:, None])])
        values, *changes = np.array([each.rows for each in snapshots]).swapaxes(0, 1)
        central = spline.coefficients(
            nudged, np.concatenate([values, *(values + _NUDGE * by for by in changes[:count])])
        )
        vectors = np.concatenate([central, *(spline.coefficients(knots, by) for by in changes[count:])])
        return cls(loads, knots, nudged, vectors)

    def weights(self, samples: Floats) -> Floats:
        curved, linear = self._coordinates(samples)
        products = linear[:, :, None] * spline.basis(curved, self.knots)[:, None, :]
        return np.hstack([spline.basis(curved, self.nudged_knots), products.reshape(len(samples), -1)])

    def gradient(self, samples: Floats, factors: Floats) -> Floats:
        """Of the loads times each sample's own row of `factors`."""
        (curved, linear), gradient = self._coordinates(samples), np.zeros(samples.shape)
        basis, on_weights = spline.basis(curved, self.knots), factors @ self.vectors.T
        on_central, on_linear = np.split(on_weights, [len(self.vectors) - linear.shape[1] * basis.shape[1]], axis=1)
        on_linear = on_linear.reshape(len(samples), linear.shape[1], basis.shape[1])
        gradient[:, self.loads.linear] = np.einsum("mvb,mb->mv", on_linear, basis)
        gradient[:, self.loads.curved] = spline.slopes(curved, self.nudged_knots, on_central)
        gradient[:, self.loads.curved] += spline.slopes(curved, self.knots, np.einsum("mvb,mv->mb", on_linear, linear))
        return gradient / self.loads.units(samples)

    def _coordinates(self, samples: Floats) -> tuple[Floats, Floats]:
        return self.loads.coordinates(samples, self.loads.curved), self.loads.coordinates(samples, self.loads.linear)


def is_predicted(loads: Loads, known: Sequence[Snapshot], fresh: Sequence[Snapshot], accuracy: float) -> bool:
    """Whether the known snapshots give the fresh ones to within this share of their spread."""
    some = slice(None, None, 1 + known[0].rows.shape[1] // 2000 | 1)
    fitted = FittedLoads.of(loads, [Snapshot(each.sample, each.rows[:, some]) for each in known])
    exact = np.array([each.rows[0, some] for each in fresh])
    errors = fitted.weights(np.array([each.sample for each in fresh])) @ fitted.vectors - exact
    return bool(np.linalg.norm(errors) <= accuracy * np.linalg.norm(exact - exact.mean(axis=0)))
