"""The chance of an event given the evidence, as E[1(event) Λ] / E[Λ], with samples fitted to each of the two."""

from __future__ import annotations

import math
import zlib
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from sfem.arrays import Floats
from sfem.reliability.advice import NEAR_MISS, shortfall
from sfem.reliability.estimate import Estimate
from sfem.reliability.overall.days import Days, Scene, with_correlated
from sfem.reliability.overall.importance_samples import Sample, drawn, integrated
from sfem.reliability.overall.mechanisms import Cheap, Margin, leaves
from sfem.reliability.overall.particles import Particles, cloud_size
from sfem.reliability.overall.shear import Shear
from sfem.reliability.overall.target import DISTANCE, EVENT, MISFIT, SURVIVAL, Event, Target
from sfem.reliability.sampling.failure_count import Sampled
from sfem.reliability.sampling.mixture import Mixture
from sfem.reliability.sampling.monte_carlo import generator, standard_points

MOST_AXES = 300
"""Beyond this, no density can be fitted in reasonable time."""
_STREAM = 71
_STILL_FITS = 200

Starts: TypeAlias = Callable[[], Sequence[Floats]]


@dataclass(frozen=True, eq=False)
class Chance:
    """Of an event, given the evidence."""

    event: Event
    sample: Sample
    sampled: Sampled
    nearest: Floats | None = None
    """Where the search for it ended, if it was not found."""
    regions: Sequence[Mixture] = ()
    """The densities that it was sampled from."""


class Posterior:
    """With no days of evidence, it is the prior."""

    def __init__(self, days: Days, seed: int, target_cov: float, is_rough: bool = False) -> None:
        """`is_rough` spares the samples that would only make the probability of survival very precise."""
        self.days, self.seed, self.target_cov, self.is_rough = days, seed, target_cov, is_rough

    def random(self, purpose: str) -> np.random.Generator:
        """A stream for each purpose, so that no answer depends on what else was asked."""
        return generator(self.seed, _STREAM, zlib.crc32(purpose.encode()))

    @cached_property
    def sample(self) -> Sample:
        """Of the variables, given the evidence. It is empty if no values were found that agree with that."""
        days, target, random = self.days, Target(self.days), self.random("evidence")
        if not days.all:
            count = int(np.clip(1_000_000 // days.size, 2000, 20_000))
            return Sample(standard_points(random, count, days.size), np.full(count, 1 / count), 0.0, count)
        effective = (2.5 / self.target_cov) ** 2
        least = min(1_000_000 // days.size, math.ceil(8 * min(effective, 20_000)))
        least *= not (days.readings or self.is_rough)
        if not days.readings:
            plain = Mixture.standard(days.size)
            if drawn(target, plain, random, math.inf, 1000).effective > 700:
                return drawn(target, plain, random, effective, math.ceil(min(2 * effective, 1e7)) + least, least)
        clouds = [cloud.sheared(self.shear) for cloud in self._tempered]
        regions = [cloud.proposal() for cloud in clouds if cloud.reach(SURVIVAL)]
        if not (regions := regions or self._from_afar(None, days.joint.names, random)):
            return Sample.empty(days.size)
        return integrated(replace(target, shear=self.shear), regions, random, effective, least)

    @cached_property
    def shear(self) -> Shear | None:
        return Shear.for_cloud(self.days, self._tempered[-1].points) if self.days.readings and self._tempered else None

    @cached_property
    def _tempered(self) -> list[Particles]:
        """Clouds that follow the readings. Either order can lose a region that only the other evidence favours."""
        days, random, clouds = self.days, self.random("readings"), []
        for order in [(MISFIT,), (SURVIVAL, MISFIT)][: 2 if days.readings and days.survivals else 1]:
            cloud = Particles(Target(days), random.standard_normal((cloud_size(days.size), days.size)), random)
            clouds += [cloud] * cloud.reach(*order)
        return clouds

    @cached_property
    def scene(self) -> Scene:
        return Scene(self.days, self.sample.points)

    def share(self, event: Event) -> Chance:
        """From the samples of the evidence alone, which serve if the event is common."""
        holds, weights = event.holds(self.scene), self.sample.weights
        part = self.sample.within(holds)
        chance = min(float(weights[holds].sum()), 1.0)
        cov = float(np.linalg.norm(weights * (holds - chance))) / chance if part else math.inf
        return Chance(event, part, _sampled(chance, cov, part))

    def rarer_side(self, name: str, margin: Cheap, starts: Starts) -> Chance:
        """Of failure or, if that is likely, of survival, since β then depends on that."""
        if self.share(Event(margin)).sampled.pf > 0.5:
            return self.chance(name, Event(margin, is_survival=True))
        return self.chance(name, Event(margin), starts)

    def chance(self, name: str, event: Event, starts: Starts = tuple) -> Chance:
        """`starts` gives clouds of points of the joint's space at which the event takes place, one for each region."""
        common, effective = self.share(event), self._effective
        if common.sample.effective >= effective or self.days.size > MOST_AXES:
            return common
        random, count = self.random(name), cloud_size(self.days.size)
        regions, lost = [], []
        for way in event.ways():
            points = self.sample.equal(count, random)
            cloud = Particles(Target(self.days, way, self.shear), points, random, MISFIT, SURVIVAL)
            if cloud.reach(EVENT):
                regions.append(cloud.proposal())
            else:
                lost.append(cloud)
        for start in starts():  # the other way round: from failure to the evidence
            own = random.standard_normal((count, self.days.size - start.shape[1]))
            points = np.hstack([start[random.integers(len(start), size=count)], own])
            cloud = Particles(Target(self.days, event), points, random, EVENT)
            if cloud.reach(MISFIT) and (cloud := cloud.sheared(self.shear)).reach(SURVIVAL):
                regions.append(cloud.proposal())
        if self.days.all and any(isinstance(leaf, Margin) for leaf in leaves(event.margin)):
            regions += self._from_afar(event, event.margin.names, random)  # a stand-in has no hidden region
        if regions and (sample := integrated(Target(self.days, event, self.shear), regions, random, effective)):
            return replace(self.of_sample(event, sample), regions=regions)
        if common.sample:
            return common
        bound = 1.0 if regions else min(sum(3 * math.exp(cloud.log_chance) for cloud in lost), 3 / count)
        nothing = Sampled("importance", 0.0, math.inf, math.inf, (0.0, bound), count, 0)
        ends = [cloud.target.standard(cloud.points[:1]) for cloud in lost]
        return Chance(event, common.sample, nothing, np.vstack(ends) if ends else None)

    def _from_afar(self, event: Event | None, names: Collection[str], random: np.random.Generator) -> list[Mixture]:
        """Evidence can rule out all that was near, and leave a region which no earlier search had a reason to find."""
        joint = self.days.joint
        axes = sorted(joint.names.index(name) for name in with_correlated(names, joint))
        cloud = Particles.wide(Target(self.days, event, widened=axes), random)
        if cloud.reach(EVENT, MISFIT) and (cloud := cloud.sheared(self.shear)).reach(SURVIVAL, DISTANCE):
            return [cloud.proposal()]
        return []

    def again(self, name: str, earlier: Chance) -> Chance | None:
        """From the same densities, after a stand-in has changed a little. None if they no longer fit."""
        if self.days.readings or not earlier.regions or earlier.sample.points.shape[1] != self.days.size:
            return None
        target, random = Target(self.days, earlier.event), self.random(name)
        proposal = Mixture.blend(*((1.0, region) for region in earlier.regions))
        if drawn(target, proposal, random, math.inf, 2000).effective < _STILL_FITS:
            return None
        sample = integrated(target, earlier.regions, random, self._effective)
        return replace(self.of_sample(earlier.event, sample), regions=earlier.regions)

    @property
    def _effective(self) -> float:
        return (1.3 / self.target_cov) ** 2

    def of_sample(self, event: Event, sample: Sample) -> Chance:
        log_chance = min(sample.log_integral - self.sample.log_integral, 0.0)
        return Chance(event, sample, _sampled(math.exp(log_chance), math.hypot(sample.cov, self.sample.cov), sample))

    def estimate(self, chance: Chance, strict: bool) -> Estimate:
        """Of failure. Unless the target was asked for (`strict`), a near miss still is an answer."""
        sampled = chance.sampled.complement() if chance.event.is_survival else chance.sampled
        aim = self.target_cov if strict else max(self.target_cov, NEAR_MISS)
        estimate = Estimate.of_samples(sampled, aim, calls=sampled.samples)
        if estimate.converged:
            return estimate
        cause = "A very small std of a reading makes sampling hard." * bool(self.days.readings)
        return estimate.warning(shortfall(estimate, self.target_cov if strict else None, cause))


def _sampled(chance: float, cov: float, sample: Sample) -> Sampled:
    heaviest = float(sample.weights.max(initial=0.0))
    return Sampled.of("importance", chance, cov, sample.draws, len(sample.weights), 0.0, heaviest=heaviest)
