"""A design point on a mesh that is refined for its slide."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np

from sfem.analyses.collapse.bracket import WIDE, Bracket
from sfem.analyses.collapse.descent import TOLERANCE, Hidden, descend
from sfem.analyses.collapse.form_search import FormSearch, Plane
from sfem.analyses.collapse.lower_bound import LowerBound
from sfem.analyses.collapse.modes import ALIKE, OTHER_SLOPES, Mode, Modes
from sfem.analyses.collapse.narrowing import estimated, narrowed
from sfem.arrays import Floats

_MOST_ROUNDS = 4
_HAIR = 0.1
_BETA_ERROR = 0.02
"""Where F falls steeply, it need not be more precise than this makes the β of all modes together."""
_SLIGHT_SHARE = 0.2
_SLIGHT_ERROR = 0.015
"""Of F. Enough for a slight mode, and at a level where pf is high and so hardly moved by β."""
_MOST_ROUGH_BIAS = 1.1
_NARROWEST, _OF_TOLERANCE = 0.006, 0.6
"""A lower bound this close to F takes thousands of triangles, so only a finer tolerance asks for one."""
_FAR_OFF = 1.5


def refined(first: Plane, search: FormSearch, known: Modes, rough: Mode) -> Mode | None:
    """Bracket F where the mode was seen, and finish FORM on that mesh. None if it is out of reach then.

    The mesh only fits if the design point, and with it the slide, stays about where it was. If not, this is repeated.
    """
    share, coarse, is_level = known.share_of(rough.point), first.solution.model, search.axis is not None
    slight = _SLIGHT_ERROR * (share < _SLIGHT_SHARE or (is_level and abs(rough.point.beta) < 1))
    weight = max(share, _SLIGHT_SHARE / (1 + is_level))
    for attempt in range(_MOST_ROUNDS):
        error, slack = min(max(_BETA_ERROR * first.slope, slight), 0.1), min(_BETA_ERROR * first.slope / weight, 0.1)
        is_enough = partial(_is_enough, point=first.point, search=search, least_error=slight)
        bracket = estimated(first.solution, error, is_enough, slack)
        search.solves += len(bracket.uppers) + len(bracket.lowers) - 1
        fine = _decisive(bracket, first, search, known)
        if fine is None:
            return _hidden(rough, bracket, first.point, search)
        try:
            ending = descend(search, fine, known, _origin_stands(fine, rough.point.beta))
        except Hidden:
            return _hidden(rough, bracket, first.point, search)
        if ending is None:
            return None
        mode, last = Mode(*ending, bracket), ending.plane
        is_borne_out = (
            not mode.is_from_below
            or bracket.is_apart
            or bracket.upper.fails
            or _is_closed(bracket, first.point, search)
        )
        if not mode.point.converged or (
            np.linalg.norm(last.point - first.point) < 1 and is_borne_out and last.solution.has_slide_of(fine.solution)
        ):
            return replace(mode, is_jump=_is_jump(mode, bracket, search))
        is_plain = not isinstance(coarse, LowerBound) and bracket.began_on(coarse.mesh)
        if is_plain:
            anew = search.visit(coarse, last.point)
        else:
            anew = None if attempt or mode.is_from_below else _on_first_mesh(bracket, last, search)
        first = anew or replace(last, bias=1.0)
    if mode.is_from_below:
        return mode
    return replace(
        mode, point=replace(mode.point, converged=False, reason="the mechanism keeps changing with the mesh")
    )


def may_stay_coarse(rough: Mode, known: Modes) -> bool:
    """Whether it adds little to pf, and its bias is small, yet no less than the refined modes prove to have had."""
    bias, brackets = rough.plane.bias, [mode.bracket for mode in known.found if mode.bracket]
    is_ample = all(each.uppers[0].factor <= (1 + _SLIGHT_ERROR) * bias * each.estimate for each in brackets)
    return bias < _MOST_ROUGH_BIAS and is_ample and known.share_of(rough.point) < _SLIGHT_SHARE


def _hidden(rough: Mode, bracket: Bracket, point: Floats, search: FormSearch) -> Mode | None:
    """A mode that runs into a known one keeps its share of pf, on the finest mesh that showed its slide."""
    if rough.is_from_below:
        return None
    if bracket.is_apart or not (bracket.upper.is_finite and bracket.upper.has_slide_of(rough.plane.solution)):
        return rough
    plane = search.plane(bracket.upper, point, bracket.upper.factor / bracket.estimate)
    is_its_own = not plane.is_flat and plane.normal @ rough.point.normal > ALIKE
    return Mode(plane.design_point(search.joint), plane, bracket) if is_its_own else rough


def _on_first_mesh(bracket: Bracket, last: Plane, search: FormSearch) -> Plane | None:
    """On the coarsest that formed the slide, if it still does. A new trend from the finest would need huge meshes."""
    plane = search.visit(bracket.uppers[0].model, last.point, replace(last, bias=1.0))
    return plane if plane and plane.solution.has_slide_of(last.solution) else None


def with_less_doubt(mode: Mode, wanted: float, search: FormSearch) -> Mode:
    """Narrow the bracket until the lower bound takes no more than `wanted` from β, as far as the mesh allows."""
    if mode.bracket is None or not mode.doubt > wanted:
        return mode
    taken, tolerance = mode.bracket.upper.factor / mode.plane.bias, mode.bracket.upper.model.problem.settings.tolerance
    gap = 0.9 * wanted * mode.point.slope
    if (aim := gap - mode.bracket.allowance) < min(_NARROWEST, _OF_TOLERANCE * tolerance):
        return mode
    bracket = narrowed(mode.bracket, lambda _: True, aim, False, lambda each: each.bound > taken * math.exp(-gap))
    if not (bracket.upper.is_finite and bracket.upper.has_slide_of(mode.bracket.upper)):
        return mode
    search.solves += len(bracket.lowers) - len(mode.bracket.lowers)
    return Mode(mode.point, replace(mode.plane, bias=bracket.upper.factor / taken), bracket)


def _is_jump(mode: Mode, bracket: Bracket, search: FormSearch) -> bool:
    if not (mode.is_from_below and mode.plane.solution.factor == 0):
        return False
    beyond = mode.plane.point - 0.5 * mode.point.normal
    return bracket.upper.fails or bool((plane := search.visit(bracket.upper.model, beyond)) and plane.value < 0)


def _origin_stands(fine: Plane, coarse_beta: float) -> bool:
    """Close to the origin a finer mesh can turn the sign of β. Farther out a plane says little about the origin."""
    return (fine.beta if abs(coarse_beta) < 1 and not fine.is_flat else coarse_beta) > 0


def _is_enough(bracket: Bracket, point: Floats, search: FormSearch, least_error: float) -> bool:
    """A fragility curve rests on the estimate. There the lower bound only has to show that no other slide is weaker."""
    tolerance, is_level = max(bracket.upper.model.problem.settings.tolerance, least_error), search.axis is not None
    is_known = len(bracket.uppers) >= 3 and bracket.estimate_error <= 0.8 * tolerance and bracket.width < 2 * WIDE
    is_final = not (bracket.is_apart or bracket.upper.strengthening.has_full_crust)
    is_far_off = bracket.lower > _FAR_OFF * bracket.upper.needed  # a coarse mesh alone put the mode here
    return (is_level and is_known and is_final) or is_far_off or _is_closed(bracket, point, search)


def _is_closed(bracket: Bracket, point: Floats, search: FormSearch) -> bool:
    """Whether it collapses about there, and provably stands a hair away, as at a jump. The width in F is then idle."""
    if not bracket.lowers:
        return False
    if bracket.lower:
        return bracket.upper.fails and search.plane(bracket.lowers[-1], point).offset > -_BETA_ERROR
    if not (bracket.upper.fails or search.plane(bracket.upper, point).offset < TOLERANCE):
        return False
    short = [-search.plane(each, point).offset for each in bracket.lowers[-2:]]
    has_stalled = len(short) == 2 and 0.8 * short[0] < short[1] < 3 * _HAIR  # as where a wall tips over its edge
    return short[-1] < _HAIR or has_stalled


def _decisive(bracket: Bracket, at: Plane, search: FormSearch, known: Modes) -> Plane | None:
    """From above, less the mesh's bias. From below where the bounds stay apart, or only that shows a new slide."""
    planes = [search.plane(each, at.point) for each in bracket.lowers[-1:] if each.counts]
    is_from_below = bracket.is_apart or _is_closed(bracket, at.point, search) or not bracket.upper.is_finite
    if not (planes and is_from_below):
        bias = bracket.upper.factor / bracket.estimate if bracket.upper.is_finite and not bracket.is_apart else 1.0
        above, is_level = search.plane(bracket.upper, at.point, bias), search.axis is not None
        # A cruder view of the same slide is no new mode, unless it would govern. At a level it is always crude.
        is_same = bracket.width < WIDE * (1 + is_level) and bracket.upper.has_slide_of(bracket.lowers[-1])
        is_same = is_same and all(each.normal @ above.normal > OTHER_SLOPES for each in planes)
        planes = [above, *(each for each in planes if not (is_same and (is_level or each.beta > known.least_beta)))]
    return next(
        (plane for plane in planes if (plane.value < 0 or not plane.is_flat) and not known.account_for(plane)), None
    )
