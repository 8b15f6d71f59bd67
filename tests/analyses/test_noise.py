"""A warning is for what the user should act on in this study."""

from dataclasses import replace

import pytest

import sfem
from sfem.analyses.assessment import record
from sfem.reliability.advice import MORE_CALLS
from sfem.reliability.estimate import Estimate
from sfem.report.blocks import Chapter
from sfem.report.chapters import all_chapters
from sfem.results.findings import Findings
from tests.section.sections import column, normal

SAND = {"poisson_ratio": 0.1, "cohesion": 0, "friction_angle": {"distribution": "lognormal", "mean": 30, "cov": 0.3}}
QUESTION = {"probes": {}, "limit_states": {"g": "soil.friction_angle - 5"}}
FORMULAS = {"format": 1, "kind": "limit_states", "variables": {"R": sfem.Lognormal(10, 3), "S": sfem.Gumbel(2, 1)}}


def text_of(chapter: Chapter):
    return " ".join(block for block in chapter.blocks if isinstance(block, str))


def test_doubts_about_maps_that_nobody_asked_for_stand_with_the_maps():
    result = sfem.run(column(SAND) | QUESTION)
    assert result.warnings == []
    assert set(result.summary["map_notes"]) == {"level_ground", "large_scatter"}
    report = " ".join(map(text_of, all_chapters(result.findings)))
    assert all(note in report for note in result.summary["map_notes"].values())


@pytest.mark.parametrize(
    "more",
    [
        {},
        QUESTION | {"maps": {"method": "first_order"}},
        QUESTION | {"cuts": {"a": [[0, 2], [2, 2]]}, "maps": {"method": "none"}},
        QUESTION
        | {"inverse": {"input": "materials.soil.cohesion", "between": [0, 9], "limit_state": "elements_shear"}},
    ],
)
def test_the_poisson_ratio_is_a_warning_wherever_the_stresses_are_wanted(more):
    assert any("active limit" in each for each in sfem.check(column(SAND) | more).warnings)


def test_a_quick_method_that_is_far_off_is_no_warning():
    result = sfem.run(FORMULAS | {"limit_states": {"g": "3*R - S**2"}})
    state = result.summary["limit_states"]["g"]
    assert state["pf"] > 2 * state["fosm"]["pf"]
    assert result.warnings == []


@pytest.mark.parametrize(("target", "count"), [(2.0, 0), (4.0, 0), (3.0, 1)])
def test_a_rough_answer_is_a_warning_only_if_it_leaves_the_verdict_open(target, count):
    rough, findings = Estimate(3, 1.35e-3, "importance", cov=0.2, interval=(1e-3, 2e-3)), Findings()
    record("g", rough.warning(f"Rough. {MORE_CALLS}"), target, findings)
    assert findings.warnings == ["g: Rough. Raise reliability.max_calls for a surer answer."] * count
    record("h", replace(rough, converged=False).warning(f"Rough. {MORE_CALLS}"), target, findings)
    assert len(findings.warnings) == count + 1


@pytest.mark.parametrize(("target", "warns"), [(1.0, True), (5.0, False)])
def test_a_search_that_the_user_cut_short_is_told_where_it_gave_a_met(target, warns):
    study = FORMULAS | {"limit_states": {"g": "R - S"}, "reliability": {"max_calls": 2000}, "target_beta": target}
    assert any("was brief" in each for each in sfem.run(study).warnings) == warns


def test_our_own_budget_of_solves_is_no_warning():
    soil = {"young_modulus": normal(2e4, 2e3), "unit_weight": normal(18, 1)}
    result = sfem.run(column(soil, probes={"top": [1, 5]}, limit_states={"g": "0.1 + top.uy"}))
    assert result.verdicts["g"].met and result.warnings == []


def test_a_met_that_rests_on_too_few_solves_to_find_a_second_region_says_so():
    soil = {"young_modulus": {"distribution": "lognormal", "mean": 2e4, "cov": 0.15}, "unit_weight": normal(18, 1)}
    study = column(soil, probes={"top": [1, 5]}, variables={"load": normal(10, 1)}, reliability={"max_calls": 15})
    result = sfem.run(study | {"limit_states": {"g": "min(0.09 + top.uy, 13.1 - load)"}})
    assert result.verdicts["g"].beta > 7 and any("was brief" in each for each in result.warnings)
