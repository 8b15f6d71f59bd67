"""The probability that each mechanism fails, and that any does, with one variable held at each of many levels."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sfem.arrays import Floats
from sfem.reliability.overall.days import Scene
from sfem.reliability.overall.importance_samples import Sample, drawn
from sfem.reliability.overall.mechanisms import OVERALL, Cheap
from sfem.reliability.overall.particles import Particles, cloud_size
from sfem.reliability.overall.posterior import Posterior
from sfem.reliability.overall.target import EVENT, MISFIT, SURVIVAL, Event, Target
from sfem.reliability.overall.union import overlaps

RAREST = 1e-9
_SAMPLES, _EFFECTIVE = 6000, 150


@dataclass(frozen=True)
class Fragility:
    levels: Floats
    pf: dict[str, Floats]
    """By mechanism, and `OVERALL`. Each is good to about 8 %, and 0 far below the rarest that was asked for."""


def fragility(
    posterior: Posterior, margins: Mapping[str, Cheap], variable: str, levels: Floats, rarest: float
) -> Fragility:
    base = posterior.sample.thinned(_SAMPLES, posterior.random("fragility"))
    scene = Scene(posterior.days, base.points)
    events = [{name: Event(margin, held={variable: level}) for name, margin in margins.items()} for level in levels]
    failures = {name: _curve([each[name] for each in events], posterior, base, scene, rarest) for name in margins}
    curves = {
        name: np.minimum(np.exp([each.log_integral - base.log_integral for each in samples]), 1.0)
        for name, samples in failures.items()
    }
    whole = np.zeros(len(levels))
    for index, at_level in enumerate(events):
        own = {name: float(curves[name][index]) for name in margins}
        samples = {name: failures[name][index] for name in margins}
        whole[index] = min(overlaps(own, at_level, samples.__getitem__, posterior).pf(own), 1.0)
    return Fragility(levels, curves | {OVERALL: whole})


def _curve(events: list[Event], posterior: Posterior, base: Sample, scene: Scene, rarest: float) -> list[Sample]:
    """From the likeliest level on, so that the failures at one level lead to those at the next."""
    shortfalls = [event.shortfall(scene) for event in events]
    found: dict[int, Sample] = {}
    random, days = posterior.random("fragility curve"), posterior.days
    for index in np.argsort([np.quantile(each, 0.01, method="lower") for each in shortfalls], kind="stable").tolist():
        found[index] = base.within(shortfalls[index] <= 0)
        beside = [found[other] for other in (index - 1, index + 1) if other in found]
        start = max(beside, key=lambda each: each.log_integral, default=base)
        if found[index].effective > _EFFECTIVE or start.log_integral - base.log_integral < np.log(rarest):
            continue
        target = Target(days, events[index], posterior.shear)
        start = start if start.effective > _EFFECTIVE / 3 else base
        cloud = Particles(target, start.equal(cloud_size(days.size), random), random, MISFIT, SURVIVAL)
        if cloud.reach(EVENT):
            found[index] = drawn(target, cloud.proposal(), random, 2 * _EFFECTIVE, 20_000) or found[index]
    return [found[index] for index in range(len(events))]
