import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sfem
from sfem.reliability.approximations.linearised_systems import ditlevsen_bounds, pair_probabilities, series_probability
from tests.reliability.problems import PROBLEMS, either, expectation, tail

UNIT = sfem.Normal(0, 1)
SHARED = {"R1": sfem.Normal(15.590169943749475, 1), "R2": sfem.Normal(15.590169943749475, 1), "S": sfem.Normal(10, 2)}
MODES = {"a": "R1 - S", "b": lambda R2, S: R2 - S}


def equicorrelated(beta, rho, count):
    """Modes that share one load, and the probability that any fails."""
    normals = np.hstack([np.full((count, 1), math.sqrt(rho)), math.sqrt(1 - rho) * np.eye(count)])
    alone = lambda load: min(tail((beta - math.sqrt(rho) * load) / math.sqrt(1 - rho)), 1 - 1e-16)  # noqa: E731
    return normals, expectation(lambda load: either(*[alone(load)] * count))


@pytest.mark.parametrize("method", ["auto", "fosm", "form", "monte_carlo", "importance", "subset"])
def test_two_modes_that_share_a_load(method):
    system = sfem.series_system(MODES, SHARED, method=method)
    assert system.pf == pytest.approx(0.010251, rel=3 * (system.cov or 0.001))
    assert system.pf_independent == pytest.approx(0.012381, rel=0.05)
    assert system.bounds == pytest.approx((system.pf, system.pf), rel=0.003)  # exact for two modes
    assert system.components["a"].beta == pytest.approx(2.5, abs=0.03)


def test_parallel_system():
    system = sfem.parallel_system(MODES, SHARED)
    assert system.pf == pytest.approx(2 * tail(2.5) - 0.010251, rel=0.02)
    assert system.pf_independent == pytest.approx(tail(2.5) ** 2, rel=0.03)
    with pytest.raises(sfem.ConvergenceError, match="parallel"):
        sfem.parallel_system(MODES, SHARED, method="form")


def test_a_series_system_keeps_every_region_of_its_components():
    modes = {"corners": "1e6*(12.5 - abs(x1*x2))", "slab": "abs(x3 - 3) - 1e-4", "step": "where(x4 > 4.8, -1, 1)"}
    system = sfem.series_system(modes, {f"x{number}": UNIT for number in range(1, 5)})
    truth = either(PROBLEMS["RP111"].pf, tail(2.9999) - tail(3.0001), tail(4.8))
    assert system.pf == pytest.approx(truth, rel=0.02)
    assert system.bounds[0] <= system.pf * (1 + 1e-9) <= system.bounds[1] * (1 + 1e-8)


def test_a_system_is_never_safer_than_its_weakest_part():
    for seed in range(4):
        system = sfem.series_system({"a": "3 - x", "b": "3.5 - x"}, x=UNIT, seed=seed, max_calls=30_000)
        assert tail(3) * 1.06 > system.pf >= system.components["a"].pf


def test_costly_components_are_combined_without_more_calls():
    system = sfem.series_system({"a": lambda x, y: 3 - x, "b": lambda x, y: 3 - y}, x=UNIT, y=UNIT, max_calls=200)
    assert (system.method, system.calls, system.confirmed) == ("first_order", 0, False)
    assert system.pf == pytest.approx(either(tail(3), tail(3)), rel=0.003)


@pytest.mark.parametrize(("beta", "rho", "count"), [(1, 0.5, 3), (3, 0.9, 5), (7, 0.95, 4), (4, 0.0, 10)])
def test_planes_against_quadrature(beta, rho, count):
    normals, truth = equicorrelated(beta, rho, count)
    assert series_probability([beta] * count, normals) / truth == pytest.approx(1, abs=0.006)
    low, high = ditlevsen_bounds(pair_probabilities([beta] * count, normals))
    assert low <= truth * (1 + 1e-6) and truth <= high * (1 + 1e-6)
    pair = pair_probabilities([beta] * 2, normals[:2])[0, 1]
    assert (2 * tail(beta) - pair) / equicorrelated(beta, rho, 2)[1] == pytest.approx(1, abs=1e-6)


@given(st.lists(st.tuples(st.floats(-2, 9), st.floats(0, 2 * math.pi)), min_size=1, max_size=4))
def test_planes_lie_within_ditlevsens_bounds(modes):
    betas, angles = np.transpose(modes)
    normals = np.column_stack([np.cos(angles), np.sin(angles)])
    low, high = ditlevsen_bounds(pair_probabilities(betas, normals))
    assert 0.99 * low <= series_probability(betas, normals) <= 1.01 * high


def test_a_part_in_which_no_sample_failed_still_widens_the_interval():
    modes = {"a": "5 - x", "b": "5 - y", "step": "where(z > 4.4, -1, 1)"}
    system = sfem.series_system(modes, x=UNIT, y=UNIT, z=UNIT, method="subset", max_calls=100_000, target_cov=0.3)
    assert system.converged and system.components["step"].pf == 0
    assert system.interval[1] > tail(4.4)
