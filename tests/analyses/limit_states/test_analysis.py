"""The study kind limit_states, from the study to the summary, the verdicts and the report."""

import math

import pytest

import sfem
from sfem.analyses.verdict import verdict
from sfem.reliability.estimate import Estimate
from sfem.report import reliability
from sfem.report.blocks import Picture, Table
from sfem.results.findings import sampled_bound
from tests.reliability.problems import tail
from tests.section.sections import column


def normal(mean, std=1):
    return {"distribution": "normal", "mean": mean, "std": std}


def study(limit_states, variables=None, **more):
    variables = variables or {"R": normal(6), "S": normal(2)}
    return {"format": 1, "kind": "limit_states", "variables": variables, "limit_states": limit_states, **more}


def verdicts(result):
    return {each.name: each.met for each in result.findings.verdicts}


def test_summary_of_one_limit_state():
    result = sfem.run(study({"g": "R - k*S"}, {"R": normal(4), "S": normal(2), "k": normal(1, 0)}, target_beta=1))
    entry = result.summary["limit_states"]["g"]
    assert entry["pf"] == pytest.approx(tail(math.sqrt(2)), rel=0.02)
    assert (entry["fosm"]["beta"], entry["form"]["beta"]) == pytest.approx((math.sqrt(2),) * 2)
    assert entry["form"]["alpha"] == pytest.approx({"R": math.sqrt(0.5), "S": -math.sqrt(0.5)})
    assert result.summary["system"]["pf"] == entry["pf"]
    assert verdicts(result) == {"g": True}


@pytest.mark.parametrize(
    ("system", "pf", "expected"),
    [
        ("series", 2 * tail(3) - tail(3) ** 2, {"system": False, "a": True, "b": True}),
        ("parallel", tail(3) ** 2, {"system": True, "a": None, "b": None}),
    ],
)
def test_the_system_has_its_own_verdict(system, pf, expected):
    result = sfem.run(study({"a": "R - 3", "b": "5 - S"}, system=system, target_beta=2.9))
    assert result.summary["system"]["pf"] == pytest.approx(pf, rel=0.02)
    assert verdicts(result) == expected


def test_ageing():
    result = sfem.run(study({"g": "R - 0.05*t"}, {"R": normal(5)}, ageing={"years": 40, "steps": 20}))
    life = result.summary["ageing"]
    assert (life["beta_start"], life["beta_end"], life["remaining_life"]) == pytest.approx((5, 3, 24), rel=0.005)
    assert verdicts(result) == {"service_life": False, "g": True}
    assert len(result.findings.tables["ageing"]["hazard"]) == 21


@pytest.mark.parametrize("method", ["form", "sorm", "importance"])
def test_a_method_that_does_not_apply_gives_no_verdict_and_spares_the_rest(method):
    result = sfem.run(study({"flat": "5 + 0*R", "g": "R - S"}, reliability={"method": method}))
    assert verdicts(result) == {"overall": False, "flat": None, "g": False}
    assert result.findings.unconverged == ["the limit state flat"]


@pytest.mark.parametrize(
    ("document", "words"),
    [
        (study({"g": "R - S*t"}), "limit_states.g"),
        (study({"g": 'R + len(open("notes.txt").read())'}), "limit_states.g"),
        (study({"g": "log(S) + R"}), "g is not a number at .*S = -"),
        (study({"system": "R", "b": "S"}), "limit_states.system"),
        (study({"g": "R - t"}, {"R": normal(5), "t": 2}, ageing={"years": 5}), "variables.t"),
        (study({"g": "R - S - t"}, ageing={"years": 5}, system="parallel"), "max"),
        (study({}), "limit_states"),
    ],
)
def test_mistakes_are_named(document, words):
    with pytest.raises(sfem.InputError, match=words):
        sfem.run(document)


@pytest.mark.parametrize(
    ("document", "words"),
    [(study({"g": "R > S"}), "comparison"), (study({"g": "R - S"}, ageing={"years": 5}), "nothing ages")],
)
def test_likely_slips_are_warned_of(document, words):
    assert any(words in warning for warning in sfem.check(document).findings.warnings)


def test_like_warnings_are_said_once():
    result = sfem.run(study({"a": "R - S", "b": "R - S + 1"}, reliability={"method": "fosm"}))
    assert [warning[:10] for warning in result.findings.warnings] == ["a, b: FOSM"]


@pytest.mark.parametrize(
    ("estimate", "met"),
    [
        (Estimate(3.01, tail(3.01), "importance", cov=0.1, interval=(1e-3, 1.6e-3)), None),
        (Estimate(4, tail(4), "form", converged=False), None),
        (Estimate(math.inf, 0, "monte_carlo", interval=(0, 0.01)), None),
        (Estimate(math.inf, 0, "monte_carlo", interval=(0, 1e-4)), True),
        (Estimate(2.9, tail(2.9), "form"), False),
    ],
)
def test_only_a_trustworthy_answer_gets_a_verdict(estimate, met):
    assert verdict("g", estimate, 3.0).met is met


def test_the_report_shows_a_run_and_its_saved_copy_alike(tmp_path):
    states = {"$a_": "R - S - 0.01*t", "never": "1 + R**2", "always": "-1 - R**2", "step": "where(S > 5, -1, 1)"}
    result = sfem.run(study(states, ageing={"years": 10, "steps": 4}))
    result.save(tmp_path / "out", figures=False)
    shown = []
    for findings in (result.findings, sfem.load(tmp_path / "out").findings):
        blocks = [block for chapter in reliability.chapters(findings) for block in chapter.blocks]
        pictures = {block.name: block.draw() for block in blocks if isinstance(block, Picture)}
        assert {"methods", "alpha", "ageing"} == pictures.keys()
        (bars,) = pictures["alpha"].axes[0].collections
        assert [max(bar.vertices[:, 0], key=abs) for bar in bars.get_paths()] == pytest.approx([0.7071, -0.7071], 1e-4)
        shown.append([block.rows for block in blocks if isinstance(block, Table)])
    assert shown[0] == shown[1]
    assert [row[1] for row in shown[0][0]] == ["2.83", "> 4.57", "< −8", "3.00"]  # no failure found gives only a bound


@pytest.mark.parametrize(("formula", "is_doubted"), [("factor", True), ("R / S", True), ("factor - 1", False)])
def test_a_safety_factor_is_not_taken_for_a_margin_without_a_word(formula, is_doubted):
    result = sfem.check(study({"g": formula}, {"R": normal(6), "S": normal(2), "factor": "R / S"}))
    assert any("limit_states.g looks like a safety factor" in each for each in result.warnings) == is_doubted


@pytest.mark.parametrize(("formula", "words"), [("0.3 / abs(top.uy)", "safety factor"), ("top.uy < -1", "comparison")])
def test_the_formulas_of_a_section_get_the_same_doubts(formula, words):
    result = sfem.check(column(probes={"top": [1, 10]}, limit_states={"g": formula}))
    assert [words in warning for warning in result.warnings] == [True]


@pytest.mark.parametrize(("target", "period", "met"), [(4.7, None, None), (3.5, None, True), (3.5, 1, None)])
def test_a_life_in_which_no_sample_failed_is_met_only_as_far_as_its_bound_goes(target, period, met):
    study = {
        "format": 1,
        "kind": "limit_states",
        "target_beta": target,
        "variables": {"R": {"distribution": "uniform", "lower": 8, "upper": 12}},
        "limit_states": {"g": "R - 5 - 0.01 * t"},
        "reliability": {"method": "monte_carlo", "max_calls": 1000},
        "ageing": {"years": 50, "steps": 1} | ({"reference_period": period} if period else {}),
    }
    result = sfem.run(study | {"sweep": {"input": "R.upper", "values": [12]}} if period else study)
    assert result.verdicts["service_life"].met is met
    bound = result.summary["ageing"]["interval"][1]
    assert bound == pytest.approx(3 / 150_000 * (50 if period else 1), rel=0.1)
    if period:
        assert result.tables["sweep"]["pf_below_service_life"] == pytest.approx([bound])


@pytest.mark.parametrize(("highest", "bound"), [(0, None), (1e-20, None), (0.003, 0.003), (1, 0.999)])
def test_samples_that_bound_nothing_do_not_read_as_a_pf_of_zero(highest, bound):
    assert sampled_bound({"pf_end": 0, "interval": [0, highest]}) == bound
