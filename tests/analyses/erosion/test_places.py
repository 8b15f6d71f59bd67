import numpy as np
import pytest
from scipy.stats import gumbel_r, norm

from sfem.analyses.erosion.places import Places
from sfem.perturbation.linearised import Linearised
from sfem.probability.distributions import Normal
from sfem.probability.joint_distribution import JointDistribution
from sfem.reliability.estimate import Estimate
from tests.analyses.erosion.dikes import FLOOD
from tests.analyses.erosion.polders import CLAY, polder
from tests.section.sections import normal, rectangle, run
from tests.section.water import dams


def three_fields(*weights, head=2, **more):
    zones = {
        f"clay_{index}": (CLAY | {"unit_weight": weight}, rectangle(4 * index, -4, 4 * index + 4, 0))
        for index, weight in enumerate(weights)
    }
    return polder([[0, 0], [12, 0]], head, zones=zones, size=2, **more)


@pytest.mark.parametrize("method", ["auto", "form"])
def test_three_places_that_are_as_likely_all_count(method):
    """Each lifts when 4 γ < 60."""
    study = three_fields(normal(18, 1), normal(16.5, 0.5), normal(21, 2), reliability={"method": method})
    found = run(study).summary
    assert found["limit_states"]["uplift"]["pf"] == pytest.approx(1 - norm.cdf(3) ** 3, rel=0.02)
    assert [place["beta"] for place in found["seepage"]["toe"]["places"]["uplift"]] == pytest.approx([3] * 3, abs=0.01)


def test_the_likeliest_place_need_not_have_the_least_reserve():
    found = run(three_fields(15.5, normal(20, 2), 18)).summary
    assert found["seepage"]["uplift_reserve_mean"] == pytest.approx(2, abs=0.01)
    assert found["limit_states"]["uplift"]["beta"] == pytest.approx(2.5, abs=0.01)


def test_a_random_field_along_the_ground_agrees_with_monte_carlo():
    x, size = np.linspace(0, 12, 200), 30
    values, vectors = np.linalg.eigh(np.exp(-((x[:, None] - x) ** 2)))
    modes = vectors[:, -size:] * np.sqrt(values[-size:])
    joint = JointDistribution({f"u{index}": Normal(0.0, 1.0) for index in range(size)})
    places = Places(lambda point: Linearised.of(2.8 + modes @ point, modes), joint, [np.zeros(size)])
    samples = np.random.default_rng(1).standard_normal((100_000, size))
    counted = np.mean((samples @ modes.T).min(axis=1) < -2.8)
    assert places.completed(Estimate(2.8, norm.sf(2.8), "form")).pf == pytest.approx(counted, rel=0.05)


def test_a_curved_surface_does_not_send_the_search_to_and_fro():
    """The design point of 4 − u + v²/8 is (4, 0), and each plane points to the mirror image of where it was taken."""

    def margins(point):
        return Linearised.of(np.array([4 - point[0] + point[1] ** 2 / 8]), np.array([[-1, point[1] / 4]]))

    places = Places(margins, JointDistribution({name: Normal(0.0, 1.0) for name in "uv"}), [np.array([0.0, 0.8])])
    assert places.calls <= 5
    assert places.betas[0] == pytest.approx(4, abs=0.005)


def test_the_columns_are_close_enough_for_a_random_field_on_long_level_ground():
    """Rice: failing stretches come at the rate exp(−β²/2) / (√(2π) θ) a metre."""
    weight = normal(18, 0.75) | {"fluctuation_scale": [10, 1e6], "kernel": "squared_exponential"}
    zones = {"clay": (CLAY | {"unit_weight": weight}, rectangle(0, -4, 150, 0))}
    study = polder([[0, 0], [150, 0]], 2, zones=zones, size=6, toe={"depth": 5}, reliability={"method": "form"})
    expected = norm.sf(4) + 150 / 10 * norm.pdf(4)
    assert run(study).summary["limit_states"]["uplift"]["pf"] == pytest.approx(expected, rel=0.05)


def test_what_is_added_to_a_sampled_pf_widens_its_interval():
    joint = JointDistribution({name: Normal(0.0, 1.0) for name in "ab"})
    places = Places(lambda point: Linearised.of(np.add([3, 3.4], point), np.eye(2)), joint, [np.zeros(2)])
    pf = norm.sf(3)
    whole = places.completed(Estimate(3, pf, "line_sampling", cov=0.01, interval=(0.98 * pf, 1.02 * pf)))
    assert whole.pf == pytest.approx(pf + norm.sf(3.4), rel=0.002)
    assert whole.method == "line_sampling"
    rough = places.completed(Estimate(3, pf, "form", interval=(0.9 * pf, 1.1 * pf)))
    assert rough.interval[0] < rough.pf < rough.interval[1]
    assert whole.interval[0] < 0.95 * whole.pf < 1.05 * whole.pf < whole.interval[1]


def test_a_river_that_only_a_rare_flood_brings_to_the_aquifer_counts():
    """The river is under its line up to four deviations. The cover lifts at 3.2 m."""
    zones = {"clay": (CLAY | {"unit_weight": normal(18, 0.01)}, rectangle(0, -4, 8, 0))}
    study = polder([[0, 0], [8, 0]], normal(-46.8, 10), zones=zones, size=4, reliability={"method": "form"})
    assert run(study).summary["limit_states"]["uplift"]["beta"] == pytest.approx(5, abs=0.02)


def test_ground_that_is_far_from_heaving_is_not_sampled():
    findings = run(dams.earth_dam(upstream=normal(6, 0.1), size=3))
    heave = findings.summary["limit_states"]["heave"]
    assert heave["beta"] > 12
    assert heave["calls"] < 10
    assert not [sentence for sentence in findings.warnings if "heave" in sentence]


def test_warnings_quote_the_interval_that_is_reported():
    joint = JointDistribution({name: Normal(0.0, 1.0) for name in "ab"})
    places = Places(lambda point: Linearised.of(np.add([3, 3.4], point), np.eye(2)), joint, [np.zeros(2)])
    rough = Estimate(3, 1.35e-3, "importance", cov=0.2, interval=(1e-3, 2e-3))
    whole = places.completed(rough.warning("pf lies between 0.001 and 0.002."))
    assert whole.warnings == ("pf lies between 0.0012 and 0.0025.",)


def test_a_pf_that_is_mostly_added_is_not_said_to_agree_with_form():
    joint = JointDistribution({name: Normal(0.0, 1.0) for name in "abc"})
    places = Places(lambda point: Linearised.of(3 + point, np.eye(3)), joint, [np.zeros(3)])
    rough = Estimate(3, 1.35e-3, "form", interval=(1e-3, 2e-3))
    (warning,) = places.completed(rough.warning("pf is between 0.001 and 0.002, which agrees with FORM.")).warnings
    assert warning.startswith("67% of pf comes from other places") and "between 0.0028 and 0.006" in warning


@pytest.mark.parametrize(
    ("level", "weight"),
    [("min(flood, 3.5)", 18), ("max(flood, 1.5)", 18), ("max(flood, 1.5)", normal(18, 0.01))],
    ids=["capped", "held up", "held up, beside another variable"],
)
def test_a_river_counts_though_its_level_has_no_slope_where_the_search_looks(level, weight):
    """The cover lifts at 3.2 m."""
    zones = {"clay": (CLAY | {"unit_weight": weight}, rectangle(0, -4, 8, 0))}
    tables = {"variables": {"flood": FLOOD | {"mean": 1.0}}, "reliability": {"method": "form"}}
    found = run(polder([[0, 0], [8, 0]], level, zones=zones, size=4, **tables)).summary["limit_states"]["uplift"]
    assert found["pf"] == pytest.approx(gumbel_r(1 - 0.225027, 0.389848).sf(3.2), rel=0.02)


def test_no_plane_lies_beyond_a_failure_that_was_seen():
    """The margin jumps below zero at u = 3, and its only slope is a slight one in v."""

    def margins(point):
        return Linearised.of(np.array([np.where(point[0] > 3, -1, 3) + 0.1 * point[1]]), np.array([[0, 0.1]]))

    joint = JointDistribution({name: Normal(0.0, 1.0) for name in "uv"})
    places = Places(margins, joint, [np.zeros(2), np.array([3.5, 0])])
    assert 2.5 < places.betas[0] <= 3.5
    assert margins(places.starts[0]).value[0] < 0
