"""Write the probability of collapse, its modes and its fragility curve into the findings."""

from __future__ import annotations

from typing import Any

from sfem.analyses.assessment import record
from sfem.analyses.collapse import advice, mechanism
from sfem.analyses.collapse.answer import Answer
from sfem.analyses.collapse.as_mechanism import recipes
from sfem.analyses.collapse.failure_modes import ModeSearch
from sfem.analyses.collapse.field_alphas import alpha_by_field, by_field
from sfem.analyses.collapse.fragility_findings import with_fragility
from sfem.analyses.collapse.modes import RELEVANT, Mode
from sfem.analyses.collapse.probability import collapse_probability
from sfem.analyses.collapse.rivals import Slides
from sfem.analyses.collapse.verdict import on_evidence, withheld
from sfem.analyses.context import Context
from sfem.analyses.field_images import design_point_images
from sfem.perturbation.random_vector import RandomVector
from sfem.results.findings import Verdict

_MOST_DRAWN = 3
_OF_ANY_MODE = ("end", "punches", "wedged", "carried")
"""The kinds of advice that are given beyond the first mode."""
_TELLING_WIDTH = 0.3
"""In units of β. A bracket that is narrower in those is nothing to act on, however wide it is in F."""


def add_probability(slides: Slides, answer: Answer, context: Context) -> Verdict:
    """Returns the verdict, for the caller to complete."""
    section, findings = slides.problem.section, answer.findings
    found, target = collapse_probability(slides, context), section.study.target
    search, estimate = found.search, found.estimate
    if slides.problem.settings.fragility and not advice.ravels_under_a_load(slides.governing.upper):
        estimate = with_fragility(estimate, search, answer, context)
    record(answer.name, by_field(estimate, section.random_vector), target, findings)
    verdict = on_evidence(findings.verdicts.pop(), estimate, search, answer)
    findings.handover[f"modes of {answer.name}"] = recipes(search), withheld(estimate, search, answer)
    answer.summary["modes"] = [_mode_summary(mode, section.random_vector) for mode in search.modes]
    if found.sampling:
        answer.summary["sampling"] = found.sampling
    if search.modes:
        _add_modes(search, answer)
    return verdict


def _mode_summary(mode: Mode, random_vector: RandomVector) -> dict[str, Any]:
    point, alpha = mode.point, alpha_by_field(mode.point.alpha, random_vector)
    summary = {"beta": point.beta, "pf": point.pf, "beta_error": mode.beta_error, "alpha": alpha}
    summary |= {"beta_lower_bound": point.beta - mode.doubt} if mode.plane.solution.model.problem.settings.bound else {}
    summary["elements"] = len(mode.plane.solution.mesh.triangles)
    return summary | mechanism.described(mode.plane.solution)


def _add_modes(search: ModeSearch, answer: Answer) -> None:
    first, section = search.modes[0], search.form_search.section
    is_deep = first.plane.solution.model.problem.is_deep
    answer.has_minor_slide |= first.plane.solution.model.problem.is_minor(first.plane.solution.slide)
    for number, mode in enumerate(search.modes[:_MOST_DRAWN], 1):
        title = f"{'Deep mode' if is_deep else 'Mode'} {number} at its design point, β = {mode.point.beta:.2f}"
        answer.drawings.modes.append(mechanism.drawing(mode.plane.solution, title))
    for mode in search.modes:
        if mode.point.beta < first.point.beta + RELEVANT:
            solution = mode.plane.solution
            said = advice.on_slide(
                solution, mode.bracket, "at the design point" if mode is first else "at a design point"
            )
            if mode.bracket and (mode.bracket.width < _TELLING_WIDTH * mode.point.slope or mode.is_jump):
                said.pop("wide at the design point", None)
            answer.advise(said if mode is first else {kind: said[kind] for kind in _OF_ANY_MODE if kind in said})
            is_above = section.water and section.water.overtops(solution.scenario.realisation)
            if is_above and not section.study.checks_overflow:
                answer.findings.warn(
                    "At a design point of collapse the water stands above the top of the section. Overflow and the "
                    "erosion that it causes are not part of this limit state, and are likely to come first."
                )
    if not is_deep:
        design_point = section.random_vector.joint.from_standard(first.point.standard)
        answer.findings.drawings["design_fields"] = design_point_images(
            section, design_point, "Design point of collapse"
        )
