"""What Bishop's and Spencer's methods share: the slices' forces, as seen in a slide to the right, and the answer."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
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
    is_roofed: Flags
    """Whether concrete lies above the base, and can pass an uplift on to other slices."""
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
        floats = (water > weight) & ~self.is_roofed
        return chain(
            np.where(floats, weight, water),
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
    shear: Floats
    normal: Floats
    """The effective force on each base."""
    thrust: Floats
    """What each slice takes from its neighbours together, along the slide."""

    @cached_property
    def m_alpha(self) -> Floats:
        loaded, owner = self.loaded, self.loaded.slices.owner
        apart, factors = loaded.alpha - self.theta[owner], np.maximum(self.factor.value, _NO_STRENGTH)
        return np.cos(apart) + np.sin(apart) * loaded.friction.value / factors[owner]

    @cached_property
    def is_rising(self) -> Flags:
        """Whether each base rises against the forces between the slices."""
        return self.loaded.alpha < self.theta[self.loaded.slices.owner]

    @cached_property
    def wedged(self) -> Floats:
        """The share of each surface's resistance that comes from rising bases with a small m_alpha."""
        loaded, size = self.loaded, np.abs(self.shear)
        # Without friction, a normal force that passes through a circle's centre has no effect on F.
        matters = (loaded.friction.value > 0) | (not isinstance(loaded.slices.surfaces, Circles))
        is_wedged = (self.m_alpha < LEAST_M_ALPHA) & self.is_rising & matters
        return loaded.slices.total(size * is_wedged) / np.maximum(loaded.slices.total(size), 1e-300)


@dataclass(frozen=True, eq=False)
class BaseShear:
    """The shear on each base: the `strength` that it would have without shear, over F + `tangent` tan φ.

    `tangent` is that of the base's angle to the forces between slices. The divisor is F m_alpha over the cosine.
    It would vanish in a steep toe, and the least crumb of soil there would then hold any slide. So it has a floor.
    """

    slices: Slices
    strength: Floats
    tangent: Floats
    friction: Floats
    factor: Floats
    """For each surface."""

    @cached_property
    def is_free(self) -> Flags:
        """Whether the divisor is above its floor."""
        return self.tangent * self.friction > (LEAST_M_ALPHA - 1) * self._factors

    @cached_property
    def divisor(self) -> Floats:
        return np.where(self.is_free, self._factors + self.tangent * self.friction, LEAST_M_ALPHA * self._factors)

    @cached_property
    def force(self) -> Floats:
        return np.where(self.strength == 0, 0.0, self.strength / self.divisor)

    @cached_property
    def fall(self) -> Floats:
        """Of the force, with F."""
        return self.force / self.divisor * np.where(self.is_free, 1.0, LEAST_M_ALPHA)

    @cached_property
    def fall_with_slope(self) -> Floats:
        """Of the force, with `tangent` tan φ."""
        return self.fall * self.is_free

    @cached_property
    def _factors(self) -> Floats:
        return self.factor[self.slices.owner]

    def balanced(self, arms: Floats, drive: Floats) -> BaseShear:
        """With the F at which the forces times their arms add up to the drive. A usable `factor` is the start.

        The usual iteration on F can crawl. The reciprocal of the sum is nearly straight, which suits Newton's method.
        """
        total, is_driven = self.slices.total, drive > 0
        drive = np.where(is_driven, drive, 1.0)
        guess = np.maximum(total(np.abs(self.strength) * arms) / drive, 1e-6)
        factor = np.where((self.factor > 1e-6) & (self.factor < np.inf), self.factor, guess)
        low, high = np.zeros(len(drive)), np.full(len(drive), np.inf)
        for _ in range(60):
            trial = replace(self, factor=factor)
            held, fall = total(trial.force * arms), total(trial.fall * arms)
            low, high = np.where(held > drive, factor, low), np.where(held > drive, high, factor)
            step = np.where((held > 0) & (fall > 0), held * (held / drive - 1) / fall, np.nan)
            is_settled, is_lost = np.abs(step) < 1e-7 * factor, factor < _NO_STRENGTH
            instead = np.select([np.isinf(high), low == 0], [2 * low, 0.03 * high], (low + high) / 2)
            is_inside = is_settled | ((factor + step > low) & (factor + step < high))
            factor = np.where(is_lost, factor, np.where(is_inside, factor + step, instead))
            if (is_settled | is_lost | ~is_driven).all():
                break
        return replace(self, factor=np.select([~is_driven, is_settled, is_lost], [np.inf, factor, 0.0], np.nan))


def by_surface(slices: Slices, factor: Floats, *terms: tuple[Floats, Linearised]) -> Linearised:
    """The factors, from how much each changes with a quantity of each of its slices."""
    is_smooth = ((factor > 0) & (factor < np.inf))[slices.owner]
    layout = np.arange(len(slices)), np.r_[slices.first, len(slices)]

    def matrix(slopes: Floats) -> Callable[[], sparse.csr_array]:
        return lambda: sparse.csr_array((np.where(is_smooth, slopes, 0.0), *layout), shape=(len(factor), len(slices)))

    return chain(factor, *((matrix(slopes), quantity) for slopes, quantity in terms))
