"""Enrich the reduced model until it agrees with full solves of samples that it has not seen."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from operator import mul

import numpy as np

from sfem import progress
from sfem.analyses.context import Context
from sfem.analyses.maps.sampled.full_model import FullModel, FullSolutions
from sfem.analyses.maps.sampled.importance_samples import SamplingDensity
from sfem.analyses.maps.sampled.load_interpolation import Loads, Snapshot, is_predicted
from sfem.analyses.maps.sampled.load_sources import load_sources
from sfem.analyses.maps.sampled.map_points import Patch, Solutions
from sfem.analyses.maps.sampled.projection import project
from sfem.analyses.maps.sampled.reduced_model import ReducedModel
from sfem.analyses.maps.sampled.stiffness_terms import StiffnessTerms
from sfem.analyses.maps.sampled.training_samples import WIDEST, TrainingSamples
from sfem.arrays import Floats
from sfem.mechanics.reduced import EnergyModes

_MOST_MODES = 300
_MOST_ROUNDS = 8
_ROUGH_MODES = 40
_DERIVATIVES = 4
_MOST_PATTERNS = 24
_MOST_CURVED = 12
_MOST_LINEAR = 60
_SPARE_ACCURACY = 0.6
_WORST = 15
"""No point may miss the tolerance by more than this factor."""


class NotReducible(Exception):
    """No reduced model is accurate. The message ends the sentence "... because"."""


@dataclass(frozen=True)
class _Solved:
    sample: Floats
    displacements: Floats
    """(unknowns, snapshots): the solution, and linear estimates of some near it, which cost no factorisation."""
    results: Floats
    loads: list[Snapshot]


class Training:
    """Starts with a rough `model`, which is good enough to find out where the design points are.

    `errors` holds, for each point, the mean error of a reserve on the latest fresh samples, in standard deviations of
    that reserve, in the worst mode of failure.
    """

    def __init__(self, full: FullModel, stress_scale: float, context: Context) -> None:
        self._full, self._context, self._least_deviation = full, context, max(1e-4 * stress_scale, 1e-30)
        self._joint, model = full.map_points.random_vector.joint, full.map_points.model
        self._tolerance = full.map_points.table.tolerance
        self._pick = TrainingSamples(full, context.seed)
        self._stiffness = StiffnessTerms(model, self._pick.spread(2 * _MOST_PATTERNS, WIDEST))
        if self._stiffness.most_patterns > _MOST_PATTERNS:
            raise NotReducible("the stiffness varies from point to point in too many ways")
        self._snapshots: dict[Loads, list[Snapshot]] = {loads: [] for loads in self._loads()}
        self._unsettled = list(self._snapshots)
        self._matrices = list(self._stiffness.matrices())
        weights = self._stiffness.weights(self._joint.means[None])[0]
        self._basis = EnergyModes(sum(map(mul, weights, self._matrices)), _MOST_MODES)
        self._usual = self._pick.spread(512)
        self.solves, self.checked, self._rounds = 0, 0, 0
        self.errors = np.full(full.map_points.count, np.inf)
        self._whole: ReducedModel
        curved = np.unique(np.concatenate([full.stiffness_variables, *(loads.curved for loads in self._snapshots)]))
        self._learn(self._solve(np.vstack([self._joint.means, self._pick.extremes(curved)])))
        self.model = self._whole.cut(_ROUGH_MODES)

    def enrich(self, density: SamplingDensity) -> None:
        """Until the model is accurate where these samples lie. Its basis is then cut to what that needs."""
        self.model = self._whole
        while self._falls_short(fresh := self._solve(self._pick.like(density, WIDEST))):
            self._learn(fresh)
        wanted = np.maximum(_SPARE_ACCURACY * self._tolerance, 1.2 * self.errors)
        too_few, enough = 0, self.model.size
        while enough - too_few > 1 + enough // 20:
            smaller = self._whole.cut((too_few + enough) // 2)
            if (self._errors(smaller, fresh) <= wanted).all():
                self.model, enough = smaller, smaller.size
            else:
                too_few = smaller.size

    def confirm(self, density: SamplingDensity) -> bool:
        """Measure `errors` on samples that had no part in the model, and enrich further while they are too large.

        Returns False if it had to improve on a model that was not usable, whose results must then be redone.
        """
        was_usable = True
        while self._falls_short(fresh := self._solve(self._pick.like(density))):
            was_usable, size = was_usable and self.is_usable, self.model.size
            self._learn(fresh)
            self.model = self._whole.cut(size + size // 4 + 2)
        return was_usable

    @property
    def is_usable(self) -> bool:
        """A few points may miss the tolerance, as where a water level passes. Full solves would be far noisier."""
        return bool(np.quantile(self.errors, 0.95) <= self._tolerance and self.errors.max() <= _WORST * self._tolerance)

    def _loads(self) -> list[Loads]:
        sources, section = load_sources(self._full.map_points), self._full.map_points.model.section
        if any(len(source.wet) > _MOST_CURVED or len(source.dry) > _MOST_LINEAR for source in sources):
            raise NotReducible("the weights, the loads or the water depend on too many variables")
        water = section.water.solve(section.random_vector.at(self._joint.means)) if section.water else None
        loads = [Loads(source, self._pick.corners(source.dry), water) for source in sources]
        if any(len(each.curved) > _MOST_CURVED for each in loads):
            raise NotReducible("the loads depend on too many variables in a way that is not linear")
        return loads

    def _falls_short(self, fresh: list[_Solved]) -> bool:
        """Measure `errors`, and tell whether another round is needed and still allowed."""
        self.errors, self.checked = self._errors(self.model, fresh), len(fresh)
        return bool(self.errors.max() > self._tolerance and self._rounds < _MOST_ROUNDS)

    def _solve(self, samples: Floats) -> list[_Solved]:
        solve = partial(_solve_fully, self._full, self._unsettled)
        directions = self._pick.directions(samples, _DERIVATIVES)
        solved = []
        with progress.task("Checking the reduced model against full solves", len(samples)) as advance:
            for each in self._context.workers.map(solve, zip(samples, directions, strict=True)):
                solved += [each] if each else []
                advance(1)
        self.solves += len(samples)
        if 2 * len(solved) < len(samples):
            raise NotReducible("too many of the full solves that it is built from did not converge")
        return solved

    def _learn(self, solved: list[_Solved]) -> None:
        self._rounds += 1
        self._basis.add(np.hstack([each.displacements for each in solved]))
        for number, loads in enumerate(self._unsettled):
            known, fresh = self._snapshots[loads], [each.loads[number] for each in solved]
            if not len(loads.curved) or (known and is_predicted(loads, known, fresh, self._tolerance / 20)):
                self._unsettled = [each for each in self._unsettled if each is not loads]
            known += fresh if len(loads.curved) else fresh[:1]
        map_points = self._full.map_points
        self.model = self._whole = project(
            map_points, self._stiffness, self._matrices, self._snapshots, self._basis.modes
        )
        self._moments = []
        solutions = self.model.solve(self._usual)
        for patch in self._full.map_points.patches:
            reserves = self._reserves(patch, self._usual, solutions)
            mean, std = reserves.mean(axis=1, keepdims=True), reserves.std(axis=1, keepdims=True)
            # The last digits do not matter for a β above 30, nor where there is no stress at all.
            self._moments.append((mean, np.maximum(std, np.maximum(np.abs(mean) / 30, self._least_deviation))))

    def _errors(self, model: ReducedModel, fresh: list[_Solved]) -> Floats:
        samples, results = np.array([each.sample for each in fresh]), np.array([each.results for each in fresh])
        both = FullSolutions(np.ones(len(fresh), dtype=bool), results), model.solve(samples)
        errors = np.empty(self._full.map_points.count)
        for patch, (mean, std) in zip(self._full.map_points.patches, self._moments, strict=True):
            exact, reduced = (self._reserves(patch, samples, solutions) for solutions in both)
            # Far out in a heavy tail, a reserve also moves much faster than its deviation suggests.
            relative = (reduced - exact) / np.maximum(std, np.abs(exact - mean) / 2)
            errors[patch.rows] = np.abs(relative).mean(axis=1).max(axis=0)
        return errors

    def _reserves(self, patch: Patch, samples: Floats, solutions: Solutions) -> Floats:
        """(modes, samples, points)"""
        return np.array(list(self._full.map_points.reserves(patch, samples, solutions.circles(patch)).values()))


def _solve_fully(full: FullModel, loads: list[Loads], item: tuple[Floats, Floats]) -> _Solved | None:
    sample, directions = item
    if (state := full.state(sample)) is None:
        return None
    moved = state.displacements
    snapshots = moved.value[:, None] + np.column_stack([np.zeros(len(moved.value)), moved.change(directions)])
    return _Solved(sample, snapshots, full.results(state), [each.snapshot(sample, state.water) for each in loads])
