import math

import numpy as np
import pytest
from scipy import integrate, special

from sfem.errors import InputError
from sfem.probability.along_reach import AlongReach
from sfem.probability.distributions import Lognormal, Normal
from sfem.probability.joint_distribution import JointDistribution
from sfem.probability.variation import Variation
from sfem.reliability.estimate import Settings
from sfem.reliability.reach.length_effect import Reach
from sfem.reliability.reach.paths import Paths, Pins
from sfem.reliability.reach.pinned import Known

QUICK = Settings(target_cov=0.04)
HALF = math.sqrt(0.5)


def along(scale=None, residual=0.0, distribution=None):
    return (distribution or Normal(0.0, 1.0)).varying(Variation(False, scale, residual))


def simulated(variables, margin, length, correlations=None, known=None):
    return Reach(JointDistribution(variables, correlations), length, QUICK, known).failing(margin)


def plain_paths(variables, length, count=40_000, places=121):
    """Of independent variables, by the eigenvectors of their covariance: (places, paths) by name."""
    random, x, paths = np.random.default_rng(5), np.linspace(0, length, places), {}
    for name, each in variables.items():
        decay = np.exp(-math.pi * (np.subtract.outer(x, x) / (each.variation.fluctuation_along or 1.0)) ** 2)
        values, vectors = np.linalg.eigh(each.lasting_correlation + (1 - each.lasting_correlation) * decay)
        modes = vectors[:, values > 1e-6] * np.sqrt(values[values > 1e-6])
        paths[name] = each.from_standard(modes @ random.standard_normal((modes.shape[1], count)))
    return paths


def rice(beta, scale, length):
    """The mean number of crossings, plus the chance of failing at the start."""
    return special.ndtr(-beta) + length / scale * math.exp(-(beta**2) / 2) / math.sqrt(2 * math.pi)


@pytest.mark.parametrize(("beta", "length"), [(4, 0.01), (4, 20), (10, 500)])
def test_rare_crossings_of_one_variable_follow_rice(beta, length):
    found = simulated({"a": along(100)}, lambda x: beta - x["a"], length)
    assert found.estimate.pf == pytest.approx(rice(beta, 100, length), rel=0.08, abs=0)
    assert found.outcrossing.pf(length) == pytest.approx(rice(beta, 100, length), rel=0.15, abs=0)


def test_fifty_kilometres_of_a_ten_metre_scale_under_one_flood():
    def given_the_flood(flood):
        return -math.expm1(-rice(max(4.5 / HALF - flood, 0), 10, 50_000)) * math.exp(-(flood**2) / 2)

    exact = integrate.quad(given_the_flood, -6, 9, points=[2, 3])[0] / math.sqrt(2 * math.pi)
    found = simulated({"flood": along(), "a": along(10)}, lambda x: 4.5 - HALF * (x["flood"] + x["a"]), 50_000)
    assert found.estimate.pf == pytest.approx(exact, rel=0.12)
    assert found.estimate.calls < 3e7


def test_a_short_scale_on_a_long_one_crosses_in_clusters():
    variables = {"a": along(1772.45), "b": along(17.72)}
    found = simulated(variables, lambda x: 3.5 - math.sqrt(0.95) * x["a"] - math.sqrt(0.05) * x["b"], 500)
    assert found.estimate.pf == pytest.approx(1.652e-3, rel=0.08)  # from 200,000 paths on an even grid of 0.625 m
    assert found.outcrossing.pf(500) == pytest.approx(3.47 * 1.652e-3, rel=0.15)


def test_a_reach_that_is_likely_to_fail_knows_its_chance_to_stand():
    stands = (plain_paths({"a": along(100)}, 600)["a"] < 0.6).all(axis=0).mean()
    found = simulated({"a": along(100)}, lambda x: 0.6 - x["a"], 600).estimate
    assert stands < 0.1
    assert 1 - found.pf == pytest.approx(stands, rel=0.12)
    assert simulated({"a": along(10)}, lambda x: 0.5 - x["a"], 500).estimate.pf == pytest.approx(1)


SOIL = {"h": along(), "a": along(100), "b": along(60, 0.3, Lognormal(1.0, 0.4))}
SYSTEMS = {
    "parallel": lambda x: np.maximum(2 - x["a"] - 0.5 * x["h"], x["b"] - 0.7 - 0.1 * x["h"]),
    "series": lambda x: np.minimum(3.2 - x["a"] - 0.5 * x["h"], x["b"] - 0.2 - 0.1 * x["h"]),
    "two sides": lambda x: 9 - x["a"] ** 2 - x["h"] * x["b"],
}


@pytest.fixture(scope="module")
def soil_paths():
    return plain_paths(SOIL, 200)


@pytest.mark.parametrize("name", SYSTEMS)
def test_systems_agree_with_plain_paths(name, soil_paths):
    plain = (SYSTEMS[name](soil_paths) <= 0).any(axis=0).mean()
    assert simulated(SOIL, SYSTEMS[name], 200).estimate.pf == pytest.approx(plain, rel=0.1)


def test_a_region_that_is_negligible_in_one_section_can_govern_the_reach():
    found = simulated({"h": along(), "a": along(10)}, lambda x: np.minimum(3.5 - x["h"], 5 - x["a"]), 5000)
    assert found.estimate.pf == pytest.approx(special.ndtr(-3.5) + rice(5, 10, 5000), rel=0.1)


def test_correlated_variables_keep_their_own_scales_and_their_correlation():
    variables = {"a": along(20), "b": along(200, 0.2), "c": along(), "d": along(30)}
    correlations = {("a", "b"): -0.25, ("b", "c"): 0.2, ("a", "d"): 0.5}
    model, random, count = AlongReach(JointDistribution(variables, correlations)), np.random.default_rng(1), 8000
    local = random.standard_normal((count, model.local_size)) @ model.local_root
    pins = Pins(random.standard_normal((count, model.shared_size)), local, np.zeros(count))
    paths = Paths(model, 100, 4)
    values = {name: each.reshape(-1, count) for name, each in paths.draw(pins, [], random).named.items()}
    for (first, second), rho in (correlations | {("a", "c"): 0, ("b", "b"): 1, ("d", "d"): 1}).items():
        assert np.mean(values[first][-1] * values[second][-1]) == pytest.approx(rho, abs=0.04)
    for name, back in (("a", 2), ("d", 3), ("b", 25)):
        lag, each = paths.grid.offsets[-1] - paths.grid.offsets[-1 - back], variables[name]
        decay = math.exp(-math.pi * (lag / each.variation.fluctuation_along) ** 2)
        expected = each.lasting_correlation + (1 - each.lasting_correlation) * decay
        assert np.mean(values[name][-1] * values[name][-1 - back]) == pytest.approx(expected, abs=0.04)


def test_a_correlated_short_scale_does_not_leak_into_a_long_one():
    found = simulated({"a": along(500), "b": along(25)}, lambda x: 4 - x["a"], 1000, {("a", "b"): 0.3})
    assert found.estimate.pf == pytest.approx(rice(4, 500, 1000), rel=0.08)


def test_a_correlation_that_the_scales_rule_out_is_refused():
    with pytest.raises(InputError, match=r"a and b cannot be so strongly correlated.* 0\.44 at most"):
        AlongReach(JointDistribution({"a": along(500), "b": along(50)}, {("a", "b"): 0.5}))


def resistance(x):
    return 1.4 - x["a"] + x["b"]


@pytest.mark.parametrize(("reading", "load"), [(1.5, None), (None, 0.8), (-0.5, 0.8)])
def test_evidence_agrees_with_weighted_plain_paths(reading, load, soil_paths):
    def margin(x):
        return resistance(x) + 0.8 - x["h"]

    def log_likelihood(x):
        return -0.5 * ((x["a"] - x["b"] + 1 - reading) / 0.3) ** 2

    survived = [lambda x: resistance(x) - load] if load else []
    weights = np.ones(40_000) * (survived[0](soil_paths) > 0).all(axis=0) if load else np.ones(40_000)
    if reading:
        weights *= np.exp(log_likelihood({name: each[60] for name, each in soil_paths.items()}))
    plain = np.average(special.ndtr(-(resistance(soil_paths) + 0.8).min(axis=0)), weights=weights)
    found = simulated(SOIL, margin, 200, known=Known(survived, log_likelihood if reading else None))
    assert found.estimate.pf == pytest.approx(plain, rel=0.1)


def test_a_sharp_reading_speaks_for_a_short_reach_and_not_for_a_long_one():
    known = Known(log_likelihood=lambda x: -0.5 * ((x["a"] + 1) / 0.01) ** 2)
    variables, margin = {"h": along(), "a": along(100)}, lambda x: 4 - HALF * (x["a"] + x["h"])
    short, long = (simulated(variables, margin, length, known=known).estimate.pf for length in (0.05, 5000))
    assert short == pytest.approx(special.ndtr(-4 / HALF - 1), rel=0.12, abs=0)
    assert long == pytest.approx(simulated(variables, margin, 5000).estimate.pf, rel=0.15)


def test_what_never_fails_has_no_estimate():
    assert simulated({"a": along(100)}, lambda x: 1 + x["a"] ** 2, 500) is None
