import re

import numpy as np
import pytest

from tests.analyses.erosion.polders import CLAY, GRAVEL, moved, polder, warned
from tests.section.sections import CONCRETE, normal, rectangle, run
from tests.section.water.dams import at_toe, seeping, soil

LEVEL = [[0, 0], [20, 0]]
DITCH = [[0, 0], [6, 0], [8.5, -2], [11, 0], [20, 0]]


@pytest.mark.parametrize(("size", "mirror", "shift"), [(3, False, (0, 0)), (0.7, False, (0, 0)), (2, True, (155e3, 9))])
def test_the_bottom_of_a_v_shaped_ditch_lifts_on_any_mesh_and_in_any_position(size, mirror, shift):
    found = at_toe(moved(polder(DITCH, 1.3, -0.5, size), mirror, shift))
    assert found["uplift_reserve_mean"] == pytest.approx(2 * 18 + 15 - 53, abs=0.002)
    assert found["toe"]["uplift_point"] == pytest.approx(np.add([-8.5 if mirror else 8.5, -2], shift), abs=1e-6)


def test_the_cover_is_worst_where_the_aquifer_rises_under_level_ground():
    border = [[0, -4], [9, -4], [12.3, -1.5], [14, -4], [20, -4]]
    zones = {"clay": (CLAY, [*border, [20, 0], [0, 0]]), "ridge": (GRAVEL, border[1:4])}
    found = at_toe(polder(LEVEL, 1, zones=zones))
    assert found["uplift_reserve_mean"] == pytest.approx(1.5 * 8 - 10, abs=0.002)


@pytest.mark.parametrize(("level", "reserve"), [(12, 0.8 * 8 * 2 - 10 * 1), (-20, 0.8 * 18 * 2 - 10 * (13 - 3))])
def test_only_the_normal_part_of_the_weight_holds_a_cover_on_a_slope(level, reserve):
    """An endless slope of 1 in 2, where cos² = 0.8, under water and dry."""
    zones = {
        "clay": (CLAY, [[0, 0], [20, 10], [20, 8], [0, -2]]),
        "gravel": (GRAVEL, [[0, -2], [20, 8], [20, -4], [0, -4]]),
    }
    water = {"unit_weight": 10, "toe": {"point": [10, 5]}}
    study = seeping(zones, [([[0, -4], [0, -2]], 13), ([[0, 0], [20, 10]], level)], 1, water)
    assert at_toe(study)["uplift_reserve_mean"] == pytest.approx(reserve, abs=0.01)


def test_the_deeper_of_two_aquifers_can_be_the_worse():
    zones = {
        "turf": (CLAY, rectangle(0, -0.3, 20, 0)),
        "sand": (GRAVEL, rectangle(0, -1, 20, -0.3)),
        "clay": (CLAY, rectangle(0, -4, 20, -1)),
    }
    study = polder(LEVEL, 2.5, zones=zones)
    study["water"]["boundaries"][1]["line"] = [*LEVEL, [20, -1]]
    found = at_toe(study)
    assert found["uplift_reserve_mean"] == pytest.approx(3.3 * 8 + 0.7 * 10 - 25, abs=0.002)
    assert found["toe"]["uplift_depths"] == [0.3, 4]


def test_a_cover_on_a_boundary_with_a_head_can_lift():
    zones = {"clay": (CLAY, rectangle(0, -0.8, 20, 0))}
    found = at_toe(seeping(zones, [([[0, -0.8], [20, -0.8]], 1), (LEVEL, 0)], 1, {"unit_weight": 10}))
    assert found["uplift_reserve_mean"] == pytest.approx(0.8 * 8 - 10)
    assert "heave_reserve_mean" not in found


def test_closed_ground_lifts_behind_the_dike_and_is_left_alone_in_front_of_it():
    ground = [[0, -2], [5, -2], [10, 3], [13, 0], [20, 0], [22, 0]]
    study = polder(ground, 2)
    study["water"]["boundaries"][1]["line"] = ground[-2:]
    study["zones"][0]["polygon"][4:4] = [[15, 0], [16, -1], [17, 0]]
    found = at_toe(study)
    assert found["toe"]["uplift_point"] == [16, -1]
    assert found["uplift_reserve_mean"] == pytest.approx(3 * 18 - 60, abs=0.002)


def test_the_tip_of_a_clay_dike_on_sand_is_left_to_heave():
    zones = {"fill": (soil(1e-8), [[0, 0], [30, 0], [17, 4], [13, 4]]), "sand": (soil(), rectangle(-15, -5, 45, 0))}
    lines = [([[-15, 0], [0, 0], [13, 4]], 2), ([[17, 4], [30, 0], [45, 0]], 0)]
    coarse, fine = (at_toe(seeping(zones, lines, size)) for size in (3, 1))
    assert coarse["uplift_reserve_mean"] > 5
    assert coarse["uplift_reserve_mean"] == pytest.approx(fine["uplift_reserve_mean"], rel=0.02)
    assert coarse["exit_gradient_mean"] == pytest.approx(fine["exit_gradient_mean"], rel=0.02)


def test_a_given_point_is_kept_and_worse_ground_is_pointed_out():
    beside, within = (run(polder(DITCH, 1, -0.5, toe={"point": point})) for point in ([3, 0], [8.5, -2]))
    assert beside.summary["seepage"]["uplift_reserve_mean"] == pytest.approx(4 * 18 - 50, abs=0.002)
    assert "[8.5, -2]" in warned(beside, "Other ground is worse")[0]
    assert not warned(within, "Other ground is worse")


@pytest.mark.parametrize(("crest", "method"), [(3, "form"), (3, "monte_carlo"), (4, "form")])
def test_water_above_the_crest_at_the_design_point_is_pointed_out(crest, method):
    """It lifts at 3.2 m."""
    reliability = {"method": method, "max_calls": 20}
    findings = run(polder([[0, crest], [3, 0], [8, 0]], normal(2, 0.4), reliability=reliability, size=2))
    assert [each[:6] for each in warned(findings, "above the crest")] == ["uplift"] * (crest < 3.2)


def test_an_overflow_too_rare_to_matter_is_not_pointed_out():
    """The crest is 7 deviations up, and it lifts at 8."""
    findings = run(polder([[0, 3], [3, 0], [8, 0]], normal(1.6, 0.2), reliability={"method": "form"}, size=2))
    assert findings.summary["limit_states"]["uplift"]["beta"] == pytest.approx(8, abs=0.01)
    assert not warned(findings, "above the crest")


def test_a_thin_spot_has_the_least_reserve_although_other_ground_is_more_loaded():
    """The head falls in a straight line from 2 m to 0, so the water takes 62 % at the start and 20 % at the spot."""
    border = [[0, -4], [190, -4], [192, -0.5], [194, -4], [200, -4]]
    zones = {"clay": (CLAY, [*border, [200, 0], [0, 0]]), "ridge": (GRAVEL, border[1:4])}
    study = polder([[0, 0], [200, 0]], 2, size=4, zones=zones, toe={"real_ends": True})
    study["water"]["boundaries"][1]["line"] = [[0, 0], [200, 0], [200, -6]]
    found = at_toe(study)
    assert found["toe"]["uplift_point"] == [192, 0]
    assert found["uplift_reserve_mean"] == pytest.approx(0.5 * 8 - 10 * 2 * 8 / 200, abs=0.1)


@pytest.mark.parametrize(("head", "reserves"), [(4, [-8]), (2.9, [3]), (1, [])])
def test_a_cover_that_is_not_porous_is_pointed_out_where_it_nears_lifting(head, reserves):
    cover = CONCRETE | {"porous": False, "unit_weight": 18}
    findings = run(polder(LEVEL, head, zones={"floor": (cover, rectangle(0, -4, 20, 0))}))
    sentences = warned(findings, "Uplift is not checked under floor")
    assert [float(re.search(r"reserve of (\S+) kPa", each)[1]) for each in sentences] == pytest.approx(reserves)


def test_a_road_does_not_hide_the_thin_cover_under_it():
    border = [[0, -4], [9, -4], [12, -1], [14, -4], [20, -4]]
    zones = {
        "clay": (CLAY, [*border, [20, 0], [0, 0]]),
        "ridge": (GRAVEL, border[1:4]),
        "road": (CONCRETE | {"porous": False, "unit_weight": 25}, rectangle(8, 0, 15, 0.2)),
    }
    study = polder(LEVEL, normal(1.6, 0.2), zones=zones, reliability={"method": "form"})
    study["water"]["boundaries"][1]["line"] = [[0, 0], [8, 0], [8, 0.2], [15, 0.2], [15, 0], [20, 0]]
    findings = run(study)
    uplift = findings.summary["limit_states"]["uplift"]
    assert (uplift["beta"], uplift["met"]) == (pytest.approx(8, abs=0.02), None)
    (warning,) = warned(findings, "Uplift is not checked under road")
    # In a flood of 2.2 m they lift together, and sooner the road alone, with at most that head under it.
    assert 5 - 22 < float(re.search(r"reserve of (\S+) kPa", warning)[1]) < 5 + 18 - 32
