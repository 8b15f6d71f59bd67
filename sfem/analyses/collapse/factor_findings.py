"""The safety factor at the means and its bracket, as a summary, as warnings and in words."""

from __future__ import annotations

import math
from typing import Any

from sfem.analyses.collapse import advice, mechanism
from sfem.analyses.collapse.answer import Answer
from sfem.analyses.collapse.bracket import Bracket
from sfem.analyses.collapse.crust import with_least_crust
from sfem.analyses.collapse.rivals import Slides
from sfem.analyses.collapse.solution import Solution
from sfem.errors import ConvergenceError
from sfem.mechanics.collapse.safety_factor import LEAST_FACTOR
from sfem.messages import listed

UNTRUSTED_ERROR = 0.03
"""An error above both this and the tolerance makes the safety factor unconverged, unless a bracket holds it."""
_TIGHT = 0.03
"""Within a bracket as narrow as this, the error is nothing to act on."""
_AMPLE = 2.0
"""No code asks for so large a safety factor."""


def add_safety_factor(slides: Slides, answer: Answer) -> None:
    bracket, problem, findings, summary = slides.governing, slides.problem, answer.findings, answer.summary
    solution, settings, error = bracket.upper, problem.settings, bracket.error + bracket.allowance
    is_bracketed = bool(bracket.lowers) and not bracket.is_wide
    is_known = is_bracketed or bracket.error <= max(settings.tolerance, UNTRUSTED_ERROR)
    is_unproven = bracket.lacks_bound and not solution.fails
    converged = is_known and not (is_unproven or advice.punches(solution, bracket))
    if bracket.lacks_bound:
        findings.warn(f"{bracket.failure} Without it a slide may have been missed.")
    summary |= {
        "safety_factor": solution.factor,
        **({"lower_bound": bracket.bound} if bracket.lowers else {}),
        "error": min(error, 1.0) if bracket.lowers else error,
        "extrapolated": solution.factor * (1 - error) if error < 0.5 else math.nan,
        "converged": converged,
        "elements": len(solution.mesh.triangles),
        "refinements": [
            {"elements": len(each.mesh.triangles), "safety_factor": each.factor} for each in bracket.uppers
        ],
        "skin_depth": settings.skin_depth,
        **({"added_share": solution.added_share} if solution.added_share else {}),
        **_sensitivities(solution),
    }
    is_idle = converged and (bracket.width < _TIGHT or _is_plain(bracket))
    if bracket.error > bracket.tolerance and not (bracket.is_wide or is_idle or bracket.lacks_bound):
        findings.warn(advice.on_error(bracket))
    if not converged:
        findings.unconverged.append(f"the {problem.factor_name}")
    if not problem.is_deep:
        _add_springs(solution, answer)
    if bracket.decisive.limit.mechanism is None:
        findings.warn(*[advice.on_no_mechanism(bracket)] * (not problem.is_deep))
        return
    _add_slides(slides, answer)


def stated(bracket: Bracket, shallower_ratio: float) -> str:
    problem, factor, lower = bracket.upper.model.problem, bracket.upper.factor, bracket.bound * shallower_ratio
    subject = f"The {problem.factor_name}"
    if math.isinf(factor) and not bracket.is_wide:
        return f"No {'deep slide' if problem.is_deep else 'mechanism'} forms at the means."
    is_minor = _is_minor(bracket)
    outcome = "a minor slide takes place" if is_minor else "the section collapses"
    if factor <= LEAST_FACTOR:
        return f"{subject} is below {LEAST_FACTOR} at the means: {outcome}."
    if math.isinf(factor):
        value = f"{subject} is only known to be at least {lower:.2f} at the means"
    else:
        value = f"{subject} is {factor:.2f} at the means"
        value += f", and at least {_down(lower):.2f}" if lower > 0 else ""
    needed = bracket.upper.needed
    if factor <= min(needed, 1):
        return f"{value}: {outcome}."
    if factor <= needed:
        return f"{value}: that is below the model factor of {needed:.2f}."
    if lower < needed or bracket.estimate < needed:
        doubted = "the section stands" if needed == 1 else f"that passes the model factor of {needed:.2f}"
        return f"{value}: it is in doubt whether {doubted}."
    return f"{value}." + " It is that of a minor slide." * is_minor


def stands(bracket: Bracket, answer: Answer) -> bool | None:
    """At the means. None where F is in doubt, lies between 1 and the model factor, or is that of a minor slide."""
    factor, needed = bracket.upper.factor, bracket.upper.needed
    if factor <= min(needed, 1):
        return None if _is_minor(bracket) else False
    if not answer.summary["converged"]:
        return None
    if math.isinf(factor) and not bracket.is_wide:
        return True
    least = bracket.bound if bracket.lowers else answer.summary["extrapolated"]
    return True if least * answer.shallower_ratio >= max(needed, 1) else None


def _is_minor(bracket: Bracket) -> bool:
    problem = bracket.upper.model.problem
    return bool(bracket.decisive.limit.mechanism and not problem.is_deep and problem.is_minor(bracket.decisive.slide))


def _is_plain(bracket: Bracket) -> bool:
    """Whether every F in the bracket leads to the same decision. The verdict gives both its ends."""
    return bracket.upper.fails or (bool(bracket.lowers) and bracket.bound > _AMPLE * bracket.upper.needed)


def _down(factor: float) -> float:
    """A bound stays one when it is rounded."""
    return math.floor(100 * factor) / 100 if math.isfinite(factor) else factor


def _add_slides(slides: Slides, answer: Answer) -> None:
    bracket, is_deep = slides.governing, slides.problem.is_deep
    shown = bracket.upper if bracket.upper.limit.mechanism else bracket.decisive
    answer.summary["mechanism"] = mechanism.described(shown)
    answer.summary["rivals"] = [
        {"safety_factor": rival.upper.factor, "error": rival.error} | mechanism.described(rival.upper)
        for rival in slides.rivals
    ]
    answer.has_minor_slide = any(slides.problem.is_minor(each.slide) for each in (shown, bracket.decisive))
    if answer.has_minor_slide and not slides.problem.is_skin(local := bracket.decisive.slide):
        answer.minor_slide = local.outline if slides.problem.is_minor(local) else None
    said = advice.on_slide(shown, bracket, "at the means")
    if answer.summary["converged"] and _is_plain(bracket):
        said.pop("wide at the means", None)
    answer.advise(said)
    answer.drawings.at_means = mechanism.drawing(
        shown, f"{'Deep slide' if is_deep else 'Collapse mechanism'} at the means"
    )
    if bracket.is_wide and (lower := bracket.lowers[-1]).limit.mechanism:
        answer.summary["doubtful"] = mechanism.described(lower)
        answer.drawings.doubtful = mechanism.drawing(lower, "What limits the lower bound")
    if not is_deep and shown is bracket.upper:
        answer.findings.element_columns, answer.findings.node_columns = mechanism.on_own_mesh(shown)
        _add_shallower(bracket, answer)


def _add_shallower(bracket: Bracket, answer: Answer) -> None:
    """The crust of a `skin_depth` also stops some slides that go a little deeper, and those can be the weaker."""
    if not (bracket.upper.strengthening.crust and bracket.upper.is_finite) or bracket.upper.fails:
        return
    try:
        coarse = bracket.uppers[0]
        if coarse.strengthening != bracket.upper.strengthening:
            coarse = bracket.upper.again(coarse.model)
        least = with_least_crust(coarse, keeps_slide=False)
    except ConvergenceError:
        return
    answer.shallower_ratio = min(least.factor / coarse.factor, 1.0)
    if answer.shallower_ratio < 1 - _TIGHT:
        factor = bracket.upper.factor * answer.shallower_ratio
        answer.summary["shallower"] = {"safety_factor": factor} | mechanism.described(least)
        answer.findings.warn(
            f"The safety factor depends on skin_depth, since each shallower slide is weaker. One that is "
            f"{least.slide.depth:.2g} m deep, {advice.place(least)}, has about {factor:.2f}."
        )


def _sensitivities(solution: Solution) -> dict[str, Any]:
    random_vector = solution.model.section.random_vector
    if not solution.is_finite:
        return {"gradient": {}, "variance_shares": {}}
    gradient = solution.gradient
    variances = gradient * random_vector.joint.covariance_times(gradient)
    total = variances.sum()
    return {
        "std": math.sqrt(max(total, 0.0)),
        "gradient": dict(zip(random_vector.scalars.names, gradient.tolist(), strict=False)),
        "variance_shares": {
            name: variances[rows].sum() / total for name, rows in random_vector.groups.items() if total
        },
    }


def _add_springs(solution: Solution, answer: Answer) -> None:
    problem = solution.model.problem
    if not problem.springs_without_strength:
        return
    answer.summary["springs"] = problem.settings.springs
    lacking = [each.name for each in problem.springs_without_strength]
    names = f"the springs {listed(lacking)} count" if len(lacking) > 1 else f"the spring {lacking[0]} counts"
    answer.findings.warn(
        f"At collapse {names} as rigid and unbreakable. Give each anchor and strut its strength."
        if problem.struts
        else f"At collapse {names} for nothing. Give each anchor and strut its strength, or set "
        'springs = "rigid" under [collapse].'
    )
