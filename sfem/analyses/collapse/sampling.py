"""Confirm the probability of collapse by sampling the real model, on workers and with checkpoints."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sfem import progress
from sfem.analyses.collapse.bracket import WIDE, Bracket
from sfem.analyses.collapse.failure_modes import ModeSearch
from sfem.analyses.collapse.lower_bound import LowerBound
from sfem.analyses.collapse.modes import RELEVANT
from sfem.analyses.collapse.narrowing import narrowed
from sfem.analyses.collapse.passing_over import Strengthening
from sfem.analyses.collapse.problem import Scenario
from sfem.analyses.collapse.solution import CollapseModel, Solution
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
_CALIBRATION_ERROR = 0.004
_PILOT_STREAM, _SAMPLE_STREAM = 61, 62


@dataclass(frozen=True)
class Sampler:
    """All samples share one mesh of middling size. Its F is `bias` times the true one, so they fail below that."""

    model: CollapseModel
    strengthening: Strengthening
    proposal: Mixture
    bias: float
    seed: int

    def __call__(self, batch: int) -> Arrays:
        points = self.proposal.draw(generator(self.seed, _SAMPLE_STREAM, batch), BATCH)
        margins = np.array([self._margin(point) for point in points])
        return {"margins": margins, "log_weights": self.proposal.log_weights(points)}

    def _margin(self, point: Floats) -> float:
        scenario = Scenario.at(self.model.section, point)
        try:
            threshold = self.bias * scenario.needed
            return (
                self.model.solve(scenario, self.strengthening, scenario.needed, threshold=threshold).factor - threshold
            )
        except ConvergenceError:
            return math.nan


@dataclass(frozen=True)
class Confirmation:
    sampled: Sampled
    """Of the samples that were solved. Its interval covers both ways of counting the others."""
    unsolved: int
    unsolved_probability: float


def fitted_sampler(search: ModeSearch, proposal: Mixture, pilot: Mixture, seed: int) -> Sampler:
    """Refine for the mechanisms of a few `pilot` samples together, and measure what that mesh costs in accuracy."""
    start = _starting_model(search)
    strengthening = search.modes[0].plane.solution.strengthening if search.modes else search.start.strengthening
    scenarios = [Scenario.at(start.section, point) for point in pilot.draw(generator(seed, _PILOT_STREAM), _PILOTS)]
    model = start
    with progress.task("A mesh for sampling collapse"):
        solutions = _solved(model, scenarios, strengthening)
        while solutions and (model is start or len(model.mesh.triangles) < SAMPLING_TRIANGLES):
            shears = [each.mechanism.near_shear / (each.mechanism.near_shear @ model.mesh.areas) for each in solutions]
            model = start.on(refine(model.mesh, most_sheared(model.mesh, np.sum(shears, axis=0))))
            solutions = _solved(model, scenarios, strengthening)
        finite = sorted(
            (each for each in solutions if each.is_finite), key=lambda each: abs(math.log(each.factor / each.needed))
        )
        ratios = [ratio for each in finite[:_CALIBRATIONS] if (ratio := _overrating(each, start))]
    return Sampler(model, strengthening, proposal, float(np.mean(ratios)) if ratios else 1.0, seed)


def _starting_model(search: ModeSearch) -> CollapseModel:
    """From above, whose error varies less from sample to sample, unless one mesh of those could miss a mode."""
    start = search.start
    modes = [mode for mode in search.modes if mode.point.beta < search.known.least_beta + RELEVANT]
    brackets = [mode.bracket for mode in modes if mode.bracket and not mode.bracket.began_on(start.upper.mesh)]
    is_unsure = not modes or search.loose_ends or len(brackets) > 1
    # In a rough field the lower bound lies far below F, and by an amount that differs for each sample.
    if (
        start.lower
        and not start.strengthening.patches
        and (any(mode.is_from_below for mode in modes) or (is_unsure and not start.upper.section.random_vector.fields))
    ):
        return start.lower
    return start.upper.on(brackets[0].uppers[0].mesh) if brackets else start.upper


def _overrating(solution: Solution, start: CollapseModel) -> float | None:
    """None where F jumps, so that a ratio means nothing."""
    try:
        first = solution.again(start)
        # The lower bound takes the least of a rough field in each triangle, which says little about the true F.
        bracket = Bracket.about(first) if isinstance(start, LowerBound) else Bracket((first,))
        fine = narrowed(bracket, lambda each: each.estimate_error < _CALIBRATION_ERROR, WIDE, False, _is_fine)
    except ConvergenceError:
        return None
    return solution.factor / fine.estimate if fine.upper.is_finite and fine.estimate else None


def _is_fine(bracket: Bracket) -> bool:
    return len(bracket.upper.mesh.triangles) > 3 * SAMPLING_TRIANGLES and len(bracket.uppers) >= 3


def confirm(sampler: Sampler, crude: bool, target_cov: float, max_samples: int, context: Context) -> Confirmation:
    centres = np.array([blob.centre for blob in sampler.proposal.blobs])
    # Rounded, so that the last digits of another machine's arithmetic do not orphan a checkpoint.
    kind = f"collapse {type(sampler.model).__name__} {sampler.model.problem.is_deep}"
    key = fingerprint(sampler.model.section.fingerprint, kind, centres.round(4) + 0.0, crude)
    batches = range(max(max_samples // BATCH, 1))
    totals = running_totals(context.workers, sampler, batches, Checkpoint(context.checkpoints, key), appended)
    with progress.task("Sampling collapse, at most", max_samples) as advance:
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


def _solved(model: CollapseModel, scenarios: Sequence[Scenario], strengthening: Strengthening) -> list[Solution]:
    """Pilot samples only shape the mesh, so those without a mechanism or an answer can be left out."""
    solutions = []
    for scenario in scenarios:
        try:
            solutions.append(model.solve(scenario, strengthening, scenario.needed))
        except ConvergenceError:
            continue
    return [solution for solution in solutions if solution.limit.mechanism]
