import math

import pytest

from sfem.wording import beta_text, equation, in_words, probability_text


@pytest.mark.parametrize(
    ("probability", "text"),
    [(0.03812, "0.0381"), (1.664e-5, "1.66e-05"), (6.65e-259, "< 1e-15"), (0.99998, "> 0.999"), (1.0, "> 0.999")],
)
def test_a_probability_has_no_digits_beyond_what_can_be_known(probability, text):
    assert probability_text(probability) == text


def test_rounding_never_makes_a_certainty():
    assert probability_text(0.996, digits=2) == "0.996"


@pytest.mark.parametrize(
    ("beta", "text"), [(3.416, "3.42"), (-0.001, "0.00"), (912.64, "> 8"), (-8.0, "< -8"), (math.inf, "> 8")]
)
def test_a_beta_at_the_cap_is_no_result(beta, text):
    assert beta_text(beta) == text


def test_a_bound_reads_as_one_in_a_sentence():
    assert [equation("β", beta_text(beta)) for beta in (3, 30)] == ["β = 3.00", "β > 8"]
    assert in_words(probability_text(1e-99)) == "below 1e-15"
