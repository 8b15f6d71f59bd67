"""Mohr–Coulomb strength with a tension cut-off, as cones that shrink with the safety factor.

Each cone reads: radius of Mohr's circle <= intercept + slope · mean stress. With c and tan φ divided by F, the
intercept is c / √(F² + tan²φ) and the slope tan φ / √(F² + tan²φ). A cut-off has σt / F and 1.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from sfem.arrays import Flags, Floats, Integers
from sfem.perturbation.linearised import Linearised, chain, product


@dataclass(frozen=True)
class Envelope:
    """One value for each cone, and how fast it grows with the parameter that the optimiser lowers."""

    intercept: Floats
    slope: Floats
    intercept_rate: Floats
    slope_rate: Floats


@dataclass(frozen=True)
class Strength:
    """One value for each point of a body. The tensile strength is infinite where there is no cut-off."""

    cohesion: Floats
    friction: Floats
    """tan φ."""
    tensile: Floats
    is_cap: Flags | None = field(default=None, kw_only=True)
    """Where `tensile` is no cut-off, but a shear strength that holds at any mean stress."""

    @cached_property
    def cut_off(self) -> Integers:
        """The points that have a second cone. In arrays over cones these follow the shear cones."""
        return np.flatnonzero(np.isfinite(self.tensile))

    @cached_property
    def cones(self) -> tuple[Integers, Integers]:
        """For each cone, 1 if it is a cut-off, and its point."""
        count = len(self.cohesion)
        return np.repeat([0, 1], [count, len(self.cut_off)]), self.spread(np.arange(count))

    def divided_by(self, factor: float) -> Envelope:
        """The cones for a safety factor, and their rates with respect to its reciprocal."""
        scale = 1 / np.sqrt(factor**2 + self.friction**2)
        rate = (factor * scale) ** 3
        tensile, is_cap = self.tensile[self.cut_off], self.is_cap is not None and self.is_cap[self.cut_off]
        return Envelope(
            intercept=np.concatenate([self.cohesion * scale, tensile / factor]),
            slope=np.concatenate([self.friction * scale, np.ones(len(tensile)) - is_cap]),
            intercept_rate=np.concatenate([self.cohesion * rate, tensile]),
            slope_rate=np.concatenate([self.friction * rate, np.zeros(len(tensile))]),
        )

    def sensitivities(self, factor: float, pressure: Floats, flow: Floats) -> Strength:
        """The change in dissipation per unit of each strength, for the plastic `flow` of each cone."""
        square = factor**2 + self.friction**2
        shear = flow[: len(pressure)] / np.sqrt(square)
        tensile = np.zeros(len(pressure))
        tensile[self.cut_off] = flow[len(pressure) :] / factor
        return Strength(shear, shear * (pressure * factor**2 - self.cohesion * self.friction) / square, tensile)

    def spread(self, values: Any) -> Any:
        """From points to cones, along the last axis."""
        return np.concatenate([values, values[..., self.cut_off]], axis=-1) if len(self.cut_off) else values

    def gather(self, values: Floats) -> Floats:
        """The sum over the cones of each point, along the last axis."""
        if not len(self.cut_off):
            return values
        total = values[..., : len(self.cohesion)].copy()
        total[..., self.cut_off] += values[..., len(self.cohesion) :]
        return total


def davis(
    cohesion: Linearised, friction_angle: Linearised, dilation_angle: Linearised
) -> tuple[Linearised, Linearised]:
    """The c and tan φ of an associated soil that stands in for one with a smaller dilation angle (degrees).

    Both are multiplied by cos ψ cos φ / (1 − sin ψ sin φ), which is one for ψ = φ. A larger ψ counts as φ.
    """
    friction = np.radians(friction_angle.value)
    dilation = np.minimum(np.radians(dilation_angle.value), friction)
    below = 1 - np.sin(dilation) * np.sin(friction)
    apart = np.radians(np.sin(friction) - np.sin(dilation)) / below**2
    reduction = chain(
        np.cos(dilation) * np.cos(friction) / below,
        (-apart * np.cos(dilation), friction_angle),
        (apart * np.cos(friction), dilation_angle),
    )
    tangent = chain(np.tan(friction), (np.radians(1 / np.cos(friction) ** 2), friction_angle))
    return product(reduction, cohesion), product(reduction, tangent)
