"""What Bishop's and Spencer's methods share: the slices' forces, as seen in a slide to the right, and the answer."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from sfem.arrays import Flags, Floats
from sfem.mechanics.slices.cutting import Slices
from sfem.mechanics.slices.surfaces import Circles
from sfem.perturbation.linearised import Linearised, chain

LEAST_M_ALPHA = 0.2
"""Below it, a slice's normal force is out of all proportion (Whitman and Bailey, 1967)."""
_NO_DRIVE = 1e-9
_NO_STRENGTH = 1e-9


@dataclass(frozen=True, eq=False)
class Loaded:
    """Slices with all that acts on them, but for their neighbours and the soil skeleton under their bases."""

    slices: Slices
    across: Linearised
    """To the right."""
    down: Linearised
    moment: Linearised
    """Counter-clockwise, about the base point."""
    pore_pressure: Linearised
    cohesion: Linearised
    friction: Linearised
    """tan φ."""
    direction: int = 0
    """1 or -1 if only a slide to the right or to the left counts."""

    @cached_property
    def way(self) -> Floats:
        """For each surface, 1 if it slides to the right, and else -1."""
        slices, across, down = self.slices, self.across.value, self.down.value
        if self.direction:
            return np.full(len(slices.surfaces), float(self.direction))
        if isinstance(slices.surfaces, Circles):
            turning = self.moment.value / slices.surfaces.rows[slices.owner, 2]
            drive = down * np.sin(slices.dip) + across * np.cos(slices.dip) + turning
        else:
            drive = down * np.tan(slices.dip) + across
        return np.where(slices.total(drive) < 0, -1.0, 1.0)

    @cached_property
    def sign(self) -> Floats:
        return self.way[self.slices.owner]

    @cached_property
    def alpha(self) -> Floats:
        """The inclination of the base, positive where it falls in the direction of the slide."""
        return self.sign * self.slices.dip

    @cached_property
    def lift(self) -> Linearised:
        """The pore water's upward force on the base. Water that would lift the slice only leaves it weightless."""
        water, weight = self.pore_pressure.value * self.slices.width, np.maximum(self.down.value, 0)
        floats = water > weight
        return chain(
            np.minimum(water, weight),
            (~floats * self.slices.width, self.pore_pressure),
            (1.0 * (floats & (weight > 0)), self.down),
        )

    @cached_property
    def least_drive(self) -> Floats:
        """What is below this is rounding."""
        return _NO_DRIVE * self.slices.total(np.abs(self.down.value) + np.abs(self.across.value))


@dataclass(frozen=True, eq=False)
class Equilibrium:
    loaded: Loaded
    factor: Linearised
    """For each surface. Infinite where nothing drives it, and NaN where the method has no solution."""
    theta: Floats
    """For each surface, the inclination of the forces between slices, measured like alpha."""
    forces: Callable[[], tuple[Floats, Floats]]
    """The effective normal force on each base, and the thrust that the slice takes from its neighbours."""

    @cached_property
    def m_alpha(self) -> Floats:
        return self.m_alpha_at(self.factor.value)

    @cached_property
    def is_rising(self) -> Flags:
        """Whether each base rises against the forces between the slices."""
        return self.loaded.alpha < self.theta[self.loaded.slices.owner]

    def m_alpha_at(self, factors: Floats) -> Floats:
        loaded, owner = self.loaded, self.loaded.slices.owner
        apart = loaded.alpha - self.theta[owner]
        return np.cos(apart) + np.sin(apart) * loaded.friction.value / np.maximum(factors, _NO_STRENGTH)[owner]

    @cached_property
    def resistance(self) -> Floats:
        """The shear strength of each base, as a force."""
        loaded = self.loaded
        length = loaded.slices.width / np.cos(loaded.alpha)
        return loaded.cohesion.value * length + self.forces()[0] * loaded.friction.value

    def wedged(self, factors: Floats | None = None) -> Floats:
        """The share of each surface's resistance that comes from rising bases with a small m_alpha."""
        loaded, size = self.loaded, np.abs(self.resistance)
        m_alpha = self.m_alpha if factors is None else self.m_alpha_at(factors)
        # Without friction, a normal force that passes through a circle's centre has no effect on F.
        matters = (loaded.friction.value > 0) | (not isinstance(loaded.slices.surfaces, Circles))
        is_wedged = (m_alpha < LEAST_M_ALPHA) & self.is_rising & matters
        return loaded.slices.total(size * is_wedged) / np.maximum(loaded.slices.total(size), 1e-300)


def balancing_factor(
    slices: Slices, strength: Floats, cosine: Floats, offset: Floats, drive: Floats, start: Floats | None = None
) -> Floats:
    """The F at which the sum of strength / (F cosine + offset) equals the drive, with every divisor positive.

    The equation has other roots, in which some base pulls. The usual iteration on F can end in those, or crawl.
    The reciprocal of the sum is concave and nearly straight, so Newton's method on it needs few steps.
    """
    offset = np.where(strength == 0, 0.0, offset)
    pole = np.maximum(slices.greatest(-offset / cosine), 0)
    is_driven = drive > 0
    drive = np.where(is_driven, drive, 1.0)
    guess = slices.total(np.abs(strength) / cosine) / drive + pole
    factor = np.maximum(guess if start is None else np.where((start > pole) & (start < np.inf), start, guess), 1e-6)
    for _ in range(40):
        divisor = factor[slices.owner] * cosine + offset
        terms = strength / divisor
        total, fall = slices.total(terms), slices.total(terms * cosine / divisor)
        step = np.where((total > 0) & (fall > 0), total * (total / drive - 1) / np.where(fall > 0, fall, 1), -np.inf)
        is_settled, is_lost = np.abs(step) < 1e-7 * (factor - pole), factor - pole < _NO_STRENGTH
        factor = np.where(is_lost, factor, np.maximum(factor + step, pole + 0.03 * (factor - pole)))
        if (is_settled | is_lost | ~is_driven).all():
            break
    return np.select([~is_driven, is_settled, is_lost & (pole == 0)], [np.inf, factor, 0.0], np.nan)


def by_surface(slices: Slices, factor: Floats, *terms: tuple[Floats, Linearised]) -> Linearised:
    """The factors, from how much each changes with a quantity of each of its slices."""
    is_smooth = ((factor > 0) & (factor < np.inf))[slices.owner]
    layout = np.arange(len(slices)), np.r_[slices.first, len(slices)]

    def matrix(slopes: Floats) -> Callable[[], sparse.csr_array]:
        return lambda: sparse.csr_array((np.where(is_smooth, slopes, 0.0), *layout), shape=(len(factor), len(slices)))

    return chain(factor, *((matrix(slopes), quantity) for slopes, quantity in terms))
