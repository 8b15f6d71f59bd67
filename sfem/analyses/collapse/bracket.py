"""The safety factor from both sides."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from sfem.analyses.collapse.lower_bound import LowerBound
from sfem.analyses.collapse.solution import Solution
from sfem.analyses.collapse.upper_bound import UpperBound
from sfem.errors import ConvergenceError
from sfem.geometry.mesh import Mesh
from sfem.mechanics.collapse.refinement import certain_error, remaining_error
from sfem.mechanics.collapse.safety_factor import LEAST_FACTOR

WIDE = 0.06
"""A wider bracket is a warning."""
SLACK = 0.02
"""By which the bracket may exceed the tolerance."""
_HOPELESS = 1.25 * LEAST_FACTOR
"""An upper value that stays below this, over a lower bound of zero, is not worth more refining."""
_SECOND_ORDER = 0.3
_DEAR = 1500
_FAR_BELOW = 0.8


@dataclass(frozen=True)
class Bracket:
    uppers: tuple[Solution, ...]
    """On ever finer meshes that followed one slide."""
    lowers: tuple[Solution, ...] = ()
    """There are none where the study has no bound, or where the first was not found."""
    failure: str = ""
    """Why the next mesh gave no answer, if that is what ended the refinement."""

    @classmethod
    def about(cls, first: Solution) -> Bracket:
        """With the other bound on the same mesh."""
        problem = first.model.problem
        if isinstance(first.model, LowerBound):
            return cls((first.again(UpperBound(problem, first.mesh)),), (first,))
        try:
            return cls((first,)).with_lower() if problem.settings.bound else cls((first,))
        except ConvergenceError as error:
            return cls((first,), failure=str(error))

    @property
    def upper(self) -> Solution:
        return self.uppers[-1]

    @property
    def lower(self) -> float:
        """The two see formulas and water at different points, so that it can pass the upper value by a hair."""
        if not self.lowers:
            return math.nan
        return 0.0 if self._is_off_the_scale else min(self._proven * (1 - self.upper.added_share), self.upper.factor)

    @property
    def allowance(self) -> float:
        """For the error of second order that is left where added cohesion has been subtracted."""
        return _SECOND_ORDER * self.upper.added_share

    @property
    def tolerance(self) -> float:
        """The study's, unless added cohesion leaves so much error that a finer mesh would be idle."""
        return max(self.upper.model.problem.settings.tolerance, self.allowance / 2)

    @property
    def bound(self) -> float:
        """The lower bound as it is reported."""
        return self.lower * (1 - self.allowance)

    @property
    def width(self) -> float:
        """Relative to the upper value. NaN without a bound."""
        is_hopeless = self.lower == 0 and self.upper.factor < _HOPELESS and len(self.lowers) >= 4
        if self.upper.factor == self.lower or is_hopeless or (self.lowers and self._is_off_the_scale):
            return 0.0
        return 1 - self.lower / self.upper.factor if self.lowers else math.nan

    @property
    def widest(self) -> float:
        """That still is no warning."""
        return max(WIDE, 2 * self.upper.model.problem.settings.tolerance + SLACK)

    @property
    def lacks_bound(self) -> bool:
        return self.upper.model.problem.settings.bound and not self.lowers

    @property
    def is_moot(self) -> bool:
        """Whether a minor slide certainly takes place, and its F is roughly known or too dear to learn."""
        upper = self.upper
        is_known = self.width < 2 * WIDE or self.is_beyond_reach
        return 0 < upper.factor < 0.9 * min(upper.needed, 1) and is_known and upper.model.problem.is_minor(upper.slide)

    @property
    def is_beyond_reach(self) -> bool:
        """Whether it falls even with what was added, and a large mesh has not yet found a bound of half its F."""
        return self.width > 0.5 and self.upper.limit.factor < 1 and len(self.upper.mesh.triangles) > _DEAR

    @property
    def is_wide(self) -> bool:
        return self.width > self.widest and not self.is_moot

    @property
    def is_apart(self) -> bool:
        """Whether it is wide because the lower bound sees a slide that the upper value does not."""
        return self.is_wide and not self.upper.has_slide_of(self.lowers[-1])

    @property
    def crossing(self) -> float:
        """By how much the lower bound, which spreads a force on a line, passes an upper value that it punches."""
        return (
            max(1 - self.upper.limit.factor / self._proven, 0.0) if self.lowers and 0 < self._proven < math.inf else 0.0
        )

    @property
    def trend_error(self) -> float:
        """What the steps of the upper value leave of its error. Bounds that cross prove nothing."""
        return float(np.fmin(remaining_error(self._factors), np.maximum(self.width, self.crossing)))

    @property
    def error(self) -> float:
        """The whole width counts where only the lower bound sees the slide, or where it has long stopped rising."""
        return self.width if self.is_apart or self.lower_has_settled else self.trend_error

    @property
    def lower_has_settled(self) -> bool:
        proven = [each.limit.proven for each in self.lowers[-3:]]
        return len(proven) == 3 and self.width > SLACK and max(proven) < 1.002 * min(proven)

    @property
    def lower_is_stuck(self) -> bool:
        """At zero, on the upper value's own slide, and lacking about as much cohesion as two meshes before."""
        lacking = [each.limit.shortfall for each in self.lowers[-3:]]
        return len(lacking) == 3 and 0 < 0.85 * lacking[0] < lacking[2] and not self.is_apart

    @property
    def estimate(self) -> float:
        """The upper value less the certain part of its error. Before there is a trend, the bracket's middle at most."""
        if self.is_apart:
            return self.lower
        if len(self.uppers) < 3 and self.lower > 0:
            step = max(self._factors[0] - self._factors[-1], 0.0) if self.uppers[0].is_finite else 0.0
            return max(min((self.lower + self.upper.factor) / 2, self.upper.factor - step / 4), self.lower)
        return float(np.fmax(self.upper.factor * (1 - certain_error(self._factors)), self.lower))

    @property
    def estimate_error(self) -> float:
        if not self.upper.is_finite:
            return 0.0
        return max(self.trend_error - (1 - self.estimate / self.upper.factor), 0.2 * self.trend_error)

    @property
    def decisive(self) -> Solution:
        """The solution that shows the slide behind the estimate."""
        return self.lowers[-1] if self.is_apart else self.upper

    @property
    def _is_off_the_scale(self) -> bool:
        return self.upper.factor <= LEAST_FACTOR

    @property
    def _proven(self) -> float:
        return self.lowers[-1].limit.proven

    @property
    def _factors(self) -> list[float]:
        """With any added cohesion, since it is that section which is bracketed."""
        return [each.limit.factor for each in self.uppers]

    def began_on(self, mesh: Mesh) -> bool:
        """Whether the upper value had this slide on that mesh already."""
        return len(self.uppers[0].mesh.triangles) == len(mesh.triangles)

    def with_lower(self) -> Bracket:
        """What the lower bound needs added goes to both.

        A local slide is refined until the upper one stops it. Only in soil with no su left would that never end.
        """
        upper, problem = self.upper, self.upper.model.problem
        assert isinstance(upper.model, UpperBound)
        try:
            lower = upper.again(upper.model.from_below, adds_patches=False)
            is_far_below = not lower.counts and lower.limit.factor < _FAR_BELOW * upper.limit.factor
            if is_far_below and problem.minor_slide and problem.starts_with_crust:
                given = upper.scenario, lower.strengthening, upper.limit.factor
                lower = lower.model.solve(*given, warm_start=lower.limit.warm_start)
        except ConvergenceError as error:
            raise ConvergenceError(f"The lower bound stopped short. {error}") from None
        if lower.strengthening == upper.strengthening:
            return replace(self, lowers=(*self.lowers, lower))
        return Bracket((lower.again(upper.model),), (lower,))
