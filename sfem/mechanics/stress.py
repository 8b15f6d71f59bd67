"""Stress at a set of points, its Mohr circle, and the reserves against shear, tension and crushing.

Stresses are effective, and compression is positive.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sfem.arrays import Flags
from sfem.perturbation.linearised import Linearised, chain, remembered, summed

ROUNDING = 1e-10
"""A stress below this fraction of the largest one is rounding error."""


@dataclass(frozen=True)
class Stress:
    xx: Linearised
    yy: Linearised
    xy: Linearised

    def __add__(self, other: Stress) -> Stress:
        return Stress(summed([self.xx, other.xx]), summed([self.yy, other.yy]), summed([self.xy, other.xy]))

    def each(self, function: Callable[[Linearised], Linearised]) -> Stress:
        return Stress(function(self.xx), function(self.yy), function(self.xy))

    @property
    def scale(self) -> float:
        return max(float(np.abs(part.value).max(initial=0)) for part in (self.xx, self.yy, self.xy))


@dataclass(frozen=True)
class MohrCircle:
    """Where the circle is a point, its radius has no derivative, and zero stands in for it."""

    centre: Linearised
    radius: Linearised
    half_difference: Linearised
    is_point: Flags

    @classmethod
    def of(cls, stress: Stress) -> MohrCircle:
        centre = chain((stress.xx.value + stress.yy.value) / 2, (0.5, stress.xx), (0.5, stress.yy))
        difference = chain((stress.xx.value - stress.yy.value) / 2, (0.5, stress.xx), (-0.5, stress.yy))
        length = np.hypot(difference.value, stress.xy.value)
        is_point = length <= ROUNDING * stress.scale
        divisor = np.where(is_point, np.inf, length)
        radius = chain(
            np.where(is_point, 0.0, length),
            (difference.value / divisor, difference),
            (stress.xy.value / divisor, stress.xy),
        )
        return cls(remembered(centre), remembered(radius), difference, is_point)

    @property
    def major(self) -> Linearised:
        return summed([self.centre, self.radius])

    @property
    def minor(self) -> Linearised:
        return chain(self.centre.value - self.radius.value, (1.0, self.centre), (-1.0, self.radius))

    def shear_reserve(self, cohesion: Linearised, friction_angle: Linearised) -> Linearised:
        """c cos φ + centre · sin φ − radius, with φ in degrees."""
        angle = np.radians(friction_angle.value)
        sine, cosine = np.sin(angle), np.cos(angle)
        return chain(
            cohesion.value * cosine + self.centre.value * sine - self.radius.value,
            (cosine, cohesion),
            (np.radians(self.centre.value * cosine - cohesion.value * sine), friction_angle),
            (sine, self.centre),
            (-1.0, self.radius),
        )

    def tension_reserve(self, tensile_strength: Linearised) -> Linearised:
        return summed([self.minor, tensile_strength])

    def compression_reserve(self, compressive_strength: Linearised) -> Linearised:
        major = self.major
        return chain(compressive_strength.value - major.value, (1.0, compressive_strength), (-1.0, major))
