"""What an expert would say about an estimate."""

import math
from dataclasses import replace

from scipy import special

from sfem.reliability.estimate import Estimate
from sfem.reliability.standard_space import Model
from sfem.wording import between

MORE_CALLS = "Raise max_calls for a surer answer."
"""Ends each remark on an answer that is only rough. It matters where that leaves a verdict open."""
BRIEF_SEARCH = (
    "With so few calls the search for other failure regions was brief, and one that is small or hard to reach may "
    "have been missed. Raise max_calls if there can be one."
)
_NEGLIGIBLE = 1e-10
NEAR_MISS = 0.05
_UNDEFINED_SHARE, _UNDEFINED_PROBABILITY = 0.05, 1e-6


def differ(beta: float, other: float) -> bool:
    """Whether the rarer outcome's probability differs by more than a factor 2, where that could matter."""
    sense = -1.0 if beta < 0 else 1.0
    low, high = sorted(float(special.ndtr(-sense * each)) for each in (beta, other))
    return high > 2 * low and high > _NEGLIGIBLE


def with_shortfall(estimate: Estimate, target_cov: float, strict: bool) -> Estimate:
    """Says what sampling left open. Unless the target was asked for (`strict`), a near miss still is an answer."""
    if estimate.interval is None:
        return estimate
    low, high = estimate.interval
    if math.isinf(estimate.beta) and (low, high) != (0.0, 1.0):
        outcome = "failure" if estimate.pf == 0 else "safe point"
        bound = f"below {high:.1e}" if estimate.pf == 0 else f"above 1 − {1 - low:.1e}"
        return estimate.warning(
            f"No {outcome} was found in {estimate.calls:,} calls. That is no proof that there is none: "
            f"pf is {bound}, with 95 % confidence."
        )
    if estimate.converged or estimate.warnings:
        return estimate
    if estimate.cov is not None:
        near_miss = not strict and estimate.cov <= NEAR_MISS
        estimate = replace(estimate, converged=near_miss, confirmed=near_miss)
    return estimate.warning(shortfall(estimate, target_cov if strict else None, MORE_CALLS))


def shortfall(estimate: Estimate, asked_cov: float | None, remedy: str) -> str:
    """Of a sampled estimate that is rougher than it should be."""
    if estimate.cov is None or estimate.interval is None:
        return "Sampling did not reach the failure region, so it gives neither pf nor a bound."
    if estimate.pf > 0.5:
        return f"Failure is likely, and too few samples were safe to fix β closely. {remedy}".strip()
    aim = f", short of target_cov = {asked_cov:g}" if asked_cov else ""
    return f"Sampling only puts pf {between(*estimate.interval)}{aim}. {remedy}".strip()


def undefined_points(model: Model, estimate: Estimate) -> list[str]:
    """Reports where g was undefined. Raises if the answer would turn on such points."""
    if model.undefined is None:
        return []
    share = estimate.undefined
    if share > max(_UNDEFINED_SHARE * estimate.pf, _UNDEFINED_PROBABILITY):
        raise model.refusal(f"Such points have a probability of about {share:.1g}, too much to leave open.")
    if share > 0:
        effect = f"Such points are counted as failures, and make up {share:.1g} of pf = {estimate.pf:.3g}."
    elif estimate.confirmed:
        effect = "No sample of the estimate fell on such a point."
    else:
        effect = "The probability of such points is not known, and is not part of pf."
    return [f"The limit state {model.describe_undefined()}. {effect}"]
