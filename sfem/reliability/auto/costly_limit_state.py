"""The default method for a costly limit state: design points first, then as much sampling as the budget buys."""

import math
from dataclasses import replace

import numpy as np

from sfem.reliability.advice import BRIEF_SEARCH, MORE_CALLS
from sfem.reliability.approximations.design_point import DesignPoint
from sfem.reliability.approximations.linearised_systems import series_probability
from sfem.reliability.approximations.multiple_design_points import Regions
from sfem.reliability.auto.region_scouting import probe
from sfem.reliability.estimate import Estimate
from sfem.reliability.index import beta_from_pf
from sfem.reliability.sampling.adaptive_importance import adaptive_importance, hedged
from sfem.reliability.sampling.cross_entropy import learn
from sfem.reliability.sampling.failure_count import Sampled
from sfem.reliability.sampling.importance import importance
from sfem.reliability.sampling.line_sampling import is_scattered, line_sampling
from sfem.reliability.sampling.mixture import Mixture
from sfem.reliability.sampling.monte_carlo import monte_carlo
from sfem.reliability.sampling.subset import subset
from sfem.reliability.standard_space import Model
from sfem.wording import between

_ROUGH = 0.3
"""A sampled estimate with a larger coefficient of variation, or from fewer than ten failures, is no answer."""


def find_regions(model: Model, random: np.random.Generator, share: float) -> tuple[Regions, int]:
    """The design points that `share` of the budget finds, and the number of points probed for them."""
    budget = model.remaining
    tolerance = 1e-3 if model.limit_state.max_calls else 1e-6
    regions = Regions(model, tolerance, max(budget / 2, share * budget, 30 * model.gradient_cost))
    regions.allow(share * model.remaining)
    probes = probe(regions, random, int(min(share * budget / 3, 60 + 4 * min(model.size, 50))))
    return regions, probes


def weighty(regions: Regions) -> list[DesignPoint]:
    """The design points, and the edges where no search converged, that matter beside the nearest."""
    points = [*regions.points, *regions.edges]
    nearest = min((abs(point.beta) for point in points), default=0.0)
    return [point for point in points if point.beta**2 < nearest**2 + 2 * math.log(200)]


def sample_about(
    model: Model, points: list[DesignPoint], random: np.random.Generator, target_cov: float, max_samples: float
) -> tuple[Sampled, Mixture]:
    """Where the origin fails, failure is common and is sampled from the true density."""
    if points[0].beta <= 0:
        return monte_carlo(model, random, target_cov, max_samples), Mixture.standard(model.size)
    proposal = hedged([point.standard for point in points])
    if model.remaining < (1000 if model.size <= 20 else 5000):
        return adaptive_importance(model, proposal, random, target_cov, max_samples)
    if model.size <= 20:
        proposal = learn(model, proposal, random, int(min(model.remaining / 12, 5000)))
    least = 200 if model.limit_state.max_calls else 5000
    return importance(model, proposal, random, target_cov, max_samples, least), proposal


def auto_for_costly(model: Model, random: np.random.Generator, target_cov: float) -> tuple[Estimate, Regions]:
    regions, probes = find_regions(model, random, share=0.4)
    points = weighty(regions)
    if not points:
        return _without_design_point(model, regions, random, target_cov, probes), regions
    sampled, proposal = None, None
    if len(points) == 1 and points[0].converged and points[0].smooth:
        sampled = line_sampling(model, points[0], random, target_cov, min(model.remaining, 400 + model.remaining / 4))
    if sampled is None and model.remaining >= 30 and abs(points[0].beta) < 25:
        sampled, proposal = sample_about(model, points, random, target_cov, model.remaining)
    estimate = _choose(points, sampled, target_cov)
    if regions.unfinished:
        estimate = replace(estimate, confirmed=False, converged=estimate.converged and len(points) < 4).warning(
            "The search met failures that it could not follow up, so pf may be too low. Raise max_calls."
        )
    elif model.size > 1:
        estimate = estimate.warning(BRIEF_SEARCH)
    if regions.unfinished or not (estimate.confirmed or _is_usable(sampled)) or _rests_on_few_lines(sampled):
        estimate = estimate.doubted()
    return replace(estimate, proposal=proposal), regions


def _is_usable(sampled: Sampled | None) -> bool:
    return sampled is not None and sampled.cov <= _ROUGH and sampled.failures >= 10 and sampled.pf < 1


def _rests_on_few_lines(sampled: Sampled | None) -> bool:
    return sampled is not None and sampled.method == "line_sampling" and is_scattered(sampled)


def _choose(points: list[DesignPoint], sampled: Sampled | None, target_cov: float) -> Estimate:
    """Sampling has the last word, unless it is so rough that FORM within its interval is the better guess."""
    if sampled and sampled.error <= target_cov:
        return Estimate.of_samples(sampled, target_cov)
    first_order = _first_order(points)
    if sampled is None or (sampled.pf == 0 and sampled.samples < 100) or sampled.pf == 1:
        return first_order.warning(f"This is FORM's β, unconfirmed by sampling. {MORE_CALLS}")
    low, high = sampled.interval
    usable = _is_usable(sampled)
    agrees = low <= first_order.pf <= (sampled.pf * math.exp(2 * sampled.cov) if usable else high)
    if first_order.converged and agrees and sampled.error > 0.15 and sampled.pf > 0:
        return replace(first_order, interval=sampled.interval, undefined=sampled.undefined).warning(
            f"Sampling puts pf {between(low, high)}, which agrees with FORM but does not confirm it. {MORE_CALLS}"
        )
    if sampled.pf == 0:
        return replace(first_order, converged=False).warning(f"No sample about the design point failed. {MORE_CALLS}")
    return Estimate.of_samples(sampled, target_cov, converged=usable).warning(
        f"Sampling only puts pf {between(low, high)}. {MORE_CALLS}"
    )


def _first_order(points: list[DesignPoint]) -> Estimate:
    converged = all(point.converged and point.smooth for point in points)
    nearest = min(points, key=lambda point: abs(point.beta))
    if len(points) == 1 or not 0 < nearest.beta < 25:
        return Estimate(nearest.beta, nearest.pf, "form", converged)
    pf = series_probability([point.beta for point in points], [point.normal for point in points])
    return Estimate(float(beta_from_pf(pf)), pf, "form", converged)


def _without_design_point(
    model: Model, regions: Regions, random: np.random.Generator, target_cov: float, probes: int
) -> Estimate:
    start = regions.nearest
    lost = f"FORM found no design point ({start.reason})"
    if model.remaining < 10:
        return Estimate(start.beta, start.pf, "form", converged=False).warning(
            f"{lost}, and no calls are left. Raise max_calls."
        )
    if model.remaining >= 1000:
        sampled = subset(model, random, target_cov, model.remaining)[0]
    else:
        sampled = monte_carlo(model, random, target_cov, model.remaining)
    if math.isinf(sampled.beta):
        return Estimate.of_samples(sampled, target_cov, converged=not start.out_of_calls).warning(
            f"{lost}, nor did {probes} probes far into the tails cross the failure surface."
        )
    estimate = Estimate.of_samples(sampled, target_cov, converged=sampled.cov <= _ROUGH)
    # A few short runs of subset simulation can all follow g away from the likeliest region.
    return (estimate.doubted() if sampled.method == "subset" else estimate).warning(
        f"{lost}, and sampling alone puts pf {between(*sampled.interval)}. {MORE_CALLS}"
    )
