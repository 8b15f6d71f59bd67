import pickle

import numpy as np
import pytest

from sfem.mechanics.seepage import newton
from sfem.mechanics.seepage.domain import Domain
from sfem.mechanics.seepage.flips import flipped
from sfem.mechanics.seepage.flow import solve
from sfem.mechanics.seepage.warm_start import WarmStart
from sfem.perturbation.linearised import Linearised
from tests.mechanics.seepage.test_flow import domain_of, inputs, random_levee, rectangular_dam


def levee_and_draws(seed, count=4):
    random = np.random.default_rng(seed)
    domain, height = random_levee(random)
    soils = 10 ** random.uniform(-8, -2, (5, 1)) * 10 ** (random.uniform(0, 1.3, (5, 1)) * [1, 0])
    domain = Domain(flipped(domain.mesh, soils[:, 0] / soils[:, 1]))
    draws = [
        inputs(domain.mesh, soils * random.lognormal(0, 1, (5, 1)), random.uniform([0.2, 0], [1.2, 0.15]) * height)
        for _ in range(count)
    ]
    return WarmStart.of(solve(domain, *inputs(domain.mesh, soils, [0.6 * height, 0.1 * height]))), draws


def pressures(flow):
    return np.maximum(flow.head.value - flow.domain.heights, 0)


@pytest.mark.parametrize("seed", range(4))
def test_it_finds_the_flow_of_a_cold_start_in_fewer_steps(seed):
    flows, draws = levee_and_draws(seed)
    warm, cold = [flows.solve(*each) for each in draws], [solve(flows.domain, *each, flows.leak) for each in draws]
    for found, expected in zip(warm, cold, strict=True):
        assert found.head.value == pytest.approx(expected.head.value, abs=1e-6)
    assert sum(each.steps for each in warm) < sum(each.steps for each in cold)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("tolerance", [5e-3, 1e-4])
def test_the_pressures_meet_a_tolerance(seed, tolerance):
    flows, draws = levee_and_draws(seed)
    for given in draws:
        rough, exact = flows.solve(*given, tolerance), flows.solve(*given)
        assert pressures(rough) == pytest.approx(pressures(exact), abs=tolerance * exact.balance.fall)
        assert rough.steps <= exact.steps


def test_the_tolerance_does_not_grow_with_the_depth_of_the_boundaries():
    sides = [[[0, -100], [0, 2]], [[5, -100], [5, 2]]]
    domain = domain_of([("soil", [[0, -100], [5, -100], [5, 2], [0, 2]])], 1.0, sides)
    flows = WarmStart.of(solve(domain, *inputs(domain.mesh, [[1, 1]], [1, 0])))
    given = inputs(domain.mesh, [[1, 1]], [1.9, 0.9])
    assert pressures(flows.solve(*given, 1e-4)) == pytest.approx(pressures(flows.solve(*given)), abs=1e-4)


@pytest.mark.parametrize("tolerance", [None, 5e-3])
def test_no_digit_depends_on_what_was_solved_before_or_where(tolerance):
    flows, draws = levee_and_draws(5)
    for given in draws:
        flows.solve(*given), flows.solve(*given, 0.1)
    for given in draws:
        elsewhere = pickle.loads(pickle.dumps(flows))
        assert np.array_equal(flows.solve(*given, tolerance).head.value, elsewhere.solve(*given, tolerance).head.value)


def test_the_same_values_are_solved_once_but_keep_their_own_derivatives():
    """Charny: q = k (H² − h²) / 2L."""
    domain = rectangular_dam(0.7)
    permeability, levels = inputs(domain.mesh, [[1, 1]], [10, 2])
    flows = WarmStart.of(solve(domain, permeability, levels))
    by_level = flows.solve(permeability, Linearised.of(np.array([8.0, 2.0]), np.array([[1.0], [0.0]])))
    by_soil = flows.solve(
        Linearised.of(permeability.value, permeability.value[:, None]), Linearised(np.array([8.0, 2]))
    )
    assert by_soil.balance is by_level.balance
    assert by_level.discharge.change(np.eye(1)).item() == pytest.approx(8 / 5, rel=0.05)
    assert by_soil.discharge.change(np.eye(1)).item() == pytest.approx(6, rel=0.01)


def test_a_prediction_that_leads_nowhere_gives_way_to_the_wet_start(monkeypatch):
    flows, (given,) = levee_and_draws(1, count=1)
    monkeypatch.setattr(newton, "MOST_FROM_GUESS", 1)
    assert flows.solve(*given).head.value == pytest.approx(solve(flows.domain, *given, flows.leak).head.value, abs=1e-6)
