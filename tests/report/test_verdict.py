import math

import pytest

import sfem
from sfem.report.section.yield_areas import yield_lines
from sfem.report.verdict import detail_blocks, opening_of
from sfem.report.verdict_rows import rows_of
from sfem.results.findings import Findings, Verdict
from tests.report.made_up import made_up_findings

AREAS = "9 % of the area is below the target, and none is more likely than not to yield in shear."
MAPS = Verdict("elements_shear", AREAS, False, -25.7, 1.0, 3.8, local=True)
NUMBERS = {"safety_factor": 1.4, "lower_bound": 1.35, "converged": True}
STANDS = NUMBERS | {"stands": True}


def judged(name, met, beta=None, statement=""):
    beta = beta or (4.0 if met else 2.0)
    return Verdict(name, statement, met, beta, math.erfc(beta / 2**0.5) / 2, 3.8)


def opened(*verdicts, kind="section", unconverged=(), **summary):
    opening = opening_of(Findings({"kind": kind} | summary, list(verdicts), unconverged=list(unconverged)))
    return opening.tone, opening.headline


@pytest.mark.parametrize(
    ("verdicts", "tone", "headline"),
    [
        ({"front_wall": True, "rods": True}, "met", "The quay meets the target for front wall and rods."),
        ({"a": True, "b": False, "c": None}, "not-met", "The quay is not safe enough: it misses the target for b."),
        ({"a": True, "c": None}, "open", "No verdict could be reached for c."),
        (dict.fromkeys("abcdefg", True), "met", "The quay meets the target in all 7 checks."),
        (dict.fromkeys("abcdefg", False), "not-met", "it misses the target for a, b, c, d and 3 more."),
        ({}, "open", "The input is valid. Nothing has been solved yet."),
    ],
)
def test_headline(verdicts, tone, headline):
    found = opened(*(judged(*each) for each in verdicts.items()), kind="sheet_pile_quay")
    assert found[0] == tone and found[1].endswith(headline)


@pytest.mark.parametrize("met", [True, False, None])
def test_maps_have_no_say(met):
    maps = Verdict("elements_shear", "", met, local=True)
    assert opened(maps) == ("open", "This study does not tell whether the section stands.")
    safe = opened(maps, judged("collapse", True), collapse=STANDS)
    assert safe == ("met", "The section stands, and meets the target for collapse.")


@pytest.mark.parametrize(
    ("collapse", "more", "headline"),
    [
        (STANDS, {}, "The section stands at the mean values. No probability"),
        (STANDS | {"stands": None}, {}, "No verdict could be reached for collapse."),
        (STANDS | {"stands": False}, {}, "The section does not stand at the mean values."),
        (STANDS, {"imported": {"left_out": ["1 tree"]}}, "No verdict could be reached for collapse."),
        (STANDS | {"stands": False}, {"imported": {"left_out": ["1 nail"]}}, "Without the parts that are not modelled"),
        # Saved results that have only the numbers.
        (NUMBERS, {}, "The section stands at the mean values."),
        (NUMBERS | {"lower_bound": 0.97}, {}, "No verdict"),
        (NUMBERS | {"lower_bound": 1.01, "skin_depth": 1.0}, {}, "No verdict"),
        (NUMBERS | {"converged": False}, {}, "No verdict"),
        (NUMBERS, {"input": {"model_factor": 1.38}}, "No verdict"),
        (NUMBERS | {"safety_factor": 0.9}, {}, "The section does not stand"),
    ],
)
def test_a_section_is_said_to_stand_only_on_proof(collapse, more, headline):
    assert opened(Verdict("collapse", "Whatever it says."), collapse=collapse, **more)[1].startswith(headline)


def test_evidence_can_overturn_what_the_prior_means_say():
    collapse = {"stands": False, "statement": "The safety factor is 0.95 at the means."}
    findings = Findings({"kind": "section", "collapse": collapse, "updating": {}}, [judged("collapse", True)])
    opening = opening_of(findings)
    assert (opening.tone, opening.headline) == ("met", "The section meets the target for collapse.")
    assert opening.lines[1] == "Before the evidence, the safety factor is 0.95 at the means."


def margins(variables, **states):
    return sfem.run({"format": 1, "kind": "limit_states", "variables": variables, "limit_states": states}).findings


def test_a_study_in_which_nothing_is_random_claims_no_probability():
    findings = margins({"R": 3, "S": 2.99}, g="R - S", h="R")
    opening, (table,) = opening_of(findings), detail_blocks(findings)
    assert opening.tone == "open" and "passes the check for g and h" in opening.headline and not opening.lines
    assert {(*row.figures, row.mark) for row in table.rows} == {("holds",)}
    opening = opening_of(margins({"R": 3, "S": 4}, g="R - S"))
    assert (opening.tone, opening.lines) == ("not-met", [])


def test_the_routine_sentences_of_a_real_run_are_not_repeated_and_any_other_is():
    findings = margins({"R": {"distribution": "normal", "mean": 5, "std": 1}}, g="R", h="R + 1")
    assert [row.remarks for row in rows_of(findings)] == [[], [], []]
    doubt = "Sampling gives pf to within 5 %, but missed a region."
    findings.verdicts = [judged("g", True, statement=f"By FORM. {doubt}")]
    assert rows_of(findings)[0].remarks == [doubt]


@pytest.mark.parametrize("beta", [3.75, 3.79, 3.799, 3.801, 3.81, 3.85])
def test_rounding_keeps_a_probability_on_its_side_of_the_target(beta):
    (row,) = rows_of(Findings({}, [judged("g", beta > 3.8, beta)]))
    found, allowed = (int(each.removeprefix("1 in ").replace(",", "")) for each in (row.chance, row.allowed_chance))
    assert found <= 1 / row.verdict.pf and found != allowed and (found > allowed) == (beta > 3.8)


def test_what_is_left_out_is_said_even_without_a_probability():
    summary = {"collapse": STANDS, "input": {"collapse": {"direction": "left"}}, "imported": {"left_out": ["1 tree"]}}
    lines = opening_of(Findings(summary, [Verdict("collapse", "")])).lines
    assert lines == ["Not modelled: 1 tree. Not asked for, and so left out: collapse to the right."]


def test_it_is_not_said_to_stand_if_something_else_brings_it_down_or_was_not_asked():
    held = judged("collapse", True)
    assert "stands at the mean values, but" in opened(held, judged("piping", False), collapse=STANDS)[1]
    assert "stands" not in opened(held, judged("piping", False, -1.0), collapse=STANDS)[1]
    assert "stands" not in opened(held, Verdict("overflow", "", False), collapse=STANDS)[1]
    assert "resists slides to the left" in opened(held, collapse=STANDS, input={"collapse": {"direction": "left"}})[1]
    assert opened(judged("piping", True))[1].endswith("Whether the whole section stands was not asked.")


def test_an_open_joint_is_named_by_what_fails_unless_the_name_is_the_user_s():
    summary = {"joints": {}, "input": {"limit_states": {"joint_opening": "x"}}}
    rows = rows_of(Findings(summary, [judged(name, False) for name in ("base.joint_closed", "joint_opening")]))
    assert [row.label for row in rows] == ["base joint opening at all", "joint opening"]


def test_a_minor_slide_is_not_a_collapse():
    collapse = {"safety_factor": 0.8, "converged": True, "deep": STANDS | {"name": "collapse_deep"}}
    tone, headline = opened(judged("collapse", False, -1.0), judged("collapse_deep", True), collapse=collapse)
    assert tone == "not-met" and headline.endswith("for a minor slide.") and "does not stand" not in headline


def test_what_did_not_converge_is_never_announced_as_safe():
    found = opened(judged("collapse", True), collapse=STANDS, unconverged=["the seepage"])
    assert found == ("open", "No verdict: part of the analysis did not converge.")


def test_samples_without_a_failure_give_their_bound():
    state = {"beta": math.inf, "pf": 0.0, "interval": (0.0, 0.003), "converged": True}
    findings = Findings({"limit_states": {"a": state}}, [Verdict("a", "", None, math.inf, 0.0, 3.8)])
    assert "is below 0.003 (β > 2.75)" in opening_of(findings).lines[0]


def test_a_reach_shares_its_rows_with_the_cross_section_and_gives_one_probability():
    def entry(beta):
        return {"beta": beta, "pf": judged("", True, beta).pf, "converged": True}

    summary = {
        "overall": entry(4.5) | {"verdict": "overall", "left_out": ["collapse"]},
        "limit_states": {"piping": entry(4.6), "uplift": entry(3.0)},
        "reach": {"length": 500, "overall": entry(4.0), "limit_states": {"piping": entry(4.1), "uplift": entry(2.5)}},
    }
    parts = [("uplift", 3.0, "piping"), ("overall", 4.5, "reach"), ("piping", 4.6, "reach")]
    verdicts = [judged("reach", True), judged("reach.piping", True, 4.1)]
    findings = Findings(summary, verdicts + [Verdict(name, "", beta=beta, part_of=of) for name, beta, of in parts])
    rows = [(row.name, row.figures[1:], row.mark) for row in detail_blocks(findings)[0].rows]
    assert rows == [
        ("any mechanism", ["4.00", "3.80", "4.50"], "met"),
        ("piping", ["4.10", "3.80", "4.60"], "met"),
        ("uplift", ["2.50", "–", "3.00"], "part of piping"),
    ]
    assert opening_of(findings).lines == [
        "The probability of failure along 500 m is 3.17×10⁻⁵, or 1 in 31,000 (β = 4.00). The target is at most "
        "1 in 14,000 (β = 3.80).",
        "Not asked for, and so left out: collapse.",
    ]


def test_maps_are_told_as_areas_and_places_with_their_doubts():
    findings = made_up_findings()
    findings.verdicts = [Verdict(**vars(MAPS) | {"statement": f"{MAPS.statement} Half of the area collapses first."})]
    # β < 0 in the lower layer up to x = 6, which the centres of 15 triangles of 2.5 m² lie before.
    (line,) = yield_lines(findings)
    assert line.startswith("Shear: 37.5 m² (5.2 %) is more likely than not to yield, in sand, at x = 0.0 to 7.0 m")
    assert line.endswith("has β below 3.8. Half of the area collapses first.") and "25.7" not in line
    assert not rows_of(findings)
