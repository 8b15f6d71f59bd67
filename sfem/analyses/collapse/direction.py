"""Only slides to one side count. Nothing may move the other way, except what turns back in such a slide."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import shapely

from sfem.analyses.collapse.passing_over import Strengthening
from sfem.analyses.collapse.problem import WAYS, Problem, Scenario
from sfem.analyses.collapse.slide import Slide
from sfem.analyses.collapse.solution import Solution
from sfem.analyses.collapse.upper_bound import UpperBound
from sfem.errors import ConvergenceError
from sfem.geometry.mesh import Mesh
from sfem.geometry.plane import length
from sfem.mechanics.collapse.refinement import along_the_band

_MOST_BARRED = 8
_TURNING, _BOTH_WAYS = 0.01, 0.15
_MOST_REFINEMENTS = 2
_PRECISION, _AS_WEAK = 2e-3, 5e-3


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
            model = UpperBound(replace(problem, free=free), mesh)
            solution = _told_apart(model.solve(scenario, strengthening, precision=_PRECISION))
            if _may_be_two(solution, problem.way) and _needs_no_room(problem, solution):
                return None
        except ConvergenceError:
            return None
        if solution.limit.mechanism is None:
            return None
        slide = solution.slide
        if WAYS.get(slide.direction) != -problem.way:
            turns = _share_against(slide, problem.way) > _TURNING
            return free.intersection(slide.outline.buffer(0.2 * np.sqrt(slide.area))) if turns else None
        free = free.difference(slide.outline)
    return None


def _told_apart(solution: Solution) -> Solution:
    """A coarse mesh blends two faces that are about as weak into one slide to both sides. A finer one shows either."""
    for _ in range(_MOST_REFINEMENTS):
        if not _goes_both_ways(solution):
            break
        solution = solution.refined(along_the_band(solution.model.space, solution.mechanism))
    return solution


def _goes_both_ways(solution: Solution) -> bool:
    return solution.is_finite and min(_share_against(solution.slide, way) for way in (-1, 1)) >= _BOTH_WAYS


def _may_be_two(solution: Solution, way: int) -> bool:
    """Whether what moves against the `way` may be a slide of its own, and no part of one that goes that way."""
    if not solution.is_finite or _share_against(solution.slide, way) <= _TURNING:
        return False
    return _goes_both_ways(solution) or shapely.get_num_geometries(solution.slide.outline) > 1


def _needs_no_room(problem: Problem, both: Solution) -> bool:
    """No mesh parts the two faces of a symmetric dike. But either one is as weak without the other."""
    alone = UpperBound(problem, both.mesh).solve(both.scenario, both.strengthening, precision=_PRECISION)
    return alone.factor <= (1 + _AS_WEAK) * both.factor


def _share_against(slide: Slide, way: int) -> float:
    """Of the slide's momentum."""
    momentum = slide.velocities * slide.mesh.areas[:, None]
    return float(np.maximum(-way * momentum[:, 0], 0).sum() / length(momentum).sum())
