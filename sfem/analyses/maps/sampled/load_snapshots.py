"""Snapshots of the loads of one source, and the coordinates that they are interpolated over.

Loads are exactly linear in most variables, such as unit weights and pressures. Over the others, such as water levels,
permeabilities and k0, they are curved.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sfem.analyses.maps.sampled.load_sources import Source
from sfem.analyses.maps.sampled.mean_stiffness import MeanStiffness
from sfem.arrays import Floats, Integers
from sfem.section.water.base import WaterState

_SMOOTH = 0.25
"""Loads have kinks over water levels, and are smooth otherwise. All other coordinates shrink by this factor."""


@dataclass(frozen=True)
class Snapshot:
    """At `sample`, in which the linear variables stand at their means.

    The rows of the arrays are the value, its derivatives by the curved coordinates, and then by the linear ones.
    """

    sample: Floats
    forces: Floats
    """It has no columns where the stiffness is certain, since the results then say all."""
    results: Floats
    """At the mean stiffness."""


class Loads:
    def __init__(self, source: Source, probes: Floats, water: WaterState | None) -> None:
        """Linearity is tried on the widely spread samples `probes`. `water` is the state at the means."""
        self._source, self._joint = source, source.map_points.random_vector.joint
        self.thresholds = [
            each
            for each in source.thresholds
            if np.isin(each, source.wet).any() or not self._is_linear(list(each), probes, water)
        ]
        linear = candidates = [index for index in source.dry if not any(index in each for each in self.thresholds)]
        if linear and not self._is_linear(linear, probes, water):
            linear = []
            for index in candidates:
                linear += [index] if self._is_linear([*linear, index], probes, water) else []
        self.linear = np.array(linear, dtype=int)
        self.curved = np.union1d(source.wet, np.setdiff1d(source.dry, self.linear))
        self.is_wet = bool(len(source.wet))
        self.is_level, self.is_permeability = (
            np.isin(self.curved, each) for each in (source.levels, source.permeabilities)
        )
        self._stretch = np.full(self._joint.size, _SMOOTH)
        self._stretch[np.setdiff1d(source.levels, source.permeabilities)] = 1.0

    def snapshot(self, sample: Floats, water: WaterState | None, body: MeanStiffness, keeps_forces: bool) -> Snapshot:
        """`water` is the state at `sample`. Only its levels and permeabilities matter, and they are not moved."""
        sample, moving = sample.copy(), np.r_[self.curved, self.linear]
        sample[self.linear] = self._joint.means[self.linear]
        steps = np.zeros((len(sample), len(moving)))
        steps[moving, np.arange(len(moving))] = self.units(sample[None])[0, moving]
        loads = self._source.at(sample, water)
        forces, direct = np.split(np.vstack([loads.value, loads.change(steps).T]), [body.matrix.shape[0]], axis=1)
        map_points = self._source.map_points
        results = np.pad(body.results(forces), ((0, 0), (0, len(map_points.column) * map_points.count)))
        results[:, self._source.first_part * map_points.count :][:, : direct.shape[1]] += direct
        precision = np.float32 if len(self.curved) else float  # interpolation loses more digits than that
        return Snapshot(
            sample, (forces if keeps_forces else forces[:, :0]).astype(precision), results.astype(precision)
        )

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
