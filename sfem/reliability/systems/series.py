"""A system that fails when any of its limit states does."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from sfem.arrays import Floats
from sfem.probability.joint_distribution import JointDistribution
from sfem.reliability import advice
from sfem.reliability.analysis import analyse, target_cov
from sfem.reliability.approximations.linearised_systems import (
    ditlevsen_bounds,
    independent_series,
    pair_probabilities,
    series_probability,
)
from sfem.reliability.auto.cheap_limit_state import LEAST_BUDGET, affordable, most_samples
from sfem.reliability.estimate import Estimate, Settings
from sfem.reliability.index import beta_from_pf
from sfem.reliability.limit_state import LimitState, combined, in_order
from sfem.reliability.sampling.importance import importance
from sfem.reliability.sampling.mixture import Mixture
from sfem.reliability.sampling.monte_carlo import generator
from sfem.reliability.standard_space import Model, unsafe
from sfem.reliability.systems.system_estimate import SystemEstimate, as_system, slope_of


def series(
    limit_states: Sequence[LimitState], estimates: Mapping[str, Estimate], joint: JointDistribution, settings: Settings
) -> SystemEstimate:
    """The probability that any fails, given the estimate of each by its name.

    Samples come from the densities that served the components, so the system misses no region that they found.
    """
    parts = {each.name: estimates[each.name] for each in limit_states}
    weakest, total = min(parts.values(), key=lambda part: part.beta), sum(part.pf for part in parts.values())
    if total - weakest.pf <= 1e-4 * weakest.pf or weakest.pf > 1 - 1e-9:
        alone = replace(weakest, fosm=None, form=None, sorm=None, design_points=(), warnings=(), calls=0)
        alone = replace(alone, interval=_interval_from(parts, weakest.pf))
        return _series_of(alone, parts, (weakest.pf, min(total, 1.0)))
    live = [each for each in limit_states if parts[each.name].pf > 0]
    system = combined(live, [slope_of(parts[each.name]) for each in live])
    model = Model(system, joint, settings.max_calls)
    if settings.method in ("fosm", "form", "sorm") or model.max_calls < LEAST_BUDGET or system.max_calls:
        return _first_order_series(parts, joint)
    proposal = Mixture.blend(
        *((part.pf / total, part.proposal or Mixture.standard(joint.size)) for part in parts.values())
    )
    random, wanted = generator(settings.seed, 1), target_cov(settings, model)
    if total > 0.5 or settings.method in ("monte_carlo", "subset"):
        estimate = analyse(system, joint, settings)
        estimate = replace(estimate, fosm=None, form=None, sorm=None, design_points=(), warnings=())
    else:
        sampled = importance(model, proposal, random, wanted, most_samples(model, wanted), affordable(model) // 3)
        estimate = Estimate.of_samples(sampled, wanted, calls=model.calls, proposal=proposal)
    estimate = _within(advice.with_shortfall(estimate, wanted, settings.target_cov is not None), weakest.pf, total)
    if estimate.interval:  # the parts that were left out may fail, though none of their samples did
        high = estimate.interval[1] + sum(part.unseen for part in parts.values())
        estimate = replace(estimate, interval=(estimate.interval[0], min(high, 1.0)))
    if (pairs := _sampled_pairs(live, joint, proposal, random, min(affordable(model), 50_000))) is None:
        return _series_of(estimate, parts, (weakest.pf, min(total, 1.0)))
    return _series_of(estimate, parts, ditlevsen_bounds(estimate.pf * pairs))


def _first_order_series(parts: Mapping[str, Estimate], joint: JointDistribution) -> SystemEstimate:
    """Without further calls: each component keeps its own pf, shared out over planes at its design points."""
    betas, normals = [], []
    for number, part in enumerate(parts.values()):
        planes = [(point.pf, point.normal) for point in part.design_points if point.beta > 0 and point.pf > 0]
        if not planes or part.method == "sorm":
            planes = [(1.0, joint.correlated(in_order(part.alpha, joint)))]
        shares = np.array([plane[0] for plane in planes]) / sum(plane[0] for plane in planes)
        # Planes of one component may overlap. Together they must still reach its pf.
        overlap = series_probability(beta_from_pf(shares * part.pf), [plane[1] for plane in planes])
        for share, (_, normal) in zip(shares, planes, strict=True):
            betas.append(beta_from_pf(min(share * part.pf**2 / overlap, 1.0)) if overlap else math.inf)
            # A component without a design point gets a direction of its own.
            own = np.eye(len(parts))[number] * (not normal.any())
            normals.append(np.append(normal / (np.linalg.norm(normal) or 1.0), own))
    pf = series_probability(betas, normals)
    estimate = Estimate(float(beta_from_pf(pf)), pf, "first_order", interval=_interval_from(parts, pf))
    return _series_of(estimate, parts, ditlevsen_bounds(pair_probabilities(betas, normals)))


def _interval_from(parts: Mapping[str, Estimate], pf: float) -> tuple[float, float] | None:
    """A system that is not sampled itself is as uncertain as its components, should they all err the same way."""
    sampled = [(part.pf, *part.interval) for part in parts.values() if part.interval and not part.never_fails]
    if not sampled:
        return min(parts.values(), key=lambda part: part.beta).interval
    below, above = sum(own - low for own, low, _ in sampled), sum(high - own for own, _, high in sampled)
    return max(pf - below, 0.0), min(pf + above, 1.0)


def _within(estimate: Estimate, lowest: float, highest: float) -> Estimate:
    """Sampling noise must not show a system safer than its weakest part, or weaker than all parts added up."""
    pf = min(max(estimate.pf, lowest), highest)
    if pf == estimate.pf or estimate.interval is None:
        return estimate
    interval = min(estimate.interval[0], pf), max(estimate.interval[1], pf)
    return replace(estimate, pf=pf, beta=float(beta_from_pf(pf)), interval=interval)


def _sampled_pairs(
    parts: Sequence[LimitState], joint: JointDistribution, proposal: Mixture, random: np.random.Generator, count: int
) -> Floats | None:
    """The probability that two components both fail, given that the system does."""
    points = proposal.draw(random, count)
    physical = joint.from_standard(points)
    failing = np.array([unsafe(Model(part, joint).physical_values(physical)) for part in parts])
    if not (hit := failing.any(axis=0)).any():
        return None
    logs = proposal.log_weights(points[hit])
    weights = np.exp(logs - logs.max())
    return (failing[:, hit] * weights) @ failing[:, hit].T / weights.sum()


def _series_of(estimate: Estimate, parts: Mapping[str, Estimate], bounds: tuple[float, float]) -> SystemEstimate:
    """A system is no better known than its least known component."""
    converged = estimate.converged and all(part.converged for part in parts.values())
    confirmed = estimate.confirmed and all(part.confirmed for part in parts.values())
    doubt = min(sum(part.doubt for part in parts.values()), 1.0)
    estimate = replace(estimate, converged=converged, confirmed=confirmed, doubt=doubt)
    return as_system(estimate, independent_series([part.pf for part in parts.values()]), bounds, parts)
