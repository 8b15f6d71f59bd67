"""Where each answer depends on a stand-in, and how much."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from sfem.arrays import Flags, Floats
from sfem.reliability.overall.cheap_margins import stand_ins_of
from sfem.reliability.overall.days import Day, Scene
from sfem.reliability.overall.importance_samples import Sample
from sfem.reliability.overall.posterior import Chance, Posterior
from sfem.reliability.overall.stand_in import StandIn

EVIDENCE = ""
"""Among the names of the answers, that of the evidence's own probability and of the updated variables."""
_SHIFTS = (0.05, 5e-3, 5e-4, 5e-5)
_SAMPLES = 4000
_OWN_PLACE = 0.15


@dataclass(eq=False)
class Probe:
    """A place to check a stand-in. `effects` says how far each β moves if it is one deviation off there."""

    day: Day | None
    where: Sample
    effects: dict[str, float] = field(default_factory=dict)


def probes_of(stand_in: StandIn, posterior: Posterior, chances: Mapping[str, Chance]) -> list[Probe]:
    random, days = posterior.random("probes"), posterior.days
    samples = {name: each.sample.thinned(_SAMPLES, random) for name, each in chances.items() if each.sample}
    steepness = {name: _steepness(chances[name].sampled.beta) for name in samples}
    found = list(_of_the_year(stand_in, posterior, chances, samples))
    for day in days.all:
        if stand_in not in stand_ins_of(day.observation.margin):
            continue
        rate_of = _of_reading if day.observation.is_reading else _of_survival
        base = posterior.sample.thinned(_SAMPLES, random)
        rate, where = rate_of(stand_in, Scene(days, base.points), base, day)
        found.append(shared := Probe(day, where, {EVIDENCE: 0.5 if day.observation.is_reading else min(rate, 1.0)}))
        for name, sample in samples.items():
            own_rate, where = rate_of(stand_in, Scene(days, sample.points), sample, day)
            net = abs(own_rate - rate) / steepness[name]
            if net < _OWN_PLACE or not where:
                shared.effects[name] = net
            elif day.observation.is_reading:
                found.append(Probe(day, where, {name: net}))
            else:
                found.append(Probe(day, where, {name: own_rate / steepness[name]}))
                shared.effects[name] = rate / steepness[name]
    return [probe for probe in found if probe.where]


def _of_the_year(
    stand_in: StandIn, posterior: Posterior, chances: Mapping[str, Chance], samples: Mapping[str, Sample]
) -> Iterator[Probe]:
    for name, chance in chances.items():
        if stand_in not in stand_ins_of(chance.event.margin):
            continue
        if sample := samples.get(name):
            scene, event = Scene(posterior.days, sample.points), chance.event
            rate, where = _edge(stand_in, sample, partial(event.holds, scene), -1.0 if event.is_survival else 1.0)
            yield Probe(None, where, {name: rate / _steepness(chance.sampled.beta)})
        elif chance.nearest is not None:
            count = len(chance.nearest)
            yield Probe(None, Sample(chance.nearest.clip(-6, 6), np.full(count, 1 / count), 0.0, count), {name: 1.0})


def _of_survival(stand_in: StandIn, scene: Scene, sample: Sample, day: Day) -> tuple[float, Sample]:
    return _edge(stand_in, sample, lambda: scene.observed(day) > 0, -1.0)


def _of_reading(stand_in: StandIn, scene: Scene, sample: Sample, day: Day) -> tuple[float, Sample]:
    rate = float(sample.weights @ scene.residuals(day)) * stand_in.slope / day.observation.std
    return rate, sample


def _edge(stand_in: StandIn, sample: Sample, holds: Callable[[], Flags], sense: float) -> tuple[float, Sample]:
    """How fast the log of the probability falls as the stand-in shifts, and the samples that are lost first."""
    try:
        for shift in _SHIFTS:
            stand_in.shift = sense * shift
            lost = ~holds()
            if (share := float(sample.weights[lost].sum())) < 0.5:
                break
    finally:
        stand_in.shift = 0.0
    return -math.log(max(1 - share, 1e-3)) / shift, sample.within(lost)


def _steepness(beta: float) -> float:
    """Of ln Φ(−β), roughly."""
    return (beta + math.sqrt(beta**2 + 8 / math.pi)) / 2 if beta > 0 else 0.8


def physical_at(probe: Probe, posterior: Posterior, count: int, random: np.random.Generator) -> Floats:
    """Points (count, n) of the joint, with the values of the probe's day."""
    rows = random.choice(len(probe.where.weights), count, p=probe.where.weights)
    named = Scene(posterior.days, probe.where.points[rows]).named(probe.day)
    return np.transpose([np.broadcast_to(named[name], count) for name in posterior.days.joint.names])
