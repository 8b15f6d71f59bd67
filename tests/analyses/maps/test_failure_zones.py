import numpy as np
import pytest

from tests.section.sections import SOIL, column, normal, rectangle, run, section

WEAK = SOIL | {"cohesion": normal(1, 0.1), "friction_angle": 0}
STRONG = SOIL | {"cohesion": normal(200, 5)}


def test_separate_weak_layers_are_separate_failure_zones():
    layers = [("deep", WEAK, 0, 2), ("rock", STRONG, 2, 5), ("shallow", WEAK, 5, 6), ("crust", STRONG, 6, 10)]
    findings = run(section({name: (soil, rectangle(0, low, 2, high)) for name, soil, low, high in layers}))
    deep, shallow = (zone for zone in findings.summary["failure_zones"] if zone["beta_limit"] == 0)
    assert (deep["zones"], deep["area"], deep["centre"]) == (["deep"], pytest.approx(4), pytest.approx([1, 1]))
    assert (shallow["mode"], shallow["bounds"]) == ("shear", [[0, 5], [2, 6]])
    beta = findings.section.elements["beta_shear"]
    assert beta[deep["worst_element"] - 1] == deep["worst_beta"] == beta.min()
    shear, tension = findings.verdicts
    assert (shear.met, shear.beta, shear.local, tension.met) == (False, beta.min(), True, True)
    assert "30.0 % of the area" in shear.statement
    assert findings.summary["variance_shares"]["deep.cohesion"] == pytest.approx(2 / 3)


def test_without_random_input_no_probability_is_claimed():
    verdict = run(column()).verdicts[0]
    assert (verdict.met, verdict.beta, verdict.pf) == (None, None, None)


def test_a_limit_state_is_solved_on_the_real_model_not_its_tangent():
    """The settlement is proportional to weight over modulus, so for lognormals β has a closed form."""
    soil = {
        "young_modulus": {"distribution": "lognormal", "mean": 1e4, "cov": 0.3},
        "unit_weight": {"distribution": "lognormal", "mean": 20, "cov": 0.1},
    }
    estimate = run(column(soil, size=2, limit_states={"settles": "0.2 + top.uy"})).summary["limit_states"]["settles"]
    variances = np.log1p([0.3**2, 0.1**2])
    beta = (np.log(0.2 / 0.0742857143) - (variances[0] - variances[1]) / 2) / np.sqrt(variances.sum())
    assert estimate["form"]["beta"] == pytest.approx(beta, abs=2e-3)
    assert estimate["beta"] == pytest.approx(beta, abs=0.06)
    assert estimate["fosm"]["beta"] > beta + 2
