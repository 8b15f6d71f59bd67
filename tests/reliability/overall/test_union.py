"""Mechanisms in series: the whole, the shares, α and the fragility curves."""

import math

import numpy as np
import pytest
from scipy import special

from sfem.errors import InputError
from sfem.probability.distributions import Normal
from tests.reliability.overall.problems import DENSITY, GRID, beta, index, joined, redrawn, standard, survived

LOAD = {"h": redrawn(Normal(0, 1))}


def planes(*levels):
    return {f"g{number}": f"{level} - 0.6*x{number} - 0.8*h" for number, level in enumerate(levels)}


def chances(levels, loads):
    return special.ndtr((0.8 * np.asarray(loads) - np.array(levels)[:, None]) / 0.6)


@pytest.mark.parametrize("levels", [(3, 3.1, 3.3), (0.3, 0.2, 0.1), (-2, -2.2, -1.5)])
def test_the_whole_meets_quadrature_and_lies_between_the_largest_and_the_sum(levels):
    found = joined(standard(3) | LOAD, planes(*levels))
    assert beta(found, "overall") == pytest.approx(index(1 - np.prod(1 - chances(levels, GRID), 0), DENSITY), abs=0.025)
    own = [found.prior[name].estimate.pf for name in planes(*levels)]
    assert max(own) <= found.prior["overall"].estimate.pf <= sum(own)


def test_shares_split_common_failures_equally_and_alpha_points_to_the_failures():
    whole = joined(standard(3) | LOAD, planes(2, 2.3)).prior["overall"]
    first, second = chances((2, 2.3), GRID)
    share = (first - first * second / 2) @ DENSITY / ((first + second - first * second) @ DENSITY)
    assert whole.shares == pytest.approx({"g0": share, "g1": 1 - share}, abs=0.015)
    assert whole.alpha["h"] < whole.alpha["x0"] < whole.alpha["x1"] < whole.alpha["x2"] == 0
    assert math.hypot(*whole.alpha.values()) == pytest.approx(1)


def test_a_mechanism_inside_another_adds_nothing():
    found = joined(standard(1) | LOAD, {"a": "3 - x0 - h", "b": "3.2 - x0 - h"})
    assert found.prior["overall"].estimate.pf == found.prior["a"].estimate.pf


def test_fragility_curves_before_and_after_a_survived_load():
    formulas, levels = planes(3, 3.3), np.linspace(0, 6, 9)
    found = joined(standard(2) | LOAD, formulas, [survived(formulas["g0"], h=3.0)])
    before, after, exact = found.fragility("h", levels, False), found.fragility("h", levels), chances((3, 3.3), levels)
    assert before.pf["g0"] == pytest.approx(exact[0], rel=0.25)
    assert before.pf["overall"] == pytest.approx(1 - np.prod(1 - exact, 0), rel=0.25)
    proven = special.ndtr(-1)
    assert after.pf["g0"] == pytest.approx(np.maximum(exact[0] - proven, 0) / (1 - proven), rel=0.1, abs=1e-12)
    with pytest.raises(InputError, match="x0 is kept"):
        found.fragility("x0", levels)
