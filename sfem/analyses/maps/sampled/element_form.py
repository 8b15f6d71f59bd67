"""FORM for every point and mode of failure, on the reduced model."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from sfem import progress
from sfem.analyses.context import Context
from sfem.analyses.maps.sampled.full_model import FullModel
from sfem.analyses.maps.sampled.importance_samples import SamplingDensity
from sfem.analyses.maps.sampled.map_points import MapPoints
from sfem.analyses.maps.sampled.pointwise_formulas import PointwiseFormulas
from sfem.analyses.maps.sampled.reduced_model import ReducedModel
from sfem.arrays import Flags, Floats, Integers
from sfem.reliability.approximations.batched_form import ManyForms, sketch_many, solve_many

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

    @classmethod
    def unknown(cls, map_points: MapPoints, density: SamplingDensity) -> Design:
        beta, weight = ({mode: np.full(map_points.count, np.nan) for mode in map_points.modes} for _ in range(2))
        return cls(beta, weight, density)


@dataclass(frozen=True)
class Found:
    beta: Floats
    """For each limit state that was searched."""
    points: Floats
    """The design points that are worth aiming samples at."""
    owners: Integers
    """Their indices in `beta`."""


def sketch_design(model: ReducedModel, full: FullModel, rounding: float, seed: int) -> SamplingDensity:
    """From the design points of a few points in each zone."""
    one_a_zone = {patch.zone: patch for patch in model.map_points.patches}.values()
    found = [_search(model, full, rounding, seed, patch.number, _SKETCH_POINTS) for patch in one_a_zone]
    return SamplingDensity.around(np.concatenate([each.points for each in found]), seed)


def find_design(model: ReducedModel, full: FullModel, rounding: float, context: Context) -> Design:
    """A reserve up to `rounding` counts as zero, and so as failure."""
    map_points, patches, by_number = model.map_points, model.map_points.patches, {}
    largest_first = sorted(range(len(patches)), key=lambda number: -len(patches[number].rows))  # to end together
    search = partial(_search, model, full, rounding, context.seed)
    with progress.task("FORM for each element", len(patches)) as advance:
        for number, each in zip(largest_first, context.workers.map(search, largest_first), strict=True):
            by_number[number] = each
            advance(1)
    found = [by_number[patch.number] for patch in patches]
    density = SamplingDensity.around(np.concatenate([each.points for each in found]), context.seed)
    design = Design.unknown(map_points, density)
    for patch, each in zip(patches, found, strict=True):
        for by_mode, values in ((design.beta, each.beta), (design.sampling_weight, sampling_weights(each, density))):
            for mode, own in zip(patch.envelopes, values.reshape(len(patch.envelopes), -1), strict=True):
                by_mode[mode][patch.rows] = own
    return design


def sampling_weights(found: Found, density: SamplingDensity) -> Floats:
    weights = np.full(len(found.beta), 2.0 if len(density.centres) else 1.0)
    owners, nearest = np.unique(found.owners, return_index=True)
    weights[owners] = density.weights(found.points[nearest])
    return weights


def scouts(count: int, size: int, seed: int) -> Floats:
    spreads = np.linspace(*_SCOUT_SPREADS, count)[:, None]
    return spreads * np.random.default_rng((seed, 2)).standard_normal((count, size))


def vetted(forms: ManyForms, full: FullModel) -> Found:
    """A design point with impossible values is no answer."""
    owners, searches = np.nonzero(~np.isnan(forms.points[:, :, 0]))
    points, beta = forms.points[owners, searches], forms.beta.copy()
    possible = full.possible(full.map_points.random_vector.joint.from_standard(points))
    beta[owners[~possible & (searches == 0)]] = np.nan
    # Plain samples resolve a β near zero, and one far beyond the target, or far below zero, decides nothing.
    distance, furthest = np.linalg.norm(points, axis=1), max(full.map_points.model.section.study.target + 1, 4.5)
    aimed = possible & (distance > 2) & (distance < np.where(beta[owners] < 0, 3.5, furthest))
    return Found(beta, points[aimed], owners[aimed])


def _search(
    model: ReducedModel, full: FullModel, rounding: float, seed: int, number: int, most: int | None = None
) -> Found:
    map_points, patch, joint = model.map_points, model.map_points.patches[number], model.map_points.random_vector.joint
    strengths = PointwiseFormulas(map_points.random_vector, patch.points, map_points.column)
    chosen = np.arange(len(patch.rows))[:: -(-len(patch.rows) // most) if most else 1]

    def margins(states: Integers, points: Floats) -> tuple[Floats, Floats]:
        modes, indices = np.divmod(states, len(chosen))
        samples = joint.from_standard(points)
        value, gradient = model.margins(patch, strengths, modes, chosen[indices], samples)
        return value - rounding, joint.pull(points, gradient, samples)

    def survey(points: Floats) -> tuple[Floats, Flags]:
        samples = joint.from_standard(points)
        usable = full.possible(samples)
        reserves = map_points.reserves(patch, samples[usable], model.solve(samples[usable]).circles(patch))
        return points[usable], np.hstack([*reserves.values()]) <= rounding

    count = len(patch.envelopes) * len(chosen)
    if most:
        return vetted(sketch_many(margins, count, joint.size), full)
    return vetted(solve_many(margins, count, scouts(_SCOUTS, joint.size, seed), survey), full)
