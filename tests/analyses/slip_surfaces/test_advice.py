"""What is refused, what is warned of, and what a verdict may say."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sfem
from sfem.analyses.slip_surfaces.given import place
from sfem.analyses.slip_surfaces.schema import SlipSurfaceTable
from tests.analyses.collapse.slopes import CUT, says, soil
from tests.analyses.slip_surfaces.surfaces import CIRCLE, LINE, factor, layered, placed, run, slope, with_surfaces
from tests.section.sections import rectangle

DITCH = [[0, 0], [70, 0], [70, 10], [48, 10], [45, 6], [43, 6], [40, 10], [20, 20], [0, 20]]
OVERHANG = [[0, 0], [30, 0], [30, 5], [12, 5], [12, 12], [18, 12], [18, 15], [0, 15]]
STEEP_TOE = [30, 20.5, 20]


@pytest.mark.parametrize(
    ("surface", "words"),
    [
        ({}, "give one of"),
        ({"circle": CIRCLE, "search": True}, "give one of"),
        ({"circle": [33, 28, -1]}, "radius"),
        ({"circle": CIRCLE, "skin_depth": 1}, "go with search"),
        ({"line": LINE, "method": "bishop"}, "needs a circle"),
        ({"line": [[10, 20], [30, 5], [25, 4], [50, 10]]}, "from one side to the other"),
        ({"line": [[10, 20], [30, 8], [30, 4], [50, 10]]}, "vertical only at its ends"),
        ({"line": [[10, 20], [10, 20]]}, "from one side to the other"),
        ({"circle": [33, 60, 5]}, "no soil above it"),
        ({"circle": [500, 10, 5]}, "no soil above it"),
        ({"circle": [30, 25, 26]}, "through a support"),
        ({"circle": [15, 28, 22]}, "support"),
        ({"line": [[10, 20], [30, 8]]}, "support"),
        ({"search": True, "exit": [70, 80]}, "exit lies outside"),
        ({"search": True, "skin_depth": 50}, "no circle fits"),
    ],
)
def test_refused(surface, words):
    with pytest.raises(sfem.InputError, match=f"slip_surfaces.a.*{words}"):
        sfem.check(with_surfaces(slope(), {"a": surface}))


def test_a_surface_may_not_end_under_an_overhang_or_carry_a_support():
    with pytest.raises(sfem.InputError, match="overhang"):
        run(slope(polygon=OVERHANG), a={"line": [[4, 15], [12, 7]]})
    supports = [{"line": [[0, 0], [30, 0]], "fix": "xy"}, {"line": [[15, 12], [15, 14]], "fix": "x"}]
    with pytest.raises(sfem.InputError, match="support"):
        run(slope(polygon=CUT, supports=supports), a={"line": [[4, 15], [15, 7]]})


def test_the_name_of_another_result_is_refused():
    with pytest.raises(sfem.InputError, match=r"slip_surfaces\.collapse"):
        sfem.check(with_surfaces(slope(), {"collapse": {"circle": CIRCLE}}) | {"collapse": {}})


def test_an_optional_surface_is_left_out():
    steep = {"circle": [33, 20, 17], "method": "spencer", "optional": True}
    result = run(slope(soil(40, 0)), a={"circle": [33, 60, 5], "optional": True}, b=steep, c={"circle": CIRCLE})
    assert list(result.summary["slip_surfaces"]) == ["c"]
    assert result.converged and says(result, "a is left out") and says(result, "b is left out")


def test_a_circle_through_a_ditch_takes_the_body_that_is_driven():
    circle = [40, 32, 25]
    result, without = run(slope(polygon=DITCH), a={"circle": circle}), [[0, 0], [70, 0], [70, 6], *DITCH[5:]]
    assert says(result, "more than twice")
    assert result.summary["slip_surfaces"]["a"]["safety_factor"] == pytest.approx(
        factor(slope(polygon=without), circle=circle), rel=1e-4
    )


@pytest.mark.parametrize(
    ("study", "surface", "words"),
    [
        (slope(), {"circle": [32, 16, 12]}, "vertical crack"),
        (slope(), {"line": [[17, 14.5], *LINE[1:]]}, "prolonged by 7.43 m"),
        (slope(), {"line": [*LINE[:3], [44, 7], [44, 10]]}, "toe is a vertical crack"),
        (slope(springs={"tie": {"at": [30, 15], "to": [0, 5], "stiffness": 1e4}}), {"circle": CIRCLE}, "(tie)"),
        (slope(soil(60, 0, tensile_strength=0), CUT), {"line": [[5, 15], [15, 5]]}, "tensile_strength"),
    ],
)
def test_what_is_assumed_or_left_out_is_said(study, surface, words):
    assert says(run(study, a=surface), words)


def test_a_plain_surface_gets_no_warning_and_is_no_evidence():
    springs = {"far": {"at": [2, 20], "to": [2, 30], "stiffness": 1e4}}
    at_rest = soil(10, 20, tensile_strength=0) | {"poisson_ratio": 0.35}  # or the spring's force would be doubted
    result = run(slope(at_rest, springs=springs), a={"circle": CIRCLE})
    assert not result.warnings
    assert result.verdicts["a"].met is None and "no evidence" in result.verdicts["a"].statement
    assert run(slope(soil(2, 10)), a={"circle": CIRCLE}).verdicts["a"].met is False


def test_a_factor_below_the_model_factor_fails():
    verdict = run(slope(model_factor=2), a={"circle": CIRCLE}).verdicts["a"]
    assert verdict.met is False and "below the model factor of 2" in verdict.statement


def test_a_small_m_alpha_is_not_passed_off_as_an_answer():
    zones = {
        "clay": (soil(25, 0), [[0, 0], [44, 0], [44, 10], [40, 10], [20, 20], [0, 20]]),
        "gravel": (soil(0, 45), rectangle(44, 0, 60, 10)),
    }
    result = run(layered(zones), a={"circle": STEEP_TOE})
    found = result.summary["slip_surfaces"]["a"]
    assert found["least_m_alpha"] < 0.2 and not found["admissible"]
    assert says(result, "m_α is below 0.2") and "not reliable" in result.verdicts["a"].statement


@pytest.mark.parametrize("method", ["bishop", "spencer"])
def test_a_crumb_of_sand_in_a_steep_toe_holds_no_slide(method):
    clay = soil(12, 5), [[0, 0], [60, 0], [60, 9.9], [40, 9.9], [40, 10], [20, 20], [0, 20]]
    with_friction, without = (
        factor(
            layered({"clay": clay, "sand": (soil(0, angle), rectangle(40, 9.9, 60, 10))}),
            circle=[36, 21, 20],
            method=method,
        )
        for angle in (40, 0)
    )
    assert without < with_friction < 1.005 * without < math.tan(math.radians(40)) * math.tan(math.radians(55))


def test_no_root_of_spencers_method_is_no_answer():
    result = run(slope(soil(40, 0)), a={"circle": [33, 20, 17], "method": "spencer"})
    assert not result.converged and result.verdicts["a"].met is None
    assert says(result, "no admissible solution")
    assert np.isnan(result.tables["slices"]["shear_force"]).all()


@pytest.mark.parametrize("method", ["bishop", "spencer"])
def test_no_strength_and_no_drive(method):
    assert factor(slope(soil(0, 0)), circle=CIRCLE, method=method) == 0
    for study, more in ((slope(), {"direction": "left"}), (slope(polygon=rectangle(0, 0, 60, 15)), {})):
        result = run(study, a={"circle": CIRCLE, "method": method, **more})
        assert "Nothing drives" in result.verdicts["a"].statement


@pytest.fixture(scope="module")
def ditch():
    return placed(slope(polygon=DITCH, water={"level": 8}), circle=CIRCLE)


_X, _Y = st.integers(-10, 80), st.integers(-3, 30)


@settings(max_examples=120)
@given(
    st.fixed_dictionaries({"circle": st.tuples(_X, _Y, st.integers(1, 30))})
    | st.fixed_dictionaries(
        {"line": st.lists(st.tuples(_X, _Y), min_size=2, max_size=4, unique_by=lambda p: p[0]).map(sorted)}
    )
)
def test_any_surface_is_refused_or_lies_in_the_soil(ditch, surface):
    (first, means), table = ditch, SlipSurfaceTable.model_validate(surface)
    try:
        bodies = place(first.ground, table).bodies(means)
    except sfem.InputError:
        return
    slices = bodies.slices
    assert (first.ground.section.mesh.locate(slices.base) >= 0).all()
    assert (slices.width > 0).all()
    found = bodies.solve(means, table.chosen_method, 0)
    if math.isfinite(found.factor.value[0]):
        assert found.factor.value[0] > 0
