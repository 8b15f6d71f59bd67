"""Spencer's method: forces and moments both balance, with the total forces between slices all parallel."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from sfem.arrays import Flags, Floats
from sfem.mechanics.slices.equilibrium import LEAST_M_ALPHA, BaseShear, Equilibrium, Loaded, by_surface
from sfem.mechanics.slices.surfaces import Circles

_LONGEST_STEP = np.radians(12)
_STARTS = (0.5, 0.15, 0.85)
"""Where the search starts again on a polyline, as shares of the range of theta."""


class _Balance:
    """The slices in balance of forces, for a given inclination theta of the forces between them."""

    def __init__(self, loaded: Loaded, theta: Floats, start: Floats | None = None) -> None:
        self.loaded, self.theta = loaded, theta
        slices, alpha, friction = loaded.slices, loaded.alpha, loaded.friction.value
        across, down, sine, cosine = loaded.sign * loaded.across.value, loaded.down.value, np.sin(alpha), np.cos(alpha)
        self.cosine, tangent = np.cos(alpha - theta[slices.owner]), np.tan(alpha - theta[slices.owner])
        self.along, onto = across * cosine + down * sine, down * cosine - across * sine - loaded.lift.value / cosine
        self.unsheared = onto + self.along * tangent
        """The effective normal force on a base without shear."""
        strength = loaded.cohesion.value * slices.width / cosine + self.unsheared * friction
        drive = slices.total(self.along / self.cosine)
        shear = BaseShear(slices, strength, tangent, friction, np.zeros(len(theta)) if start is None else start)
        self.shear = shear.balanced(1 / self.cosine, drive * (drive > loaded.least_drive))
        self.factor, self.thrust = self.shear.factor, (self.shear.force - self.along) / self.cosine

    @cached_property
    def _arms(self) -> tuple[Floats, Floats]:
        """Of each thrust, and how that changes with theta."""
        slices, theta = self.loaded.slices, self.theta[self.loaded.slices.owner]
        x, y = (slices.base - slices.ends.mean(axis=1)[slices.owner]).T
        x = self.loaded.sign * x
        return x * np.sin(theta) + y * np.cos(theta), x * np.cos(theta) - y * np.sin(theta)

    @cached_property
    def moment(self) -> Floats:
        """What is left over, positive where it turns the body with the slide."""
        return self.loaded.slices.total(self.thrust * self._arms[0] + self.loaded.sign * self.loaded.moment.value)

    @cached_property
    def slopes(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Of the force left over and then of the moment, each with respect to F and to theta."""
        slices, (arm, turning) = self.loaded.slices, self._arms
        shear, by_factor = self.shear, -self.shear.fall / self.cosine
        by_tangent = shear.friction * (self.along / shear.divisor - shear.fall_with_slope)
        by_theta = -by_tangent / self.cosine**3 - self.thrust * shear.tangent
        sums = [
            slices.total(each)
            for each in (by_factor, by_theta, by_factor * arm, by_theta * arm + self.thrust * turning)
        ]
        return sums[0], sums[1], sums[2], sums[3]

    @property
    def rise(self) -> Floats:
        """Of the moment with theta, while the forces stay in balance."""
        force_f, force_t, moment_f, moment_t = self.slopes
        return moment_t - moment_f * force_t / force_f

    @property
    def is_sound(self) -> Flags:
        is_wedged = (self.shear.tangent < 0) & (
            self.shear.divisor * self.cosine < LEAST_M_ALPHA * self.factor[self.loaded.slices.owner]
        )
        return self.loaded.slices.total(1.0 * is_wedged) == 0

    def weights(self, is_plane: Flags) -> tuple[Floats, Floats]:
        """The change of F for a unit added to each slice's thrust, and to its moment."""
        (force_f, force_t, moment_f, moment_t), owner = self.slopes, self.loaded.slices.owner
        determinant = force_f * moment_t - force_t * moment_f
        of_force = np.where(is_plane, -1 / force_f, -moment_t / determinant)[owner]
        of_moment = np.where(is_plane, 0.0, force_t / determinant)[owner]
        return of_force + of_moment * self._arms[0], of_moment


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def spencer(loaded: Loaded) -> Equilibrium:
    slices, friction = loaded.slices, loaded.friction.value
    sine, cosine = np.sin(loaded.alpha), np.cos(loaded.alpha)
    steepest, flattest = slices.greatest(loaded.alpha), -slices.greatest(-loaded.alpha)
    # On a plane with one friction angle, F follows from the forces alone.
    is_plane = (steepest - flattest < 1e-6) & (slices.greatest(friction) + slices.greatest(-friction) < 1e-9)
    low, high = np.maximum(steepest, 0) - np.pi / 2 + 1e-3, np.minimum(flattest, 0) + np.pi / 2 - 1e-3
    run, rise = (slices.ends[:, 1] - slices.ends[:, 0]).T
    start = np.where(is_plane, steepest, np.clip(0.7 * np.arctan2(-loaded.way * rise, run), 0.7 * low, 0.7 * high))
    first = _Balance(loaded, start)
    level = first.factor if is_plane.all() else _Balance(loaded, np.zeros(len(start)), first.factor).factor
    has_no_root = (first.factor == level) & ((level == 0) | np.isinf(level))
    more = [] if isinstance(slices.surfaces, Circles) else [low + share * (high - low) for share in _STARTS]

    def solved(sense: int, is_solved: Flags) -> tuple[_Balance, Flags]:
        balance, is_solved = _root(first, low, high, is_solved, sense)
        for theta in more:
            if not is_solved.all():
                balance, is_solved = _root(_Balance(loaded, theta, balance.factor), low, high, is_solved, sense)
        return balance, is_solved

    balance, is_solved = solved(1, is_plane | has_no_root)
    if not (is_sound := is_plane | has_no_root | (is_solved & balance.is_sound)).all():
        falling, is_found = solved(-1, is_sound)
        is_better = ~is_sound & is_found & (~is_solved | (falling.is_sound & (falling.theta > 0)))
        balance = _Balance(loaded, np.where(is_better, falling.theta, balance.theta), balance.factor)
        is_solved = is_solved | is_better
    factor = np.where(is_solved, balance.factor, np.nan)

    (per_thrust, per_moment), shear = balance.weights(is_plane), balance.shear
    per_force = per_thrust / balance.cosine
    per_strength = per_force / shear.divisor
    per_onto = per_strength * friction
    per_along = per_onto * shear.tangent - per_force
    linearised = by_surface(
        slices,
        factor,
        (per_strength * slices.width / cosine, loaded.cohesion),
        (per_strength * balance.unsheared - per_force * shear.fall_with_slope * shear.tangent, loaded.friction),
        (-per_onto / cosine, loaded.lift),
        (per_onto * cosine + per_along * sine, loaded.down),
        (loaded.sign * (per_along * cosine - per_onto * sine), loaded.across),
        (per_moment * loaded.sign, loaded.moment),
    )
    normal = balance.unsheared - shear.force * shear.tangent
    return Equilibrium(loaded, linearised, balance.theta, shear.force, normal, balance.thrust)


def _root(balance: _Balance, low: Floats, high: Floats, is_solved: Flags, sense: int) -> tuple[_Balance, Flags]:
    """The theta at which the moment rises through zero, or falls for a `sense` of -1.

    Towards either end of the range one slice's thrust grows without bound. So the moment is often shaped like a U,
    and its falling root is spurious. That root is the true one where the slices mostly pull on each other.
    """
    is_bracketed = np.zeros(len(low), dtype=bool)
    for _ in range(25):
        theta, moment, rise = balance.theta, sense * balance.moment, sense * balance.rise
        step = np.where(rise > 0, -moment / rise, np.nan)
        is_solved = is_solved | (np.abs(step) < 1e-9)
        is_left = (moment < 0) | ((rise <= 0) & ~is_bracketed & np.isfinite(balance.factor))
        is_bracketed |= moment < 0
        low, high = np.where(is_left, theta, low), np.where(is_left, high, theta)
        if (is_over := is_solved | (high - low < np.where(is_bracketed, 1e-10, 1e-3))).all():
            break
        step = np.where((theta + step > low) & (theta + step < high), step, (low + high) / 2 - theta)
        theta = np.where(is_over, theta, theta + np.clip(step, -_LONGEST_STEP, _LONGEST_STEP))
        balance = _Balance(balance.loaded, theta, balance.factor)
    return balance, is_solved
