import numpy as np
import pytest

from sfem.errors import ConvergenceError
from sfem.mechanics.seepage import newton
from sfem.mechanics.seepage.adapt import adapt
from sfem.mechanics.seepage.domain import Domain
from sfem.mechanics.seepage.flips import flipped
from sfem.mechanics.seepage.flow import solve
from sfem.perturbation.linearised import Linearised
from tests.geometry.samples import mesh_polygons


def domain_of(zones, size, boundaries, cutoffs=()):
    mesh = mesh_polygons(zones, size, cutoffs, [point for line in boundaries for point in line])
    return Domain.of(mesh, [*map(mesh.edges_on, boundaries)], cutoffs=[*map(mesh.edges_on, cutoffs)])


def rectangular_dam(size):
    return domain_of([("soil", [[0, 0], [5, 0], [5, 11], [0, 11]])], size, [[[0, 0], [0, 11]], [[5, 0], [5, 11]]])


def inputs(mesh, by_zone, levels):
    return Linearised(np.array(by_zone, dtype=float)[mesh.zone].T.ravel()), Linearised(np.array(levels, dtype=float))


def random_levee(random):
    """Two shells and a leaning core on two layers, any of them tight or open, and perhaps a cut-off."""
    height, outer, crest, inner, cover = random.uniform([4, 3, 3, 3, 0.5], [12, 25, 8, 25, 4])
    width, left, right = outer + crest + inner, outer + 0.3 * crest, outer + 0.7 * crest
    near, far = np.sort(random.uniform(0.15, 0.8, 2)) * width + np.array([0, 1])
    zones = [
        ("outer", [[0, 0], [near, 0], [left, height], [outer, height]]),
        ("core", [[near, 0], [far, 0], [right, height], [left, height]]),
        ("inner", [[far, 0], [width, 0], [outer + crest, height], [right, height]]),
        ("cover", [[-10, -cover], [width + 10, -cover], [width + 10, 0], [-10, 0]]),
        ("aquifer", [[-10, -8], [width + 10, -8], [width + 10, -cover], [-10, -cover]]),
    ]
    river = [[-10, -8], [-10, 0], [0, 0], [outer, height]][random.integers(2) :]
    polder = [[width + 10, -8], [width + 10, 0], [width, 0], [outer + crest, height]][random.integers(2) :]
    wall = [[[outer + crest / 2, height], [outer + crest / 2, -random.uniform(1, 7)]]][: random.integers(2)]
    return domain_of(zones, 2.0, [river, polder], wall), height


@pytest.mark.parametrize("seed", range(8))
def test_any_levee_converges_conserves_water_and_keeps_between_its_levels(seed):
    random = np.random.default_rng(seed)
    domain, height = random_levee(random)
    for _ in range(3):
        permeability = 10 ** random.uniform(-8, -2, (5, 1)) * 10 ** (random.uniform(0, 1.3, (5, 1)) * [1, 0])
        levels = [random.uniform(0.01, 1.2) * height, random.uniform(0, 0.3) * height]
        turned = Domain(flipped(domain.mesh, permeability[:, 0] / permeability[:, 1]))
        flow = solve(turned, *inputs(domain.mesh, permeability, levels))
        assert flow.imbalance < 1e-6
        assert flow.head.value.max() <= max(levels) + 0.02 * np.ptp(levels)
        assert flow.head.value.min() >= min(*levels, 0) - 0.02 * np.ptp(levels)


@pytest.mark.parametrize("level", [-30, -0.01, 0, 0.37, 3.21])
def test_still_water_stays_still_in_gravel_beside_clay(level):
    domain, _ = random_levee(np.random.default_rng(3))
    flow = solve(
        domain, *inputs(domain.mesh, [[1e-1] * 2, [1e-9] * 2, [1e-1] * 2, [1e-5, 1e-7], [1e-3] * 2], [level] * 2)
    )
    assert flow.head.value == pytest.approx(level, abs=1e-9)
    assert flow.discharge.value[0] == 0


def test_confined_heads_converge_at_second_order():
    """With k = exp(x) the head falls as exp(−x)."""

    def error(size):
        domain = domain_of([("soil", [[0, 0], [2, 0], [2, 1], [0, 1]])], size, [[[0, 0], [0, 1]], [[2, 0], [2, 1]]])
        permeability = Linearised(np.tile(np.exp(domain.mesh.centroids[:, 0]), 2))
        flow = solve(domain, permeability, Linearised(5 + np.exp([0.0, -2.0])))
        return np.sqrt(np.mean((flow.head.value - 5 - np.exp(-domain.points[:, 0])) ** 2))

    assert error(0.2) / error(0.05) > 10


def test_refinement_meets_its_tolerance_and_knows_its_error():
    zones, top = [("soil", [[-80, 0], [80, 0], [80, 20], [-80, 20]])], [[[-80, 20], [0, 20]], [[0, 20], [80, 20]]]
    domain = domain_of(zones, 4, top, [[[0, 20], [0, 10]]])
    assert solve(domain, *inputs(domain.mesh, [[1, 1]], [31, 21])).discharge.value[0] > 5 * 1.04
    for tolerance in (0.02, 0.004):
        adapted = adapt(domain, [lambda mesh: inputs(mesh, [[1, 1]], [31, 21])], tolerance)
        error = adapted.flows[0].discharge.value[0] / 5 - 1
        assert 0 < error < tolerance
        assert 0.5 < adapted.errors[0].total / error < 2


def test_turned_edges_have_no_negative_conductance_inside():
    domain = rectangular_dam(0.5)
    turned = Domain(flipped(domain.mesh, np.array([50.0])))

    def negative(domain):
        conductances = domain.conductance_matrix @ inputs(domain.mesh, [[50, 1]], [])[0].value
        return (conductances[domain.edge_of_side[~domain.outer_sides]] < -1e-4).sum()

    assert negative(domain) > 100
    assert negative(turned) == 0
    assert turned.mesh.areas.sum() == pytest.approx(55)


def test_gradual_drying_takes_over_when_newton_fails(monkeypatch):
    domain = rectangular_dam(0.7)
    given = inputs(domain.mesh, [[1, 1]], [10, 2])
    direct = solve(domain, *given)
    monkeypatch.setattr(newton, "MOST_STEPS", direct.steps - 2)
    gradual = solve(domain, *given)
    assert gradual.steps > direct.steps
    assert gradual.head.value == pytest.approx(direct.head.value, abs=1e-6)


def test_no_convergence_is_an_error(monkeypatch):
    monkeypatch.setattr(newton, "MOST_STEPS", 1)
    domain = rectangular_dam(1.0)
    with pytest.raises(ConvergenceError, match="did not converge"):
        solve(domain, *inputs(domain.mesh, [[1, 1]], [10, 2]))
