"""Design points where F jumps, is flat or has a kink, and modes that another hides."""

import math

import numpy as np
import pytest
from scipy import special, stats

from sfem.analyses.collapse.failure_modes import ModeSearch
from sfem.api.studies import run
from tests.analyses.collapse.slopes import (
    footing,
    limit_state,
    lognormal,
    one_soil,
    says,
    soil,
    specimen,
    study,
    two_specimens,
)
from tests.section.sections import normal, rectangle

LOOSE = {"tolerance": 0.03}


def cover_on_artesian_sand(head, unit_weight=16, collapse=LOOSE, **tables):
    """The clay lifts when the head passes 2 γ / 9.81 − 2, and no mechanism forms before."""
    zones = {
        "clay": (soil(2, 22, unit_weight, permeability=1e-9, tensile_strength=0), rectangle(0, -2, 12, 0)),
        "sand": (soil(0, 32, permeability=1e-3), rectangle(0, -4, 12, -2)),
    }
    boundaries = [{"line": [[0, -4], [0, -2]], "level": "head"}, {"line": [[0, 0], [12, 0]], "level": 0}]
    water = {"boundaries": boundaries, "toe": {"check": False}}
    return study(zones, collapse, water=water, variables={"head": head}, **tables)


@pytest.mark.parametrize("mean", [0.8, 1.4])
def test_uplift_is_found_from_either_side_although_f_has_no_slope(mean):
    result = run(cover_on_artesian_sand(normal(mean, 0.25)))
    assert limit_state(result)["beta"] == pytest.approx((32 / 9.81 - 2 - mean) / 0.25, abs=0.03)
    assert result.verdicts["collapse"].met is False


def test_uplift_that_takes_a_high_head_and_a_light_cover_together(few_triangles):
    fragility = {"fragility": {"variable": "head", "levels": [0.5, 0.8, 1.1]}}
    result = run(cover_on_artesian_sand(normal(0.3, 0.15), normal(16, 0.7), LOOSE | fragility))
    assert limit_state(result)["beta"] == pytest.approx((32 / 9.81 - 2.3) / math.hypot(0.15, 1.4 / 9.81), abs=0.05)
    given = (32 / 9.81 - 2 - np.array([0.5, 0.8, 1.1])) / (1.4 / 9.81)
    assert result.summary["collapse"]["fragility"]["beta"] == pytest.approx(given, abs=0.05)


def two_footings(first, second, **tables):
    zones = {
        "first": (soil(first, 0, 0), rectangle(0, 0, 5, 2)),
        "second": (soil(second, 0, 0), rectangle(5, 0, 10, 2)),
    }
    loads = [{"line": [[left, 2], [left + 1, 2]], "pressure": 40} for left in (0, 9)]
    return study(zones, LOOSE, loads=loads, **tables)


NEEDED = 40 / (2 + math.pi)


def test_a_mode_behind_one_that_fails_at_the_means_still_counts():
    result = run(two_footings(normal(7.5, 1), normal(9, 2)))
    betas = [(7.5 - NEEDED) / 1, (9 - NEEDED) / 2]
    assert [mode["beta"] for mode in result.summary["collapse"]["modes"]] == pytest.approx(betas, abs=0.08)
    assert limit_state(result)["pf"] == pytest.approx(1 - np.prod(special.ndtr(betas)), abs=0.02)


def test_each_level_of_a_fragility_curve_has_the_modes_of_a_direct_run(few_triangles):
    collapse = LOOSE | {"fragility": {"variable": "p", "levels": [4, 19]}}
    cohesions = lognormal(10, 0.5), normal(30, 5)
    result = run(two_specimens(cohesions, ("p", 16), collapse, variables={"p": normal(16, 3)}))
    assert result.summary["collapse"]["fragility"]["beta"][0] == pytest.approx((30 - 8) / 5, abs=0.05)


def test_a_strength_that_reaches_below_zero_is_sampled_to_the_right_answer(coarse_start):
    """Without cohesion the face slides when tan φ < 1/2. Any cohesion to speak of holds it."""
    slope = [[0, 0], [4, 0], [2, 1], [0, 1]]
    document = one_soil(soil(normal(40, 50), normal(28, 4)), slope, collapse={"tolerance": 0.1})
    state = limit_state(run(document | {"reliability": {"max_calls": 60}}))
    exact = special.ndtr(-0.8) * special.ndtr((math.degrees(math.atan(0.5)) - 28) / 4)
    assert state["cov"]
    assert state["interval"][0] < exact < state["interval"][1]


def test_the_verdict_uses_the_fragility_sum_where_form_is_misled(few_triangles):
    """The load is least in the middle of its range, so that FORM's plane through one side misses the curvature."""
    variables = {"wave": normal(0.3, 1)}
    fragility = {"fragility": {"variable": "wave", "levels": np.linspace(-4, 4.5, 18).tolist()}}
    state = limit_state(run(specimen(lognormal(30, 6), "30 + 1.5 * wave**2", fragility, variables=variables)))
    waves, std = np.linspace(-8, 8, 4001), math.sqrt(math.log(1.04))
    given = special.ndtr((np.log((30 + 1.5 * (waves + 0.3) ** 2) / 60) + std**2 / 2) / std)
    assert state["method"] == "fragility"
    assert state["pf"] == pytest.approx(np.average(given, weights=np.exp(-(waves**2) / 2)), rel=0.03)
    assert state["form"]["pf"] < 0.8 * state["pf"]


def test_water_above_the_crest_is_pointed_out_at_a_fragility_level():
    fragility = {"fragility": {"variable": "water.level", "levels": [3, 11]}}
    result = run(one_soil(soil(10, 20), water={"level": normal(3, 1)}, collapse={"tolerance": 0.1} | fragility))
    assert says(result, "above the top of the section at water.level = 11.")


@pytest.mark.parametrize(
    ("target", "settings", "met"), [(2.5, {}, True), (2.57, {"max_elements": 100}, None), (2.7, {}, False)]
)
def test_the_target_is_only_met_on_the_lower_bound(target, settings, met):
    """Prandtl gives β = 2.62."""
    result = run(footing(soil(lognormal(10, 2), 0, 0), 30) | {"collapse": LOOSE | settings, "target_beta": target})
    assert (result.verdicts["collapse"].met, limit_state(result)["met"]) == (met, met)
    assert result.summary["collapse"]["beta_lower_bound"] < 2.62
    assert says(result, "is in doubt") == (met is None)


def test_two_modes_that_both_fail_at_the_means():
    result = run(two_footings(normal(7.4, 1), normal(7.5, 2), reliability={"method": "form"}))
    betas = [(7.4 - NEEDED) / 1, (7.5 - NEEDED) / 2]
    assert limit_state(result)["pf"] == pytest.approx(1 - np.prod(special.ndtr(betas)), abs=0.025)


def test_two_modes_that_both_fail_at_the_means_and_look_alike():
    """On their smooth base both blocks seem to move, whichever of them fails."""
    result = run(two_specimens((normal(7.6, 1), normal(7.7, 2)), (16, 16), LOOSE))
    assert limit_state(result)["pf"] == pytest.approx(1 - np.prod(special.ndtr([-0.4, -0.15])), abs=0.01)


@pytest.mark.parametrize(("first", "second"), [(8.3, 8.5), (7.6, 8.1), (7, 7.2)], ids=["tie", "one fails", "both fail"])
def test_two_modes_under_one_load(first, second, few_triangles):
    """Their margins are 2c − p."""
    cohesions = normal(first, 0.6), normal(second, 0.8)
    result = run(two_specimens(cohesions, ("p", "p"), {"tolerance": 0.01}, variables={"p": normal(16, 2)}))
    stands = stats.multivariate_normal(cov=[[5.44, 4], [4, 6.56]], seed=0).cdf([2 * first - 16, 2 * second - 16])
    assert limit_state(result)["pf"] == pytest.approx(1 - stands, abs=0.01)


def test_a_fragility_curve_that_stops_short_still_counts_where_it_finds_more_than_form(few_triangles, monkeypatch):
    """FORM is kept from the second specimen, as if its probes had missed that."""
    run_search = ModeSearch.run

    def first_mode_alone(search, subject=""):
        del run_search(search, subject).modes[1 if subject else 2 :]
        return search

    monkeypatch.setattr(ModeSearch, "run", first_mode_alone)
    collapse = LOOSE | {"fragility": {"variable": "p", "levels": [13, 15.5, 18]}}
    result = run(two_specimens((normal(11, 1), normal(11.1, 1)), ("p", "p"), collapse, variables={"p": normal(16, 1)}))
    stands = stats.multivariate_normal(cov=[[5, 1], [1, 5]], seed=0).cdf([6, 6.2])
    assert says(result, "Widen collapse.fragility.levels")
    assert limit_state(result)["pf"] == pytest.approx(1 - stands, rel=0.05)


def test_a_fragility_curve_that_stops_short_of_the_design_point_does_not_overrule_form(few_triangles):
    collapse = LOOSE | {"fragility": {"variable": "p", "levels": [9, 13, 17]}}
    result = run(two_specimens((10, normal(30, 5)), ("p", 16), collapse, variables={"p": normal(13, 2)}))
    assert result.summary["collapse"]["fragility"]["annual_beta"] > 4
    assert limit_state(result)["beta"] == pytest.approx((20 - 13) / 2, abs=0.1)
    assert says(result, "They should agree")


def test_a_caisson_floats_under_a_random_level_and_weight():
    zones = {
        "clay": (soil(30, 0, 18, tensile_strength=0), rectangle(0, -3, 20, 0)),
        "caisson": (soil(3000, 35, normal(6, 0.2), porous=False), rectangle(6, 0, 14, 6)),
    }
    result = run(study(zones, {"tolerance": 0.1, "max_elements": 600}, water={"level": normal(3, 0.2)}))
    assert limit_state(result)["method"] == "form"
    assert limit_state(result)["beta"] == pytest.approx((36 - 3 * 9.81) / math.hypot(1.2, 0.2 * 9.81), abs=0.03)


def test_a_variable_that_only_switches_a_strength_is_probed(few_triangles):
    variables = {"t": normal(2, 1), "load": normal(40, 0.5)}
    result = run(specimen("where(t > 0, 40, 10)", "load", variables=variables))
    assert limit_state(result)["interval"][0] < special.ndtr(-2) < limit_state(result)["interval"][1]


def test_form_alone_meets_no_target_in_a_random_field(few_triangles):
    field = lognormal(60, 6, fluctuation_scale=[8, 8])
    result = run(specimen(field, 60, LOOSE, reliability={"method": "form"}))
    assert limit_state(result)["beta"] > 5
    assert result.verdicts["collapse"].met is None
    assert says(result, "seeks out the weak places")
