import math

import pytest
from pytest import approx

from sfem.analyses.steel_joint.stress_growth import largest_factor


@pytest.mark.parametrize("stress", [1, 60, 140, 170])
def test_the_factor_at_which_a_normal_margin_meets_its_target(stress):
    def beta(factor):
        return (400 - factor * stress) / math.hypot(30, 0.2 * factor * stress)

    assert beta(largest_factor(beta, beta(1), 4.4)) == approx(4.4, abs=0.003)


def test_a_margin_without_spread_is_bisected():
    assert largest_factor(lambda factor: math.inf if factor < 2.5 else -math.inf, math.inf, 3.8) == approx(2.5)


def test_targets_that_are_always_or_never_met():
    assert largest_factor(lambda factor: 3.0, 3.0, 3.8) is None
    assert largest_factor(lambda factor: 9.0, 9.0, 3.8) == math.inf
