import math

import numpy as np
import pytest

from sfem.analyses.collapse.lower_bound import LowerBound
from sfem.analyses.collapse.problem import Scenario
from sfem.analyses.collapse.starting_mesh import starting_mesh
from sfem.analyses.collapse.upper_bound import UpperBound
from sfem.api.studies import run
from sfem.section.material_points import LATTICE, MaterialPoints
from tests.analyses.collapse.slopes import at_means, limit_state, lognormal, one_soil, posed, says, soil, study
from tests.section.sections import differences, normal, rectangle
from tests.section.soil.soft_soils import CLAY, STIFF

SWITCHING = STIFF | CLAY | {"pop": 25, "cohesion": 6, "friction_angle": 30}


def bounds(document):
    problem = posed(document)
    mesh = starting_mesh(problem, at_means(problem.section))
    return [model(problem, mesh) for model in (LowerBound, UpperBound)]


def factors(document):
    return [model.solve(at_means(model.section)).factor for model in bounds(document)]


def test_a_cut_whose_strength_grows_with_depth_has_twice_its_ratio():
    supports = [{"line": [[0, 0], [15, 0]], "fix": "xy"}, {"line": [[0, 0], [0, 5]], "fix": "x"}]
    cut = one_soil(STIFF | CLAY | {"strength_ratio": 0.6}, rectangle(0, 0, 15, 5), supports=supports)
    assert factors(cut) == pytest.approx([1.2, 1.2], rel=0.01)


def test_pore_pressure_weakens_undrained_soil_only_through_its_strength():
    clay = STIFF | CLAY | {"strength_ratio": 0.8}
    with_ru = factors(one_soil(clay | {"pore_pressure_ratio": 0.25}))
    assert with_ru == pytest.approx(factors(one_soil(clay | {"strength_ratio": 0.6})), rel=0.003)


def test_ru_gives_the_factor_of_an_infinite_slope():
    sand = STIFF | {"unit_weight": 20, "cohesion": 0, "friction_angle": 40, "pore_pressure_ratio": 0.2}
    lower, upper = factors(one_soil(sand))
    exact = (1 - 0.2 * 1.25) * math.tan(math.radians(40)) / 0.5
    assert 0.98 * exact < lower <= 1.002 * exact < 1.002 * upper < 1.15 * exact


def test_the_lower_bound_has_nowhere_more_strength_than_the_soil():
    lower, upper = bounds(one_soil(SWITCHING, water={"level": normal(6, 0.5), "rest_level": 2}))
    scenario = Scenario.at(lower.section, np.array([0.7]))  # its water crosses the triangles
    cohesion, friction, cap = (each.value.reshape(-1, 3) @ LATTICE.T for each in lower.strengths(scenario))
    true = lower.problem.strengths(MaterialPoints.at(lower.mesh, LATTICE), scenario)
    assert (cap > 0).any()
    for normal_stress in (0, 20, 500):
        taken = np.minimum(cohesion + normal_stress * friction, np.where(cap > 0, cap, np.inf)).ravel()
        assert (taken <= 1.002 * (true[0].value + normal_stress * true[1].value)).all()
    low, high = (model.solve(at_means(lower.section)).factor for model in (lower, upper))
    assert 0.9 * high < low < high


def test_the_gradient_follows_the_flood_the_head_and_the_soil():
    head_lines = [{"line": [[0, 0], [32, 0]], "head": normal(3, 0.3)}]
    water = {"phreatic_line": [[5, normal(7, 0.3)], [32, 0]], "rest_level": 0, "head_lines": head_lines}
    clay = SWITCHING | {"strength_ratio": normal(0.3, 0.03), "pop": normal(25, 3), "unit_weight": normal(16, 0.5)}
    model = bounds(one_soil(clay, water=water))[1]
    vector = model.section.random_vector

    def solved(point):
        return model.solve(Scenario(model.section, vector.at(point)), precision=1e-6)

    stds = vector.joint.stds
    means = vector.joint.means + 0.3 * stds  # the mesh has nodes on the mean water line, which puts a kink in F there
    expected = differences(lambda point: np.array([solved(point).factor]), means, 0.003 * stds)[0]
    assert solved(means).gradient * stds == pytest.approx(expected * stds, abs=0.003)


def test_neither_bound_jumps_as_the_water_passes_through_the_triangles():
    lower, upper = bounds(one_soil(SWITCHING, water={"level": normal(6, 0.5), "rest_level": 2}))
    scenarios = [Scenario(upper.section, upper.section.random_vector.at([level])) for level in (5.4, 5.5, 5.6, 5.8)]
    solved = [upper.solve(scenario) for scenario in scenarios]
    slopes = np.diff([each.factor for each in solved]) / [0.1, 0.1, 0.2]
    gradients = np.array([each.gradient[0] for each in solved])
    assert slopes == pytest.approx((gradients[:-1] + gradients[1:]) / 2, abs=0.01)
    assert 0.7 < lower.solve(scenarios[-1]).factor / solved[-1].factor < 1


def test_a_load_on_soil_without_strength_at_its_surface_leaves_the_real_slide_bracketed():
    """Its edge punches through on any fine mesh. Bishop's least circle is the independent value."""
    clay = STIFF | CLAY | {"pop": 40}
    tables = {"loads": [{"line": [[8, 10], [10.5, 10]], "pressure": 13}], "slip_surfaces": {"circle": {"search": True}}}
    summary = run(one_soil(clay, collapse={"skin_depth": 0.8, "tolerance": 0.02}, **tables)).summary
    collapse, circle = summary["collapse"], summary["slip_surfaces"]["circle"]["safety_factor"]
    assert collapse["converged"]
    assert 0.9 * circle < collapse["lower_bound"] < collapse["safety_factor"] < 1.02 * circle


def test_the_dry_side_of_the_phreatic_line_has_none_of_the_excess_pressure_below_it():
    load = {"line": [[2, 10], [10, 10]], "pressure": 30, "consolidated_above_water": True}
    lower = bounds(one_soil(SWITCHING, water={"level": 6}, loads=[load]))[0]
    means = at_means(lower.section)
    at_corners = lower.section.soil(lower.actions.corners, means.realisation, means.water)
    pressure, is_dry = at_corners.pore_pressure.value.reshape(-1, 3), lower.mesh.centroids[:, 1] > 6
    assert pressure[is_dry].max() < 0.1
    assert pressure[~is_dry & (np.abs(lower.mesh.centroids[:, 0] - 6) < 2)].min() > 25


def test_the_crust_of_a_skin_depth_hides_no_mode_that_is_twice_as_deep():
    fill = soil(lognormal(18, 9), 19, 19), [[0, 0], [65, 0], [49, 2], [41, 2], [25, 10], [0, 10]]
    clay = STIFF | CLAY | {"unit_weight": 17, "strength_ratio": lognormal(0.21, 0.005), "pop": 30}
    zones = {"fill": fill, "clay": (clay, rectangle(0, -20, 110, 0))}
    free, skinned = (
        limit_state(run(study(zones, {"tolerance": 0.03, "bound": False, "skin_depth": each}))) for each in (0, 1.5)
    )
    assert skinned["beta"] < free["beta"] + 0.15


def test_level_soft_ground_under_a_crust_has_no_mechanism():
    result = run(one_soil(STIFF | CLAY | {"pop": 25}, rectangle(0, 0, 30, 8), collapse={"skin_depth": 1}))
    assert "No mechanism forms" in result.verdicts["collapse"].statement


def test_a_seam_without_any_strength_is_named_and_still_bracketed():
    clay, above, below = STIFF | CLAY | {"pop": 40}, [[0, 8], [16, 8], [12, 10], [0, 10]], [[0, 0], [32, 0], [16, 8]]
    seam = soil(0, 0, 16), rectangle(2, 7.9, 11, 8)
    zones = {
        "cover": (clay, above),
        "seam": seam,
        "clay": (clay, [*below, [11, 8], [11, 7.9], [2, 7.9], [2, 8], [0, 8]]),
    }
    loads = [{"line": [[5, 10], [7.5, 10]], "pressure": 13}]
    result = run(study(zones, {"skin_depth": 0.8, "tolerance": 0.03}, loads=loads))
    assert says(result, "Some of seam has no strength at all")
    assert result.summary["collapse"]["lower_bound"] > 0.92 * result.summary["collapse"]["safety_factor"]
