"""The safety factor of whole sections against exact and published values, and its gradient against differences."""

import math

import numpy as np
import pytest

from sfem.analyses.collapse.lower_bound import LowerBound
from sfem.analyses.collapse.problem import Scenario
from sfem.analyses.collapse.starting_mesh import starting_mesh
from sfem.analyses.collapse.upper_bound import UpperBound
from tests.analyses.collapse.slopes import (
    CUT,
    SLOPE,
    SLOPE_ON_GROUND,
    SLOPES,
    at_means,
    lognormal,
    one_soil,
    posed,
    refined,
    soil,
    study,
)
from tests.section.sections import differences, normal, rectangle


def coarse(document, model=UpperBound, **settings):
    problem = posed(document, **settings)
    return model(problem, starting_mesh(problem)).solve(at_means(problem.section))


@pytest.mark.parametrize("name", [name for name, slope in SLOPES.items() if slope.converged])
def test_the_converged_value_lies_within_the_stated_error(name):
    slope, result = SLOPES[name], refined(SLOPES[name].study, tolerance=0.035)
    assert result.error <= 0.035
    assert result.width < 0.06
    assert result.bound < slope.converged * 1.002
    assert result.upper.factor * (1 - result.error - 0.004) < slope.converged < result.upper.factor * 1.002
    assert result.estimate == pytest.approx(slope.converged, rel=0.012)


@pytest.mark.parametrize(
    ("name", "published"), [("Griffiths and Lane 6: dam, full", 1.9), ("ACADS 3(a): weak seam", 1.255)]
)
def test_slopes_with_only_a_published_value(name, published):
    result = refined(SLOPES[name].study, tolerance=0.035)
    assert result.estimate == pytest.approx(published, rel=0.015)


def test_a_small_step_far_from_the_main_slope_is_not_overlooked():
    """It is about one coarse triangle high, and weaker than the slope's 1.27."""
    slope = [[0, 0], [70, 0], [70, 4], [60, 4], [40, 14], [0, 14]]
    step = [[70, 0], [100, 0], [100, 2], [90, 2], [90, 4], [70, 4]]
    result = refined(study({"slope": (soil(40, 0), slope), "step": (soil(12, 0), step)}), tolerance=0.02)
    assert result.upper.factor == pytest.approx(3.776 * 12 / 40, rel=0.02)


def test_strength_that_grows_with_depth():
    """With c = ρ · depth a vertical cut has F = 2ρ/γ: a wedge at 45° and plain columns of soil both give that."""
    result = refined(one_soil(soil("15 * (15 - y)", 0), CUT), tolerance=0.02)
    assert result.upper.factor == pytest.approx(2 * 15 / 20, rel=0.005)


def test_an_earthquake_on_dry_sand_tilts_gravity():
    result = refined(one_soil(soil(0, 35), SLOPE_ON_GROUND, seismic={"horizontal": 0.1}), tolerance=0.012)
    exact = math.tan(math.radians(35)) / math.tan(math.atan(0.5) + math.atan(0.1))
    assert result.upper.factor == pytest.approx(exact, rel=0.012)
    assert result.bound == pytest.approx(exact, rel=0.002)


@pytest.mark.parametrize("bound", [UpperBound, LowerBound])
def test_a_submerged_slope_stands_as_a_dry_one_of_buoyant_weight(bound):
    wet = one_soil(soil(10, 20, 17, saturated_unit_weight=20), water={"level": 14, "unit_weight": 10})
    assert coarse(wet, bound).factor == pytest.approx(coarse(one_soil(soil(10, 20, 10)), bound).factor, rel=1e-3)


def test_a_dilation_angle_of_zero_is_davis_soil():
    friction = math.radians(30)
    equivalent = soil(10 * math.cos(friction), math.degrees(math.atan(math.sin(friction))))
    without_dilation = coarse(one_soil(soil(10, 30, dilation_angle=0))).factor
    assert without_dilation == pytest.approx(coarse(one_soil(equivalent)).factor, rel=1e-3)


def test_a_cut_off_applies_only_where_it_is_given():
    factors = [coarse(one_soil(soil(40, 0, **more))).factor for more in ({}, {"tensile_strength": 1e4})]
    assert factors[1] == pytest.approx(factors[0], rel=1e-3)
    assert coarse(one_soil(soil(40, 0, tensile_strength=0))).factor < 0.985 * factors[0]


def test_a_concrete_block_slides_on_clay_unless_a_rigid_strut_holds_it():
    zones = {
        "clay": (soil(20, 0, 0), rectangle(0, 0, 10, 0.1)),
        "concrete": (soil(5000, 40, 0, tensile_strength=1500, porous=False), rectangle(0, 0.1, 10, 1.1)),
    }
    pushed = study(
        zones,
        supports=[{"line": [[0, 0], [10, 0]], "fix": "xy"}],
        loads=[{"line": [[0, 0.1], [0, 1.1]], "pressure": 100}],
        springs={"strut": {"at": [10, 0.6], "to": [15, 0.6], "stiffness": 1e5}},
    )
    assert coarse(pushed).factor == pytest.approx(20 * 10 / 100, rel=0.02)
    assert coarse(pushed, springs="rigid").factor > 10
    assert 1.9 < coarse(pushed, LowerBound).limit.proven <= 2
    assert coarse(pushed, LowerBound, springs="rigid").limit.proven > 3


SEEPING = study(
    {
        "fill": (
            soil(lognormal(8, 2), normal(28, 2), normal(18, 1), dilation_angle=normal(8, 2))
            | {"saturated_unit_weight": normal(20, 1), "permeability": lognormal(1e-6, 5e-7)},
            [[0, 0], [30, 0], [18, 6], [12, 6]],
        ),
        "ground": (soil(lognormal(6, 1), 22, permeability=lognormal(2e-6, 1e-6)), rectangle(-6, -4, 40, 0)),
    },
    water={
        "boundaries": [
            {"line": [[-6, 0], [0, 0], [12, 6]], "level": normal(4.7, 0.5)},
            {"line": [[18, 6], [30, 0], [40, 0]], "level": 0},
        ]
    },
    loads=[{"line": [[12, 6], [18, 6]], "pressure": normal(15, 3)}],
    seismic={"horizontal": normal(0.05, 0.01)},
)
DRAWN_DOWN = one_soil(soil(normal(12, 1), 20, tensile_strength=normal(1, 0.2)), SLOPE, water={"level": normal(6.2, 1)})


@pytest.mark.parametrize("document", [SEEPING, DRAWN_DOWN], ids=["seepage", "still water"])
@pytest.mark.parametrize(("bound", "tolerance"), [(UpperBound, 0.005), (LowerBound, 0.02)])
def test_the_gradient_matches_differences_for_every_variable(document, bound, tolerance):
    section = (problem := posed(document)).section
    mesh = section.shape.remeshed(120) if bound is UpperBound else starting_mesh(problem, at_means(section))
    model, joint = bound(problem, mesh), section.random_vector.joint

    def solved(values):
        return model.solve(Scenario(section, section.random_vector.at(values)), precision=2e-6)

    expected = differences(lambda values: np.array([solved(values).factor]), joint.means, 0.005 * joint.stds)[0]
    assert (np.abs(expected * joint.stds) > 2e-4).all()
    assert solved(joint.means).gradient == pytest.approx(expected, rel=tolerance)


def test_the_gradient_of_a_field_matches_differences():
    section = (problem := posed(one_soil(soil(lognormal(10, 3, fluctuation_scale=[20, 4]), 20)))).section
    model, size = UpperBound(problem, section.shape.remeshed(120)), section.random_vector.joint.size
    point, direction = np.random.default_rng(0).standard_normal((2, size))
    ahead, here, behind = (
        model.solve(Scenario.at(section, point + step * direction), precision=2e-6) for step in (0.02, 0, -0.02)
    )
    assert here.gradient @ direction == pytest.approx((ahead.factor - behind.factor) / 0.04, rel=0.01)
