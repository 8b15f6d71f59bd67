import math

import matplotlib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sfem.report import style
from sfem.report.pictures import png
from sfem.report.style import probability_range


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (12.3456, "12.35"),
        (14000.4, "14000"),
        (999.96, "1000"),
        (-0.002, "−0.002"),
        (2.9e-5, "2.9×10⁻⁵"),
        (9.99999e-5, "10⁻⁴"),
        (3e7, "3×10⁷"),
        (-0.0, "0"),
        (-math.inf, "−∞"),
        (math.nan, "–"),
        (None, "–"),
    ],
)
def test_number(value, text):
    assert style.number(value) == text


@given(st.floats(-1e300, 1e300, allow_subnormal=False), st.integers(1, 8))
def test_a_number_reads_back_to_its_digits(value, digits):
    text = style.number(value, digits).replace("−", "-")
    for raised, plain in zip("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", ["^-", *(f"^{digit}" for digit in range(10))], strict=True):
        text = text.replace(raised, plain)
    mantissa, power, exponent = text.partition("10^")
    mantissa = mantissa.rstrip("×") + "1" * (mantissa in ("", "-"))
    read = float(f"{mantissa}e{exponent.replace('^', '')}" if power else text)
    assert read == pytest.approx(value, rel=5.0001 * 10.0**-digits, abs=0)


def test_rounding_never_says_none_or_all():
    assert [style.percent(part) for part in (0, 1e-9, 0.25, 1 - 1e-6, 1)] == [
        "0 %",
        "< 0.1 %",
        "25 %",
        "> 99.9 %",
        "100 %",
    ]


def test_other_formats():
    assert style.typeset("5 % at y = -3 in a-1") == "5\u00a0% at y\u00a0=\u00a0−3 in a-1"
    assert [style.fixed(value) for value in (-0.001, -2.846, math.inf, None)] == ["0.00", "−2.85", "∞", "–"]
    assert [style.spread(93.123, 28.04), style.spread(-0.3672, 0.108), style.spread(5, 0)] == [
        "93.1 ± 28.0",
        "−0.367 ± 0.108",
        "5",
    ]
    assert [style.cell_text(value) for value in (np.True_, np.int64(123456789), None, "7")] == [
        "yes",
        "123456789",
        "–",
        "7",
    ]


@pytest.mark.parametrize("name", [r"$\broken{$", "_hidden", "line\nbreak\x00", "粉质黏土", "x" * 500])
def test_any_name_can_be_a_label(name):
    with style.styled():
        figure = style.new_figure(3, 1.5)
        axes = figure.subplots()
        axes.plot([0, 1], label=style.literal(name, 20))
        assert len(axes.legend().get_texts()) == 1
        assert png(figure).startswith(b"\x89PNG")


def test_the_users_settings_neither_leak_in_nor_change():
    with matplotlib.rc_context({"figure.facecolor": "black", "font.size": 30}):
        with style.styled():
            assert style.new_figure().get_facecolor() == (1, 1, 1, 1)
        assert matplotlib.rcParams["font.size"] == 30


@pytest.mark.parametrize(
    ("ends", "text"),
    [((0.001, 0.002), "0.001 to 0.002"), ((0, 0.003), "< 0.003"), ((0.9999, 1), "> 0.999"), ((0, 1), "0 to 1")],
)
def test_a_range_of_probabilities_has_no_bound_as_an_end(ends, text):
    assert probability_range(ends) == text
