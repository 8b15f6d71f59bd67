"""From a limit state and its variables to β and pf, by any method."""

import math
from dataclasses import replace

import numpy as np

from sfem.errors import ConvergenceError
from sfem.probability.joint_distribution import JointDistribution
from sfem.progress import task
from sfem.reliability import advice, methods
from sfem.reliability.approximations.fosm import Fosm, fosm
from sfem.reliability.auto.cheap_limit_state import LEAST_BUDGET
from sfem.reliability.estimate import USUAL_COV, Estimate, Settings
from sfem.reliability.limit_state import LimitState
from sfem.reliability.sampling.monte_carlo import generator
from sfem.reliability.standard_space import BudgetSpent, Model

_METHODS = {
    "auto": methods.by_auto,
    "form": methods.by_form,
    "sorm": methods.by_sorm,
    "monte_carlo": methods.by_monte_carlo,
    "importance": methods.by_importance,
    "subset": methods.by_subset,
}


def analyse(limit_state: LimitState, joint: JointDistribution, settings: Settings | None = None) -> Estimate:
    """An estimate that falls short says so in `converged` and `warnings`.

    Raises UndefinedLimitState if g is undefined where it matters, and ConvergenceError if the method that was asked
    for does not apply.
    """
    settings = settings or Settings()
    budget = settings.max_calls or limit_state.max_calls
    with task(f"Limit state {limit_state.name}", budget if limit_state.max_calls else None) as advance:
        model = Model(limit_state, joint, budget and int(budget), advance)
        try:
            estimate = _estimate(model, settings) if joint.size else _certain(model)
        except BudgetSpent:
            raise ConvergenceError(f"max_calls = {budget} is too few for method = {settings.method!r}.") from None
    estimate = replace(estimate, calls=model.calls, solves=(*model.linearised, *model.sampled))
    estimate = advice.with_shortfall(estimate, target_cov(settings, model), strict=settings.target_cov is not None)
    return estimate.warning(*advice.undefined_points(model, estimate))


def target_cov(settings: Settings, model: Model) -> float:
    return settings.target_cov or (USUAL_COV if model.max_calls >= 10 * LEAST_BUDGET else 0.05)


def _estimate(model: Model, settings: Settings) -> Estimate:
    if math.isnan(model.at_origin) and math.isnan(model.value(np.linspace(1e-3, 2e-3, model.size))):
        raise model.refusal("That is the likeliest point of all.")
    at_means = fosm(model) if settings.method == "fosm" or 4 * model.gradient_cost <= model.remaining else None
    if settings.method == "fosm":
        return _by_fosm(model, at_means)
    estimate = _METHODS[settings.method](model, generator(settings.seed), target_cov(settings, model))
    return replace(estimate, fosm=at_means)


def _by_fosm(model: Model, at_means: Fosm | None) -> Estimate:
    if at_means is None:
        if model.undefined is not None:
            raise model.refusal("FOSM needs g and its slope at the means.")
        raise ConvergenceError(
            f"FOSM needs finite moments, a finite gradient at the means, and {model.gradient_cost + 1} calls."
        )
    estimate = Estimate(at_means.beta, at_means.pf, "fosm", converged=at_means.std > 0, fosm=at_means)
    if at_means.std == 0:
        return estimate.warning('g has no slope at the means, so FOSM says nothing. Use method = "auto".')
    return estimate.warning(
        "FOSM is exact only for a linear g of normal variables, and can be off by orders of magnitude otherwise."
    )


def _certain(model: Model) -> Estimate:
    value = float(model.values(np.zeros((1, 0)))[0])
    if math.isnan(value):
        raise model.refusal("Nothing is random.")
    exact = Fosm(value, 0.0, {})
    return Estimate(exact.beta, exact.pf, "exact", confirmed=True, fosm=exact)
