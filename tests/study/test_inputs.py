import pytest

import sfem
from sfem.study.inputs import Inputs
from sfem.study.quantity import QuantityTable
from sfem.study.ranges import NON_NEGATIVE, POSITIVE, Range
from sfem.study.schema import StudyBase
from tests.study.simple import problems_of


def normal(mean=10, **keys):
    return QuantityTable(distribution="normal", mean=mean, **(keys if "cov" in keys else {"std": 1} | keys))


def inputs_of(variables=None, correlations=(), kind="section"):
    pairs = [{"between": pair, "rho": rho} for *pair, rho in correlations]
    return Inputs(StudyBase(format=1, kind=kind, variables=variables or {}, correlations=pairs))


def test_units_convert_every_size_but_not_the_cov():
    inputs = inputs_of()
    inputs.resolve(normal(10, cov=0.1, lower=1, unit="MPa"), "clay.modulus", "kPa")
    assert inputs.resolve(QuantityTable(value=250, unit="mm"), "wall.width", "m").evaluate({}) == 0.25
    joint = inputs.finish()
    assert joint.names == ("clay.modulus",)
    assert (joint.means[0], joint.stds[0], joint.marginals[0].support[0]) == pytest.approx((10_000, 1000, 1000))
    assert inputs.described["clay.modulus"]["unit"] == "kPa"


def test_a_named_variable_arrives_in_the_unit_that_its_user_wants():
    inputs = inputs_of({"rust": normal(0.1, std=0.01, unit="mm/year"), "same": "rust"})
    assert inputs.mean(inputs.resolve("same", "wall.corrosion", "m/year")) == pytest.approx(1e-4)
    inputs.resolve("rust", "wall.strength", "kPa")
    assert problems_of(inputs.finish) == ('wall.strength = "rust": rust is in m/s, where kPa is needed',)


@pytest.mark.parametrize("formula", ["2 * rust", "both_faces"])
def test_a_rate_a_second_is_never_taken_for_a_rate_a_year(formula):
    inputs = inputs_of({"rust": QuantityTable(value=0.1, unit="mm/year"), "both_faces": "2 * rust"})
    inputs.resolve(formula, "wall.corrosion", "m/year")
    assert "rust is in m/s" in problems_of(inputs.finish)[0]


def test_variables_may_build_on_each_other_in_any_order():
    inputs = inputs_of({"total": "half * 2 + depth", "half": "c / two", "c": normal(), "two": 2, "depth": "-y"})
    formula = inputs.resolve("total", "clay.cohesion", "kPa", spatial=True)
    assert inputs.finish().names == ("c",)
    assert formula.evaluate({"c": 7, "y": -3}) == 10
    assert inputs.warnings == []


def test_a_formula_may_name_a_quantity_that_comes_later():
    inputs = inputs_of()
    formula = inputs.resolve("sand.weight + sand.extra", "clay.weight", "kN/m^3")
    inputs.resolve(normal(18), "sand.weight", "kN/m^3")
    inputs.resolve(2.0, "sand.extra", "kN/m^3")
    joint = inputs.finish()
    assert formula.evaluate(joint.named(joint.means)) == 20


def test_all_mistakes_come_at_once_and_each_only_once():
    inputs = inputs_of({"a": "b", "b": "a", "broken": normal(cov=0.1, mean=0), "cohesion": normal(), "y": 1})
    inputs.resolve(0.6, "clay.nu", "", Range(above=-1, below=0.5), key="materials.clay.nu")
    inputs.resolve("cohesoin", "clay.c", "kPa")
    inputs.resolve("broken + a", "clay.e", "kPa", POSITIVE)
    inputs.resolve("sqrt(-cohesion)", "clay.f", "kPa")
    inputs.resolve(normal(fluctuation_scale=(5, 1)), "load", "kPa")
    expected = ["broken", "y already", "defined by each other", "materials.clay.nu: this is 0.6, but it must be above"]
    expected += ["did you mean cohesion?", "undefined", "only a material property"]
    for problem, words in zip(problems_of(inputs.finish), expected, strict=True):
        assert words in problem


def test_a_target_that_slipped_under_the_variables_is_not_ignored():
    assert "top of the file" in problems_of(inputs_of({"target_beta": 4.2}).finish)[0]


@pytest.mark.parametrize(
    ("quantity", "chance"),
    [(normal(10, std=5), "0.023"), ("c - 8", "0.02"), (normal(10, std=5, lower=0), None), ("c", None)],
)
def test_a_distribution_that_reaches_impossible_values_is_told(quantity, chance):
    inputs = inputs_of({"c": normal()})
    inputs.resolve(quantity, "clay.cohesion", "kPa", NON_NEGATIVE)
    inputs.finish()
    told = [warning for warning in inputs.warnings if "impossible" in warning]
    assert [f"probability of {chance}" in warning for warning in told] == ([True] if chance else [])


@pytest.mark.parametrize(
    ("variables", "formula", "words"),
    [
        ({"a": normal(), "b": "c", "c": 1}, "a", "Nothing uses the variables b, c"),
        ({"phi": normal(30)}, "tan(phi)", "radians(phi)"),
        ({"phi": normal(0.05, std=0.01, unit="rad")}, "tan(phi)", "radians(phi)"),
        ({"a": normal(cov=15)}, "a", "not a percentage"),
        ({"a": normal(0, lower=10)}, "a", "makes its mean 10.1"),
        ({"a": normal(unit="kg/cm2")}, "a - 100", '"kgf/cm2"'),
    ],
)
def test_doubtful_input_is_told(variables, formula, words):
    inputs = inputs_of(variables)
    inputs.formula(formula, "g")
    inputs.finish()
    assert [words in warning for warning in inputs.warnings] == [True]


def test_correlations_find_the_variable_behind_a_place_and_keep_fields_apart():
    inputs = inputs_of({"c": normal()}, [("clay.c", "clay.phi", -0.5), ("sand.c", "sand.phi", 0.3)])
    inputs.resolve("c", "clay.c", "kPa")
    inputs.resolve(normal(std=2), "clay.phi", "degree")
    for name in ("sand.c", "sand.phi"):
        inputs.resolve(normal(fluctuation_scale=(20, 2)), name, "", spatial=True)
    assert inputs.finish().covariance.tolist() == [[1, -1], [-1, 4]]
    assert inputs.field_correlations == {("sand.c", "sand.phi"): 0.3}


@pytest.mark.parametrize(
    ("pairs", "words"),
    [
        ([("first", "secnod")], "did you mean second?"),
        ([("first", "first")], "two different"),
        ([("first", "second"), ("second", "first")], "twice"),
        ([("first", "total")], "is a formula"),
        ([("first", "field")], "another random field"),
    ],
)
def test_correlations_that_cannot_be(pairs, words):
    variables = {"first": normal(), "second": normal(), "total": "first + second"}
    inputs = inputs_of(variables | {"field": normal(fluctuation_scale=(1, 1))}, [(*pair, 0.5) for pair in pairs])
    assert words in problems_of(inputs.finish)[0]


@pytest.mark.parametrize(("strength", "advice"), [(235, 'say so with unit = "..."'), ("steel", 'really in "Pa"?')])
def test_advice_on_a_unit_knows_which_was_given(strength, advice):
    joint, variables = {"sigma_x": 1, "yield_strength": strength}, {"steel": {"value": 235, "unit": "Pa"}}
    study = {"format": 1, "kind": "steel_joint", "joint": joint, "variables": variables}
    assert any(advice in warning for warning in sfem.check(study).warnings)
