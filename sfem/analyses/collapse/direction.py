"""Only slides to one side count. Nothing may move the other way, except what turns back in such a slide."""

from dataclasses import replace

import numpy as np
import shapely

from sfem.analyses.collapse.problem import WAYS, Problem, Scenario
from sfem.analyses.collapse.upper_bound import UpperBound
from sfem.geometry.mesh import Mesh
from sfem.geometry.plane import length

_MOST_BARRED = 8
_TURNING = 0.01


def with_room_to_turn(problem: Problem, mesh: Mesh, scenario: Scenario) -> Problem:
    """The toe of a wall that tips over kicks back. To see that, only the soil of each slide the other way is barred."""
    free = shapely.box(*mesh.points.min(axis=0), *mesh.points.max(axis=0))
    for _ in range(_MOST_BARRED):
        solution = UpperBound(replace(problem, free=free), mesh).solve(scenario)
        if solution.limit.mechanism is None:
            break
        slide = solution.slide
        if WAYS.get(slide.direction) == -problem.way:
            free = free.difference(slide.outline)
            continue
        momentum = slide.velocities * mesh.areas[:, None]
        if np.maximum(-problem.way * momentum[:, 0], 0).sum() > _TURNING * length(momentum).sum():
            return replace(problem, free=free.intersection(slide.outline.buffer(0.2 * np.sqrt(slide.area))))
        break
    return problem
