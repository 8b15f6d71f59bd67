import sfem
from sfem.report.style import MISSING
from sfem.report.sweep import trial_table
from sfem.report.verdict import UNSIZED, answer_blocks

STUDY = {
    "format": 1,
    "kind": "limit_states",
    "target_beta": 3,
    "variables": {"S": 4, "R": {"distribution": "normal", "mean": 10, "std": 1}},
    "limit_states": {"g": "R - S"},
    "reliability": {"method": "form"},
}


def test_the_terminal_has_a_row_for_each_value_of_a_sweep():
    text = repr(sfem.run(STUDY | {"sweep": {"input": "variables.S", "values": [7, 8.5]}}))
    rows = [line.split()[:2] for line in text.splitlines()]
    assert ["7", "3.00"] in rows and ["8.5", "1.50"] in rows


def test_the_required_value_goes_before_the_verdict_on_the_given_one():
    result = sfem.run(STUDY | {"inverse": {"input": "variables.S", "between": [4, 9]}})
    text = " ".join(repr(result).split())
    assert text.index(result.summary["inverse"]["statement"]) < text.index(UNSIZED)
    required, given = map(repr, answer_blocks(result.findings))
    assert "variables.S" in required and UNSIZED in given


def test_a_value_at_which_no_sample_failed_claims_no_probability():
    series = {"g": {"beta": [None], "pf": [0.0]}}
    sweep = {"input": "S", "unit": "", "values": [2], "verdicts": series, "outputs": {}, "converged": [True]}
    assert trial_table(sweep, sweep).texts[0][1:] == ["no failure found", MISSING]


def test_the_next_step_is_to_choose_a_value_only_if_one_was_found(tmp_path):
    for name, between, is_found in (("found", [4, 9], True), ("none", [0, 1], False)):
        sfem.run(STUDY | {"inverse": {"input": "variables.S", "between": between}}, out=tmp_path / name, figures=False)
        assert ("Choose variables.S" in (tmp_path / name / "report.html").read_text("utf-8")) == is_found
