"""Each method that can be asked for by name, as a function from a model to an estimate."""

import math
from dataclasses import replace

import numpy as np

from sfem.errors import ConvergenceError
from sfem.reliability import advice
from sfem.reliability.approximations.linearised_systems import series_probability
from sfem.reliability.approximations.multiple_design_points import Regions
from sfem.reliability.approximations.sorm import sorm, sorm_cost
from sfem.reliability.auto.cheap_limit_state import LEAST_BUDGET, auto_for_cheap, most_samples
from sfem.reliability.auto.costly_limit_state import auto_for_costly, find_regions, sample_about, weighty
from sfem.reliability.estimate import Estimate
from sfem.reliability.sampling.monte_carlo import monte_carlo
from sfem.reliability.sampling.subset import subset
from sfem.reliability.standard_space import Model

_AMPLE_BUDGET = 100_000
_MOST_CRUDE_VALUES = 4e8
"""Without a budget, crude sampling stops at this many values of variables, or at 1e8 samples."""


def by_auto(model: Model, random: np.random.Generator, target_cov: float) -> Estimate:
    cheap = model.max_calls >= LEAST_BUDGET
    estimate, regions = (auto_for_cheap if cheap else auto_for_costly)(model, random, target_cov)
    estimate = _with_regions(estimate, regions)
    if cheap and model.max_calls < _AMPLE_BUDGET and estimate.converged and model.size > 1:
        estimate = estimate.warning(advice.BRIEF_SEARCH)
    if cheap and not model.limit_state.max_calls and model.size <= 200:
        return _with_sorm(model, estimate)
    return estimate


def by_form(model: Model, random: np.random.Generator, target_cov: float) -> Estimate:
    estimate = _first_order(model, random, share=1.0)
    if estimate.converged and not model.limit_state.max_calls and sorm_cost(model) <= 2000:
        estimate = _with_sorm(model, estimate)
        if estimate.sorm is None or advice.differ(estimate.beta, estimate.sorm.beta):
            return estimate.warning(
                "The failure surface is far from flat at the design point, so FORM may be off by more than a "
                'factor 2. Use method = "auto".'
            )
    return estimate


def by_sorm(model: Model, random: np.random.Generator, target_cov: float) -> Estimate:
    estimate = _first_order(model, random, share=0.5)
    assert estimate.form is not None
    corrected = sorm(model, estimate.form)
    estimate = replace(estimate, beta=corrected.beta, pf=corrected.pf, method="sorm", sorm=corrected)
    if advice.differ(corrected.beta, estimate.form.beta):  # type: ignore[union-attr]
        return estimate.warning('SORM corrects FORM by more than a factor 2. Confirm it with method = "auto".')
    return estimate


def by_monte_carlo(model: Model, random: np.random.Generator, target_cov: float) -> Estimate:
    limit = model.remaining if math.isfinite(model.max_calls) else min(1e8, _MOST_CRUDE_VALUES / model.size)
    return Estimate.of_samples(monte_carlo(model, random, target_cov, limit), target_cov)


def by_importance(model: Model, random: np.random.Generator, target_cov: float) -> Estimate:
    regions, _ = find_regions(model, random, share=0.3)
    if not (points := weighty(regions)):
        raise ConvergenceError(
            f'Importance sampling needs a design point, but {regions.nearest.reason}. Use method = "auto".'
        )
    sampled, proposal = sample_about(model, points, random, target_cov, _sample_limit(model, target_cov))
    estimate = _with_regions(Estimate.of_samples(sampled, target_cov, proposal=proposal), regions)
    if regions.unfinished:
        return replace(estimate, converged=False, confirmed=False).warning(
            'There are more design points than were searched for, so pf may be far too low. Use method = "auto".'
        )
    return estimate


def by_subset(model: Model, random: np.random.Generator, target_cov: float) -> Estimate:
    regions, _ = find_regions(model, random, share=0.1) if model.remaining >= 1000 else (None, 0)
    sampled, failures = subset(model, random, target_cov, 4 * _sample_limit(model, target_cov))
    estimate = Estimate.of_samples(sampled, target_cov)
    if regions is None:
        return estimate
    for point in regions.points:
        if point.beta > 0 and point.pf > 0.2 * sampled.pf and not (point.margins(failures) < 0.5).any():
            estimate = replace(estimate, converged=False, confirmed=False).warning(
                f"Subset simulation followed g away from the failure region at β = {point.beta:.2f}, so pf may be "
                'far too low. Use method = "auto".'
            )
            break
    return _with_regions(estimate, regions)


def _sample_limit(model: Model, target_cov: float) -> float:
    return model.remaining if math.isfinite(model.max_calls) else most_samples(model, target_cov)


def _first_order(model: Model, random: np.random.Generator, share: float) -> Estimate:
    regions, _ = find_regions(model, random, share)
    nearest, points = regions.nearest, [point for point in weighty(regions) if point in regions.minima]
    estimate = _with_regions(Estimate(nearest.beta, nearest.pf, "form", nearest.converged), regions)
    if not nearest.converged:
        return estimate.warning(f'FORM did not converge: {nearest.reason}. Use method = "auto".')
    if nearest.beta <= 0 or len(points) < 2:
        return estimate
    together = series_probability([point.beta for point in points], [point.normal for point in points])
    if together > 1.1 * nearest.pf:
        return estimate.warning(
            f"There are {len(points)} design points, and β is that of the nearest. Together they give "
            f'pf = {together:.3g} to first order. Use method = "auto".'
        )
    return estimate


def _with_regions(estimate: Estimate, regions: Regions) -> Estimate:
    points = tuple(point for point in regions.minima if abs(point.beta) < abs(regions.points[0].beta) + 2)
    return replace(estimate, form=regions.nearest, design_points=points)


def _with_sorm(model: Model, estimate: Estimate) -> Estimate:
    try:
        return replace(estimate, sorm=sorm(model, estimate.form)) if estimate.form else estimate
    except ConvergenceError:
        return estimate
