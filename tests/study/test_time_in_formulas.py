import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import sfem
from sfem.study.inputs import Inputs
from sfem.study.schema import StudyBase
from tests.study.simple import problems_of

YEAR = 31_557_600
GIVEN = {
    "wall": (12, "mm"),
    "rate": (0.1, "mm/year"),
    "daily": (0.001, "mm/day"),
    "root_rate": (2, "mm/year^0.5"),
    "diffusion": (1e-12, "m2/s"),
    "coating": (10, "year"),
    "curing": (28, "day"),
    "decay": (2, "%/a"),
    "speed": (3, "m/s"),
    "k": (2, "m/day"),
    "mass": (5, "t"),
    "year": (1, "year"),
    "slow": (20, "m/year"),
}
VARIABLES = {name: {"value": value, "unit": unit} for name, (value, unit) in GIVEN.items()}
VARIABLES |= {"n": {"distribution": "normal", "mean": 0.7, "std": 0.1}, "life": 50, "loss": "2 * rate * t"}


def resolved(formula, ageing=True, variables=VARIABLES):
    inputs = Inputs(StudyBase(format=1, kind="limit_states", variables=variables))
    formula = inputs.formula(formula, "g", ("t",) * ageing)
    inputs.finish()
    doubts = [warning for warning in inputs.warnings if not warning.startswith("Nothing uses")]
    return float(formula.evaluate(inputs.means | {"t": 40})), doubts


@pytest.mark.parametrize(
    ("formula", "at_40_years"),
    [
        ("wall - rate * t", 0.008),
        ("wall - loss", 0.004),
        ("wall - rate * life", 0.007),
        ("wall - rate * max(t - coating, 0)", 0.009),
        ("wall - where(t > coating, rate * (t - 10), 0)", 0.009),
        ("wall / rate - t", 80),
        ("rate * t**n", 1e-4 * 40**0.7),
        ("root_rate * sqrt(t)", 0.002 * math.sqrt(40)),
        ("0.1 * (t - coating)", 3),
        ("exp(-decay * t)", math.exp(-0.8)),
        ("(1 - decay)**t", 0.98**40),
        ("exp(-t / coating)", math.exp(-4)),
        ("wall - 1.5 * daily * t", 0.012 - 1.5e-6 * 40 * 365.25),
        ("daily * (t - 10)", 1e-6 * 30 * 365.25),
        ("(daily + rate) * t", 40 * (1e-4 + 365.25e-6)),
        ("t - curing", 40 - 28 / 365.25),
        ("0.05 - 2 * sqrt(diffusion * (curing / t)**n * t)", 0.05 - 2 * math.sqrt(40e-12 * YEAR * (28 / 14610) ** 0.7)),
        # What has nothing to do with the years stays in seconds.
        ("speed**2 / (2 * 9.81) * (1 + 0.01 * t)", 9 / 19.62 * 1.4),
        ("1e-4 - k * (1 + decay * t)", 1e-4 - 2 / 86400 * 1.8),
        ("k + k * decay * t", 2 / 86400 * 1.8),
        ("mass * 9.81 * (1 - rate * t / wall)", 5 * 9.81 * 2 / 3),
        # Users who convert the years themselves.
        ("wall - rate * t * 365.25 * 24 * 3600", 0.008),
        ("wall - rate * (t * 31557600 - coating)", 0.009),
        ("wall - 31557600 * rate * life", 0.007),
        ("t - coating / 31557600", 30),
        ("wall - rate * t * year", 0.008),
        ("daily * (t * year - curing)", 1e-6 * (40 * 365.25 - 28)),
        ("sqrt(year * diffusion * t)", math.sqrt(1e-12 * 40 * YEAR)),
        ("daily * (t - year)", 1e-6 * 39 * 365.25),
        ("sqrt(diffusion * t * 365 * 86400)", math.sqrt(1e-12 * 40 * 365 * 86400)),
        ("wall - k * 86400 * 365.25 * t", 0.012 - 2 * 365.25 * 40),
    ],
)
def test_with_ageing_every_time_means_what_its_unit_says(formula, at_40_years):
    assert resolved(formula) == (pytest.approx(at_40_years, rel=1e-9), [])


@settings(max_examples=25, derandomize=True, deadline=None)
@given(*[st.sampled_from([("s", 1), ("h", 3600), ("day", 86400), ("a", YEAR), ("year", YEAR)])] * 2)
def test_the_units_of_time_do_not_change_the_answer(first, second):
    variables = {
        "rate": {"value": 0.1 * first[1] / YEAR, "unit": f"mm/{first[0]}"},
        "start": {"value": 10 * YEAR / second[1], "unit": second[0]},
    }
    value, doubts = resolved("0.012 - rate * max(t - start, 0) - 0.1 * rate * start", variables=variables)
    assert (value, doubts) == (pytest.approx(0.0089), [])


@pytest.mark.parametrize("formula", ["daily * t**n", "daily * t * 365", "speed**2 * 0.01 * t", "k + k * 0.01 * t"])
def test_where_years_and_seconds_do_not_cancel_it_is_refused(formula):
    assert "unclear how they combine" in problems_of(resolved, formula)[0]


@pytest.mark.parametrize(
    ("formula", "doubted"),
    [
        ("wall - rate * 50", "rate"),
        ("0.012 - rate * life", "rate"),
        ("wall / rate - 50", "rate"),
        ("coating - 8", "coating"),
        ("exp(-decay * life) - 0.5", "decay"),
        ("5 - k", "k"),
        ("wall - rate * coating", None),
        ("wall - rate * life * 31557600", None),
        ("1e-4 - k * 0.5", None),
        ("speed - 1e6", None),
    ],
)
def test_without_ageing_a_plain_number_of_years_is_doubted(formula, doubted):
    doubts = resolved(formula, ageing=False)[1]
    assert [doubt.split()[1] for doubt in doubts] == [doubted] * bool(doubted)


@pytest.mark.parametrize(
    ("formula", "doubted"),
    [("1e-6 * (1 - 0.01 * t) - slow", ["slow"]), ("coating - 2e8", ["coating"]), ("30 - 0.1 * t - slow", [])],
)
def test_with_ageing_a_plain_number_in_seconds_is_doubted(formula, doubted):
    assert [doubt.split()[1] for doubt in resolved(formula)[1]] == doubted


@pytest.mark.parametrize(("formula", "is_doubted"), [("rate * 50", True), ("rate * coating", False)])
def test_a_key_that_is_given_a_rate_times_a_plain_number_is_doubted(formula, is_doubted):
    inputs = Inputs(StudyBase(format=1, kind="section", variables=VARIABLES))
    inputs.resolve(formula, "depth", "m")
    assert any("sees it in m/s" in warning for warning in inputs.warnings) == is_doubted


def test_a_wall_corrodes_at_its_rate_a_year():
    variables = {
        "thickness": {"distribution": "normal", "mean": 12, "std": 0.3, "unit": "mm"},
        "rate": {"distribution": "normal", "mean": 0.09, "std": 0.016, "unit": "mm/year"},
    }
    study = {"format": 1, "kind": "limit_states", "variables": variables, "ageing": {"years": 50, "steps": 2}}
    result = sfem.run(study | {"limit_states": {"wall": "thickness - rate * t - 0.008"}})
    assert result.summary["ageing"]["pf_end"] == pytest.approx(stats.norm.cdf(0.5 / math.hypot(0.3, 0.8)), rel=0.02)
