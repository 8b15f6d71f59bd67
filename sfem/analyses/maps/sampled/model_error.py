"""The yardstick of a reduced model: the error of each reserve, in standard deviations of that reserve."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sfem.analyses.maps.sampled.envelopes import DEPTH
from sfem.analyses.maps.sampled.load_snapshots import Snapshot
from sfem.analyses.maps.sampled.map_points import PLAIN_PARTS, MapPoints, Solutions
from sfem.analyses.maps.sampled.reduced_model import ReducedModel
from sfem.arrays import Floats

_NEAR_THE_WATER = 0.2
"""In m."""


class Yardstick:
    def __init__(self, model: ReducedModel, usual: Floats, stress_scale: float) -> None:
        """The deviations are those of `model` over the samples `usual`."""
        self._map_points, self._moments = model.map_points, []
        self.deviations = np.empty(model.map_points.count)
        """The least of any mode, for each point."""
        for patch, each in zip(
            model.map_points.patches, reserves(model.map_points, usual, model.solve(usual)), strict=True
        ):
            mean, std = each.mean(axis=1, keepdims=True), each.std(axis=1, keepdims=True)
            # The last digits do not matter for a β above 30, nor where there is no stress at all.
            std = np.maximum(std, np.maximum(np.abs(mean) / 30, max(1e-4 * stress_scale, 1e-30)))
            self._moments.append((mean, std))
            self.deviations[patch.rows] = std.min(axis=(0, 1))

    def errors(self, model: ReducedModel, samples: Floats, exact: list[Floats]) -> tuple[Floats, Floats]:
        """For each point, the mean over the samples in the worst mode of failure; and for each sample, the largest."""
        by_point, by_sample = np.empty(self._map_points.count), np.zeros(len(samples))
        found = reserves(self._map_points, samples, model.solve(samples))
        for patch, (mean, std), right, own in zip(self._map_points.patches, self._moments, exact, found, strict=True):
            # Far out in a heavy tail, a reserve also moves much faster than its deviation suggests.
            relative = np.abs(own - right) / np.maximum(std, np.abs(right - mean) / 2)
            by_point[patch.rows] = relative.mean(axis=1).max(axis=0)
            by_sample = np.maximum(by_sample, relative.max(axis=(0, 2)))
        return by_point, by_sample


def reserves(map_points: MapPoints, samples: Floats, solutions: Solutions) -> list[Floats]:
    """By patch: (modes, samples, points)."""
    by_patch = (map_points.reserves(patch, samples, solutions.circles(patch)) for patch in map_points.patches)
    return [np.array(list(each.values())) for each in by_patch]


def result_scales(map_points: MapPoints, snapshots: Sequence[Sequence[Snapshot]], deviations: Floats) -> Floats:
    """What the error of each result of the load modes is measured in: a stress in the `deviations` at its point."""
    # Source by source, since they can cancel to rounding: ground at rest does not move under its own weight.
    sizes = np.max([np.abs(each.results).max(axis=0) for known in snapshots for each in known], axis=0)
    sizes = sizes.reshape(map_points.parts, -1).astype(float)
    scales = np.tile(np.maximum(deviations, 1e-4 * sizes[:3].max()), (map_points.parts, 1))
    scales[3:PLAIN_PARTS] = sizes[3:PLAIN_PARTS].max() / 1000 or 1.0
    if map_points.column:  # only the sign of the depth counts
        part = PLAIN_PARTS + map_points.column.index(DEPTH)
        scales[part] = _NEAR_THE_WATER + np.abs(snapshots[0][0].results[0].reshape(sizes.shape)[part]) / 2
    return scales.ravel()
