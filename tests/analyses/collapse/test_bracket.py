"""Sections on which a coarse mechanism alone is far too hopeful, and what the lower bound makes of them."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from sfem.analyses.collapse.bracket import Bracket
from sfem.analyses.collapse.lower_bound import LowerBound
from sfem.analyses.collapse.rivals import find_slides
from sfem.analyses.collapse.upper_bound import UpperBound
from sfem.api.studies import run
from sfem.errors import ConvergenceError, InputError
from sfem.geometry.refine import refine
from sfem.mechanics.collapse.safety_factor import Limit
from sfem.report.blocks import Picture
from sfem.report.collapse import chapters
from tests.analyses.collapse.slopes import CUT, SLOPE, at_means, footing, one_soil, posed, refined, says, soil, study
from tests.section.sections import rectangle

LOOSE = {"tolerance": 0.02}
BANK = [[-26, 0], [32, 0], [12, 10], [-14, 10]]
"""Griffiths and Lane's first slope on the right, and a steeper one on the left."""


@pytest.mark.parametrize("seed", range(6))
def test_no_lower_bound_passes_an_upper_value_on_any_mesh(seed):
    random = np.random.default_rng(seed)
    cohesions, angles, load = random.uniform(2, 30, 2), random.uniform(0, 35, 2), random.uniform(0, 40)
    fill = soil(cohesions[0], angles[0], **({"tensile_strength": 1} if seed % 2 else {})), SLOPE
    ground = soil(cohesions[1], angles[1]), rectangle(0, -4, 40, 0)
    tables = {"loads": [{"line": [[6, 10], [10, 10]], "pressure": load}], "water": {"level": random.uniform(-2, 8)}}
    problem = posed(study({"fill": fill, "ground": ground}, **tables))
    coarse, means = problem.section.shape.remeshed(80), at_means(problem.section)
    fine = refine(coarse, np.arange(len(coarse.triangles)))
    lowers = [LowerBound(problem, mesh).solve(means).limit.proven for mesh in (coarse, fine)]
    uppers = [UpperBound(problem, mesh).solve(means).factor for mesh in (fine, coarse)]
    assert 0.5 * uppers[0] < lowers[0] < lowers[1] * 1.003 < uppers[0] < uppers[1] * 1.003


def test_a_cut_without_tension_is_bounded_by_druckers_height():
    result = refined(one_soil(soil(100, 0, tensile_strength=0), CUT), max_elements=600)
    assert 0.95 < result.bound < 1.003 < result.upper.factor


@pytest.mark.parametrize(("weight", "floats"), [(6, True), (6.5, False)])
def test_a_caisson_floats_when_it_is_lighter_than_the_water_it_displaces(weight, floats):
    """It is 6 m high in 3.8 m of water, so it needs 3.8 · 9.81 / 6 = 6.21 kN/m³."""
    zones = {
        "clay": (soil(30, 0, 18, tensile_strength=0), rectangle(0, -3, 20, 0)),
        "caisson": (soil(3000, 35, weight, porous=False), rectangle(6, 0, 14, 6)),
    }
    result = run(study(zones, {"tolerance": 0.1, "max_elements": 1500}, water={"level": 3.8}))
    summary = result.findings.summary["collapse"]
    assert (summary["safety_factor"] == 0, summary["lower_bound"] > 1) == (floats, not floats)
    assert result.verdicts["collapse"].met is (False if floats else None)
    assert "deep" not in summary


@pytest.mark.parametrize("middle", [27, 13.37])
def test_a_strip_load_written_as_a_formula_is_prandtls(middle):
    loads = [{"line": [[0, 10], [60, 10]], "pressure": f"where(abs(x - {middle}) < 0.5, 120, 0)"}]
    result = refined(one_soil(soil(20, 0), rectangle(0, 0, 60, 10), loads=loads), tolerance=0.03)
    assert 0.92 * result.upper.factor < result.bound < (2 + math.pi) * 20 / 120 < result.upper.factor


def test_a_thin_seam_written_as_a_formula_is_the_seam_drawn_as_a_zone():
    def on_base(material, level):
        return material, [[0, level], [32 - 2 * level, level], [12, 10], [0, 10]]

    seam = soil(8, 0), [[0, 2], [28, 2], [27.4, 2.3], [0, 2.3]]
    base = soil(60, 0), [[0, 0], [32, 0], [28, 2], [0, 2]]
    drawn = refined(study({"top": on_base(soil(60, 0), 2.3), "seam": seam, "base": base}), **LOOSE)
    written = refined(one_soil(soil("where(abs(y - 2.15) < 0.15, 8, 60)", 0)), max_elements=3500, **LOOSE)
    assert written.bound < drawn.upper.factor
    assert written.upper.factor == pytest.approx(drawn.upper.factor, rel=0.04)


def test_direction_and_held_each_leave_only_the_other_face():
    bank = one_soil(soil(10, 20), BANK)
    for settings in ({"direction": "right"}, {"held": [rectangle(-30, -1, -5, 11)]}):
        result = refined(bank, **LOOSE, **settings)
        assert 1.3 < result.bound < 1.377 < result.upper.factor < 1.377 * 1.02
        assert result.upper.slide.direction == "right"


def test_a_rival_has_the_factor_that_it_would_have_alone():
    problem = posed(one_soil(soil(10, 20), BANK), **LOOSE)
    slides = find_slides(problem, at_means(problem.section))
    assert slides.governing.upper.slide.direction == "left"
    assert [each.upper.factor for each in slides.rivals] == pytest.approx([1.377], rel=0.03)


@pytest.mark.parametrize(
    ("polygon", "message"),
    [
        ([[0, 0], [5, 5], [5, 0], [0, 5]], "crosses itself"),
        (rectangle(50, 0, 60, 5), "outside the section"),
        (rectangle(-1, -1, 40, 11), "covers the whole section"),
    ],
)
def test_a_held_polygon_that_cannot_be_meant_is_refused(polygon, message):
    with pytest.raises(InputError, match=f"collapse.held.*{message}"):
        run(one_soil(soil(10, 20), collapse={"held": [polygon]}))


def test_mirroring_and_shifting_change_nothing_beyond_the_bracket():
    moved = [[1000 - x, y - 50] for x, y in SLOPE]
    first, second = (refined(one_soil(soil(10, 20), polygon), **LOOSE) for polygon in (SLOPE, moved))
    assert max(first.bound, second.bound) < min(first.upper.factor, second.upper.factor)


@pytest.mark.parametrize(("model_factor", "warns"), [(1.0, False), (2.0, True)])
def test_a_wide_bracket_far_above_what_is_needed_is_no_warning(monkeypatch, model_factor, warns):
    monkeypatch.setattr(Bracket, "is_wide", property(lambda _: True))
    monkeypatch.setattr("sfem.analyses.collapse.factor_findings.UNTRUSTED_ERROR", 1)
    result = run(one_soil(soil(40, 25), collapse={"max_elements": 100}, model_factor=model_factor))
    assert result.converged and 2 < result.summary["collapse"]["lower_bound"] < 4
    assert says(result, "is wide") == warns


def test_a_wide_bracket_shows_where_and_leaves_it_in_doubt_whether_the_section_stands():
    result = run(footing(soil(0.3, 35), 80) | {"collapse": {"max_elements": 100}})
    summary = result.summary["collapse"]
    assert summary["lower_bound"] < 1 < summary["safety_factor"]
    assert says(result, "The bracket at the means is wide")
    assert "in doubt" in result.verdicts["collapse"].statement
    assert summary["doubtful"]["bounds"][0][0] < 1
    assert "collapse_doubt" in [each.name for each in chapters(result.findings)[0].blocks if isinstance(each, Picture)]


def test_without_the_bound_none_is_reported_and_level_ground_is_not_said_to_stand():
    assert "lower_bound" not in run(one_soil(soil(10, 20), collapse=LOOSE | {"bound": False})).summary["collapse"]
    assert says(run(one_soil(soil(10, 20), rectangle(0, 0, 20, 5), collapse={"bound": False})), "does not show that")


def embedded_wall(thickness, pressure, **settings):
    right = 10 + thickness
    clay = [[0, -8], [20, -8], [20, 0], [right, 0], [right, -4], [10, -4], [10, 0], [0, 0]]
    zones = {"clay": (soil(20, 0, 18), clay), "wall": (soil(5000, 30, 24, porous=False), rectangle(10, -4, right, 3))}
    return study(zones, {"tolerance": 0.05} | settings, loads=[{"line": [[10, 2], [10, 3]], "pressure": pressure}])


def test_a_wall_that_tips_to_the_right_counts_although_its_toe_kicks_back():
    free, to_the_right = (
        refined(embedded_wall(2, 130, max_elements=800, **each)) for each in ({}, {"direction": "right"})
    )
    assert to_the_right.upper.factor == pytest.approx(free.upper.factor, rel=0.02)
    assert to_the_right.bound < free.upper.factor < 1


def test_a_thin_wall_has_a_lower_bound_and_its_fall_is_no_minor_slide():
    result = refined(embedded_wall(0.3, 50, max_elements=1500))
    assert 0.85 * result.upper.factor < result.bound < result.upper.factor
    assert not result.upper.model.problem.is_minor(result.upper.slide)


def test_a_triangular_load_as_a_formula_is_the_same_load_on_two_lines():
    def loaded(*loads):
        return refined(one_soil(soil(20, 0), rectangle(0, 0, 30, 6), loads=list(loads)), tolerance=0.03)

    written = loaded({"line": [[0, 6], [30, 6]], "pressure": "150 * max(1 - abs(x - 13.3), 0)"})
    drawn = loaded(*({"line": [[x, 6], [13.3, 6]], "pressure": [0, 150]} for x in (12.3, 14.3)))
    assert 0.92 * drawn.upper.factor < written.bound < drawn.upper.factor
    assert drawn.bound < written.upper.factor
    assert not written.upper.model.problem.is_minor(written.upper.slide)


def test_a_narrow_curved_load_is_bracketed_between_prandtls_values_for_its_peak_and_its_mean():
    loads = [{"line": [[0, 10], [60, 10]], "pressure": "150 * exp(-((x - 23.3) / 0.3)**2)"}]
    result = refined(one_soil(soil(20, 0), rectangle(0, 0, 60, 10), loads=loads), tolerance=0.03)
    assert (2 + math.pi) * 20 / 150 < result.bound < result.upper.factor < (2 + math.pi) * 20 / 112
    assert result.width < 0.06


def test_a_load_that_jumps_between_the_nodes_of_a_mesh_file(grid_study):
    loads = [{"line": [[0, 4], [12, 4]], "pressure": "where(abs(x - 6.13) < 0.7, 80, 0)"}]
    summary = run(grid_study(soil(20, 0), loads=loads, collapse={"tolerance": 0.04})).summary["collapse"]
    assert 1.17 < summary["lower_bound"] < (2 + math.pi) / 4 < summary["safety_factor"] < 1.34


@pytest.mark.parametrize(("cohesion", "met"), [(10, None), (2, False)])
def test_without_its_lower_bound_a_section_can_be_shown_to_fall_but_not_to_stand(monkeypatch, cohesion, met):
    def fail(*_):
        raise ConvergenceError("No luck.")

    monkeypatch.setattr(LowerBound, "forces", fail)
    result = run(one_soil(soil(cohesion, 20), collapse={"tolerance": 0.05}))
    assert (result.converged, result.verdicts["collapse"].met) == (met is False, met)
    assert says(result, "The lower bound stopped short")


@pytest.mark.parametrize(
    ("lacking", "is_same_slide", "is_stuck"),
    [((2, 1.9, 1.8), True, True), ((2, 1.9), True, False), ((2, 1, 0.5), True, False), ((2, 1.9, 1.8), False, False)],
)
def test_a_lower_bound_of_zero_does_not_halve_the_estimate_and_is_given_up_once_stuck(lacking, is_same_slide, is_stuck):
    """As for a wall that slides at F = 1.08 and, from below, only just tips over."""
    model, limit = SimpleNamespace(problem=posed(one_soil(soil(10, 20), SLOPE))), Limit(1.08, None)
    upper = SimpleNamespace(model=model, limit=limit, factor=1.08, needed=1, added_share=0, is_finite=True)
    upper.has_slide_of = lambda _: is_same_slide
    bracket = Bracket((upper,), tuple(SimpleNamespace(limit=Limit(0, None, shortfall=each)) for each in lacking))
    assert (bracket.estimate, bracket.lower_is_stuck) == (1.08 * is_same_slide, is_stuck)
