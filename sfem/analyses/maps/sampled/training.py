"""Enrich the reduced model until it agrees with full solves of samples that it has not seen."""

from __future__ import annotations

import numpy as np

from sfem import progress
from sfem.analyses.context import Context
from sfem.analyses.maps.sampled.full_model import FullModel, FullSolutions
from sfem.analyses.maps.sampled.importance_samples import SamplingDensity
from sfem.analyses.maps.sampled.load_interpolation import LoadSpline
from sfem.analyses.maps.sampled.load_snapshots import Loads, Snapshot
from sfem.analyses.maps.sampled.load_sources import load_sources
from sfem.analyses.maps.sampled.mean_stiffness import MeanStiffness
from sfem.analyses.maps.sampled.model_error import Yardstick, reserves, result_scales
from sfem.analyses.maps.sampled.projection import project
from sfem.analyses.maps.sampled.reduced_model import ReducedModel
from sfem.analyses.maps.sampled.stiffness_terms import StiffnessTerms
from sfem.analyses.maps.sampled.training_samples import ROUND, WIDEST, TrainingSamples
from sfem.analyses.maps.sampled.training_solves import Solved, TrainingSolve
from sfem.arrays import Floats
from sfem.mechanics.reduced import EnergyModes

_MOST_MODES = 300
_MOST_SOLVES = 256
_ROUGH_MODES = 32
_FEWEST_MODES = 24
"""Fewer may do for reserves whose strength scatters widely, but spoil the scatter of the stresses and save no time."""
_DERIVATIVES = 4
_MOST_PATTERNS = 24
_MOST_CURVED = 12
_MOST_LINEAR = 60
_FOR_BASIS, _FOR_LOAD_MODES, _FOR_SETTLED = 0.5, 0.25, 0.1
"""The shares of the tolerance that go to cutting the basis, to cutting the load modes, and to a finished spline."""
_WORST = 15
"""No point may miss the tolerance by more than this factor."""


class NotReducible(Exception):
    """No reduced model is accurate. The message ends the sentence "... because"."""


class Training:
    """Starts with a rough `model`, which is good enough to find out where the design points are.

    `errors` holds, for each point, the mean error of a reserve on the samples that the model has not learnt from, in
    standard deviations of that reserve, in the worst mode of failure.
    """

    def __init__(self, full: FullModel, stress_scale: float, context: Context) -> None:
        self._full, self._context, self._stress_scale = full, context, stress_scale
        self._map_points, self._joint = full.map_points, full.map_points.random_vector.joint
        self._tolerance = full.map_points.table.tolerance
        self._pick = TrainingSamples(full, context.seed)
        self._stiffness = StiffnessTerms(full.map_points.model, self._pick.spread(2 * _MOST_PATTERNS, WIDEST))
        if self._stiffness.most_patterns > _MOST_PATTERNS:
            raise NotReducible("the stiffness varies from point to point in too many ways")
        self._unsettled = dict(enumerate(self._loads()))
        self._snapshots: list[list[Snapshot]] = [[] for _ in self._unsettled]
        self._splines: dict[int, LoadSpline] = {}
        self._body = MeanStiffness(full.map_points, self._stiffness)
        self._basis = EnergyModes(self._body.matrix, _MOST_MODES)
        self._usual = self._pick.spread(512)
        self._deviations = np.full(full.map_points.count, stress_scale / 1000 or 1.0)
        self._unseen: list[Solved] = []
        self.solves, self._tried, self._rounds = 0, 0, 0
        self.errors = np.full(full.map_points.count, np.inf)
        curved = np.unique(
            np.concatenate([full.stiffness_variables, *(each.curved for each in self._unsettled.values())])
        )
        # The first is solved here, so that workers inherit its orderings and factorisations.
        first = self._solve(self._joint.means[None], is_check=False)
        if len(curved):
            first += self._solve(self._pick.extremes(curved), is_check=False)
        if thresholds := [each for loads in self._unsettled.values() for each in loads.thresholds]:
            first += self._solve(self._pick.possible_corners(thresholds), is_check=False)
        self.model = self._learn(first, SamplingDensity(np.zeros((0, self._joint.size))), is_rough=True)

    @property
    def checked(self) -> int:
        """How many solves `errors` rests on."""
        return len(self._unseen)

    @property
    def least_tolerance(self) -> float:
        """A few points may miss it, as where a water level passes. Full solves would be far noisier."""
        return float(np.maximum(np.quantile(self.errors, 0.95), self.errors.max() / _WORST))

    @property
    def is_usable(self) -> bool:
        return self.least_tolerance <= self._tolerance

    def enrich(self, density: SamplingDensity) -> None:
        """Until the model passes the first half of its check, which reaches further out than these samples do."""
        more = self._gaps(density, ROUND, np.zeros((0, self._joint.size)))
        if len(more):
            self.model = self._learn(self._solve(more, is_check=False), density)
        while not self._tried:
            self._check(density)

    def confirm(self, density: SamplingDensity) -> None:
        """Finish the check where these samples lie, and enrich further while the errors are too large."""
        while self._tried < ROUND:
            self._check(density)

    def _loads(self) -> list[Loads]:
        sources, section = load_sources(self._map_points), self._map_points.model.section
        if any(len(source.wet) > _MOST_CURVED or len(source.dry) > _MOST_LINEAR for source in sources):
            raise NotReducible("the weights, the loads or the water depend on too many variables")
        water = section.water.solve(section.random_vector.at(self._joint.means)) if section.water else None
        loads = [Loads(source, self._pick.corners(source.dry), water) for source in sources]
        if any(len(each.curved) > _MOST_CURVED for each in loads):
            raise NotReducible("the loads depend on too many variables in a way that is not linear")
        return loads

    def _check(self, density: SamplingDensity) -> None:
        """Half a check. If the model falls short it learns, and the check starts anew."""
        self._unseen += self._solve(self._pick.like(density, ROUND // 2, 1.0 if self._tried else WIDEST), is_check=True)
        self._tried += ROUND // 2
        samples, results = (np.array([getattr(each, name) for each in self._unseen]) for name in ("sample", "results"))
        exact = reserves(self._map_points, samples, FullSolutions(np.ones(len(samples), dtype=bool), results))
        self.errors, misses = self._yardstick.errors(self.model, samples, exact)
        if self.errors.max() <= self._tolerance or self.solves >= _MOST_SOLVES:
            return
        learnt, self._unseen, self._tried = self._unseen, [], 0
        if self._unsettled:  # a check takes no snapshots of the loads, which cost as much again
            worst = samples[np.argsort(-misses)[: ROUND // 4]]
            learnt += self._solve(np.vstack([worst, self._gaps(density, ROUND // 4, worst)]), is_check=False)
        self.model = self._learn(learnt, density)

    def _gaps(self, density: SamplingDensity, count: int, besides: Floats) -> Floats:
        """Samples to learn from. Random ones would leave gaps between the knots of the water."""
        wet = [number for number, loads in self._unsettled.items() if loads.is_wet]
        if not wet:
            is_exact = not (self._unsettled or len(self._full.stiffness_variables))
            return besides[:0] if is_exact else self._pick.like(density, count // 2, WIDEST)

        def positions(samples: Floats) -> Floats:
            return np.hstack([self._splines[number].positions(samples) for number in wet])

        known = np.vstack([besides, *(each.sample for each in self._snapshots[wet[0]])])
        return self._pick.gaps(density, count, known, positions)

    def _solve(self, samples: Floats, is_check: bool) -> list[Solved]:
        solve, solved = TrainingSolve(self._full, self._body, {} if is_check else self._unsettled, is_check), []
        items = zip(samples, self._pick.directions(samples, _DERIVATIVES), strict=True)
        step = f"{'Checking' if is_check else 'Building'} the reduced model of the maps, round {self._rounds + 1}"
        with progress.task(step, len(samples)) as advance:
            for each in self._context.workers.map(solve, items):
                solved += [each] if each else []
                advance(1)
        self.solves += len(samples)
        if 2 * len(solved) < len(samples):
            raise NotReducible("too many of the full solves that it is built from did not converge")
        return solved

    def _learn(self, solved: list[Solved], density: SamplingDensity, is_rough: bool = False) -> ReducedModel:
        self._rounds += 1
        if displacements := [each.displacements for each in solved if each.displacements is not None]:
            self._basis.add(np.hstack(displacements))
        fresh = [each.loads for each in solved if each.loads]
        for number, loads in self._unsettled.items():
            self._snapshots[number] += [each[number] for each in fresh[: None if len(loads.curved) else 1]]
        scales = result_scales(self._map_points, self._snapshots, self._deviations)
        for number, loads in list(self._unsettled.items()):
            self._splines[number], error = LoadSpline.best(loads, self._snapshots[number], len(fresh), scales)
            if not len(loads.curved) or error <= _FOR_SETTLED * self._tolerance:
                del self._unsettled[number]
        snapshots = {spline: self._snapshots[number] for number, spline in self._splines.items()}
        samples = np.vstack(
            [self._pick.like(density, 128 if is_rough else 448, WIDEST), *(each.sample for each in solved)]
        )
        allowed = _FOR_LOAD_MODES * self._tolerance * scales
        self._whole = project(self._map_points, self._stiffness, snapshots, self._basis.modes, samples, allowed)
        rough = self._whole.cut(_ROUGH_MODES)
        self._yardstick = Yardstick(rough, self._usual, self._stress_scale)
        self._deviations = self._yardstick.deviations
        return rough if is_rough else self._trimmed(density)

    def _trimmed(self, density: SamplingDensity) -> ReducedModel:
        """On as small a basis as agrees with the whole one, which takes no full solves to find."""
        model, too_few, samples = self._whole, _FEWEST_MODES - 1, self._pick.like(density, 2 * ROUND, WIDEST)
        exact = reserves(self._map_points, samples, model.solve(samples))
        while model.size - too_few > 1 + model.size // 20:
            smaller = model.cut((too_few + model.size) // 2)
            if self._yardstick.errors(smaller, samples, exact)[0].max() <= _FOR_BASIS * self._tolerance:
                model = smaller
            else:
                too_few = smaller.size
        return model
