import pytest

from sfem.probability.formula import Formula
from sfem.probability.safety_factors import is_ratio

MEANS = {"R": 10, "S": 5, "W": 100, "U": 30, "c": 8, "phi": 0.5, "u": 0}


@pytest.mark.parametrize(
    "formula",
    [
        *("R / S", "S / R", "R / 4", "1.1 * R / (S + 1)", "R / S * 0.9", "(R + c) / S", "sqrt(R / S)"),
        *("(W - U) * tan(phi) / (4 * S)", "(W - U) / U**0 / S", "(c + (W - U) * tan(phi)) / (W * sin(phi))"),
        *("c / W + tan(phi) / 0.4", "min(R / S, W - U)", "0.3 / abs(crest.uy)", "0.3 / -crest.uy"),
        *("(c + 0.6 * base.normal) / base.shear", "0.6 * (W - 2 * S) / (0.5 * S**2)", "(W - U) / (U + S)"),
    ],
)
def test_safety_factors(formula):
    assert is_ratio(Formula.parse(formula), MEANS)


@pytest.mark.parametrize(
    "formula",
    [
        *("R - S", "R / S - 1", "1 - S / R", "-S / R + 1", "(R - S) / S", "(R - S) / 1000", "2 * (R - S) / R"),
        *("log(R / S)", "R / S > 1", "(R - S + 1) / S", "3 + u / 2", "u / 2", "min(R - S, W / U - 1)", "R", "2 / 3"),
        *("(0.3 + crest.uy) / 0.3", "toe.shear_reserve / 10", "(R / S - 1) * W / 100", "(R - S) / W"),
        *("(W - 1.2 * c * S) / (c * S)", "(W - U - S) / (U + S)", "(W - 0.5 * S**2) / S**2"),
    ],
)
def test_margins(formula):
    assert not is_ratio(Formula.parse(formula), MEANS)
