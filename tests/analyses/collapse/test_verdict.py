"""Ways in which a target could seem met without evidence."""

import math

import pytest

from sfem.api.studies import run
from tests.analyses.collapse.slopes import limit_state, lognormal, one_soil, says, soil, specimen, study
from tests.section.sections import normal, rectangle

SAND_SLOPE = [[0, 0], [22, 0], [12, 5], [0, 5]]


def test_fosm_meets_no_target(few_triangles):
    result = run(specimen(normal(30, 1), 30, reliability={"method": "fosm"}))
    assert limit_state(result)["beta"] == pytest.approx(15, rel=0.01)
    assert (result.verdicts["collapse"].met, limit_state(result)["met"]) == (None, None)


def test_form_stands_in_for_fosm_where_f_has_no_slope_at_the_means(few_triangles):
    document = specimen(30, "max(40, load)", variables={"load": normal(30, 10)}, reliability={"method": "fosm"})
    assert limit_state(run(document))["beta"] == pytest.approx(3, abs=0.01)


def test_a_weaker_slide_just_below_skin_depth_counts_against_the_target():
    """A circle 1 m deep has β = 3.84 by Bishop's method, and a slide of free shape less."""
    collapse = {"skin_depth": 1, "tolerance": 0.01}
    result = run(one_soil(soil(0, normal(35, 2.55)), SAND_SLOPE, collapse=collapse, target_beta=3.9))
    assert limit_state(result)["beta"] > 3.9 > 3.84 > result.summary["collapse"]["beta_lower_bound"]
    assert result.verdicts["collapse"].met is None


def test_the_crust_is_weakened_also_when_max_elements_ends_the_refinement():
    """Bishop's method gives 1.423 for a circle half a metre deep."""
    result = run(one_soil(soil(0, 35), SAND_SLOPE, collapse={"tolerance": 0.02, "max_elements": 1200}))
    assert result.summary["collapse"]["deep"]["lower_bound"] < 1.423
    assert result.summary["collapse"]["deep"]["safety_factor"] < 1.47


def test_the_summary_does_not_say_met_where_the_verdict_is_withheld(monkeypatch):
    monkeypatch.setattr("sfem.analyses.collapse.factor_findings.UNTRUSTED_ERROR", 0)
    result = run(one_soil(soil(lognormal(10, 2), 20), collapse={"bound": False, "max_elements": 100}))
    assert limit_state(result)["beta"] > 4.5
    assert not result.summary["collapse"]["converged"]
    assert says(result, "too high by")
    assert (result.verdicts["collapse"].met, limit_state(result)["met"]) == (None, None)


def test_a_wall_that_only_tips_at_the_design_point_is_not_barred_by_direction():
    clay = [[0, -8], [30, -8], [30, -3], [24, 0], [7, 0], [7, -4], [5, -4], [5, 0], [0, 0]]
    zones = {"clay": (soil(20, 0, 18), clay), "wall": (soil(5000, 30, 24, porous=False), rectangle(5, -4, 7, 3))}
    loads = [{"line": [[5, 2], [5, 3]], "pressure": lognormal(15, 10)}]
    settings = {"tolerance": 0.05, "max_elements": 800}
    free, to_the_right = (run(study(zones, settings | each, loads=loads)) for each in ({}, {"direction": "right"}))
    assert free.summary["collapse"]["mechanism"]["bounds"][1][0] > 20
    assert limit_state(to_the_right)["beta"] == pytest.approx(limit_state(free)["beta"], abs=0.05)


def test_held_holds_no_soil_outside_its_polygon_in_a_mesh_file(grid_study):
    """A free layer of 0.3 m is deep enough for Prandtl's mechanism at the load's edge."""
    loads = [{"line": [[5, 4], [7, 4]], "pressure": 80}]
    collapse = {"held": [rectangle(-1, -1, 13, 3.7)], "tolerance": 0.05, "max_elements": 1500}
    summary = run(grid_study(soil(20, 0), loads=loads, collapse=collapse)).summary["collapse"]
    assert 1.1 < summary["lower_bound"] < (2 + math.pi) / 4 < summary["safety_factor"] < 1.4
