"""ln F over standard normal space, linearised wherever the search for design points solves it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from sfem.analyses.collapse.lower_bound import LowerBound
from sfem.analyses.collapse.passing_over import Strengthening
from sfem.analyses.collapse.problem import Scenario
from sfem.analyses.collapse.solution import CollapseModel, Solution
from sfem.analyses.collapse.upper_bound import UpperBound
from sfem.arrays import Floats
from sfem.errors import ConvergenceError
from sfem.mechanics.collapse.safety_factor import GREATEST_FACTOR
from sfem.probability.joint_distribution import JointDistribution
from sfem.reliability.approximations.design_point import DesignPoint
from sfem.reliability.limit_state import Solve
from sfem.section.section import Section

REACH = 10.0
"""Nothing is solved farther from the origin than this. Such values have a probability below 1e-23."""
_FLAT = 1e-7
_SHORTFALL_SLOPE = 0.3


@dataclass(frozen=True, eq=False)
class Plane:
    """ln F, less that of any model factor, linearised. Where F = 0, the cohesion that is lacking stands in for it."""

    solution: Solution
    point: Floats
    value: float
    gradient: Floats
    bias: float = 1.0
    """By which the solution's mesh is known to overrate F. The value is without it."""

    @cached_property
    def slope(self) -> float:
        return float(np.linalg.norm(self.gradient))

    @property
    def is_flat(self) -> bool:
        return self.slope <= max(_FLAT, abs(self.value) / (10 * REACH))

    @property
    def is_from_below(self) -> bool:
        return isinstance(self.solution.model, LowerBound)

    @property
    def normal(self) -> Floats:
        return self.gradient / max(self.slope, _FLAT)

    @property
    def beta(self) -> float:
        return self.margin(0 * self.point)

    @property
    def offset(self) -> float:
        return self.margin(self.point)

    @property
    def solves(self) -> list[Solve]:
        """Itself in physical values, for a stand-in to learn from, if F has a slope there."""
        solution = self.solution
        return (
            [Solve(solution.scenario.realisation.x, self.value, solution.relative_gradient)]
            if solution.is_finite
            else []
        )

    def design_point(self, joint: JointDistribution, reason: str = "") -> DesignPoint:
        """Where it is nearest to the origin. A `reason` says why the search did not converge."""
        standard = within_reach(-self.beta * self.normal)
        return DesignPoint(joint, standard, self.normal, self.beta, self.slope, not reason, reason=reason)

    def beta_at(self, bias: float) -> float:
        """If its mesh overrated F by that instead."""
        return self.beta + math.log(self.bias / bias) / max(self.slope, _FLAT)

    def margin(self, point: Floats) -> float:
        """How far the point lies on the safe side."""
        return (self.value + float(self.gradient @ (point - self.point))) / max(self.slope, _FLAT)


@dataclass(eq=False)
class FormSearch:
    """For a fragility curve, the variable along the unit vector `axis` is held at `level` deviations."""

    section: Section
    strengthening: Strengthening = field(default_factory=Strengthening)
    """What is passed over from the start."""
    axis: Floats | None = None
    level: float = 0.0
    solves: int = 0
    has_stood: bool = False
    """Whether any solve gave F above one."""
    collapses: list[Floats] = field(default_factory=list)
    """The points at which a mechanism showed F below one."""
    unsolved: list[tuple[Floats, str]] = field(default_factory=list)
    """The points at which a solve gave no answer, and why."""
    passed: list[Plane] = field(default_factory=list)
    """Failures that a descent has stepped aside from, and that are still to be followed themselves."""
    at_origin: dict[CollapseModel | None, Solution] = field(default_factory=dict)
    """By model. Probes start warm from these."""
    beside: Mapping[CollapseModel | None, Solution] = field(default_factory=dict)
    """Those of a neighbouring level, from which the first solves start."""
    _below: Solution | None = None
    """The first on the latest mesh of the lower bound, for one that was refined away from the origin."""
    _latest: tuple[Floats, Scenario] | None = None

    @property
    def joint(self) -> JointDistribution:
        return self.section.random_vector.joint

    def take_passed(self) -> list[Plane]:
        """Those seen from above. A coarse lower bound shows too many that are none."""
        taken, self.passed = self.passed, []
        return [plane for plane in taken if not plane.is_from_below]

    def free_part(self, vector: Floats) -> Floats:
        return vector if self.axis is None else vector - self.axis * (self.axis @ vector)

    def placed(self, point: Floats) -> Floats:
        return point if self.axis is None else self.free_part(point) + self.level * self.axis

    def scenario(self, point: Floats) -> Scenario:
        if self._latest is None or not np.array_equal(point, self._latest[0]):
            self._latest = point, Scenario.at(self.section, self.placed(point))
        return self._latest[1]

    def visit(
        self, model: CollapseModel, point: Floats, after: Plane | None = None, precision: float | None = None
    ) -> Plane | None:
        """None if it shows nothing. The plane that it comes `after` hands on its bias, and what it passed over."""
        self.solves += 1
        scenario, is_from_above = self.scenario(point), isinstance(model, UpperBound)
        strengthening = after.solution.strengthening if after else self.strengthening
        near = after.solution if after else self.at_origin.get(model) or self.beside.get(model)
        near = near or (None if is_from_above else self._below)
        warm_start = model.warm_start(near) if near else None
        try:
            solution = model.solve(scenario, strengthening, scenario.needed, precision, None, is_from_above, warm_start)
        except ConvergenceError as error:
            self.unsolved.append((point, str(error)))
            return None
        if not solution.counts:  # a local slide, which a coarse lower bound sees through every patch
            return None
        if not point.any():
            self.at_origin[model] = solution
        if not (is_from_above or (self._below and self._below.model is model)):
            self._below = solution
        self.has_stood |= not solution.fails and not (isinstance(model, UpperBound) and model.is_restricted)
        if solution.fails and is_from_above:
            self.collapses.append(point)
        return self.plane(solution, point, after.bias if after else 1.0)

    def plane(self, solution: Solution, point: Floats, bias: float = 1.0) -> Plane:
        in_variables = solution.relative_gradient if solution.is_finite else solution.gradient
        gradient = self.free_part(self.joint.pull(self.placed(point), in_variables))
        if solution.factor > 0:
            value = math.log(min(solution.factor / bias, GREATEST_FACTOR) / solution.needed)
            return Plane(solution, point, value, gradient, bias)
        slope, shortfall = float(np.linalg.norm(gradient)), max(solution.limit.shortfall, 1e-12)
        if slope * 10 * REACH < shortfall:
            return Plane(solution, point, -1.0, 0 * gradient, bias)
        return Plane(solution, point, -shortfall * _SHORTFALL_SLOPE / slope, gradient * _SHORTFALL_SLOPE / slope, bias)


def within_reach(point: Floats) -> Floats:
    return point * min(1.0, REACH / (float(np.linalg.norm(point)) or 1.0))
