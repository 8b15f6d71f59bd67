"""The search finds the least circle, keeps to its limits, and says where they stopped it."""

import math

import numpy as np
import pytest

import sfem
from tests.analyses.collapse.slopes import CUT, says, soil, weak_seam
from tests.analyses.slip_surfaces.surfaces import factor, placed, run, slope
from tests.section.sections import rectangle

DIKE = [[0, 0], [90, 0], [90, 10], [62, 10], [44, 16], [40, 16], [28, 10], [0, 10]]


def searched(study, **keys):
    result = run(study, a={"search": True, **keys})
    return result, result.summary["slip_surfaces"]["a"]


def test_no_circle_of_a_dense_grid_is_weaker():
    study = weak_seam() | {"water": {"phreatic_line": [[43, 27.75], [84, 36]]}}
    search, means = placed(study, search=True)
    x, y, bottom = (each.ravel() for each in np.meshgrid(np.r_[40:60], np.r_[41:70:2], np.r_[23:30:0.25]))
    grid = search.tried(search.cut(np.column_stack([x, y, y - bottom]), 30)[0], means)
    assert 0.99 < search.least(search.surveyed(means), means)[0].factor / grid.factors.min() <= 1


@pytest.mark.parametrize("polygon", [DIKE, CUT])
def test_the_circle_found_gives_the_same_factor_when_it_is_given(polygon):
    study = slope(soil(30, 10), polygon)
    _, found = searched(study)
    assert factor(study, circle=list(found["circle"])) == found["safety_factor"]


def test_the_steeper_side_governs_unless_a_direction_is_given():
    (result, either), (_, right) = searched(slope(polygon=DIKE)), searched(slope(polygon=DIKE), direction="right")
    assert (either["direction"], right["direction"]) == ("left", "right")
    assert either["safety_factor"] < 0.85 * right["safety_factor"]
    assert not result.warnings and result.verdicts["a"].met is None


def test_dry_sand_slides_as_a_skin():
    result, found = searched(slope(soil(0, 35)))
    assert found["safety_factor"] == pytest.approx(2 * math.tan(math.radians(35)), rel=0.005)
    assert says(result, "skin slide") and "skin slide" in result.verdicts["a"].statement
    result, deeper = searched(slope(soil(0, 35)), skin_depth=3)
    assert deeper["depth"] == pytest.approx(3, rel=0.02) and deeper["safety_factor"] > 1.05 * found["safety_factor"]
    assert says(result, "only as deep as skin_depth")


def test_a_search_that_ends_at_its_limits_says_so():
    result, found = searched(slope(), entry=[0, 10], exit=[30, 55])
    assert found["entry"][0] == pytest.approx(10, abs=0.1)
    assert says(result, "edge of entry") and not says(result, "edge of exit")
    assert says(searched(slope(soil(50, 0)))[0], "touches a support")
    result, found = searched(slope(), entry=[12, 12])
    assert found["entry"][0] == pytest.approx(12, abs=0.02) and not result.warnings


@pytest.mark.parametrize(
    ("study", "outcome"),
    [
        (slope(soil(60, 10), CUT), "a higher F"),
        (slope(soil(40, 15), [[0, 0], [60, 0], [60, 10], [35, 10], [30, 20], [0, 20]]), "no solution"),
    ],
)
def test_spencers_search_says_when_bishops_finds_a_weaker_circle(study, outcome):
    by_bishop, (result, found) = factor(study, search=True), searched(study, method="spencer")
    assert found["safety_factor"] > 1.04 * by_bishop
    assert says(result, f"{outcome} on the circle for which Bishop's gives {by_bishop:.2f}")


def test_fellenius_circle_under_a_strip():
    study = slope(soil(10, 0), rectangle(0, 0, 40, 10), loads=[{"line": [[18, 10], [22, 10]], "pressure": 55.2}])
    assert searched(study)[1]["safety_factor"] == pytest.approx(1, rel=0.003)


def test_level_ground_has_no_circle():
    result, _ = searched(slope(polygon=rectangle(0, 0, 40, 10)))
    assert says(result, "nothing drives") and result.verdicts["a"].met is None


def test_too_many_corners_are_refused(monkeypatch):
    monkeypatch.setattr(sfem.limits, "SEARCHED_BORDERS", 5)
    with pytest.raises(sfem.InputError, match="6 straight pieces"):
        searched(slope())


def test_the_results_can_be_saved_and_opened(tmp_path):
    result, found = searched(slope())
    result.save(tmp_path / "out", figures=False)
    opened = sfem.load(tmp_path / "out")
    assert opened.summary["slip_surfaces"]["a"] == found
    assert opened.tables["slices"]["shear_force"] == pytest.approx(result.tables["slices"]["shear_force"])
    opened.save(tmp_path / "again")
    assert "Slip surfaces" in (tmp_path / "again" / "report.html").read_text("utf-8")
