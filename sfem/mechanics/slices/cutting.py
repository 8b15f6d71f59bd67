"""From slip surfaces to the bodies above them, and from those to slices that each stand on one zone."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from sfem.arrays import Flags, Floats, Integers
from sfem.mechanics.slices.layers import Layers
from sfem.mechanics.slices.surfaces import Surfaces

_SAMPLES = 8
_CLOSED = 10
"""In tolerances: an end that lies less deep is at the ground."""


class Fault(IntEnum):
    NONE = 0
    MISSES = 1
    SUPPORT = 2
    """It leaves through a support, or the body holds one."""
    HOLLOW = 3
    """It runs under the base, through a hole or beneath an overhang."""


@dataclass(frozen=True, eq=False)
class Bodies:
    """For each surface, the one body above it that is driven most."""

    ends: Floats
    """The x of both."""
    cracks: Floats
    """At both ends, the soil that stands above the surface where that stops."""
    fault: Integers
    others: Floats
    """The area of the surface's other bodies, over this one's."""


@dataclass(frozen=True, eq=False)
class Slices:
    """Surface by surface, from left to right."""

    surfaces: Surfaces
    owner: Integers
    left: Floats
    right: Floats
    base: Floats
    """The point of the surface at which the slice is weighed, and its base forces act."""
    zone: Integers
    """-1 for a sliver in the air."""
    thickness: Floats
    cracks: Floats
    depth: Floats
    """Of each surface: the most soil that stands above it."""

    def __len__(self) -> int:
        return len(self.owner)

    @cached_property
    def first(self) -> Integers:
        return np.searchsorted(self.owner, np.arange(len(self.surfaces)))

    @cached_property
    def last(self) -> Integers:
        return np.r_[self.first[1:], len(self)] - 1

    @cached_property
    def ends(self) -> Floats:
        """(surfaces, 2, 2): the left and the right."""
        return np.stack([self.left[self.first], self.right[self.last]], axis=1)

    @cached_property
    def width(self) -> Floats:
        return self.right[:, 0] - self.left[:, 0]

    @cached_property
    def dip(self) -> Floats:
        """In radians, and positive where the base falls to the right."""
        return np.arctan2(self.left[:, 1] - self.right[:, 1], self.width)

    def total(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.first)

    def greatest(self, values: Floats | Flags) -> Floats:
        return np.maximum.reduceat(values, self.first)


def find_bodies(layers: Layers, surfaces: Surfaces) -> Bodies:
    """A surface that cuts the ground more than twice has several bodies, which move apart from each other."""
    rows, tolerance = np.arange(len(surfaces)), layers.tolerance
    span = np.clip(surfaces.span, *layers.bounds[:, 0])
    breaks = _packed(np.hstack([span, surfaces.crossings(layers.ground)]), 2)
    widths = np.nan_to_num(np.diff(breaks))
    x = (breaks[:, :-1, None] + widths[..., None] * np.linspace(0, 1, 2 * _SAMPLES + 1)).reshape(len(rows), -1)
    y = surfaces.height(x).reshape(*widths.shape, -1)
    zone, thickness = layers.at(x.reshape(y.shape)[..., 1::2], y[..., 1::2] + tolerance)
    thickness = np.nan_to_num(thickness) * (widths > _CLOSED * tolerance)[..., None]
    areas, drive = thickness.mean(axis=2) * widths, np.nan_to_num(thickness * np.diff(y[..., ::2])).sum(axis=2)
    best = np.argmax((np.abs(drive) + 0.01 * areas) * np.where((zone >= 0).any(axis=2), 1, 1e-9), axis=1)
    ends, area = np.column_stack([breaks[rows, best], breaks[rows, best + 1]]), areas[rows, best]

    levels, beside = surfaces.height(ends), 2 * tolerance * np.array([-1, 1])
    cracks = np.minimum(layers.at(ends + beside, levels)[1], layers.at(ends - beside, levels)[1])
    cracks = np.where(cracks > _CLOSED * tolerance, cracks, 0.0)
    is_open = layers.at(ends + beside, levels + _CLOSED * tolerance)[0] < 0
    is_under = (cracks > 0) & (is_open | (np.abs(ends - surfaces.span) > tolerance))
    fault = np.select(
        [area <= 0, _holds_support(layers, surfaces, ends), is_under.any(axis=1)],
        [Fault.MISSES, Fault.SUPPORT, Fault.HOLLOW],
    )
    others = areas.sum(axis=1) / np.where(area > 0, area, 1) - 1
    return Bodies(ends, cracks, fault, others)


def cut(layers: Layers, surfaces: Surfaces, count: int, breaks: Floats | None = None) -> tuple[Bodies, Slices | None]:
    """About `count` slices of each body without a fault, cut again at the borders and at the x of `breaks`."""
    bodies = find_bodies(layers, surfaces)
    while (sound := np.flatnonzero(bodies.fault == Fault.NONE)).size:
        slices = _sliced(layers, surfaces.chosen(sound), bodies.ends[sound], bodies.cracks[sound], count, breaks)
        is_hollow = slices.greatest((slices.zone < 0) * slices.thickness) > _CLOSED * layers.tolerance
        if not is_hollow.any():
            return bodies, slices
        bodies.fault[sound[is_hollow]] = Fault.HOLLOW
    return bodies, None


def _sliced(
    layers: Layers, surfaces: Surfaces, ends: Floats, cracks: Floats, count: int, more: Floats | None
) -> Slices:
    fixed = layers.steps if more is None else np.r_[layers.steps, more]
    inner = np.hstack(
        [surfaces.divided(ends, count), surfaces.crossings(layers.borders), np.tile(fixed, (len(ends), 1))]
    )
    reach = 1.5 * layers.tolerance
    inner = _packed(np.where((inner > ends[:, :1] + reach) & (inner < ends[:, 1:] - reach), inner, np.nan), 1)
    inner[:, 1:][np.diff(inner) < layers.tolerance / 100] = np.nan
    x = _packed(np.hstack([ends, inner]), 2)
    middles = surfaces.middles(x)
    real = np.isfinite(middles)
    corners, base = np.stack([x, surfaces.height(x)], axis=-1), np.stack([middles, surfaces.height(middles)], axis=-1)
    owner, left, right, base = np.nonzero(real)[0], corners[:, :-1][real], corners[:, 1:][real], base[real]
    zone, thickness = layers.at(*base.T)
    # A surface may run along the base of the section, and its last millimetres may lie in the air.
    for shift in (layers.tolerance, -_CLOSED * layers.tolerance):
        outside = np.flatnonzero((zone < 0) & ((shift > 0) | (thickness == 0)))
        zone[outside] = layers.at(base[outside, 0], base[outside, 1] + shift)[0]
    deepest = np.maximum(thickness, layers.at(*left.T)[1])
    depth = np.maximum.reduceat(deepest, np.searchsorted(owner, np.arange(len(ends))))
    return Slices(surfaces, owner, left, right, base, zone, thickness, cracks, depth)


def _holds_support(layers: Layers, surfaces: Surfaces, ends: Floats) -> Flags:
    found, tolerance = np.zeros(len(ends), dtype=bool), layers.tolerance
    for (x_start, y_start), (x_end, y_end) in layers.held:
        low, high = np.maximum(min(x_start, x_end), ends[:, :1]), np.minimum(max(x_start, x_end), ends[:, 1:])
        x = low + (high - low) * np.linspace(0, 1, 5)
        is_upright = abs(x_end - x_start) < tolerance
        y = max(y_start, y_end) if is_upright else y_start + (y_end - y_start) * (x - x_start) / (x_end - x_start)
        found |= ((y > surfaces.height(x) + 2 * tolerance) & (low <= high + tolerance)).any(axis=1)
    return found


def _packed(values: Floats, least: int) -> Floats:
    """Each row in rising order, without the columns that hold only NaN."""
    values = np.sort(values, axis=1)
    return values[:, : max(int(np.isfinite(values).any(axis=0).sum()), least)]
