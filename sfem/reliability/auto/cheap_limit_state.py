"""The default method for a cheap limit state: survey all the failure regions, then sample them."""

from dataclasses import replace

import numpy as np

from sfem.arrays import Floats
from sfem.reliability.approximations.design_point import DesignPoint
from sfem.reliability.approximations.multiple_design_points import Regions
from sfem.reliability.auto.region_survey import Survey, complete, pin_down, search_widely, survey
from sfem.reliability.auto.thin_regions import thin_region_blobs
from sfem.reliability.estimate import Estimate
from sfem.reliability.limit_state import LimitState
from sfem.reliability.sampling.cross_entropy import confirm, first_guess
from sfem.reliability.sampling.mixture import Blob, Mixture
from sfem.reliability.sampling.mixture_fit import fit
from sfem.reliability.sampling.monte_carlo import monte_carlo, standard_points
from sfem.reliability.standard_space import Model, survival_margin

LEAST_BUDGET = 20_000
_FULL_BUDGET = 600_000
_BEYOND_SAMPLING = 25.0


def effort(model: Model) -> float:
    """The share of the usual numbers of points that the budget and the dimension allow."""
    return min(1.0, model.max_calls / _FULL_BUDGET, max(200 / model.size, 0.2))


def affordable(model: Model) -> int:
    """The number of plain samples that take a moment."""
    return int(min(5e6 / (model.size + 10), model.max_calls / 3))


def most_samples(model: Model, target_cov: float) -> float:
    return min(10 * affordable(model) * max(1.0, (0.02 / target_cov) ** 2), 2e9 / (model.size + 10))


def auto_for_cheap(model: Model, random: np.random.Generator, target_cov: float) -> tuple[Estimate, Regions]:
    regions = Regions(model, 1e-6, model.remaining / 20)
    regions.allow(model.remaining / 20)
    strays = search_widely(regions, random)
    points = standard_points(random, min(int(10_000 * effort(model)), affordable(model)), model.size)
    values = model.values(points)
    beyond = regions.beyond(values)
    common = beyond.mean() if regions.sense > 0 else 1 - beyond.mean()
    rare, survival = min(common, 1 - common) * affordable(model) < 1e4, bool(common > 0.5)
    # In many dimensions the origin itself may lie in the rare region. Design points then only bound that region.
    facing = rare and survival == (regions.sense < 0)
    if not facing:
        _allow_searches(regions)
        pin_down(regions, points[beyond][:500], most=6)
    if rare and survival:  # samples of survival do not tell an undefined point from a failure
        estimate = _rare(_Survival(model), regions, strays, facing, random, target_cov)
        return replace(estimate, undefined=float(np.isnan(values).mean())), regions
    if rare:
        return _rare(model, regions, strays, facing, random, target_cov), regions
    sampled = monte_carlo(model, random, target_cov, most_samples(model, target_cov), affordable(model))
    return Estimate.of_samples(sampled, target_cov), regions


def _rare(
    view: Model, regions: Regions, strays: list[DesignPoint], facing: bool, random: np.random.Generator, target: float
) -> Estimate:
    """`view` fails rarely. If `facing`, its failure regions lie behind the design points."""
    found = survey(view, random, effort(view), [point.standard for point in (*regions.points, *strays)])
    if facing and found.states:
        _find_design_points(regions, found, random)
    nearest = regions.nearest
    if facing and nearest.converged and abs(nearest.beta) > _BEYOND_SAMPLING and found.descent.pf == 0:
        return Estimate(nearest.beta, nearest.pf, "form", confirmed=True)
    anchors = regions.anchors if facing else []
    thin = thin_region_blobs(view, [*anchors, *strays])
    if not found.states and not thin:
        return _nothing_found(view, random, target)
    guess = first_guess(found.states, [Blob.round(point.standard) for point in anchors], thin, random)
    return _sampled(view, guess, found, random, target)


def _find_design_points(regions: Regions, found: Survey, random: np.random.Generator) -> None:
    model, points = regions.model, found.states[-1]
    regions.negligible = 1e-4 * found.descent.pf if regions.sense > 0 else 0.0
    _allow_searches(regions)
    pin_down(regions, points, most=20 + 2 * min(model.size, 110))
    _allow_searches(regions)
    complete(regions, random, int(2000 * effort(model)))
    if not regions.nearest.converged:  # the mean of a region's points shows its direction, free of their noise
        centres = 1.1 * _centres_of_clusters(points, random)
        for centre in centres[regions.beyond(model.values(centres))]:
            regions.try_towards(centre)


def _nothing_found(view: Model, random: np.random.Generator, target_cov: float) -> Estimate:
    """Only plain samples bound a probability without assumptions about g."""
    sampled = monte_carlo(view, random, target_cov, 3 * affordable(view))
    estimate = Estimate.of_samples(sampled.complement() if isinstance(view, _Survival) else sampled, target_cov)
    return replace(estimate, confirmed=estimate.converged)


def _sampled(view: Model, guess: Mixture, found: Survey, random: np.random.Generator, target_cov: float) -> Estimate:
    samples, limit = int(10_000 * effort(view)), most_samples(view, target_cov)
    sampled, proposal = confirm(view, guess, random, target_cov, samples, limit)
    overlooked = found.overlooked(proposal, sampled)
    if len(overlooked) and view.remaining > 40 * samples:
        around = Mixture.of([Blob.round(point, scale) for point in overlooked[:20] for scale in (1.0, 0.5, 0.15)])
        guess = Mixture.blend((1, guess), (1, around))
        sampled, proposal = confirm(view, guess, random, target_cov, 4 * samples, limit)
        overlooked = found.overlooked(proposal, sampled)
    if isinstance(view, _Survival):
        sampled, proposal = sampled.complement(), Mixture.standard(view.size)
    if len(overlooked):
        return Estimate.of_samples(sampled, target_cov, converged=False, confirmed=False).warning(
            "The search met failures that sampling does not reach, as in a very thin region. pf may be far too low."
        )
    return Estimate.of_samples(sampled, target_cov, proposal=proposal)


def _allow_searches(regions: Regions) -> None:
    model = regions.model
    regions.allow(min(model.remaining / 8, 1000 * model.gradient_cost * effort(model) + 5000))


def _centres_of_clusters(points: Floats, random: np.random.Generator) -> Floats:
    fits = (fit(points, np.ones(len(points)), random, count) for count in (1, 4))
    return np.array([blob.centre for each in fits for blob in each.blobs])


class _Survival(Model):
    """Makes safety the event to be sampled, on the same budget. Undefined points are still not safe."""

    def __init__(self, model: Model) -> None:
        super().__init__(LimitState(self._opposite, name=model.limit_state.name), model.joint)
        self._model, self.max_calls = model, model.max_calls

    @property
    def remaining(self) -> float:
        return self._model.remaining

    def _opposite(self, points: Floats) -> Floats:
        return survival_margin(self._model.physical_values(points))
