"""Estimates for a reach, held to what is known of one cross-section and of the parts of a whole."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sfem.reliability.estimate import Estimate
from sfem.reliability.index import beta_from_pf, pf_from_beta
from sfem.reliability.reach.length_effect import METHOD, ReachEstimate
from sfem.reliability.sampling.failure_count import Z_95, Sampled

UNKNOWN = Estimate(math.nan, math.nan, METHOD, converged=False)
_MOST_CROSSINGS = 5.0
"""In each of the shortest scales, for each failing cross-section, up to a β of 5."""
_LEAST_UNSEEN = 4 / 3
"""By which the length effect of a stand-in on a random field is taken to be too low, at the least."""


def beside(found: ReachEstimate, section: Estimate, may_be_safer: bool) -> Estimate:
    """Scaled to the cross-section's own estimate where that is sharper, as on a short reach, or clearly higher."""
    estimate = found.estimate
    if found.section and found.section.pf > 0 and 0 < section.pf < 1 and estimate.pf < 0.5:
        ratio, cov = section.pf / found.section.pf, math.hypot(found.factor_cov, section.cov or 0.0)
        noise = 3 * math.hypot(found.section.cov, section.cov or 0.0)
        is_sharper = section.cov is not None and found.factor_cov < 0.7 * (estimate.cov or 0.0) and ratio > 1 - noise
        if is_sharper or ratio > 1 + noise:
            scaled = Sampled.of(METHOD, -math.expm1(ratio * math.log1p(-estimate.pf)), cov, 0, 0, 0.0)
            estimate = replace(estimate, pf=scaled.pf, beta=scaled.beta, cov=cov, interval=scaled.interval)
    if not may_be_safer and estimate.pf < section.pf:
        estimate = moved(estimate, section.pf)
    estimate = replace(estimate, converged=estimate.converged and section.converged)
    return estimate.doubted() if section.doubt and estimate.converged else estimate


def unseen_crossings(section: Estimate) -> float:
    """How many times too low the length effect may be, where a stand-in takes most of a field as one scatter.

    The field fails in many ways. Each is rarer than all together, and fails over a shorter stretch, in the ratio of
    the βs. The stand-in has the pf of them all, but the long stretches of one.
    """
    nearest = min((point.beta for point in section.design_points), default=0.0)
    return max(max(nearest, 1.0) / max(section.beta, 1.0), _LEAST_UNSEEN)


def as_unsure_as(estimate: Estimate, section: Estimate, unseen: float) -> Estimate:
    """A stand-in is fitted to the cross-section's solves, and shares the error in β that those have left.

    What the length adds to pf may be `unseen` times as much.
    """
    if not (estimate.interval and section.interval and math.isfinite(estimate.beta) and math.isfinite(section.beta)):
        return estimate
    own, shared = (np.abs(beta_from_pf(each.interval or ()) - each.beta) for each in (estimate, section))
    low, high = pf_from_beta(estimate.beta + np.hypot(own, shared) * [1, -1]).tolist()
    high = min(high * (unseen - (unseen - 1) * min(section.pf / estimate.pf, 1.0)), 1.0)
    return replace(estimate, interval=(low, high), cov=max(estimate.cov or 0.0, math.log(high / estimate.pf) / Z_95))


def without_failures(section: Estimate, scales: float) -> Estimate:
    """What bounds the pf of one cross-section bounds that of a reach of so many `scales` far less."""
    if section.pf > 0:
        return UNKNOWN
    most = 1 + _MOST_CROSSINGS * scales
    return replace(section, interval=section.interval and (0.0, min(section.interval[1] * most, 1.0)))


def union(terms: Sequence[tuple[Estimate, float]], parts: Sequence[Estimate]) -> Estimate:
    """Each term is an estimate, and its share that no other counts. The whole is no safer than any of its `parts`."""
    if any(math.isnan(part.pf) for part in parts):
        return UNKNOWN
    converged, doubt = all(part.converged for part in parts), min(sum(part.doubt for part in parts), 1.0)
    unseen = sum(part.unseen for part in parts)
    pf = min(max(sum(each.pf * share for each, share in terms), *(part.pf for part in parts)), 1.0)
    if not pf:
        return Estimate(math.inf, 0.0, METHOD, converged, None, (0.0, unseen), all(part.confirmed for part in parts))
    # A share of the samples has a larger relative error than all of them, by its root.
    cov = math.sqrt(sum(((each.cov or 0.0) * each.pf / pf) ** 2 * share for each, share in terms))
    low, high = Sampled.of(METHOD, pf, cov, 0, 0, 0.0).interval
    high = max(high, *(part.interval[1] for part in parts if part.interval and part.pf), 0.0) + unseen
    return Estimate(float(beta_from_pf(pf)), pf, METHOD, converged, cov, (low, min(high, 1.0)), converged, doubt=doubt)


def moved(estimate: Estimate, pf: float) -> Estimate:
    """With its interval."""
    shift = beta_from_pf(pf) - estimate.beta if math.isfinite(estimate.beta) and 0 < pf < 1 else 0.0
    low, high = pf_from_beta(beta_from_pf(estimate.interval or (pf, pf)) + shift).tolist()
    interval = estimate.interval and (min(low, pf), max(high, pf))
    return replace(estimate, pf=pf, beta=float(beta_from_pf(pf)), interval=interval)
