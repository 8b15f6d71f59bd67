"""ln F over standard normal space, and the search for a design point in it on one mesh."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from sfem.analyses.collapse.strength_reduction import CollapseModel, Scenario, Solution
from sfem.arrays import Floats
from sfem.errors import ConvergenceError
from sfem.mechanics.collapse.safety_factor import GREATEST_FACTOR, LEAST_FACTOR
from sfem.probability.distributions import Normal
from sfem.probability.joint_distribution import JointDistribution
from sfem.progress import Advance
from sfem.reliability.approximations import form
from sfem.reliability.approximations.design_point import DesignPoint
from sfem.reliability.limit_state import LimitState
from sfem.reliability.standard_space import BudgetSpent, Model
from sfem.section.section import Section

REACH = 10.0
"""Nothing is solved farther from the origin than this. Such values have a probability below 1e-23."""
FLAT = 1e-7
_MOST_FAR_SOLVES = 3
_TOLERANCE = 0.07
"""On the distance to F = 1. The last plane is extrapolated over that, so β is far more precise."""


@dataclass(frozen=True, eq=False)
class Plane:
    """ln F linearised at a solution's point of standard space."""

    solution: Solution
    point: Floats
    gradient: Floats
    bias: float = 1.0
    """By which the solution's mesh is known to overrate F."""

    @property
    def value(self) -> float:
        return math.log(min(max(self.solution.factor / self.bias, LEAST_FACTOR), GREATEST_FACTOR))

    @cached_property
    def slope(self) -> float:
        return float(np.linalg.norm(self.gradient))

    @property
    def normal(self) -> Floats:
        return self.gradient / max(self.slope, FLAT)

    @property
    def beta(self) -> float:
        return float(self.value - self.gradient @ self.point) / max(self.slope, FLAT)


@dataclass(eq=False)
class FormSearch:
    """For a fragility curve, the variable along the unit vector `axis` is held at `level` deviations."""

    section: Section
    advance: Advance | None = None
    axis: Floats | None = None
    level: float = 0.0
    solves: int = 0
    has_stood: bool = False
    """Whether any solve gave F above one."""
    failures: list[str] = field(default_factory=list)
    """Why each solve that gave no answer failed."""

    @property
    def joint(self) -> JointDistribution:
        return self.section.random_vector.joint

    def free_part(self, vector: Floats) -> Floats:
        return vector if self.axis is None else vector - self.axis * (self.axis @ vector)

    def placed(self, point: Floats) -> Floats:
        return point if self.axis is None else self.free_part(point) + self.level * self.axis

    def visit(self, model: CollapseModel, point: Floats) -> Plane | None:
        """None if the solve fails."""
        self.count(1)
        try:
            solution = model.solve(Scenario.at(self.section, self.placed(point)))
        except ConvergenceError as error:
            self.failures.append(str(error))
            return None
        self.has_stood |= solution.factor > 1 and model.held is None
        return self.plane(solution, point)

    def plane(self, solution: Solution, point: Floats) -> Plane:
        gradient = self.joint.pull(self.placed(point), solution.gradient) / (solution.factor or 1.0)
        return Plane(solution, point, self.free_part(gradient))

    def count(self, solves: int) -> None:
        self.solves += solves
        if self.advance:
            self.advance(solves)

    def descend(
        self, first: Plane, max_solves: int, is_known: Callable[[Plane], bool] | None = None
    ) -> tuple[DesignPoint, Plane]:
        """FORM on the mesh of `first`, from its point. Also returns the last solution on the way.

        The search is given up on arriving at a mode that `is_known`, or time and again out of reach.
        """
        visited = [first]

        def linearised(point: Floats) -> tuple[float, Floats]:
            if not np.array_equal(point, visited[-1].point):
                if sum(map(is_out_of_reach, visited)) >= _MOST_FAR_SOLVES or (is_known and is_known(visited[-1])):
                    raise BudgetSpent
                if (plane := self.visit(first.solution.model, within_reach(point))) is None:
                    return math.nan, point
                visited.append(replace(plane, bias=first.bias))
            plane = visited[-1]
            return plane.value + float(plane.gradient @ (point - plane.point)), plane.gradient

        def values(points: Floats) -> Floats:
            return np.array([linearised(point)[0] for point in points])

        model = Model(LimitState(values, linearised, "collapse", max_solves), self._standard)
        return replace(form.search(model, first.point, _TOLERANCE), joint=self.joint), visited[-1]

    @cached_property
    def _standard(self) -> JointDistribution:
        return JointDistribution(dict.fromkeys(self.joint.names, Normal(0.0, 1.0)))


def within_reach(point: Floats) -> Floats:
    return point * min(1.0, REACH / (float(np.linalg.norm(point)) or 1.0))


def is_out_of_reach(plane: Plane) -> bool:
    """Whether this solution lies as far out as any may, and F = 1 is still to come."""
    return bool(np.linalg.norm(plane.point) > 0.999 * REACH and abs(plane.beta) > REACH)
