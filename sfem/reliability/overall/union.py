"""The probability that any mechanism fails, from each one's own probability and from samples of its failures."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from sfem.reliability.estimate import Estimate
from sfem.reliability.index import beta_from_pf, pf_from_beta
from sfem.reliability.overall.days import Scene
from sfem.reliability.overall.importance_samples import Sample
from sfem.reliability.overall.mechanisms import AnyOf
from sfem.reliability.overall.posterior import Posterior
from sfem.reliability.overall.target import Event

_NEGLIGIBLE = 1e-4
"""A mechanism with less of the sum is added as if it shared no failure with the others."""
_MOST_SAMPLES = 6000


@dataclass(frozen=True)
class Overlaps:
    """By mechanism, from the likeliest."""

    new: dict[str, float]
    """The part of its failures in which no likelier mechanism fails."""
    shares: dict[str, float]
    """Of all failures. Where several mechanisms fail at once, each takes an equal part."""
    failures: list[tuple[float, Sample]]
    """Samples of all failures, with the share of each."""

    def pf(self, own: Mapping[str, float]) -> float:
        """By its form, it is never below the largest nor above the sum."""
        return sum(part * own[name] for name, part in self.new.items())


def overlaps(
    own: Mapping[str, float], events: Mapping[str, Event], failures: Callable[[str], Sample], posterior: Posterior
) -> Overlaps:
    order = sorted(own, key=lambda name: -own[name])
    telling = [name for name in order if own[name] > _NEGLIGIBLE * sum(own.values())]
    new, parts, samples = dict.fromkeys(order, 1.0), dict(own), {}
    for rank, name in enumerate(telling):
        if not (sample := failures(name).thinned(_MOST_SAMPLES, posterior.random("union"))):
            continue
        scene = Scene(posterior.days, sample.points)
        fails = np.array([events[other].holds(scene) | (other == name) for other in telling])
        new[name] = min(float(sample.weights[~fails[:rank].any(axis=0)].sum()), 1.0) if rank else 1.0
        weights = sample.weights / fails.sum(axis=0)
        parts[name], samples[name] = own[name] * weights.sum(), replace(sample, weights=weights / weights.sum())
    total = sum(parts.values()) or 1.0
    shares = {name: float(parts[name] / total) for name in order}
    return Overlaps(new, shares, [(shares[name], sample) for name, sample in samples.items()])


def union(own: Mapping[str, Estimate], events: Mapping[str, Event], shared: Overlaps, posterior: Posterior) -> Estimate:
    """It is no better known than its parts."""
    pfs = {name: each.pf for name, each in own.items()}
    first, pf = own[next(iter(shared.new))], shared.pf(pfs)
    beta = first.beta if pf == first.pf else float(beta_from_pf(min(pf, 1.0)))
    if pf > 0.5 and pf > first.pf and (also := _others_stand(list(shared.new), events, posterior)) is not None:
        beta = min(-float(beta_from_pf(max(pf_from_beta(-first.beta) * also, 1 - sum(pfs.values())))), first.beta)
        pf = float(pf_from_beta(beta))
    pf = min(pf, 1.0)
    sampled = {name: each for name, each in own.items() if each.interval and not each.never_fails}
    below = sum(shared.new[name] * (each.pf - each.interval[0]) for name, each in sampled.items() if each.interval)
    above = sum(shared.new[name] * (each.interval[1] - each.pf) for name, each in sampled.items() if each.interval)
    scale = min((1 - pf) / (1 - first.pf), 1.0) if pf > 0.5 and first.pf < 1 else 1.0
    interval = (max(pf - scale * below, 0.0), min(pf + scale * above, 1.0)) if sampled else first.interval
    telling = [each for name, each in own.items() if shared.shares[name] > 0.05] or list(own.values())
    is_sampled = pf > 0 and all(each.cov is not None for each in telling)
    errors = [shared.new[name] * each.pf * (each.cov or 0.0) for name, each in own.items()]
    return Estimate(
        beta,
        pf,
        "exact" if all(each.method == "exact" for each in own.values()) else "joined",
        converged=all(each.converged for each in own.values()),
        cov=math.hypot(*errors) / pf if is_sampled else None,
        interval=interval,
        confirmed=all(each.confirmed for each in telling),
        doubt=min(sum(each.doubt for each in own.values()), 1.0),
    )


def _others_stand(order: list[str], events: Mapping[str, Event], posterior: Posterior) -> float | None:
    """Given that the likeliest mechanism does not fail. Where failure is likely, β depends on that."""
    if not posterior.days.size:
        return None
    first = replace(events[order[0]], is_survival=True)
    every = replace(first, margin=AnyOf([events[name].margin for name in order]))
    alone, together = (posterior.chance("all stand", each).sampled.pf for each in (first, every))
    return min(together / alone, 1.0) if alone else None
