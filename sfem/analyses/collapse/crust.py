"""A strong crust bends the slide that cuts through it. So it is weakened for as long as a slide that counts forms."""

from contextlib import suppress

from sfem.analyses.collapse.passing_over import Strengthening
from sfem.analyses.collapse.solution import CollapseModel, Solution
from sfem.errors import ConvergenceError

_MOST_STEPS = 5
_SAME_SLIDE = 0.75
_SLIGHT = 0.025
"""A smaller share of the resistance leaves too small an error to be worth more solves."""


def with_least_crust(solution: Solution, keeps_slide: bool) -> Solution:
    """Without cohesion each shallower slide is a little weaker. If it `keeps_slide`, it stops short of those."""
    first, tolerance = solution, max(solution.model.problem.settings.tolerance, _SLIGHT)
    for _ in range(_MOST_STEPS):
        if not (solution.strengthening.crust and solution.is_finite) or (
            keeps_slide and solution.added_share < tolerance
        ):
            break
        weaker = solution.with_strengthening(solution.strengthening.with_weaker_crust())
        if not (weaker.is_finite and weaker.counts):
            break
        is_same = weaker.slide.overlap(first.slide) > _SAME_SLIDE
        # One slide leans more on a weaker crust only if a skin slide has begun to ride on it.
        if weaker.added_share > solution.added_share if is_same else keeps_slide:
            break
        solution = weaker
    return solution


def for_the_search(solution: Solution, model: CollapseModel) -> Strengthening:
    """The least that the coarse `model` needs at the means. At other values a stronger crust can hide a mode."""
    if not solution.strengthening.crust:
        return solution.strengthening
    kept = solution.strengthening
    with suppress(ConvergenceError):
        first = last = solution.again(model, adds_patches=False)
        for _ in range(_MOST_STEPS if first.strengthening == kept else 0):
            last = last.with_strengthening(kept.with_weaker_crust())
            if not last.counts or last.factor < (1 - _SLIGHT) * first.factor:
                break
            kept = last.strengthening
    return kept
