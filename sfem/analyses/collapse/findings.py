"""Collapse as findings: first by any slide and then, if a minor one governs, by those that damage the structure."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

from sfem import progress
from sfem.analyses.collapse import advice
from sfem.analyses.collapse.answer import Answer
from sfem.analyses.collapse.factor_findings import add_safety_factor, stands, stated
from sfem.analyses.collapse.problem import WAYS, Problem, Scenario
from sfem.analyses.collapse.rivals import find_slides
from sfem.analyses.collapse.schema import CollapseTable
from sfem.analyses.context import Context
from sfem.errors import ConvergenceError
from sfem.results.findings import Findings, Verdict
from sfem.section.section import Section

if TYPE_CHECKING:
    from sfem.reliability.overall.mechanisms import Mechanism


def collapse_findings(section: Section, table: CollapseTable, context: Context) -> Findings:
    problem, findings = Problem(section, table, WAYS.get(table.direction or "", 0)), Findings()
    means = Scenario(section, section.random_vector.at_means())
    answer = _answered(Answer("collapse", findings), problem, means, context)
    if answer.summary:
        findings.summary["collapse"], findings.drawings["collapse"] = answer.summary, answer.drawings
    if answer.has_minor_slide:
        name = "collapse_deep"
        while name in getattr(section.study, "limit_states", ()):
            name += "_"  # a study may have a limit state of that name of its own
        problem = replace(problem, is_deep=True, minor_slide=answer.minor_slide)
        deep = _answered(Answer(name, findings), problem, means, context)
        if deep.summary:
            answer.summary["deep"] = deep.summary | {"name": name, "least_depth": problem.least_depth}
            answer.drawings.deep = deep.drawings
    return findings


def collapse_mechanisms(section: Section, findings: Findings) -> list[Mechanism]:
    """Where a minor slide governs, it is no failure of the structure, provided that the deep one has a β."""
    from sfem.analyses.collapse.as_mechanism import collapse_margin
    from sfem.analyses.mechanisms import unanswered
    from sfem.reliability.overall.mechanisms import Mechanism

    whole = findings.summary.get("collapse", {})
    summaries = {"collapse": whole} | ({whole["deep"]["name"]: whole["deep"]} if "deep" in whole else {})
    answered = [
        name for name in summaries if name in findings.estimates and not math.isnan(findings.estimates[name].pf)
    ]
    found = []
    for name in answered:
        (modes, withheld), estimate = findings.handover[f"modes of {name}"], findings.estimates[name]
        doubt = sum(each["beta_error"] for each in summaries[name]["modes"][:1])
        if "beta_lower_bound" in summaries[name] and math.isfinite(estimate.beta):
            doubt = estimate.beta - summaries[name]["beta_lower_bound"]
        margin = collapse_margin(name, modes, estimate.solves, section)
        found.append(Mechanism(name, margin, estimate, name == answered[-1], doubt=doubt, withheld=withheld))
    return found or [unanswered("collapse")]


def _answered(answer: Answer, problem: Problem, means: Scenario, context: Context) -> Answer:
    name, findings = answer.name, answer.findings
    try:
        with progress.task(problem.factor_name.capitalize()):
            slides = find_slides(problem, means)
    except ConvergenceError as error:
        findings.warn(f"{name}: {error}")
        findings.unconverged.append(f"the {problem.factor_name}")
        findings.verdicts.append(Verdict(name, "The safety factor was not found, so there is no verdict."))
        return answer
    governing = slides.governing
    add_safety_factor(slides, answer)
    verdict = Verdict(name, "", met=False if governing.upper.fails else None)
    if advice.punches(governing.upper, governing):
        statement = "A line load punches through, which hides whether the section stands. There is no verdict."
        answer.summary |= {"stands": None, "statement": statement}
        findings.verdicts.append(Verdict(name, statement))
        return answer
    if problem.section.random_vector.joint.size:
        from sfem.analyses.collapse.probability_findings import add_probability

        verdict = add_probability(slides, answer, context)
        if verdict.pf is None and governing.upper.fails:
            verdict = replace(verdict, met=False, statement="Its probability was not found.")
    fact, passed_over = stated(governing, answer.shallower_ratio), ""
    if governing.upper.strengthening.crust and not problem.is_deep:
        passed_over = f" Slides within {problem.settings.skin_depth:g} m of the surface are passed over."
    statement = f"{fact} {verdict.statement}".strip() + passed_over
    findings.handover[f"facts of {name}"] = fact + passed_over
    answer.summary |= {"stands": stands(governing, answer), "statement": fact + passed_over}
    if not answer.summary["converged"]:
        statement += " The safety factor has not converged, and the true one is lower."
    is_in_doubt = not answer.summary["converged"] or governing.bound < governing.upper.needed < governing.upper.factor
    met = None if is_in_doubt and verdict.met else verdict.met
    findings.verdicts.append(replace(verdict, statement=statement, met=met))
    if state := findings.summary.get("limit_states", {}).get(name):
        state["met"] = met
    return answer
