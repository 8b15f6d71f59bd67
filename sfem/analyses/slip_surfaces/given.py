"""A circle or a polyline that the study gives, fitted to the section."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from sfem.analyses.slip_surfaces.ground import Conditions, Ground
from sfem.analyses.slip_surfaces.schema import WAYS, SlipSurfaceTable
from sfem.analyses.slip_surfaces.sliding_bodies import SlidingBodies
from sfem.arrays import Flags, Floats
from sfem.errors import InputError
from sfem.mechanics.slices.cutting import Fault, Slices, cut
from sfem.mechanics.slices.layers import Layers
from sfem.mechanics.slices.surfaces import Circles, Polyline, Surfaces

SLICES = 150
_FAULTS = {
    Fault.MISSES: "it has no soil above it. The section spans x = {0:.6g} to {2:.6g} and y = {1:.6g} to {3:.6g}.",
    Fault.SUPPORT: "it leaves the section through a support, or the soil above it holds one. Move it, or extend the "
    "section.",
    Fault.HOLLOW: "it runs through a hole, beneath an overhang, or under the section.",
}


@dataclass(frozen=True, eq=False)
class GivenSurface:
    ground: Ground
    table: SlipSurfaceTable
    slices: Slices
    warnings: list[str]

    def bodies(self, means: Conditions) -> SlidingBodies:
        """Where a line follows the border of two zones, it lies in the one that is weaker at the means."""
        slices, layers = self.slices, self.ground.layers
        shifts = [np.array([0, side * 1.5 * layers.tolerance]) / np.cos(slices.dip)[:, None] for side in (1, -1)]
        sides = [slices.base + shift for shift in shifts]
        above, below = (layers.at(*points.T)[0] for points in sides)
        is_between = (above != below) & (above >= 0) & (below >= 0)
        if isinstance(slices.surfaces, Circles) or not is_between.any():
            return SlidingBodies(self.ground, slices)

        def moved(upward: Flags) -> SlidingBodies:
            base = np.where(is_between[:, None], np.where(upward[:, None], *sides), slices.base)
            zone = np.where(is_between, np.where(upward, above, below), slices.zone)
            return SlidingBodies(self.ground, replace(slices, base=base, zone=zone))

        upper, lower = (
            moved(np.full(len(slices), side)).loaded(means, WAYS[self.table.direction]) for side in (True, False)
        )
        strengths = [
            each.cohesion.value * slices.width + (each.down.value - each.lift.value) * each.friction.value
            for each in (upper, lower)
        ]
        return moved(strengths[0] <= strengths[1])


def place(ground: Ground, table: SlipSurfaceTable) -> GivenSurface:
    layers = ground.layers
    surface: Surfaces = Circles(np.array([table.circle])) if table.circle else _prolonged(np.array(table.line), layers)
    bodies, slices = cut(layers, surface, SLICES, ground.load_edges[:, 0])
    if slices is None:
        raise InputError(_FAULTS[Fault(bodies.fault[0])].format(*layers.bounds.ravel()))
    (left, right), warnings = bodies.ends[0], []
    if bodies.others[0] > 0.02:
        warnings.append(
            f"it cuts the ground more than twice. Only the body that is driven most is analysed, from x = {left:.2f} "
            f"to {right:.2f}."
        )
    if table.circle and slices.cracks.any():
        warnings.append(
            f"the centre of the circle lies below the ground, so its last {slices.cracks.max():.2g} m are taken as a "
            "vertical crack without strength."
        )
    if table.line:
        given = sorted(x for x, _ in table.line)
        added = np.array([given[0] - left, right - given[-1]]) / np.cos(slices.dip[[0, -1]])
        if added.max() > 0.05 * (right - left):
            warnings.append(f"the line ends under the ground, and is prolonged by {added.max():.3g} m to meet it.")
    return GivenSurface(ground, table, slices, warnings)


def _prolonged(points: Floats, layers: Layers) -> Polyline:
    """From left to right, without its cracks. Any other end that lies under the ground goes straight on."""
    points = points[np.r_[True, np.diff(points, axis=0).any(axis=1)]]
    points = points[:: 1 if points[0, 0] < points[-1, 0] else -1]
    sloping = np.flatnonzero(np.diff(points[:, 0]))
    kept = points[sloping[0] : sloping[-1] + 2].copy()
    for end, inner, is_crack in ((0, 1, sloping[0] > 0), (-1, -2, sloping[-1] + 2 < len(points))):
        along = (kept[end] - kept[inner]) / abs(kept[end, 0] - kept[inner, 0])
        beyond = kept[end] + 2 * layers.tolerance * along / np.hypot(*along)
        if not is_crack and layers.at(*beyond[:, None])[0][0] >= 0:
            far = kept[end] + along * (np.ptp(layers.bounds[:, 0]) + 1)
            meets = Polyline(np.array([kept[end], far])[:: 1 if end else -1]).crossings(layers.ground)[0]
            reach = np.abs(meets - kept[end, 0]).min(initial=abs(far[0] - kept[end, 0]))
            kept[end] += along * (reach + layers.tolerance)
    return Polyline(kept)
