"""Collapse counts where F is below the model factor. A weightless block has F = 2c / pressure on any mesh."""

import math

import numpy as np
import pytest

from sfem.api.studies import run
from tests.analyses.collapse.slopes import limit_state, lognormal, specimen
from tests.analyses.collapse.test_probability import exact_beta, logarithm


@pytest.mark.parametrize(("method", "error"), [("form", 0.01), ("importance", 0.15)])
def test_a_random_model_factor_is_one_more_load(few_triangles, method, error):
    document = specimen(lognormal(30, 6), 35, model_factor=lognormal(1.2, 0.15), reliability={"method": method})
    state = limit_state(run(document))
    assert state["beta"] == pytest.approx(exact_beta((30, 6), (35 * 1.2, 35 * 0.15)), abs=error)
    assert state["form"]["alpha"]["model_factor"] < 0


def test_the_fragility_curve_has_the_model_factor(few_triangles):
    collapse = {"fragility": {"variable": "load", "levels": [30, 60]}}
    document = specimen(lognormal(30, 6), "load", collapse, variables={"load": lognormal(35, 5)}, model_factor=1.3)
    mean, std = logarithm(30, 6)
    exact = (mean + math.log(2 / 1.3) - np.log([30, 60])) / std
    assert run(document).summary["collapse"]["fragility"]["beta"] == pytest.approx(exact, abs=0.01)


def test_a_section_that_stands_can_fall_short_of_its_model_factor(few_triangles):
    verdict = run(specimen(22, 40, model_factor=1.2)).findings.verdicts[0]
    assert verdict.met is False
    assert "1.10" in verdict.statement
    assert "below the model factor of 1.20" in verdict.statement


@pytest.mark.parametrize(
    ("factor", "needed", "stands"), [(1.3, 1.2, True), (1.1, 1.2, None), (0.95, 0.9, None), (0.95, 1, False)]
)
def test_it_stands_only_above_both_one_and_the_model_factor(few_triangles, factor, needed, stands):
    assert run(specimen(20 * factor, 40, model_factor=needed)).summary["collapse"]["stands"] is stands


def test_with_nothing_else_random_the_step_lies_at_the_model_factor(few_triangles):
    collapse = {"fragility": {"variable": "load", "levels": [35, 45, 55]}}
    result = run(specimen(30, "load", collapse, variables={"load": lognormal(35, 5)}, model_factor=1.2))
    mean, std = logarithm(35, 5)
    assert result.summary["collapse"]["fragility"]["annual_beta"] == pytest.approx(
        (math.log(50) - mean) / std, abs=0.03
    )


def test_a_model_factor_below_one_lets_a_lower_safety_factor_pass(few_triangles):
    verdict = run(specimen(18, 40, model_factor=0.8)).findings.verdicts[0]
    assert verdict.met is None
    assert "collapses" not in verdict.statement
