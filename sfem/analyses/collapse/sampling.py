"""Confirm the probability of collapse by sampling the real model, on workers and with checkpoints."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sfem import progress
from sfem.analyses.collapse.adaptive_mesh import Refined, adapt
from sfem.analyses.collapse.strength_reduction import CollapseModel, Scenario, Solution
from sfem.analyses.context import Context
from sfem.arrays import Flags, Floats
from sfem.errors import ConvergenceError
from sfem.geometry.refine import refine
from sfem.mechanics.collapse.refinement import most_sheared
from sfem.parallel.checkpoint import Arrays, Checkpoint, appended, fingerprint, running_totals
from sfem.reliability.sampling.failure_count import Sampled, Tally
from sfem.reliability.sampling.mixture import Mixture
from sfem.reliability.sampling.monte_carlo import generator

BATCH = 10
LEAST_SAMPLES = 60
SAMPLING_TRIANGLES = 900
_PILOTS, _CALIBRATIONS = 8, 4
_PILOT_STREAM, _SAMPLE_STREAM = 61, 62


@dataclass(frozen=True)
class Sampler:
    """All samples share one mesh of middling size. It overrates F by `bias`, so they fail where F is below that."""

    model: CollapseModel
    proposal: Mixture
    bias: float
    seed: int

    def __call__(self, batch: int) -> Arrays:
        points = self.proposal.draw(generator(self.seed, _SAMPLE_STREAM, batch), BATCH)
        margins = np.array([self._margin(point) for point in points])
        return {"margins": margins, "log_weights": self.proposal.log_weights(points)}

    def _margin(self, point: Floats) -> float:
        try:
            return self.model.solve(Scenario.at(self.model.section, point), threshold=self.bias).factor - self.bias
        except ConvergenceError:
            return math.nan


@dataclass(frozen=True)
class Confirmation:
    sampled: Sampled
    """Of the samples that were solved. Its interval covers both ways of counting the others."""
    unsolved: int
    unsolved_probability: float


def fitted_sampler(start: CollapseModel, proposal: Mixture, pilot: Mixture, seed: int) -> Sampler:
    """Refine for the mechanisms of a few `pilot` samples together, and measure what that mesh costs in accuracy."""
    section = start.section
    scenarios = [Scenario.at(section, point) for point in pilot.draw(generator(seed, _PILOT_STREAM), _PILOTS)]
    model = start
    with progress.task("A mesh for sampling collapse"):
        solutions = _solved(model, scenarios)
        while solutions and (model is start or len(model.mesh.triangles) < SAMPLING_TRIANGLES):
            shears = [each.mechanism.near_shear / (each.mechanism.near_shear @ model.mesh.areas) for each in solutions]
            model = start.on(refine(model.mesh, most_sheared(model.mesh, np.sum(shears, axis=0))))
            solutions = _solved(model, scenarios)
        nearest = sorted(solutions, key=lambda each: abs(math.log(each.factor)))[:_CALIBRATIONS]
        finest = [(each, adapt(first, _fine_enough)) for each in nearest for first in _solved(start, [each.scenario])]
    ratios = [each.factor * fine.bias / fine.last.factor for each, fine in finest if fine.last.is_finite]
    return Sampler(model, proposal, float(np.mean(ratios)) if ratios else 1.0, seed)


def confirm(sampler: Sampler, crude: bool, target_cov: float, max_samples: int, context: Context) -> Confirmation:
    centres = np.array([blob.centre for blob in sampler.proposal.blobs])
    # Rounded, so that the last digits of another machine's arithmetic do not orphan a checkpoint.
    key = fingerprint(sampler.model.section.fingerprint, "collapse", centres.round(4) + 0.0, crude)
    batches = range(max(max_samples // BATCH, 1))
    totals = running_totals(context.workers, sampler, batches, Checkpoint(context.checkpoints, key), appended)
    with progress.task("Sampling collapse") as advance:
        for _, total in totals:
            advance(BATCH)
            result = _counted(total["margins"], None if crude else total["log_weights"])
            if len(total["margins"]) >= LEAST_SAMPLES and result.sampled.error <= target_cov:
                break
    return result


def _counted(margins: Floats, log_weights: Floats | None) -> Confirmation:
    def tallied(samples: int, failed: Flags) -> Sampled:
        tally = Tally()
        tally.add(samples, np.zeros(failed.sum()), None if log_weights is None else log_weights[failed])
        return tally.result()

    failed, unsolved = margins <= 0, np.isnan(margins)
    as_safe, as_failed = tallied(len(margins), failed), tallied(len(margins), failed | unsolved)
    sampled = replace(tallied(int((~unsolved).sum()), failed), interval=(as_safe.interval[0], as_failed.interval[1]))
    return Confirmation(sampled, int(unsolved.sum()), as_failed.pf - as_safe.pf)


def _fine_enough(refined: Refined) -> bool:
    return len(refined.levels) >= 3 and len(refined.last.mesh.triangles) > 3 * SAMPLING_TRIANGLES


def _solved(model: CollapseModel, scenarios: Sequence[Scenario]) -> list[Solution]:
    """Pilot samples only shape the mesh, so those without a mechanism or an answer can be left out."""
    solutions = []
    for scenario in scenarios:
        try:
            solutions.append(model.solve(scenario))
        except ConvergenceError:
            continue
    return [solution for solution in solutions if solution.is_finite]
