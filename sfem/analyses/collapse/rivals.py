"""The slide that governs, and those that form elsewhere, as on a dike's other face."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from sfem.analyses.collapse.bracket import WIDE, Bracket
from sfem.analyses.collapse.direction import with_room_to_turn
from sfem.analyses.collapse.narrowing import narrowed
from sfem.analyses.collapse.problem import WAYS, Problem, Scenario
from sfem.analyses.collapse.solution import Solution
from sfem.analyses.collapse.starting_mesh import starting_mesh
from sfem.analyses.collapse.upper_bound import UpperBound
from sfem.arrays import Flags
from sfem.errors import ConvergenceError

_MOST_RIVALS = 3
_RIVAL_ERROR = 0.03


@dataclass(frozen=True)
class Slides:
    """Of one scenario."""

    start: UpperBound
    governing: Bracket
    rivals: tuple[Bracket, ...]
    """By rising factor. They have no lower bound of their own."""

    @property
    def problem(self) -> Problem:
        return self.start.problem


def find_slides(problem: Problem, scenario: Scenario) -> Slides:
    """A rival comes from allowing only the other direction, or from fixing all that has moved so far."""
    start = UpperBound(problem, starting_mesh(problem, scenario))
    first = start.solve(scenario)
    if (
        problem.way
        and (roomy := with_room_to_turn(problem, start.mesh, [scenario], first.strengthening)) is not problem
    ):
        problem, start = roomy, UpperBound(roomy, start.mesh)
        first = first.again(start)
    governing = _settled(Bracket.about(first))
    if not governing.upper.is_finite or (governing.is_moot and governing.is_beyond_reach):
        return Slides(start, governing, ())
    rivals: list[Bracket] = []
    fixed = governing.upper.slide.covered(start.mesh)
    if not problem.way and (way := WAYS.get(governing.upper.slide.direction)):
        other = _rival(UpperBound(replace(problem, way=-way), start.mesh), governing.upper)
        if other and WAYS.get(other.upper.slide.direction) == -way:
            rivals, fixed = [other], fixed | other.upper.slide.covered(start.mesh)
    while len(rivals) < _MOST_RIVALS and fixed.mean() < 0.95:
        if (other := _rival(UpperBound(problem, start.mesh, fixed), governing.upper)) is None:
            break
        rivals, fixed = [*rivals, other], fixed | other.upper.slide.covered(start.mesh)
    for rank, rival in enumerate(rivals):
        if rival.upper.factor * (1 - rival.error) < governing.upper.factor * (1 - 2 * problem.settings.tolerance):
            governing, rivals[rank] = _weaker_first(governing, rival, start)
    return Slides(start, governing, tuple(sorted(rivals, key=lambda each: each.upper.factor)))


def _settled(bracket: Bracket) -> Bracket:
    """A bracket with F = 1 inside it is narrowed further, if that promises to tell whether the section stands."""
    bracket = narrowed(bracket, is_enough=_is_minor_and_certain)
    if _is_told(bracket) or bracket.failure:
        return bracket
    return narrowed(bracket, aim=1 - bracket.upper.needed / bracket.estimate, eases=False, is_enough=_is_told)


def _is_minor_and_certain(bracket: Bracket) -> bool:
    """A skin slide at a corner can shrink without end, and keep its bracket all the while."""
    is_known = bracket.width < WIDE or bracket.is_beyond_reach
    return bracket.is_moot and (is_known or bracket.upper.model.problem.is_skin(bracket.upper.slide))


def _is_told(bracket: Bracket) -> bool:
    return not (bracket.lower < bracket.upper.needed < bracket.estimate - 0.005 and bracket.upper.is_finite)


def _rival(model: UpperBound, governing: Solution) -> Bracket | None:
    """None if it is far stronger, or if it is only forced around what is fixed, which would overrate it."""
    ceiling = max(3 * governing.factor, 4.0)
    try:
        first = governing.again(model, ceiling=ceiling)
    except ConvergenceError:
        return None
    if not (0 < first.factor < ceiling and first.counts) or _is_hindered(first, model.fixed):
        return None
    rival = narrowed(Bracket((first,)), lambda each: each.error < _RIVAL_ERROR, eases=False)
    return rival if rival.upper.is_finite and not rival.upper.has_slide_of(governing) else None


def _is_hindered(solution: Solution, fixed: Flags | None) -> bool:
    corners = solution.mesh.triangles
    return fixed is not None and bool(np.isin(corners[solution.slide.moving], corners[fixed]).any())


def _weaker_first(governing: Bracket, rival: Bracket, start: UpperBound) -> tuple[Bracket, Bracket]:
    freed = _settled(Bracket.about(rival.upper.again(start.on(rival.uppers[:2][-1].mesh))))
    is_new = freed.upper.factor < governing.upper.factor and not freed.upper.has_slide_of(governing.upper)
    return (freed, governing) if is_new else (governing, rival)
