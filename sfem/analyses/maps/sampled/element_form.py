"""FORM for every point and mode of failure, on the reduced model."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from sfem import progress
from sfem.analyses.context import Context
from sfem.analyses.maps.sampled.full_model import FullModel
from sfem.analyses.maps.sampled.importance_samples import SamplingDensity
from sfem.analyses.maps.sampled.pointwise_formulas import PointwiseFormulas
from sfem.analyses.maps.sampled.reduced_model import ReducedModel
from sfem.arrays import Flags, Floats, Integers
from sfem.reliability.approximations.batched_form import solve_many

_SCOUTS = 1024
_SCOUT_SPREADS = (1.0, 2.5)
_SKETCH_POINTS = 48


@dataclass(frozen=True)
class Design:
    beta: dict[str, Floats]
    """By mode, for each point. NaN where there is no answer."""
    sampling_weight: dict[str, Floats]
    """That of a sample at the design point: the lower, the more samples lie there."""
    density: SamplingDensity


def no_design(full: FullModel) -> Design:
    unknown = {mode: np.full(full.map_points.count, np.nan) for mode in full.map_points.modes}
    return Design(unknown, unknown, SamplingDensity(np.zeros((0, full.map_points.random_vector.joint.size))))


def sketch_design(model: ReducedModel, full: FullModel, rounding: float, seed: int) -> SamplingDensity:
    """From the design points of a few points in each zone."""
    one_a_zone = {patch.zone: patch for patch in model.map_points.patches}.values()
    found = [_search(model, full, rounding, seed, patch.number, _SKETCH_POINTS) for patch in one_a_zone]
    return SamplingDensity.around(np.concatenate([each.points for each in found]), seed)


def find_design(model: ReducedModel, full: FullModel, rounding: float, context: Context) -> Design:
    """A reserve up to `rounding` counts as zero, and so as failure."""
    map_points, found = model.map_points, []
    search = partial(_search, model, full, rounding, context.seed)
    with progress.task("FORM for each element", len(map_points.patches)) as advance:
        for each in context.workers.map(search, range(len(map_points.patches))):
            found.append(each)
            advance(1)
    density = SamplingDensity.around(np.concatenate([each.points for each in found]), context.seed)
    beta, weight = ({mode: np.full(map_points.count, np.nan) for mode in map_points.modes} for _ in range(2))
    for patch, each in zip(map_points.patches, found, strict=True):
        weights = np.full(each.beta.shape, 2.0 if len(density.centres) else 1.0)
        owners, nearest = np.unique(each.owners, return_index=True)
        weights.flat[owners] = density.weights(each.points[nearest])
        for row, mode in enumerate(patch.envelopes):
            beta[mode][patch.rows], weight[mode][patch.rows] = each.beta[row], weights[row]
    return Design(beta, weight, density)


@dataclass(frozen=True)
class _Found:
    beta: Floats
    """(modes, points)"""
    points: Floats
    """The design points that are worth aiming samples at."""
    owners: Integers
    """Their indices in the flattened `beta`."""


def _search(
    model: ReducedModel, full: FullModel, rounding: float, seed: int, number: int, most: int | None = None
) -> _Found:
    map_points, patch, joint = model.map_points, model.map_points.patches[number], model.map_points.random_vector.joint
    strengths = PointwiseFormulas(map_points.random_vector, patch.points)
    chosen = np.arange(len(patch.rows))[:: -(-len(patch.rows) // most) if most else 1]

    def margins(states: Integers, points: Floats) -> tuple[Floats, Floats]:
        modes, indices = np.divmod(states, len(chosen))
        value, gradient = model.margins(patch, strengths, modes, chosen[indices], joint.from_standard(points))
        return value - rounding, joint.pull(points, gradient)

    def survey(points: Floats) -> tuple[Floats, Flags]:
        samples = joint.from_standard(points)
        usable = full.possible(samples)
        reserves = map_points.reserves(patch, samples[usable], model.solve(samples[usable]).circles(patch))
        return points[usable], np.hstack([each[:, chosen] for each in reserves.values()]) <= rounding

    scouts = np.random.default_rng((seed, 2)).standard_normal((_SCOUTS // 8 if most else _SCOUTS, joint.size))
    scouts *= np.linspace(*_SCOUT_SPREADS, len(scouts))[:, None]
    forms = solve_many(margins, len(patch.envelopes) * len(chosen), scouts, survey)

    owners, searches = np.nonzero(~np.isnan(forms.points[:, :, 0]))
    points = forms.points[owners, searches]
    possible = full.possible(joint.from_standard(points))
    forms.beta[owners[~possible & (searches == 0)]] = np.nan
    # Plain samples resolve a β near zero, and one far beyond the target, or far below zero, decides nothing.
    distance, furthest = np.linalg.norm(points, axis=1), max(map_points.model.section.study.target + 1, 4.5)
    aimed = possible & (distance > 2) & (distance < np.where(forms.beta[owners] > 0, furthest, 3.5))
    return _Found(forms.beta.reshape(len(patch.envelopes), -1), points[aimed], owners[aimed])
