"""Gradients against differences, and β against closed forms and brute force."""

import math

import numpy as np
import pytest
from scipy import special

import sfem
from sfem.analyses.slip_surfaces.probability import limit_state
from sfem.report.verdict import opening_of
from tests.analyses.collapse.slopes import CUT, lognormal, says, soil
from tests.analyses.slip_surfaces.surfaces import ALL, CIRCLE, factor, layered, placed, run, slope, with_surfaces
from tests.analyses.slip_surfaces.test_factors import LOWER, UPPER
from tests.section.sections import differences, normal, rectangle

CLAY = {
    "unit_weight": normal(16, 1),
    "saturated_unit_weight": normal(17, 1),
    "cohesion": normal(4, 1),
    "friction_angle": normal(27, 2),
    "dilation_angle": normal(5, 1),
    "strength_ratio": lognormal(0.35, 0.03),
    "strength_exponent": normal(0.8, 0.03),
    "pop": normal(25, 5),
}
SAND = soil(lognormal(12, 3, fluctuation_scale=[60, 30]), normal(28, 2))
EVERYTHING = layered(
    {"clay": (CLAY, UPPER), "sand": (SAND, LOWER)},
    model_factor=lognormal(1.05, 0.05),
    water={"phreatic_line": [[0, normal(17.3, 0.5)], [38, normal(11.6, 0.3)]], "unit_weight": normal(10, 0.1)},
    seismic={"horizontal": normal(0.05, 0.02), "vertical": normal(0.02, 0.02)},
    loads=[{"line": [[15, 20], [20, 20]], "pressure": [normal(20, 4), normal(9, 2)], "shear": normal(2, 1)}],
    line_loads=[{"at": [30, 15], "force": [normal(10, 3), normal(-40, 5)]}],
)
SEEPING = slope(
    soil(normal(15, 2), 25, permeability=[lognormal(2e-5, 1e-5), 1e-5]),
    water={
        "boundaries": [
            {"line": [[0, 0], [0, 20]], "level": normal(17.2, 0.5)},
            {"line": [[20, 20], [40, 10], [60, 10]], "level": normal(11.3, 0.3)},
        ]
    },
)
STEEP_TOE = layered(
    {
        "clay": (soil(normal(12, 1), normal(5, 1)), [[0, 0], [60, 0], [60, 9], [40, 9], [40, 10], [20, 20], [0, 20]]),
        "sand": (soil(normal(2, 0.2), normal(40, 2), normal(20, 1)), rectangle(40, 9, 60, 10)),
    }
)
CRACKED = {"line": [[15, 20], [15, 15], [24, 8], [36, 7], [48, 10]]}


@pytest.mark.parametrize(
    ("study", "surface"),
    [
        *((EVERYTHING, surface) for surface in (*ALL.values(), CRACKED)),
        *((STEEP_TOE, {"circle": [36, 21, 20], "method": method}) for method in ("bishop", "spencer")),
        (SEEPING, ALL["bishop"]),
        (slope(soil(normal(40, 4), normal(20, 2), normal(20, 1)), CUT), {"line": [[5, 15], [15, 5]]}),
    ],
)
def test_the_gradient_is_exact(study, surface):
    found, means = placed(study, **surface)
    state = limit_state("a", found.bodies(means), found.table.chosen_method, 0, np.ones(1))
    joint = found.ground.section.random_vector.joint
    point, count = joint.means + 0.3 * joint.stds, min(joint.size, 22)
    expected = differences(
        lambda x: state.values(np.r_[x, point[count:]][None]), point[:count], 1e-4 * joint.stds[:count]
    )
    assert (state.gradient(point)[1] * joint.stds)[:count] == pytest.approx(
        expected[0] * joint.stds[:count], rel=2e-3, abs=1e-6
    )


def test_lognormal_strength_and_model_factor_give_the_closed_form():
    result = run(slope(soil(lognormal(60, 9), 0), model_factor=lognormal(1.1, 0.055)), a={"circle": CIRCLE})
    at_means, spreads = result.summary["slip_surfaces"]["a"]["safety_factor"], np.log1p(np.square([0.15, 0.05]))
    assert at_means == pytest.approx(factor(slope(soil(60, 0)), circle=CIRCLE))
    exact = (math.log(at_means / 1.1) - (spreads[0] - spreads[1]) / 2) / math.sqrt(spreads.sum())
    state = result.summary["limit_states"]["a"]
    assert [state["beta"], state["form"]["beta"]] == pytest.approx([exact, exact], abs=0.005)
    assert not result.warnings


def test_beta_against_an_integral_over_the_friction_angle():
    cohesion, angle = sfem.Lognormal(12, std=4), sfem.Lognormal(20, std=3)
    study = slope(soil(lognormal(12, 4), lognormal(20, 3)), water={"level": 13})
    table = (result := run(study, a={"circle": CIRCLE})).tables["slices"]
    # At F = 1, Bishop's equation is linear in the cohesion.
    standard, alpha = np.linspace(-7, 7, 701), np.radians(table["alpha"])
    friction = np.tan(np.radians(angle.from_standard(standard)))[:, None]
    m_alpha, weight = (
        np.cos(alpha) + np.sin(alpha) * friction,
        table["vertical_force"] - table["pore_pressure"] * table["width"],
    )
    needed = (table["shear_force"].sum() - (weight * friction / m_alpha).sum(axis=1)) / (table["width"] / m_alpha).sum(
        axis=1
    )
    fails = np.where(needed > 0, special.ndtr(cohesion.to_standard(np.maximum(needed, 1e-9))), 0) * (standard < 4)
    pf = (fails * np.exp(-(standard**2) / 2)).sum() * 0.02 / math.sqrt(2 * math.pi)
    assert result.summary["limit_states"]["a"]["beta"] == pytest.approx(-special.ndtri(pf), abs=0.04)


def test_a_surface_that_reaches_the_target_is_never_met():
    study = slope(soil(lognormal(90, 5), 0))
    result = run(study, a={"circle": CIRCLE})
    assert result.verdicts["a"].beta > 8
    assert result.verdicts["a"].met is None and result.summary["limit_states"]["a"]["met"] is None
    assert "no evidence" in result.verdicts["a"].statement


def test_beside_collapse_a_surface_that_holds_leaves_the_headline_decided_and_can_be_aimed_at():
    study = with_surfaces(slope(soil(lognormal(70, 8), 0)), {"a": {"circle": CIRCLE}})
    result = sfem.run(study | {"collapse": {"tolerance": 0.05}, "reliability": {"method": "form"}})
    assert opening_of(result.findings).tone == "met"
    assert result.verdicts["a"].target_beta == result.verdicts["collapse"].target_beta


def test_the_circle_of_least_beta_lies_in_the_uncertain_layer():
    fill, base = [[0, 10], [40, 10], [20, 20], [0, 20]], [[-30, 2], [80, 2], [80, 10], [-30, 10]]
    fill[0][0] = fill[3][0] = -30
    study = layered({"fill": (soil(lognormal(8, 0.4), 28), fill), "clay": (soil(lognormal(90, 27), 0), base)})
    result = run(study, a={"search": True})
    found, beta = result.summary["slip_surfaces"]["a"], result.summary["limit_states"]["a"]["beta"]
    assert "clay" not in found["materials"] and found["least_beta"]["materials"]["clay"] > 0.5
    assert found["least_beta"]["safety_factor"] > 1.1 * found["safety_factor"]
    study["materials"] = {"fill": soil(8, 28), "clay": soil(float(sfem.Lognormal(90, std=27).from_standard(-beta)), 0)}
    assert factor(study, search=True) == pytest.approx(1, abs=0.004)


def fill_on_uncertain_clay(fill, **tables):
    zones = {
        "fill": (fill, [[-30, 10], [40, 10], [28, 20], [-30, 20]]),
        "clay": (soil(lognormal(120, 20), 0), rectangle(-30, 2, 80, 10)),
    }
    return layered(zones, **tables)


def test_a_circle_that_fails_in_certain_soil_is_not_hidden_by_a_safe_one_in_uncertain_soil():
    result = run(fill_on_uncertain_clay(soil(5, 25), reliability={"max_calls": 60}), a={"search": True})
    assert result.summary["slip_surfaces"]["a"]["safety_factor"] < 0.95
    assert (result.verdicts["a"].pf, result.verdicts["a"].met) == (1, False)


def test_the_critical_circle_counts_where_form_finds_no_slope_on_it():
    fill = soil("5 - 5 * (softening > 1)", 34)
    tables = {"variables": {"softening": normal(0, 1)}, "reliability": {"method": "monte_carlo", "max_calls": 150}}
    result = run(fill_on_uncertain_clay(fill, **tables), a={"search": True})
    assert result.verdicts["a"].pf == pytest.approx(special.ndtr(-1), abs=0.08)


def test_a_flood_turns_the_search_to_the_other_side():
    dike = [[0, 0], [90, 0], [90, 10], [54, 10], [42, 16], [38, 16], [28, 10], [0, 10]]
    water = {"phreatic_line": [[38, "flood"], [54, 10]]}
    flood = {"flood": {"distribution": "uniform", "lower": 10, "upper": 16}}
    study = slope(soil(lognormal(6, 0.3), 22), dike, variables=flood, water=water)
    found = run(study | {"reliability": {"method": "form"}}, a={"search": True}).summary["slip_surfaces"]["a"]
    assert (found["direction"], found["least_beta"]["direction"]) == ("left", "right")


def test_a_search_in_a_random_field_says_that_its_beta_is_too_high():
    study = slope(soil(lognormal(50, 15, fluctuation_scale=[60, 10]), 0), reliability={"method": "form"})
    assert says(sfem.run(with_surfaces(study, {"a": {"search": True}})), "weak places")
