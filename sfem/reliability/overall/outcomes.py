"""Each mechanism's estimate and failures, and those of the whole, before or after the evidence."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from sfem.arrays import Floats
from sfem.reliability.estimate import SUMMARY_KEYS, Estimate
from sfem.reliability.overall.days import with_correlated
from sfem.reliability.overall.field_directions import FieldDirections
from sfem.reliability.overall.importance_samples import Sample
from sfem.reliability.overall.mechanisms import Cheap
from sfem.reliability.overall.posterior import Posterior
from sfem.reliability.overall.target import Event
from sfem.reliability.overall.union import overlaps, union


@dataclass(frozen=True, eq=False)
class Outcome:
    estimate: Estimate
    sample_of: Callable[[], Sample] = field(repr=False)
    """Of its failures. They are drawn only if they are asked for."""
    names: Collection[str] = field(repr=False)
    posterior: Posterior = field(repr=False)
    fields: FieldDirections = field(repr=False)
    error: float = 0.0
    """Of β, due to stand-ins. The estimate's interval allows for it."""
    shares: Mapping[str, float] = field(default_factory=dict)

    def summary(self) -> dict[str, Any]:
        summary = {key: getattr(self.estimate, key) for key in SUMMARY_KEYS} | {"alpha": self.alpha}
        if self.posterior.days.all and not self.shares:
            summary["effective_samples"] = round(self.sample.effective)
        more = {"undefined": self.estimate.undefined, "doubt": self.estimate.doubt, "stand_in_error": self.error}
        return summary | {key: value for key, value in more.items() if value}

    @cached_property
    def sample(self) -> Sample:
        return self.sample_of() if self.estimate.pf > 0 and self.fields.joint.size else Sample.empty(0)

    @property
    def failures(self) -> tuple[Floats, Floats]:
        """Points of the joint's standard space, and weights that add up to 1."""
        return self.sample.points[:, : self.fields.joint.size], self.sample.weights

    @cached_property
    def normal(self) -> Floats:
        """From the mean of the failures to the mean of all, in deviations of all. It is 0 if those coincide."""
        joint, every = self.fields.joint, self.posterior
        if not self.sample:
            return np.zeros(joint.size)
        mean, spread = np.zeros(joint.size), np.ones(joint.size)
        if every.days.all:
            points, weights = every.sample.points[:, : joint.size], every.sample.weights
            mean = weights @ points
            spread = np.sqrt(weights @ (points - mean) ** 2)
        read = with_correlated(self.names, joint)
        away = (mean - self.failures[1] @ self.failures[0]) / spread * [name in read for name in joint.names]
        noise = math.sqrt(len(read) / self.sample.effective) + 3 / math.sqrt(self.sample.effective)
        return away / length if (length := float(np.linalg.norm(away))) > noise else 0 * away

    @cached_property
    def alpha(self) -> dict[str, float]:
        own, count = self.estimate, self.fields.scalars + len(set(self.fields.owners))
        has_one_point = own.form and own.form.converged and len(own.design_points) < 2
        if (has_one_point or own.method == "fosm") and len(own.alpha) == count:
            return own.alpha
        if not self.normal.any():
            return {}
        joint, read = self.fields.joint, set(self.names)
        influence = joint.uncorrelated(self.normal) * [name in read for name in joint.names]
        influence = influence / (np.linalg.norm(influence) or 1.0) + 0.0
        return self.fields.by_field(dict(zip(joint.names, influence.tolist(), strict=True)))


def any_of(parts: Mapping[str, Outcome], margins: Mapping[str, Cheap]) -> Outcome:
    """Where a part has no answer, the whole has none."""
    first, estimates = next(iter(parts.values())), {name: each.estimate for name, each in parts.items()}
    names = {variable for each in parts.values() for variable in each.names}
    if any(math.isnan(each.pf) for each in estimates.values()):
        return replace(first, estimate=Estimate(math.nan, math.nan, "joined", converged=False), names=names)
    if len(parts) == 1:
        return replace(first, sample_of=lambda: first.sample, shares=dict.fromkeys(parts, float(first.estimate.pf > 0)))
    events, own = {name: Event(margins[name]) for name in parts}, {name: each.pf for name, each in estimates.items()}
    shared = overlaps(own, events, lambda name: parts[name].sample, first.posterior)

    def sample() -> Sample:
        if not shared.failures:
            return Sample.empty(0)
        weights = np.concatenate([share * each.weights for share, each in shared.failures])
        return Sample(np.vstack([each.points for _, each in shared.failures]), weights / weights.sum(), 0.0, 1)

    error = sum(share * parts[name].error for name, share in shared.shares.items())
    estimate = union(estimates, events, shared, first.posterior)
    return Outcome(estimate, sample, names, first.posterior, first.fields, error, shared.shares)
