"""Derivatives, and solving again at other levels and permeabilities."""

import pickle

import numpy as np
import pytest

from sfem.mechanics.seepage.newton import Newton
from sfem.perturbation.linearised import stacked
from tests.section.sections import differences, normal, run
from tests.section.water import dams
from tests.section.water.dams import K, built, lognormal, material_points

POINTS = [[20, 2], [31, 3], [33, 1], [45, 0.5]]
RANDOM = {
    "seepage face": dams.earth_dam(
        [lognormal(4 * K, 0.5), lognormal(K, 0.5)], normal(9.9, 0.5), normal(1.1, 0.2), size=2
    ),
    "core": dams.core_dam(lognormal(1e-8, 0.5), lognormal(1e-5, 0.5), normal(9.7, 0.5), normal(1.2, 0.2), size=2),
    "field": dams.earth_dam(lognormal(K, 0.5, fluctuation_scale=[60, 20], kernel="squared_exponential"), size=2),
}


@pytest.mark.parametrize("name", RANDOM)
def test_derivatives_match_differences(name):
    model = built(RANDOM[name])
    joint, places = model.random_vector.joint, material_points(model, POINTS)
    random = np.random.default_rng(1)
    centre = joint.from_standard(0.3 * random.normal(size=joint.size))
    directions = joint.stds[:, None] * (np.eye(joint.size) if joint.size < 9 else random.normal(size=(joint.size, 2)))

    def results(shift):
        state = model.water.solve(model.random_vector.at(centre + directions @ shift))
        return stacked([state.flow.discharge, state.head(places)])

    origin = np.zeros(directions.shape[1])
    analytic, scale = results(origin), np.r_[results(origin).value[0], np.ones(len(POINTS))][:, None]
    numeric = differences(lambda shift: results(shift).value, origin, origin + 1e-5)
    assert analytic.push(directions) / scale == pytest.approx(numeric / scale, rel=1e-3, abs=1e-6)
    pulled = analytic.pull(np.eye(len(scale))).T @ directions
    assert pulled / scale == pytest.approx(analytic.push(directions) / scale, rel=1e-7, abs=1e-10)


@pytest.fixture(scope="module")
def dam():
    return built(dams.earth_dam(upstream=normal(9, 0.5), size=1.5))


def at_level(model, level):
    return model.water.solve(model.random_vector.at(np.array([level], dtype=float))).flow


def test_the_discharge_is_smooth_as_the_level_passes_nodes(dam):
    levels = np.linspace(8, 9.5, 16)
    flows = [at_level(dam, level).discharge for level in levels]
    values, slopes = np.array([[each.value[0], each.push(np.eye(1))[0, 0]] for each in flows]).T
    trend = np.polynomial.Polynomial.fit(levels, values, 3)
    assert values == pytest.approx(trend(levels), rel=0.003)
    assert np.std(slopes / trend.deriv()(levels)) < 0.07  # on a sloping face, the shore moves from node to node


def test_the_slope_is_right_at_and_between_the_nodes_of_a_vertical_face():
    model = built(dams.rectangular_dam(upstream=normal(6, 0.1), downstream=1, size=1, width=60))
    levels = np.linspace(5, 7, 9)
    slopes = [at_level(model, level).discharge.push(np.eye(1))[0, 0] for level in levels]
    assert slopes == pytest.approx(K * levels / 60, rel=0.03)


def test_any_level_from_below_the_base_to_above_the_crest(dam):
    flows = {level: at_level(dam, level) for level in (-50, 0, 0.01, 1, 1.001, 5, 12, 20)}
    assert max(flow.imbalance for flow in flows.values()) < 1e-7
    found = {level: flow.discharge.value[0] for level, flow in flows.items()}
    assert found[1] == 0
    assert found[-50] == pytest.approx(found[0], rel=0.02)  # the tailwater flows back, and out at the upstream toe
    assert 0 < found[1.001] < found[5] < found[12] < found[20]


def test_no_answer_depends_on_what_was_solved_before_or_where(dam):
    first = at_level(dam, 10.5).head.value
    at_level(dam, 3)
    for model in (dam, pickle.loads(pickle.dumps(dam)), built(dams.earth_dam(upstream=normal(9, 0.5), size=1.5))):
        assert np.array_equal(at_level(model, 10.5).head.value, first)


def test_a_normal_permeability_below_zero_is_tight_soil():
    model = built(dams.core_dam(normal(1e-6, 5e-7), 1e-4, size=2))
    assert 0 < at_level(model, -1e-7).discharge.value[0] < 1e-5 * at_level(model, 1e-6).discharge.value[0]


def test_the_band_holds_the_phreatic_lines_of_the_low_and_high_flood():
    flood = {"distribution": "gumbel", "mean": 8, "std": 0.8}
    study = dams.earth_dam(upstream=flood, size=2)
    band, model = run(study).drawings["water"].head_band, built(study)
    for edge, probability in zip(band, (0.05, 0.95), strict=True):
        flow = at_level(model, model.random_vector.joint.marginals[0].ppf(probability))
        wet = flow.head.value > flow.domain.heights
        assert edge[wet] == pytest.approx(flow.head.value[wet], abs=0.01)


def test_a_limit_state_on_the_discharge():
    study = dams.rectangular_dam(
        lognormal(K, 0.5), size=1, limit_states={"leak": "3e-4 - seepage.discharge"}, reliability={"method": "form"}
    )
    spread = np.sqrt(np.log(1.25))
    exact = (np.log(3e-4 / (9.6 * K)) + spread**2 / 2) / spread
    assert run(study).summary["limit_states"]["leak"]["beta"] == pytest.approx(exact, abs=0.02)


def test_the_last_resort_is_still_right_and_says_that_it_was_needed(monkeypatch):
    iterate = Newton._iterate
    monkeypatch.setattr(
        Newton,
        "_iterate",
        lambda self, network, *rest: None if network.clearance == 1 else iterate(self, network, *rest),
    )
    findings = run(dams.rectangular_dam())
    assert findings.summary["seepage"]["discharge_mean"] == pytest.approx(9.6e-5, rel=0.01)
    assert any("blurred phreatic line" in warning for warning in findings.warnings)
