"""Slip surfaces as heights over x. Arrays have a row for each surface, and are padded with NaN."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from sfem.arrays import Floats
from sfem.geometry.plane import cross, length


@dataclass(frozen=True, eq=False)
class Circles:
    """The lower halves of circles, each as x, y and radius."""

    rows: Floats

    def __len__(self) -> int:
        return len(self.rows)

    def chosen(self, which: Any) -> Circles:
        return Circles(self.rows[which])

    @property
    def span(self) -> Floats:
        return self.rows[:, :1] + self.rows[:, 2:] * [-1, 1]

    def height(self, x: Floats) -> Floats:
        across, level, radius = self.rows.T[..., None]
        return level - np.sqrt(np.maximum(radius**2 - (x - across) ** 2, 0))

    def crossings(self, segments: Floats) -> Floats:
        """The x of each."""
        along = segments[:, 1] - segments[:, 0]
        across, down = (segments[:, 0, axis] - self.rows[:, axis, None] for axis in (0, 1))
        squared = (along**2).sum(axis=1)
        nearest = -(across * along[:, 0] + down * along[:, 1]) / squared
        spread = nearest**2 - (across**2 + down**2 - self.rows[:, 2:] ** 2) / squared
        half = np.sqrt(np.where(spread > 0, spread, np.nan))
        found = [
            np.where(
                (at >= 0) & (at <= 1) & (down + at * along[:, 1] <= 0), segments[:, 0, 0] + at * along[:, 0], np.nan
            )
            for at in (nearest - half, nearest + half)
        ]
        return np.hstack(found)

    def divided(self, ends: Floats, count: int) -> Floats:
        """Equal arcs, so that slices are narrow where the surface is steep."""
        first, last = self._angle(ends).T[..., None]
        return self._across(first + (last - first) * np.arange(1, count) / count)

    def middles(self, x: Floats) -> Floats:
        """Between neighbouring x: where the surface is parallel to its chord."""
        angles = self._angle(x)
        return self._across((angles[:, 1:] + angles[:, :-1]) / 2)

    def _angle(self, x: Floats) -> Floats:
        return np.arcsin(np.clip((x - self.rows[:, :1]) / self.rows[:, 2:], -1, 1))

    def _across(self, angles: Floats) -> Floats:
        return self.rows[:, :1] + self.rows[:, 2:] * np.sin(angles)


@dataclass(frozen=True, eq=False)
class Polyline:
    """One surface, with x rising along it."""

    points: Floats

    def __len__(self) -> int:
        return 1

    def chosen(self, which: Any) -> Polyline:
        return self

    @property
    def span(self) -> Floats:
        return self.points[None, [0, -1], 0]

    def height(self, x: Floats) -> Floats:
        return np.interp(x, *self.points.T)

    def crossings(self, segments: Floats) -> Floats:
        own, along = np.diff(self.points, axis=0)[:, None], segments[:, 1] - segments[:, 0]
        apart, skew = segments[:, 0] - self.points[:-1, None], cross(own, along)
        skew = np.where(np.abs(skew) > 1e-9 * length(own) * length(along), skew, np.nan)
        on_own, on_other = cross(apart, along) / skew, cross(apart, own) / skew
        meets = (np.abs(on_own - 0.5) <= 0.5 + 1e-9) & (np.abs(on_other - 0.5) <= 0.5)
        return (segments[:, 0, 0] + on_other * along[:, 0])[meets][None]

    def divided(self, ends: Floats, count: int) -> Floats:
        reached = np.r_[0, np.cumsum(length(np.diff(self.points, axis=0)))]
        first, last = np.interp(ends[0], self.points[:, 0], reached)
        even = np.interp(np.linspace(first, last, count + 1)[1:-1], reached, self.points[:, 0])
        return np.r_[even, self.points[:, 0]][None]

    def middles(self, x: Floats) -> Floats:
        return (x[:, 1:] + x[:, :-1]) / 2


Surfaces: TypeAlias = Circles | Polyline
