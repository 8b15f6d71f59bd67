import math

import numpy as np
import pytest

import sfem
from tests.reliability.problems import either, tail

UNIT = sfem.Normal(0, 1)


def test_a_margin_that_shrinks_at_a_random_rate():
    life = sfem.ageing("6 - load - rate*t", load=UNIT, rate=sfem.Normal(0.05, 0.01), years=50)
    exact = (6 - 0.05 * life.times) / np.hypot(1, 0.01 * life.times)
    assert life.converged and not life.warnings
    assert life.beta == pytest.approx(exact, abs=0.015)
    hazard, (low, high) = np.diff(tail(exact)) / tail(-exact[:-1]), life.hazard_interval
    assert life.hazard[1:] / hazard == pytest.approx(1, abs=0.15)
    assert np.mean((low[1:] <= hazard) & (hazard <= high[1:])) >= 0.86
    assert life.remaining_life(3.8) == pytest.approx(np.interp(-3.8, -exact, life.times), rel=0.005)
    assert (life.remaining_life(7), life.remaining_life(3)) == (0, math.inf)


def test_a_curve_from_beta_12_to_certain_failure():
    life = sfem.ageing("12 - load - 0.3*t", load=UNIT, years=50, steps=10)
    assert life.beta == pytest.approx(12 - 0.3 * life.times, abs=0.05)


def test_a_passing_peak_is_remembered():
    life = sfem.ageing(lambda load, t: 6 - load - 3 * math.exp(-((t - 20) ** 2)), load=UNIT, years=40, steps=20)
    assert life.beta[[5, 10, 20]] == pytest.approx([6, 3, 3], abs=0.02)
    assert (np.diff(life.pf) >= 0).all()


def test_a_series_system_whose_governing_mode_changes():
    life = sfem.ageing({"early": "4 - a", "late": "6 - b - 0.1*t"}, a=UNIT, b=UNIT, years=30, steps=6)
    assert life.pf == pytest.approx([either(tail(4), tail(6 - 0.1 * time)) for time in life.times], rel=0.04)


def test_annual_maxima_fail_anew_each_year():
    life = sfem.ageing("4.7 - flood - 0.01*t", flood=UNIT, years=50, steps=10, reference_period=1)
    assert life.pf[0] == 0
    assert life.pf[-1] == pytest.approx(either(*tail(4.7 - 0.01 * np.arange(0.5, 50))), rel=0.02)


def test_nothing_fails_or_nothing_is_random():
    never = sfem.ageing("2 - a - 0.01*t", a=sfem.Uniform(0, 1), years=10, steps=2)
    assert never.pf.tolist() == [0, 0, 0]
    assert "no proof" in never.warnings[1]
    assert sfem.ageing("5 - a*t", a=1, years=8, steps=4).pf.tolist() == [0, 0, 0, 1, 1]


def test_an_undefined_future_is_refused():
    with pytest.raises(sfem.InputError, match="at t = "):
        sfem.ageing("sqrt(6 - 0.1*t - a) + 1", a=UNIT, years=50, steps=5)


def test_reference_periods():
    assert sfem.convert_beta(4.7, from_years=1, to_years=50) == pytest.approx(3.83, abs=0.005)
    assert sfem.convert_beta(12, from_years=50, to_years=1) > 12.3
    assert sfem.convert_beta(0, from_years=1, to_years=2) == pytest.approx(-0.67449, abs=1e-5)


@pytest.mark.parametrize(
    "keywords", [{"years": 0}, {"years": math.nan}, {"years": 1, "steps": 0}, {"years": 1, "t": 2}]
)
def test_mistakes_are_refused(keywords):
    with pytest.raises(sfem.InputError):
        sfem.ageing("3 - a - t", a=UNIT, **keywords)


@pytest.mark.parametrize(
    ("g", "more"),
    [
        ("4 - x - 2*sin(2*pi*t)", {"x": UNIT}),
        ("min(4 - x, 1000*(3 - y*(0.2 < t < 0.7)))", {"x": UNIT, "y": UNIT}),
        ("4 - x - sin(2*pi*t)", {"x": sfem.Normal(0, 1, redrawn=True), "reference_period": 1}),
        ("1 - 2*sin(2*pi*t)", {}),
    ],
    ids=["seasons", "a stage of construction", "periods", "nothing random"],
)
def test_a_peak_between_the_steps_leaves_no_answer(g, more):
    life = sfem.ageing(g, years=4, steps=4, target_cov=0.1, **more)
    assert not life.converged
    assert "Raise steps" in life.warnings[0]


def test_steps_that_nearly_meet_the_peaks_serve():
    life = sfem.ageing("4 - x - 2*sin(2*pi*t + 0.05)", x=UNIT, years=4, steps=16)
    assert life.converged and not life.warnings
    assert life.beta[-1] == pytest.approx(2, abs=0.015)
