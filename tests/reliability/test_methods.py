"""Each method by itself, against closed forms."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sfem
from sfem.probability.formula import Formula
from sfem.reliability.analysis import Settings, analyse
from sfem.reliability.approximations.form import search
from sfem.reliability.branches import branches
from sfem.reliability.sampling.failure_count import Tally
from sfem.reliability.sampling.mixture import Blob, Mixture
from sfem.reliability.standard_space import Model
from tests.reliability.problems import PROBLEMS, standard, tail

UNIT = sfem.Normal(0, 1)
QUAY = {"modulus": sfem.Normal(2.9e-3, std=3e-4), "strength": sfem.Normal(281e3, std=27e3)}


def solve(name, method, **settings):
    return analyse(PROBLEMS[name].limit_state, PROBLEMS[name].joint, Settings(method, **settings))


def test_quay_wall_by_fosm_and_form():
    assert sfem.fosm("modulus*strength - 500", QUAY).beta == pytest.approx(2.73698, abs=1e-5)
    assert sfem.form(lambda modulus, strength: modulus * strength - 500, **QUAY).beta == pytest.approx(3.06638, 1e-5)


def test_fosm_uses_the_correlation():
    result = sfem.fosm("r - s", r=sfem.Lognormal(10, 2), s=sfem.Gumbel(4, 1), correlations={("r", "s"): 0.5})
    assert (result.fosm.mean, result.fosm.std) == pytest.approx((6, math.sqrt(3)))
    assert not sfem.fosm("3 - x*y", x=UNIT, y=UNIT).converged


def test_design_point_alpha_and_partial_factors():
    result = sfem.form("r - s", r=sfem.Normal(30, 4), s=sfem.Normal(10, 3))
    assert result.beta == pytest.approx(4)
    assert result.alpha == pytest.approx({"r": 0.8, "s": -0.6})
    assert result.design_point == pytest.approx({"r": 17.2, "s": 17.2})
    assert result.partial_factors == pytest.approx({"r": 30 / 17.2, "s": 1.72})
    assert result.form.characteristic_factors == pytest.approx({"r": 23.4206 / 17.2, "s": 17.2 / 14.9346}, rel=1e-5)


def test_a_failing_mean_gives_negative_beta_and_the_same_alpha():
    result = sfem.form("r - s", r=sfem.Normal(10, 4), s=sfem.Normal(30, 3))
    assert (result.beta, result.alpha["r"]) == pytest.approx((-4, 0.8))


def test_correlated_form_does_not_depend_on_the_order_of_variables():
    variables = {
        "c": sfem.Lognormal(10, 4),
        "phi": sfem.Lognormal(28, 3),
        "w": sfem.Normal(18, 1),
        "m": sfem.Uniform(0.2, 1),
        "unused": UNIT,
    }
    slope = "c + (w - 9.81*m)*3*cos(pi/9)**2*tan(phi*pi/180) - w*3*sin(pi/9)*cos(pi/9)"
    correlations = {("c", "phi"): -0.5, ("phi", "w"): 0.3, ("unused", "c"): 0.4}
    one, other = (
        sfem.form(slope, each, correlations=correlations) for each in (variables, dict([*variables.items()][::-1]))
    )
    assert one.beta == pytest.approx(2.2136, abs=1e-3)  # OpenTURNS and Pystra, as quoted
    assert one.alpha == pytest.approx(other.alpha, abs=1e-4)
    assert one.alpha["unused"] == 0
    assert sfem.analyse(slope, variables, correlations=correlations).pf == pytest.approx(0.006636, rel=0.03)


@given(st.floats(-6, 12), st.floats(-200, 200), st.floats(0.05, 1), st.floats(0.05, 1))
def test_form_is_exact_for_lognormals_in_any_unit(beta, exponent, first, second):
    variables = {
        "r": sfem.Lognormal(math.exp(beta * math.hypot(first, second) + first**2 / 2), cov=math.expm1(first**2) ** 0.5),
        "s": sfem.Lognormal(math.exp(second**2 / 2), cov=math.expm1(second**2) ** 0.5),
    }
    result = sfem.form(f"{10**exponent}*(r - s)", variables)
    assert result.converged
    assert result.beta == pytest.approx(beta, abs=1e-4)


@pytest.mark.parametrize(("name", "beta"), [("RP31", 2), ("narrow wedge", 3), ("all of 10", 0.7 * math.sqrt(10))])
def test_a_search_converges_on_sharp_curves_and_corners(name, beta):
    model = Model(PROBLEMS[name].limit_state, PROBLEMS[name].joint)
    point = search(model, np.linspace(0.3, 1, model.size))
    assert point.converged
    assert point.beta == pytest.approx(beta, abs=1e-4)


def test_form_reports_other_design_points_and_failure_to_converge():
    result = solve("RP75", "form")
    assert [point.beta for point in result.design_points] == pytest.approx([math.sqrt(6)] * 2)
    assert "2 design points" in result.warnings[0]
    assert not solve("sign only", "form").converged
    assert "far from flat" in solve("RP54", "form").warnings[0]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("as_function", [False, True])
def test_sorm_on_a_paraboloid(sign, as_function):
    formula = Formula.parse(f"{sign}*(4 - x1 + 0.05*(x2 + x3)**2 - 0.01*(x2 - x3)**2)")
    result = sfem.sorm((lambda **values: formula.evaluate(values)) if as_function else formula.text, standard(3))
    assert result.sorm.curvatures == pytest.approx((-0.04, 0.2), abs=1e-5)
    exact = sfem.analyse(formula.text, standard(3))
    assert result.beta == pytest.approx(exact.beta, abs=0.005)
    assert result.beta * sign > 4.05


@pytest.mark.parametrize(
    ("name", "words"), [("sign only", "converged FORM"), ("RP25", "corner"), ("outside a sphere", "too sharply")]
)
def test_sorm_refuses_where_it_does_not_apply(name, words):
    with pytest.raises(sfem.ConvergenceError, match=words):
        solve(name, "sorm")


@pytest.mark.parametrize(
    ("method", "name"),
    [("monte_carlo", "RP75"), ("importance", "RP28"), ("importance", "RP111"), ("subset", "RP54"), ("subset", "RP28")],
)
def test_sampling_methods(method, name):
    result = solve(name, method, target_cov=0.04)
    assert (result.method, result.converged) == (method, True)
    assert result.cov <= 0.04
    assert result.pf / PROBLEMS[name].pf == pytest.approx(1, abs=3.5 * result.cov)


def test_crude_sampling_bounds_what_it_does_not_see_and_admits_a_missed_target():
    unseen = solve("RP107", "monte_carlo", max_calls=10_001)
    assert (unseen.pf, unseen.cov) == (0, None)
    assert unseen.interval == pytest.approx((0, 1 - 0.05**1e-4))
    rough = solve("RP22", "monte_carlo", max_calls=10_000, target_cov=0.05)
    assert not rough.converged
    assert "short of target_cov" in rough.warnings[0]


def test_subset_simulation_notices_that_it_was_led_astray():
    result = sfem.subset("min(0.01*(6 - x), 100*(5.2 - y))", x=UNIT, y=UNIT, max_calls=100_000, target_cov=0.5)
    assert result.pf < tail(5.2) / 5
    assert not result.converged
    assert "β = 5.20" in result.warnings[0]


def test_mixture_weights_average_one():
    tilted = Blob(np.array([1.0, 2.0, 0.0]), 0.7, np.array([[0.6, 0.8, 0.0]]), np.array([0.2]))
    mixture = Mixture.of([tilted, Blob.round(np.zeros(3), 1.3)], [2, 1])
    points = mixture.draw(np.random.default_rng(0), 200_000)
    weights = np.exp(mixture.log_weights(points))
    assert weights.mean() == pytest.approx(1, abs=0.015)
    assert np.mean(weights * (points[:, 1] > 2)) == pytest.approx(tail(2), rel=0.03)


def test_a_tally_does_not_depend_on_batches_nor_underflow():
    logs, tally = np.random.default_rng(0).normal(-500, 1, 90), Tally()
    for part in np.split(logs, 3):
        tally.add(100, -np.ones(30), part)
    weights = np.append(np.exp(logs + 500), np.zeros(210))
    assert tally.result().pf / math.exp(-500) == pytest.approx(weights.mean())
    assert tally.result().cov == pytest.approx(weights.std() / weights.mean() / math.sqrt(300))


def test_branches_of_a_formula():
    pieces = branches(Formula.parse("10 - max(a, 2*b, where(c > 7, c, 0))"))
    assert sorted(float(piece.evaluate({"a": 1, "b": 2, "c": 3})) for piece in pieces) == [-4, 6, 7, 9]
    assert branches(Formula.parse("a - b")) == []


def test_a_search_that_leaps_over_a_safe_region_does_not_call_a_failing_origin_safe():
    """The first step ends at the far side of a safe region, 4.99 from the origin. The near side lies at 3.45."""
    g, variables = "-0.8574 - cos(0.705*x - 0.1639) + 0.015*y", {"x": UNIT, "y": UNIT}
    brief = sfem.form(g, variables, max_calls=20)
    assert not brief.converged and math.isnan(brief.beta)
    assert sfem.form(g, variables).beta == pytest.approx(-3.45, abs=0.01)


def test_undefined_points_are_counted_where_failure_is_all_but_certain():
    with pytest.raises(sfem.InputError, match=r"probability of about 0\.3"):
        sfem.analyse("sqrt(x) - 2.1", x=sfem.Normal(0.5, 1))
    assert sfem.analyse("sqrt(x) - 2.5", x=sfem.Normal(2, 1)).undefined == pytest.approx(tail(2), rel=0.2)
