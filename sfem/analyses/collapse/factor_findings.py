"""The safety factor at the means as findings, and the verdict on collapse."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sfem.analyses.collapse import mechanism
from sfem.analyses.collapse.adaptive_mesh import Refined, starting_model, with_rivals
from sfem.analyses.collapse.schema import CollapseTable
from sfem.analyses.collapse.strength_reduction import Scenario, Solution
from sfem.analyses.context import Context
from sfem.errors import ConvergenceError
from sfem.mechanics.collapse.safety_factor import LEAST_FACTOR
from sfem.results.collapse import CollapseDrawings
from sfem.results.findings import Findings, Verdict
from sfem.section.section import Section

NAME = "collapse"
UNTRUSTED_ERROR = 0.03
"""An error above both this and the tolerance makes the safety factor unconverged."""


def collapse_findings(section: Section, table: CollapseTable, context: Context) -> Findings:
    start, findings = starting_model(section, table), Findings()
    try:
        governing, rivals = with_rivals(start, Scenario(section, section.random_vector.at_means()))
    except ConvergenceError as error:
        findings.warn(f"{NAME}: {error}")
        findings.unconverged.append("the safety factor")
        findings.verdicts.append(Verdict(NAME, "The safety factor was not found, so there is no verdict."))
        return findings
    drawings = findings.drawings[NAME] = CollapseDrawings()
    converged = _add_safety_factor(governing, rivals, drawings, findings)
    verdict = Verdict(NAME, "", met=False if governing.last.factor <= 1 else None)
    if mechanism.punches(governing.last):
        statement = "A line load punches through, which hides whether the section stands. There is no verdict."
        findings.verdicts.append(Verdict(NAME, statement))
        return findings
    if section.random_vector.joint.size:
        from sfem.analyses.collapse.probability_findings import add_probability

        verdict = add_probability(start, [governing, *rivals], drawings, context, findings)
    statement = f"{_stated(governing.last.factor)} {verdict.statement}".strip()
    if not converged:
        statement += " The safety factor has not converged, and the true one is lower."
    met = verdict.met if converged or verdict.met is False else None
    findings.verdicts.append(replace(verdict, statement=statement, met=met))
    return findings


def _add_safety_factor(
    governing: Refined, rivals: Sequence[Refined], drawings: CollapseDrawings, findings: Findings
) -> bool:
    solution, error = governing.last, governing.error
    settings = solution.model.settings
    converged = error <= max(settings.tolerance, UNTRUSTED_ERROR) and not mechanism.punches(solution)
    summary = findings.summary[NAME] = {
        "safety_factor": solution.factor,
        "error": error,
        "extrapolated": solution.factor * (1 - error) if error < 0.5 else math.nan,
        "converged": converged,
        "elements": len(solution.mesh.triangles),
        "refinements": [
            {"elements": len(each.mesh.triangles), "safety_factor": each.factor} for each in governing.levels
        ],
        "skin_depth": settings.skin_depth,
        **_sensitivities(solution),
    }
    if error > settings.tolerance:
        findings.warn(_shortfall(governing, settings.tolerance))
    if not converged:
        findings.unconverged.append("the safety factor")
    _add_springs(solution, summary, findings)
    if math.isinf(solution.factor):
        findings.warn(mechanism.no_mechanism())
        return converged
    summary["mechanism"] = mechanism.described(solution)
    summary["rivals"] = [
        {"safety_factor": rival.last.factor, "error": rival.error} | mechanism.described(rival.last) for rival in rivals
    ]
    findings.warn(*mechanism.advice(solution, summary["mechanism"], "at the means"))
    drawings.at_means = mechanism.drawing(solution, "Collapse mechanism at the means")
    findings.element_columns, findings.node_columns = mechanism.on_own_mesh(solution)
    return converged


def _sensitivities(solution: Solution) -> dict[str, Any]:
    random_vector = solution.model.section.random_vector
    if not solution.is_finite:
        return {"gradient": {}, "variance_shares": {}}
    gradient = solution.gradient
    variances = gradient * random_vector.joint.covariance_times(gradient)
    total = variances.sum()
    return {
        "std": math.sqrt(max(total, 0.0)),
        "gradient": dict(zip(random_vector.scalars.names, gradient.tolist(), strict=False)),
        "variance_shares": {
            name: variances[rows].sum() / total for name, rows in random_vector.groups.items() if total
        },
    }


def _add_springs(solution: Solution, summary: dict[str, Any], findings: Findings) -> None:
    if not solution.model.section.springs:
        return
    summary["springs"] = solution.model.settings.springs
    findings.warn(
        "At collapse the springs count as rigid and unbreakable. Check each anchor and strut by itself."
        if solution.model.struts
        else "At collapse the springs carry nothing, since they have no strength. Give an anchor's resistance as a "
        'line load, or set springs = "rigid" under [collapse].'
    )


def _shortfall(refined: Refined, tolerance: float) -> str:
    amount = f"about {100 * refined.error:.1f} %" if np.isfinite(refined.error) else "an unknown amount"
    cause = (
        refined.failure or f"Refinement stopped at {len(refined.last.mesh.triangles):,} triangles; see max_elements."
    )
    return f"The safety factor is too high by {amount}, against a tolerance of {100 * tolerance:g} %. {cause}"


def _stated(factor: float) -> str:
    if math.isinf(factor):
        return "No mechanism forms at the means."
    if factor == 0:
        return f"The section collapses at the means: the safety factor is below {LEAST_FACTOR}."
    return f"The safety factor is {factor:.2f} at the means" + (": the section collapses." if factor <= 1 else ".")
