"""Refinement of the mesh where the two bounds differ, until the bracket is narrow."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from sfem import progress
from sfem.analyses.collapse.bracket import SLACK, Bracket
from sfem.analyses.collapse.crust import with_least_crust
from sfem.analyses.collapse.solution import Solution
from sfem.errors import ConvergenceError
from sfem.geometry.mesh import Mesh
from sfem.geometry.refine import refine
from sfem.mechanics.collapse.refinement import along_the_band, most_sheared

Test: TypeAlias = Callable[[Bracket], bool]
_MOST_STEPS = 24
_COSTLY = 3000
"""Once the lower bound has more triangles than this, the bracket may exceed the tolerance by twice the slack."""
_FOLLOWS_CRUST = 1500
_MOST_APART = 9
_FEW = 0.03
_BREAKING = 0.05
"""A wall that gives this share of the resistance is refined for it."""
_ROUGH = 0.2
_LOCKED = 0.2
"""A bracket that stays this wide after a refinement is the lower bound's fault."""


def narrowed(
    bracket: Bracket,
    is_precise: Test | None = None,
    aim: float | None = None,
    eases: bool = True,
    is_enough: Test | None = None,
) -> Bracket:
    """Refine until the upper value is within the study's tolerance, or `is_precise`, and the width within `aim`.

    If it `eases`, a crust is weakened once, as soon as the mesh shows how deep a slide really is.
    """
    settings, is_full = bracket.upper.model.problem.settings, False
    try:
        for step in range(_MOST_STEPS):
            upper, is_costly = bracket.upper, any(len(each.mesh.triangles) > _COSTLY for each in bracket.lowers)
            if (is_enough and is_enough(bracket)) or (is_costly and bracket.lower_has_settled and not bracket.is_wide):
                break
            wanted = aim or min(bracket.tolerance + SLACK * (1 + is_costly), 0.95 * bracket.widest)
            is_early = _is_early(bracket)
            upper_is_done = bracket.trend_error <= bracket.tolerance or bool(is_precise and is_precise(bracket))
            upper_is_done &= not is_early or len(bracket.uppers) >= 3
            lags = _lower_lags(bracket, wanted, upper_is_done)
            is_apart = lags and not upper.has_slide_of(bracket.lowers[-1])
            if eases and upper.strengthening.crust and (upper_is_done or is_full or len(bracket.uppers) == 3):
                eases, least = False, with_least_crust(upper, keeps_slide=not upper.model.problem.is_deep)
                bracket = bracket if least is upper else Bracket.about(least)
            elif (lags or (is_early and (upper_is_done or is_full))) and bracket.lowers[-1].mesh is not upper.mesh:
                bracket = bracket.with_lower()
            elif is_full or (upper_is_done and (not lags or _has_stalled(bracket, is_apart, is_precise is not None))):
                break
            else:
                mesh = refined_towards(bracket.lowers[-1]) if is_apart else _along(bracket, lags)
                needs_trend = step < 2 and not (bracket.lowers and len(upper.mesh.triangles) > _COSTLY)
                is_full = len(mesh.triangles) > settings.max_elements and not needs_trend
                bracket = bracket if is_full else _on(mesh, bracket, is_apart, lags and _is_locked(bracket))
    except ConvergenceError as error:
        return replace(bracket, failure=str(error))
    return bracket


def estimated(first: Solution, least_error: float = 0.0, is_enough: Test | None = None, slack: float = 0.0) -> Bracket:
    """Refine only until the estimate is within the tolerance, which takes a fraction of the time.

    It may be off by the `slack` too, but that widens no bracket: a wide one would let the lower bound stand in for F.
    """
    bracket, tolerance = Bracket.about(first), max(first.model.problem.settings.tolerance, least_error, slack)
    aim, eases = max(0.95 * bracket.widest, 4 * least_error), first.strengthening.has_full_crust
    return narrowed(bracket, lambda each: each.estimate_error <= 0.8 * tolerance, aim, eases, is_enough)


def roughly(bracket: Bracket) -> Bracket:
    """Three meshes and their trend. The lower bound is kept only if it shows a slide that they have missed."""
    bracket = narrowed(bracket, lambda each: len(each.uppers) >= 3, _ROUGH, eases=False)
    return bracket if bracket.width > _ROUGH else replace(bracket, lowers=())


def _on(mesh: Mesh, bracket: Bracket, is_apart: bool, is_for_lower: bool) -> Bracket:
    """The trend starts anew with another slide, or with more added cohesion. A mesh for the lower bound is no step."""
    with progress.task(f"Refining to {len(mesh.triangles):,} triangles{_steps_left(bracket)}"):
        finer = bracket.upper.refined(mesh)
    is_another = is_apart or finer.strengthening != bracket.upper.strengthening
    # A first lower bound that was not found is tried again.
    rest = Bracket.about(finer) if bracket.failure and len(mesh.triangles) < _COSTLY else bracket
    earlier = bracket.uppers[:-1] if is_for_lower and len(bracket.uppers) > 1 else bracket.uppers
    return replace(rest, uppers=(finer,) if is_another else (*earlier, finer))


def _steps_left(bracket: Bracket) -> str:
    """Each refinement about halves the error."""
    excess = bracket.trend_error / bracket.tolerance
    return f", about {math.ceil(math.log2(excess))} steps from the tolerance" if 2 < excess < math.inf else ""


def _is_early(bracket: Bracket) -> bool:
    """On a coarse mesh the lower bound smears a crust over whole triangles, and can be too high."""
    if not (bracket.lowers and bracket.upper.strengthening.crust and bracket.upper.limit.mechanism):
        return False
    size = len(bracket.lowers[-1].mesh.triangles)
    return (size < _FOLLOWS_CRUST and len(bracket.lowers) < 2) or (
        bracket.crossing > 0.002 and size < len(bracket.upper.mesh.triangles)
    )


def _lower_lags(bracket: Bracket, wanted: float, upper_is_done: bool) -> bool:
    """While the upper value still falls, a gap on one slide says nothing against the lower bound."""
    if not bracket.width > wanted or bracket.lower_is_stuck:
        return False
    if upper_is_done or not bracket.upper.is_finite or not bracket.upper.has_slide_of(bracket.lowers[-1]):
        return True
    if bracket.width > _LOCKED and bracket.upper.mesh is not bracket.lowers[0].mesh:
        return True
    return len(bracket.uppers) >= 3 and bracket.width - bracket.trend_error > wanted


def _has_stalled(bracket: Bracket, is_apart: bool, is_hurried: bool) -> bool:
    """A slide that only the lower bound sees takes many steps to show above, with neither bound moving meanwhile."""
    if len(bracket.lowers) < 3 or (is_apart and not is_hurried and len(bracket.lowers) < _MOST_APART):
        return False
    risen = bracket.lowers[-1].limit.proven - bracket.lowers[-3].limit.proven
    fallen = bracket.uppers[-3:][0].factor - bracket.upper.factor if bracket.upper.is_finite else 0.0
    return risen + fallen < 0.1 * min(bracket.upper.factor - bracket.lower, 0.2)


def _is_locked(bracket: Bracket) -> bool:
    """A lower bound that thin triangles hardly raise is locked by the coarse ones beside them, as in a thin wall."""
    proven = [each.limit.proven for each in bracket.lowers[-2:]]
    has_stalled = len(proven) == 2 and proven[1] - proven[0] < 0.15 * (bracket.upper.factor - proven[0])
    return has_stalled or bracket.width > _LOCKED


def _along(bracket: Bracket, lower_lags: bool) -> Mesh:
    upper, shear = bracket.upper, bracket.lowers[-1].mechanism.near_shear if lower_lags else None
    if shear is not None and _is_locked(bracket):
        finer = refine(upper.mesh, most_sheared(upper.mesh, shear))
    else:
        finer = along_the_band(upper.model.space, upper.mechanism, shear)
    return _where_a_wall_breaks(finer, bracket.lowers[-1] if lower_lags else upper)


def _where_a_wall_breaks(finer: Mesh, solution: Solution) -> Mesh:
    """Its hinge shears little beside the soil that it lets go, however much of the resistance it gives."""
    mesh, interfaces = solution.mesh, solution.model.interfaces
    if not (interfaces and solution.is_finite):
        return finer
    in_walls = solution.resistance_by_triangle * (interfaces.firmness > interfaces.firmness.min())[mesh.zone]
    if in_walls.sum() < _BREAKING * solution.factor:
        return finer
    return refine(finer, np.isin(mesh.locate(finer.centroids), most_sheared(mesh, in_walls / mesh.areas)))


def refined_towards(lower: Solution) -> Mesh:
    """A slide in a few triangles is refined twice at once, since a solve costs as much for it as for any other."""
    mesh, marked = lower.mesh, most_sheared(lower.mesh, lower.mechanism.shear)
    finer = refine(mesh, marked)
    if len(marked) <= _FEW * len(mesh.triangles):
        finer = refine(finer, np.isin(mesh.locate(finer.centroids), marked[: len(marked) // 3]))
    return _where_a_wall_breaks(finer, lower)
