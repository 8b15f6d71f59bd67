import math

import numpy as np
import pytest

from sfem.errors import InputError
from sfem.probability.distributions import Gumbel, Lognormal, Normal, Uniform, Weibull
from sfem.probability.joint_distribution import JointDistribution
from sfem.probability.nataf import gaussian_correlation

MIXED = JointDistribution(
    {"c": Lognormal(10, 4), "k": 2.0, "h": Gumbel(5, 1), "w": Normal(18, 1), "f": Weibull(3, 1), "z": Normal(1, 0)},
    {("c", "h"): -0.5, ("f", "h"): 0.4, ("z", "w"): 0.9},
)


@pytest.mark.parametrize("rho", [-0.45, 0.1, 0.6, 0.9])
def test_nataf_matches_closed_forms(rho):
    lognormals = math.log1p(rho * 0.8) / math.sqrt(math.log(2) * math.log(1.64))
    assert gaussian_correlation(Lognormal(1, 1), Lognormal(5, 4), rho) == pytest.approx(lognormals, abs=1e-10)
    assert gaussian_correlation(Uniform(0, 1), Uniform(2, 5), rho) == pytest.approx(2 * math.sin(math.pi * rho / 6))
    assert gaussian_correlation(Uniform(0, 1), Normal(0, 1), rho) == pytest.approx(rho * math.sqrt(math.pi / 3))


def test_samples_have_the_stated_covariance():
    samples = MIXED.from_standard(np.random.default_rng(0).standard_normal((200_000, 4)))
    assert MIXED.names == ("c", "h", "w", "f")
    assert MIXED.constants == {"k": 2, "z": 1}
    assert (np.cov(samples.T) - MIXED.covariance) / np.outer(MIXED.stds, MIXED.stds) == pytest.approx(0, abs=0.015)
    assert MIXED.covariance[0, 1] == pytest.approx(-2)
    assert MIXED.covariance_times(np.eye(4)) == pytest.approx(MIXED.covariance)


def test_transform_inverse_and_derivative():
    standard, gradient = np.array([1.0, -2.0, 0.5, 3.0]), np.array([1.0, 2.0, 3.0, 4.0])
    steps = 1e-5 * np.eye(4)
    differences = (MIXED.from_standard(standard + steps) - MIXED.from_standard(standard - steps)).T / 2e-5
    assert MIXED.to_standard(MIXED.from_standard(standard)) == pytest.approx(standard)
    assert MIXED.pull(standard, gradient) == pytest.approx(gradient @ differences)


def test_perfect_correlation():
    joint = JointDistribution({"a": Lognormal(1, 0.3), "b": Lognormal(2, 0.6)}, {("a", "b"): 1})
    values = joint.from_standard([0.3, -1.2])
    assert values[1] == pytest.approx(2 * values[0])


@pytest.mark.parametrize(
    ("correlations", "words"),
    [
        ({("a", "b"): -0.6}, "a and b.*between -0.5 and 1"),
        ({("a", "b"): 0.9, ("b", "c"): 0.8}, "a, b, c contradict"),
        ({("a", "d"): 0.1}, "d is not a variable"),
        ({("a", "a"): 0.1}, "two different"),
        ({("a", "b"): math.nan}, "between -1 and 1"),
        ({("a", "b"): 0.1, ("b", "a"): 0.2}, "twice"),
    ],
)
def test_impossible_correlations_are_named(correlations, words):
    with pytest.raises(InputError, match=words):
        JointDistribution({"a": Lognormal(1, 1), "b": Lognormal(1, 1), "c": Normal(0, 1)}, correlations)
