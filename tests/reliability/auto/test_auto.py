"""The default method on problems with known answers."""

from dataclasses import replace

import numpy as np
import pytest

from sfem.probability.distributions import Normal, Uniform
from sfem.probability.joint_distribution import JointDistribution
from sfem.reliability.analysis import Settings, analyse
from sfem.reliability.limit_state import LimitState
from tests.reliability.problems import PROBLEMS, Problem, expectation, named, standard, tail

LEFT_TO_THE_BENCHMARK = {
    "either sign of 100",
    "three of 12",
    "outside a sphere, 100 variables",
    "any of 100",
    "sum of gammas",
}
DESIGN_POINTS = {"RP8": 3.2116, "RP25": 3.3689, "RP28": 5.3331, "RP57": 1.7324, "RP63": -4.5, "RP89": 2.7839}


def solve(problem, **settings):
    return analyse(problem.limit_state, problem.joint, Settings(**settings))


@pytest.mark.parametrize("name", [name for name in PROBLEMS if name not in LEFT_TO_THE_BENCHMARK])
def test_is_close_to_the_truth(name):
    estimate = solve(PROBLEMS[name])
    assert estimate.converged and estimate.confirmed
    assert estimate.cov <= 0.02
    assert estimate.pf / PROBLEMS[name].pf == pytest.approx(1, abs=4 * estimate.cov)
    if name in DESIGN_POINTS:
        assert estimate.form.converged
        assert estimate.form.beta == pytest.approx(DESIGN_POINTS[name], abs=1e-4)


@pytest.mark.parametrize("name", ["RP110", "thin slab behind a wall", "hidden slab", "slanted rod behind a wall"])
def test_needs_no_view_of_the_formula(name):
    problem = PROBLEMS[name]
    assert analyse(problem.black_box, problem.joint).pf / problem.pf == pytest.approx(1, abs=0.04)


def test_finds_twenty_curved_regions_of_unlike_scale_among_100_variables():
    random = np.random.default_rng(3)
    axes = np.linalg.qr(random.standard_normal((100, 100)))[0]
    betas, scales = random.uniform(4.3, 4.8, 20), 10 ** random.uniform(-2, 2, 20)

    def values(points):
        return ((betas - points @ axes[:, :20] + 2 * (points @ axes[:, 20:40]) ** 2) * scales).min(axis=1)

    truth = expectation(lambda across: tail(betas + 2 * across**2).sum())
    assert analyse(LimitState(values), JointDistribution(standard(100)), Settings(seed=3)).pf / truth == pytest.approx(
        1, abs=0.06
    )


def test_intervals_cover_the_truth_as_often_as_they_claim():
    scores = []
    for number, name in enumerate(["RP22", "RP31", "RP111", "sign only"]):
        problem = PROBLEMS[name]
        for seed in range(15):
            estimate = analyse(problem.black_box, problem.joint, Settings(seed=100 * number + seed, max_calls=30_000))
            low, high = estimate.interval
            scores.append(1.96 * (estimate.pf - problem.pf) / ((high - low) / 2))
    assert np.mean(np.abs(scores) < 1.96) >= 0.88
    assert np.std(scores) == pytest.approx(1, abs=0.25)  # not needlessly wide either


def test_the_seed_fixes_the_answer():
    first, again, other = (solve(PROBLEMS["RP75"], seed=seed, max_calls=30_000) for seed in (1, 1, 2))
    assert first.pf == again.pf != other.pf
    assert first.calls <= 30_000


def test_meets_a_tighter_target():
    estimate = solve(PROBLEMS["RP22"], target_cov=0.001)
    assert estimate.cov <= 0.001
    assert estimate.pf == pytest.approx(PROBLEMS["RP22"].pf, rel=0.004)


@pytest.mark.parametrize("name", ["RP28", "sign only"])
def test_does_not_warn_of_a_method_that_gave_no_answer(name):
    estimate = solve(PROBLEMS[name])
    assert estimate.confirmed and estimate.warnings == ()
    assert not estimate.form.converged or abs(estimate.form.pf / estimate.pf - 1) > 0.5


def test_no_failure_gives_a_bound_and_claims_no_proof():
    estimate = solve(Problem("x1 - x2", named(Uniform(2, 3), Uniform(0, 1)), 0))
    assert (estimate.pf, estimate.beta, estimate.converged) == (0, np.inf, True)
    assert 1e-6 < estimate.interval[1] < 3e-6
    assert "no proof" in estimate.warnings[0]


@pytest.mark.parametrize("beta", [-40, -6, -1.5, 20, 100])
def test_beta_holds_at_both_extremes(beta):
    estimate = solve(Problem(f"{beta} - x1", standard(1), tail(beta)))
    assert estimate.beta == pytest.approx(beta, abs=0.01)
    assert estimate.form.beta == pytest.approx(beta)


@pytest.mark.parametrize(("value", "pf"), [(1, 0), (0, 1), (-1, 1)])
def test_nothing_random_is_exact(value, pf):
    estimate = solve(Problem("x1", named(Normal(value, 0)), pf))
    assert (estimate.pf, estimate.method) == (pf, "exact")


def costly(name, budget, seed=0):
    """Counts the calls itself, and is given one point at a time."""
    problem, calls = PROBLEMS[name], []
    cheap = problem.limit_state

    def counted(function):
        return lambda argument: calls.append(len(np.atleast_2d(argument))) or function(argument)

    limit_state = replace(
        cheap, values=counted(cheap.values), gradient=counted(cheap.gradient), max_calls=budget, branches=()
    )
    estimate = analyse(limit_state, problem.joint, Settings(seed=seed))
    assert estimate.calls == len(calls) == sum(calls) <= budget
    return estimate


@pytest.mark.parametrize("budget", [5, 12, 40, 300])
@pytest.mark.parametrize("name", ["RP8", "RP25", "RP57", "RP77", "RP111", "sign only"])
def test_keeps_any_budget_and_says_so(name, budget):
    assert costly(name, budget).warnings


@pytest.mark.parametrize("name", ["axial beam", "RP38", "RP107", "skewed pair"])
def test_confirms_a_nearly_flat_surface_with_few_calls(name):
    estimate = costly(name, 200)
    assert estimate.confirmed
    assert estimate.pf / PROBLEMS[name].pf == pytest.approx(1, abs=0.06)


@pytest.mark.parametrize(("name", "regions"), [("RP28", 2), ("RP89", 2), ("RP111", 4), ("four branches", 4)])
def test_finds_other_regions_on_a_budget(name, regions):
    estimate = costly(name, 1500)
    assert len(estimate.design_points) == regions
    assert estimate.pf / PROBLEMS[name].pf == pytest.approx(1, abs=3 * estimate.cov)


def test_a_tiny_budget_leaves_form_unconfirmed():
    estimate = costly("RP8", 20)
    assert (estimate.method, estimate.converged, estimate.confirmed) == ("form", True, False)
    assert estimate.beta == pytest.approx(3.2116, abs=2e-3)
    assert "unconfirmed" in estimate.warnings[0]


def test_a_thin_region_is_not_taken_for_a_half_space():
    assert not costly("thin slab", 200).confirmed
