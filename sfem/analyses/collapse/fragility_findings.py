"""The fragility curve as findings, and its sum as the estimate where that is the better one."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from sfem.analyses.collapse.answer import Answer
from sfem.analyses.collapse.failure_modes import ModeSearch
from sfem.analyses.collapse.fragility import Fragility, fragility_curve
from sfem.analyses.context import Context
from sfem.arrays import Flags
from sfem.reliability.advice import differ
from sfem.reliability.estimate import Estimate
from sfem.results.collapse import FragilityDrawing
from sfem.wording import LEAST_PROBABILITY, in_words, probability_text


def with_fragility(estimate: Estimate, search: ModeSearch, answer: Answer, context: Context) -> Estimate:
    """The sum takes one variable exactly, so it beats FORM if the levels resolve the curve. Sampling beats both."""
    table, findings = search.start.upper.problem.settings.fragility, answer.findings
    assert table
    if context.verdicts_only and estimate.method != "form":
        return estimate
    curve = fragility_curve(table, search, context)
    estimate = replace(estimate, solves=(*curve.solves, *estimate.solves))
    summary = answer.summary["fragility"] = {"variable": table.variable, **curve.summary()}
    columns = {key: summary[key] for key in ("safety_factor", "beta", "pf")}
    findings.tables[answer.name.replace("collapse", "fragility")] = {"level": curve.levels} | columns
    if curve.overtopped.any() and not search.form_search.section.study.checks_overflow:
        findings.warn(
            f"The water stands above the top of the section at {_listed(table.variable, curve, curve.overtopped)}. "
            "The fragility curve leaves out overflow and the erosion that it causes, so it is too low there."
        )
    if math.isnan(summary["annual_pf"]):
        missing = _listed(table.variable, curve, np.isnan(curve.betas))
        findings.warn(f"{answer.name}: the fragility curve has no point at {missing}: {curve.reason}.")
        findings.unconverged.append("the fragility curve")
        return estimate
    levels = np.linspace(curve.levels[0], curve.levels[-1], 300)
    answer.drawings.fragility = FragilityDrawing(levels, curve.beta_at(levels), curve.distribution.pdf(levels))
    if search.form_search.section.random_vector.fields:
        findings.warn("The fragility curve is FORM's, which is too hopeful in a random field. Do not use it alone.")
    return _better(estimate, curve, answer)


def _better(estimate: Estimate, curve: Fragility, answer: Answer) -> Estimate:
    summary = answer.summary["fragility"]
    beta, pf, is_covered = summary["annual_beta"], summary["annual_pf"], curve.is_covered
    if not is_covered and pf > LEAST_PROBABILITY:
        answer.findings.warn(
            f"{answer.name}: {100 * summary['extrapolated_share']:.0f} % of the annual pf comes from beyond the "
            "fragility curve's levels, where it is extrapolated. Widen collapse.fragility.levels."
        )
    if math.isnan(estimate.beta):
        return estimate
    differs, is_usable = differ(estimate.beta, beta), estimate.method == "form" and np.isfinite(curve.betas).any()
    is_resolved = is_covered and curve.is_resolved
    # A sum that is far safer than FORM has more likely passed over a mode, between its levels or beyond them.
    is_better = is_usable and is_covered and (beta < estimate.beta if differs else is_resolved and curve.spans_modes)
    # What the levels do cover may already be more than FORM finds.
    is_better |= is_usable and pf * (1 - summary["extrapolated_share"]) > estimate.pf
    if differs and not (is_better and is_resolved):
        other = "FORM" if estimate.method == "form" else "the limit state"
        answer.findings.warn(
            f"{answer.name}: the fragility curve gives a pf of {in_words(probability_text(pf, 2))}, and {other} "
            f"{in_words(probability_text(estimate.pf, 2))}. They should agree: add levels, or set "
            'method = "importance" under [reliability].'
        )
    if not is_better:
        return estimate
    warnings = estimate.warnings if math.isfinite(estimate.beta) else ()
    return replace(estimate, beta=beta, pf=pf, method="fragility", interval=None, warnings=warnings)


def _listed(variable: str, curve: Fragility, chosen: Flags) -> str:
    return f"{variable} = " + ", ".join(f"{level:.4g}" for level in curve.levels[chosen])
