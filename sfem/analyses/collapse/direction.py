"""Only slides to one side count. Nothing may move the other way, except what turns back in such a slide."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import shapely

from sfem.analyses.collapse.passing_over import Strengthening
from sfem.analyses.collapse.problem import WAYS, Problem, Scenario
from sfem.analyses.collapse.upper_bound import UpperBound
from sfem.errors import ConvergenceError
from sfem.geometry.mesh import Mesh
from sfem.geometry.plane import length

_MOST_BARRED = 8
_TURNING = 0.01
_PRECISION = 2e-3


def with_room_to_turn(
    problem: Problem, mesh: Mesh, scenarios: Iterable[Scenario], strengthening: Strengthening
) -> Problem:
    """The toe of a wall that tips over kicks back. That is allowed wherever it does so in one of the `scenarios`."""
    parts = [part for each in scenarios if (part := _turning(problem, mesh, each, strengthening))]
    return replace(problem, free=shapely.union_all([problem.free, *parts])) if parts else problem


def _turning(problem: Problem, mesh: Mesh, scenario: Scenario, strengthening: Strengthening) -> shapely.Geometry | None:
    """To see such a slide, only the soil of each one that goes the other way is barred."""
    free = shapely.box(*mesh.points.min(axis=0), *mesh.points.max(axis=0))
    for _ in range(_MOST_BARRED):
        try:
            solution = UpperBound(replace(problem, free=free), mesh).solve(
                scenario, strengthening, precision=_PRECISION
            )
        except ConvergenceError:
            return None
        if solution.limit.mechanism is None:
            return None
        slide = solution.slide
        if WAYS.get(slide.direction) != -problem.way:
            momentum = slide.velocities * mesh.areas[:, None]
            turns = np.maximum(-problem.way * momentum[:, 0], 0).sum() > _TURNING * length(momentum).sum()
            return free.intersection(slide.outline.buffer(0.2 * np.sqrt(slide.area))) if turns else None
        free = free.difference(slide.outline)
    return None
