"""The probability that a margin fails anywhere along a reach, given what is known of it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sfem.arrays import Floats
from sfem.probability.along_reach import AlongReach
from sfem.probability.joint_distribution import JointDistribution
from sfem.reliability.estimate import USUAL_COV, Estimate, Settings
from sfem.reliability.index import beta_from_pf
from sfem.reliability.reach.failure_search import directions_of, likely_points
from sfem.reliability.reach.outcrossing import Outcrossing
from sfem.reliability.reach.paths import Paths
from sfem.reliability.reach.pinned import Function, Known, Pinned
from sfem.reliability.reach.simulation import Simulated, Simulation
from sfem.reliability.sampling.failure_count import Sampled
from sfem.reliability.sampling.monte_carlo import generator

METHOD = "paths"
_LARGEST_COV = 0.25
_WORK = 8e7
"""Places on paths, times the cost of each, at the usual error. That is about a second."""
MOSTLY_FAILING = 0.7
_PLACES = 250
_DENSITY, _DENSITY_IF_SURVIVED = (6.0, 12.0), (8.0, 20.0)
"""The least and the most places in each of the shortest scales, away from the pin."""


@dataclass(frozen=True)
class ReachEstimate:
    estimate: Estimate
    typical: Floats
    """The mean of the variables' own standard normal values where the reach fails."""
    alone: float
    """The share of pf in which the rival holds all along the reach."""
    section: Sampled | None = None
    """The pf of one cross-section by the same samples. Only without evidence, like the two that follow."""
    factor_cov: float = math.inf
    """The relative error of the reach's pf over that one."""
    outcrossing: Outcrossing | None = None


class Reach:
    """At least one variable of `joint` varies along it."""

    def __init__(
        self, joint: JointDistribution, length: float, settings: Settings | None = None, known: Known | None = None
    ) -> None:
        self.along, self.length, self.known = AlongReach(joint), length, known or Known()
        self._settings = settings or Settings()
        least, most = _DENSITY_IF_SURVIVED if self.known.survived else _DENSITY
        self._paths = Paths(self.along, length, float(np.clip(_PLACES * self.along.scales.min() / length, least, most)))

    def failing(
        self, margin: Function, seeds: Floats | None = None, cov: float | None = None, rival: Function | None = None
    ) -> ReachEstimate | None:
        """None if no failure is found. `seeds` are known failures, as the variables' own standard normal values.

        Sampling stops at the relative error `cov`, unless the settings ask for another.
        """
        enough = MOSTLY_FAILING * (self.evidence.pf if self.known and self.evidence else 1.0)
        found = self._simulate(Pinned(self._paths, margin, self.known, rival), 1, seeds, cov, enough)
        if found is None or not found.sampled.pf:
            return None
        sampled = self._given_the_evidence(found.sampled)
        if sampled.pf > MOSTLY_FAILING:
            sampled = self._by_survival(margin, sampled)
        is_known = sampled.cov <= _LARGEST_COV
        estimate = Estimate(sampled.beta, sampled.pf, METHOD, is_known, sampled.cov, sampled.interval, is_known)
        result = ReachEstimate(replace(estimate, calls=found.calls), found.typical, found.alone.pf / found.sampled.pf)
        if self.known:
            return result
        return replace(result, section=found.section, factor_cov=found.factor_cov, outcrossing=self._outcrossing(found))

    @cached_property
    def evidence(self) -> Sampled | None:
        """The mean likelihood of all that is known. None if no sample agrees with it."""
        found = self._simulate(Pinned(self._paths, None, self.known), 2, cov=1.5 * USUAL_COV)
        return found.sampled if found and found.sampled.pf else None

    @cached_property
    def survival(self) -> float:
        """The probability that the whole reach survived what it has, given what was observed at its middle."""
        if self.evidence is None or self.known.log_likelihood is None:
            return self.evidence.pf if self.evidence else 0.0
        local = self._simulate(Pinned(self._paths, None, replace(self.known, survived=())), 4)
        return min(self.evidence.pf / local.sampled.pf, 1.0) if local and local.sampled.pf else math.nan

    def _given_the_evidence(self, both: Sampled) -> Sampled:
        if not self.known:
            return both
        if self.evidence is None:
            return replace(both, pf=math.nan, beta=math.nan, cov=math.inf, interval=(0.0, 1.0))
        cov = math.hypot(both.cov, self.evidence.cov)
        return Sampled.of(METHOD, both.pf / self.evidence.pf, cov, both.samples, both.failures, 0.0)

    def _by_survival(self, margin: Function, failing: Sampled) -> Sampled:
        """β then hangs on the chance that nothing fails. No place may be missed for that, so the grid is finer."""
        paths, known = Paths(self.along, self.length, _DENSITY_IF_SURVIVED[1]), self.known
        found = self._simulate(Pinned(paths, None, replace(known, survived=(*known.survived, margin))), 3)
        if found is None or not found.sampled.pf:
            return replace(failing, pf=1.0, beta=-math.inf, interval=(min(failing.interval[0], 0.99), 1.0))
        surviving = self._given_the_evidence(found.sampled)
        return surviving.complement() if surviving.pf < 0.5 else failing

    def _simulate(
        self, pinned: Pinned, stream: int, seeds: Floats | None = None, cov: float | None = None, enough: float = 1.0
    ) -> Simulated | None:
        random = generator(self._settings.seed, 17, stream)
        if not (states := likely_points(pinned, seeds, random)):
            return None
        directions = directions_of(pinned, states, random) if pinned.margin else []
        for margin in filter(None, (*pinned.known.survived, pinned.rival)) if pinned.paths.grid.is_thinned else ():
            other = Pinned(pinned.paths, margin, Known())
            directions += directions_of(other, likely_points(other, None, random), random)
        target = self._settings.target_cov or cov or USUAL_COV
        most_calls = _WORK / (self.along.joint.size + 4) * np.clip((USUAL_COV / target) ** 2, 0.5, 100.0)
        return Simulation(pinned, states, directions, random).run(target, most_calls, enough)

    def _outcrossing(self, found: Simulated) -> Outcrossing | None:
        """Of the plane that faces the mean of the failures. None where they lie too far apart for a plane."""
        beta, distance = float(beta_from_pf(found.section.pf)), float(np.linalg.norm(found.centre))
        if not math.isfinite(beta):
            return None
        behind_a_plane = math.exp(-(beta**2) / 2) / math.sqrt(2 * math.pi) / found.section.pf
        return Outcrossing.of(self.along, beta, found.centre / distance) if distance > 0.9 * behind_a_plane else None
