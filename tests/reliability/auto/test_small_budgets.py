"""On a few hundred calls, the intervals must hold the truth, and a verdict must not outrun them."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binom

from sfem.analyses.verdict import verdict
from sfem.probability.joint_distribution import JointDistribution
from sfem.reliability.analysis import Settings, analyse
from sfem.reliability.index import beta_from_pf
from sfem.reliability.systems.series import series
from tests.benchmarks.reliability_intervals import trials
from tests.reliability.problems import Problem, standard, tail


@pytest.fixture(scope="module")
def runs():
    return [(problem.pf, estimate) for problem, _, _, estimate in trials(50_000, 420, (100, 200, 400))]


def on_a_budget(formula, budget, name="g"):
    problem = Problem(formula, standard(3), np.nan)
    return replace(problem.limit_state, name=name, max_calls=budget, branches=())


def test_intervals_hold_the_truth_on_curved_surfaces_and_are_still_of_use(runs):
    """The intervals as they are reported, without their doubt. Honest ones would fail this on 1 seed in 20 at most."""
    bounded = [(pf, *each.interval) for pf, each in runs if each.converged and each.interval]
    truth, low, high = np.transpose(bounded)
    assert len(truth) >= 0.8 * len(runs)
    assert np.sum((truth < low) | (truth > high)) <= binom.ppf(0.975, len(truth), 0.05)
    assert np.sum(truth > high) <= binom.ppf(0.975, len(truth), 0.025)
    assert np.median(low / high) > 1 / 1.7


def test_a_target_just_out_of_reach_is_not_met_and_one_well_within_reach_is(runs):
    def share_met(margin):
        return np.mean([verdict("g", each, beta_from_pf(pf) - margin).met is True for pf, each in runs])

    assert share_met(-0.1) <= 0.01
    assert share_met(0.5) >= 0.7


@pytest.mark.parametrize(("target", "met"), [(0.5, True), (3.8, None), (4.5, False)])
def test_form_that_nothing_confirms_meets_only_a_distant_target(target, met):
    """The true β is 3.5."""
    estimate = analyse(on_a_budget("4 - x1 - 0.1*(x2**2 + x3**2)", 15), JointDistribution(standard(3)))
    assert (estimate.method, estimate.beta) == ("form", pytest.approx(4))
    assert verdict("g", estimate, target).met is met


@pytest.mark.parametrize("budget", [15, 200])
def test_a_series_system_is_no_surer_than_its_components(budget):
    joint = JointDistribution(standard(3))
    states = [on_a_budget(f"3 - {name} - 0.05*x3**2", budget, name) for name in ("x1", "x2")]
    system = series(states, {each.name: analyse(each, joint) for each in states}, joint, Settings())
    assert system.method == "first_order"
    assert verdict("system", system, system.beta - 0.005).met is None
    if budget > 15:
        across, weights = np.polynomial.hermite_e.hermegauss(40)
        truth = weights @ (1 - (1 - tail(3 - 0.05 * across**2)) ** 2) / weights.sum()
        assert system.interval[0] < truth < system.interval[1] < 1.5 * truth
