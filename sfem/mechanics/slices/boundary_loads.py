"""Where loads on the boundary act on slices, and their forces and moments there."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from sfem.arrays import Floats, Integers
from sfem.geometry.plane import cross, repeated
from sfem.mechanics.loads import LINE_POINTS
from sfem.mechanics.slices.cutting import Slices


@dataclass(frozen=True, eq=False)
class LoadPoints:
    """The points at which a load on some sides of the boundary is integrated, for each slice by itself."""

    slices: Slices
    sides: Floats
    """(count, 2, 2), with the soil on their left."""
    slice: Integers
    side: Integers
    fraction: Floats
    share: Floats
    """Of its side's length."""

    @classmethod
    def on(cls, slices: Slices, sides: Floats, tolerance: float) -> LoadPoints:
        (run, rise), start = (sides[:, 1] - sides[:, 0]).T, sides[:, 0]
        is_upright = np.abs(run) < 1e-4 * np.abs(rise)
        # A vertical face belongs to the slice behind it.
        behind = start[:, 0] - np.sign(rise) * tolerance
        low, high = np.where(is_upright, behind, np.sort(sides[..., 0]).T)
        owner, side = np.nonzero((high > slices.ends[:, :1, 0]) & (low < slices.ends[:, 1:, 0]))
        first, last = (slice_at(slices, owner, x[side]) for x in (low, high))
        pair, offset = repeated(last - first + 1)
        each, side = first[pair] + offset, side[pair]

        left, right, upright = slices.left[each], slices.right[each], is_upright[side]
        limits = (np.array([left[:, 0], right[:, 0]]) - start[side, 0]) / np.where(upright, 1, run[side])
        foot = np.where(rise[side] > 0, right[:, 1], left[:, 1])
        at_foot = (foot - start[side, 1]) / np.where(upright, rise[side], 1)
        limits = np.where(upright, [at_foot, np.where(rise[side] > 0, np.inf, -np.inf)], limits)
        begin, end = np.sort(np.clip(limits, 0, 1), axis=0)
        floor = np.minimum(np.minimum(left[:, 1], right[:, 1]), slices.base[each, 1])
        # What faces down at the level of the surface is the base of the section, which the body slides on.
        is_above = start[side, 1] + rise[side] * (begin + end) / 2 > floor + tolerance * np.sign(run[side])
        kept = np.flatnonzero((end > begin) & is_above)
        fraction = (begin[kept, None] + (end - begin)[kept, None] * LINE_POINTS).ravel()
        return cls(
            slices, sides, each[kept].repeat(2), side[kept].repeat(2), fraction, (end - begin)[kept].repeat(2) / 2
        )

    @cached_property
    def xy(self) -> Floats:
        return self.sides[self.side, 0] + self.fraction[:, None] * self._along

    @cached_property
    def from_ends(self) -> Any:
        """The matrix from values at both ends of each side to the points."""
        weights = np.column_stack([1 - self.fraction, self.fraction]).ravel()
        columns, rows = (2 * self.side[:, None] + [0, 1]).ravel(), np.arange(0, len(weights) + 1, 2)
        return sparse.csr_array((weights, columns, rows), shape=(len(self.side), 2 * len(self.sides)))

    def resultants(self, normal: Any = 0.0, along: Any = 0.0, down: Any = 0.0) -> Any:
        """The `resultant_matrix` of a pressure, a shear along the sides, or a weight on each horizontal metre."""
        run, rise = (self._along * self.share[:, None]).T
        forces = np.column_stack([along * run - normal * rise, along * rise + normal * run - down * np.abs(run)])
        return resultant_matrix(self.slices, self.slice, self.xy, forces)

    @cached_property
    def _along(self) -> Floats:
        return (self.sides[:, 1] - self.sides[:, 0])[self.side]


def resultant_matrix(slices: Slices, each: Integers, points: Floats, forces: Floats) -> Any:
    """From multiples of `forces` at `points` to all slices' forces to the right, then downward, then their moments."""
    entries = np.column_stack([forces[:, 0], -forces[:, 1], cross(points - slices.base[each], forces)]).ravel()
    rows = (each[:, None] + len(slices) * np.arange(3)).ravel()
    return sparse.csc_array((entries, rows, np.arange(0, len(rows) + 1, 3)), shape=(3 * len(slices), len(each)))


def slice_at(slices: Slices, owner: Integers, x: Floats) -> Integers:
    """The slice of each of these surfaces that holds x, or the nearest."""
    origin, reach = slices.left[:, 0].min(), 2 * (slices.right[:, 0].max() - slices.left[:, 0].min())
    keys = slices.left[:, 0] - origin + reach * slices.owner
    found = np.searchsorted(keys, x - origin + reach * owner, side="right") - 1
    return np.clip(found, slices.first[owner], slices.last[owner])
