"""The functions that users call, with the functions that users write."""

import math

import numpy as np
import pytest
from scipy import stats

import sfem
from tests.reliability.problems import either, tail

UNIT = sfem.Normal(0, 1)
LIGHT = {"max_calls": 30_000}


def in_place(a, b):
    a *= -1
    return 3 + np.minimum(a, -b)


@pytest.mark.parametrize(
    "limit_state",
    [
        "min(3 - a, 3 - b)",
        lambda a, b: np.minimum(3 - a, 3 - b),
        lambda a, b: 3 - a if a > b else 3 - b,
        lambda a, b: 3 - np.max([a, b]),  # accepts arrays, and means something else with them
        lambda a, b, capacity=3: capacity - max(a, b),
        lambda **values: 3 - max(values.values()),
        in_place,
    ],
)
def test_any_way_of_writing_g(limit_state):
    assert sfem.analyse(limit_state, a=UNIT, b=UNIT, **LIGHT).pf == pytest.approx(either(tail(3), tail(3)), rel=0.08)


def test_arrays_are_used_where_they_work():
    calls = []
    result = sfem.monte_carlo(lambda a: calls.append(1) or 2 - a, a=UNIT)
    assert len(calls) < result.calls / 1000


@pytest.mark.parametrize("frozen", [stats.cauchy(), stats.triang(0.3), stats.poisson(3), stats.genextreme(-0.2)])
def test_scipy_distributions(frozen):
    level = frozen.isf(1e-4) + 1e-9
    result = sfem.analyse(lambda level, load: level - load, level=level, load=frozen)
    assert result.pf == pytest.approx(frozen.sf(level), rel=0.03)


def test_a_gradient_is_used_and_checked():
    variables = {"r": sfem.Lognormal(10, 2), "s": sfem.Gumbel(3, 1)}
    plain = sfem.form(lambda r, s: r - s**2 / 4, variables)
    given = sfem.form(lambda r, s: r - s**2 / 4, variables, gradient=lambda s: {"r": 1, "s": -s / 2})
    assert given.beta == pytest.approx(plain.beta, abs=1e-6)
    assert given.form.calls < plain.form.calls / 3
    with pytest.raises(sfem.InputError, match="most of all for s"):
        sfem.form(lambda r, s: r - s**2 / 4, variables, gradient=lambda s: {"r": 1, "s": s / 2})


def test_a_variable_may_share_its_name_with_an_option():
    assert sfem.form(
        lambda seed, gradient: gradient - seed, {"seed": UNIT, "gradient": 3}, seed=1
    ).beta == pytest.approx(3)


@pytest.mark.parametrize(
    ("limit_state", "keywords", "words"),
    [
        (lambda seed: 3 - seed, {"seed": UNIT}, "dictionary"),
        (lambda a: 3 - a, {"a": UNIT, "sead": 1}, "sead is neither"),
        (lambda a: a > 3, {"a": UNIT}, "bool"),
        (lambda a: None, {"a": UNIT}, "one number"),
        (3, {"a": UNIT}, "must be a formula"),
        ("3 - a", {"a": "normal"}, "a: 'normal' is not a variable"),
        ("3 - a", {"a": UNIT, "target_cov": 2}, "target_cov = 2"),
        ("3 - a", {"a": UNIT, "seed": -1}, "seed = -1"),
        ("3 - a", {"a": UNIT, "max_calls": math.inf}, "max_calls = inf"),
        ("3 - a", {"a": UNIT, "max_calls": "many"}, "max_calls = 'many'"),
        ("3 - a", {"a": UNIT, "correlations": {"a": 0.5}}, "pairs"),
        ("3 - a", {"a": UNIT, "correlations": [("a", "b")]}, "pairs"),
    ],
)
def test_mistakes_are_named(limit_state, keywords, words):
    with pytest.raises(sfem.InputError, match=words):
        sfem.analyse(limit_state, **keywords)


ROOTS = ["sqrt(a) - b", lambda a, b: math.sqrt(a) - b, lambda a, b: a**0.5 - b]


@pytest.mark.parametrize("limit_state", ROOTS)
@pytest.mark.parametrize("method", [sfem.analyse, sfem.monte_carlo, sfem.subset])
def test_an_undefined_g_that_matters_is_refused_with_the_point(method, limit_state):
    with pytest.raises(sfem.InputError, match=r"at a = -.*about 0\.0[23]") as caught:
        method(limit_state, a=sfem.Normal(4, 2), b=sfem.Normal(-1, 0.1), **LIGHT)
    assert caught.value.point["a"] < 0


def test_an_exception_is_quoted_and_chained():
    with pytest.raises(sfem.InputError, match=r"raises TypeError.* at a = 0") as caught:
        sfem.form(lambda a: a + "m", a=UNIT)
    assert isinstance(caught.value.__cause__, TypeError)


@pytest.mark.parametrize("limit_state", ROOTS[:2])
def test_an_undefined_far_tail_is_reported_and_does_no_harm(limit_state):
    result = sfem.analyse(limit_state, a=sfem.Normal(4, 0.5), b=1.5, **LIGHT)
    assert result.pf == pytest.approx(tail(3.5), rel=0.06)
    assert any("at a = -" in warning for warning in result.warnings)


def test_undefined_points_are_never_counted_as_safe():
    result = sfem.analyse("sqrt(a) + 1", a=sfem.Normal(5.5, 1))
    assert (result.pf, result.undefined) == pytest.approx((tail(5.5), tail(5.5)), rel=0.03)
    assert result.interval[0] == 0


def test_a_costly_solve_that_fails_often_is_no_answer():
    def solve(a, b):
        if b > 1:
            raise sfem.ConvergenceError("no equilibrium")
        return 3 - a

    with pytest.raises(sfem.InputError, match="no equilibrium"):
        sfem.analyse(solve, a=UNIT, b=UNIT, max_calls=300)


@pytest.mark.parametrize("family", [sfem.Normal, sfem.Lognormal])
@pytest.mark.parametrize(
    ("method", "options"), [(sfem.form, {}), (sfem.fosm, {}), (sfem.form, {"max_calls": 300}), (sfem.analyse, LIGHT)]
)
def test_a_safety_factor_is_told_from_a_margin(family, method, options):
    def is_doubted(limit_state):
        estimate = method(limit_state, R=family(10, 1), S=family(5, 0.5), **options)
        return any("safety factor" in warning for warning in estimate.warnings)

    assert is_doubted("R / S") and is_doubted(lambda R, S: R / S)
    assert not any(map(is_doubted, ["R / S - 1", lambda R, S: R / S - 1, lambda R, S: R - S, lambda R, S: 1 - S / R]))


def test_a_system_takes_its_method_in_capitals_and_doubts_a_safety_factor():
    variables = {"R": sfem.Normal(10, 1), "S": sfem.Normal(7, 1)}
    system = sfem.series_system({"margin": "R - S", "ratio": "R / S"}, variables, method="FORM")
    assert system.components["margin"].beta == pytest.approx(3 / math.sqrt(2))
    assert system.warnings[0].startswith("ratio looks like a safety factor")


def test_ageing_doubts_a_safety_factor():
    life = sfem.ageing(lambda R, t: R / (1 + t), R=sfem.Normal(10, 2), years=10, steps=1, target_cov=0.2)
    assert "safety factor" in life.warnings[0]
