import numpy as np
import pytest
from scipy import optimize, special

from sfem.reliability.approximations.batched_form import FARTHEST, solve_many


def solve(*functions, size=2):
    def margins(states, points):
        def values(shift):
            return np.array([functions[state](*point[:2]) for state, point in zip(states, points + shift, strict=True)])

        return values(0), np.column_stack([(values(step) - values(-step)) / 2e-6 for step in 1e-6 * np.eye(size)])

    def survey(points):
        return points, np.array([[function(*point[:2]) <= 0 for function in functions] for point in points])

    return solve_many(margins, len(functions), 2.5 * np.random.default_rng(0).standard_normal((400, size)), survey)


def test_planes_on_both_sides_of_the_origin():
    forms = solve(*(lambda a, b, beta=beta: 7 * (beta - 0.6 * a + 0.8 * b) for beta in (3.8, -2.0, 0.1)))
    assert forms.beta == pytest.approx([3.8, -2.0, 0.1], abs=1e-6)
    assert forms.points[0, 0] == pytest.approx([3.8 * 0.6, -3.8 * 0.8], abs=1e-5)


@pytest.mark.parametrize("curvature", [-0.1, 0.3, 2.0])
def test_curved_surfaces_on_which_plain_steps_oscillate(curvature):
    nearest = optimize.minimize_scalar(lambda b: np.hypot(b, 3 + curvature * (b - 0.4) ** 2), (-1, 1)).fun
    assert solve(lambda a, b: 3 - a + curvature * (b - 0.4) ** 2).beta == pytest.approx([nearest], abs=5e-3)


@pytest.mark.parametrize("size", [2, 30])
def test_a_flat_start_and_a_hidden_nearer_region(size):
    forms = solve(lambda a, b: min(1.0, 3.5 - a), lambda a, b: min(0.1 * (6 - a), 3 + b), size=size)
    assert forms.beta == pytest.approx([3.5, 3.0], abs=1e-3)


def test_a_region_too_narrow_for_the_scouts_is_found_through_a_neighbour():
    def narrow(a, b):
        return min(1.0, 4.4 - a + 1e3 * b**2)

    assert solve(narrow).beta == [FARTHEST]
    assert solve(narrow, lambda a, b: 4 - a).beta == pytest.approx([4.4, 4.0], abs=1e-2)


def test_two_regions_count_together():
    assert special.ndtr(-solve(lambda a, b: 3 - abs(a + 0.01)).beta) == pytest.approx(2 * special.ndtr(-3), rel=5e-3)


def test_a_design_point_on_a_kink():
    assert solve(lambda a, b: max(2 - a, 3 - b)).beta == pytest.approx([np.hypot(2, 3)], abs=0.05)


def test_what_cannot_fail_or_cannot_survive_is_out_of_reach():
    forms = solve(lambda a, b: np.exp(0.3 * a), lambda a, b: 1.0, lambda a, b: 0.0, lambda a, b: 12 - a)
    assert forms.beta.tolist() == [FARTHEST, FARTHEST, -FARTHEST, FARTHEST]


def test_failure_that_no_search_can_find_is_never_called_safe():
    assert np.isnan(solve(lambda a, b: 1.0 if a < 3 else -1.0).beta).all()


def test_a_failed_scout_nearer_than_the_design_point_disproves_it():
    forms = solve(lambda a, b: min(0.1 * (7.5 - a), 3.5 - a + b**2))
    assert forms.beta == pytest.approx([3.5], abs=1e-3)


def test_a_jump_before_the_design_point_is_not_passed_over():
    forms = solve(lambda a, b: 7 - a - 20 * (b > 3.2))
    assert forms.beta == pytest.approx([3.2], abs=0.15)
    assert forms.points[0, 0, 1] == pytest.approx(3.2, abs=0.15)


def test_a_search_that_stalls_on_a_kink_is_out_of_reach_only_if_the_margin_stays_clear():
    def valley(rest):
        return lambda a, b: rest + np.exp(0.15 * b) * (6 + 3 * abs(a - 1))

    forms = solve(valley(0.0), valley(-2.2))
    assert forms.beta[0] == FARTHEST
    assert not forms.beta[1] > np.hypot(1, np.log(2.2 / 6) / 0.15) + 0.05
