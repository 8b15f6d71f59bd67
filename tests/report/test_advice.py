import pytest

from sfem.report.advice import drivers, next_steps
from sfem.report.verdict_rows import rows_of
from sfem.results.findings import Findings, Verdict

VARIABLES = {
    "clay.friction_angle": {"used_in": ["materials.clay.friction_angle"]},
    "fill.cohesion": {"used_in": ["materials.fill.cohesion"]},
    "k": {"used_in": ["materials.sand.permeability"]},
    "river": {"used_in": ["water.level"]},
    "error": {"used_in": ["model_factor"]},
    "model_c": {"used_in": ["materials.clay.cohesion"]},
    "blanket": {"used_in": ["limit_states.own"], "distribution": "normal"},
    "wind": {"used_in": ["limit_states.own"], "distribution": "gumbel"},
}


def study(**states):
    """Of each limit state, its β and its α."""
    entries = {
        name: {"beta": beta, "pf": 0.01, "method": "form", "converged": True, "alpha": alpha}
        for name, (beta, alpha) in states.items()
    }
    summary = {"variables": VARIABLES, "materials": {"clay": {}, "fill": {}}, "limit_states": entries}
    verdicts = [Verdict(name, "", beta > 3.8, beta, 0.01, 3.8) for name, (beta, _) in states.items()]
    return Findings(summary | {"variance_shares": {"fill.cohesion": 0.9}}, verdicts)


def advice(findings):
    return next_steps(rows_of(findings), findings)[1:]


def test_tests_follow_the_governing_limit_state_and_not_the_maps():
    findings = study(other=(5, {"fill.cohesion": 1}), collapse=(3, {"clay.friction_angle": 0.79, "river": -0.6}))
    assert advice(findings) == ["For collapse, tests of the friction angle of clay would tell most."]
    assert drivers(rows_of(findings), findings) == [
        "For collapse, the friction angle of clay (α = +0.79) and river (α = −0.60) matter most."
    ]


@pytest.mark.parametrize("name", ["river", "error", "model_c", "wind"])
def test_nobody_is_told_to_test_a_load_or_a_model_factor(name):
    (step,) = advice(study(own=(3, {name: -0.9, "k": -0.4})))
    assert step.startswith("For own, tests of k would tell most. But 81 % of the uncertainty")
    (step,) = advice(study(own=(3, {name: -1.0})))
    assert "would change little" in step


def test_what_only_a_formula_names_is_advised_with_care():
    assert advice(study(own=(3, {"blanket": 1.0}))) == [
        "For own, better knowledge of blanket would help, if it can be had."
    ]


def test_what_only_a_formula_names_is_not_taken_for_a_flood():
    assert not advice(study(own=(3, {"blanket": -1.0})))


def test_a_whole_that_misses_the_target_calls_for_a_change_though_each_part_meets_it():
    findings = study(a=(3.9, {"k": 1.0}), b=(3.9, {"k": 1.0}))
    findings.summary["system"] = {"converged": True}
    findings.verdicts.append(Verdict("system", "", False, 3.73, 9.6e-5, 3.8))
    assert next_steps(rows_of(findings), findings)[0].startswith("Change the design")


def test_evidence_decides_and_what_did_not_converge_gives_no_advice():
    findings = study(collapse=(3, {"fill.cohesion": 1.0}))
    state = findings.summary["limit_states"]["collapse"]
    state["prior"], findings.summary["updating"] = state | {"alpha": {"k": 1.0}}, {"not_updated": []}
    assert drivers(rows_of(findings), findings)[0].startswith("For collapse after the evidence, the cohesion of fill")
    state["converged"] = False
    assert not advice(findings)
