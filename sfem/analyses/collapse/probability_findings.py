"""Write the probability of collapse, its modes and its fragility curve into the findings."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from sfem.analyses.assessment import record
from sfem.analyses.collapse import mechanism
from sfem.analyses.collapse.adaptive_mesh import Refined
from sfem.analyses.collapse.failure_modes import Mode
from sfem.analyses.collapse.field_alphas import alpha_by_field, by_field
from sfem.analyses.collapse.fragility import Fragility, fragility_curve
from sfem.analyses.collapse.probability import collapse_probability
from sfem.analyses.collapse.strength_reduction import CollapseModel
from sfem.analyses.context import Context
from sfem.analyses.field_images import design_point_images
from sfem.perturbation.random_vector import RandomVector
from sfem.reliability.advice import differ
from sfem.reliability.estimate import Estimate
from sfem.results.collapse import CollapseDrawings, FragilityDrawing
from sfem.results.findings import Findings, Verdict

_MOST_DRAWN = 3


def add_probability(
    start: CollapseModel, at_means: Sequence[Refined], drawings: CollapseDrawings, context: Context, findings: Findings
) -> Verdict:
    """Returns the verdict, for the caller to put first."""
    section = start.section
    found = collapse_probability(start, at_means, context)
    record("collapse", by_field(found.estimate, section.random_vector), section.study.target, findings)
    verdict = findings.verdicts.pop()
    summary, modes = findings.summary["collapse"], found.search.modes
    summary["modes"] = [_mode_summary(mode, section.random_vector) for mode in modes]
    if found.sampling:
        summary["sampling"] = found.sampling
    for number, mode in enumerate(modes[:_MOST_DRAWN], 1):
        title = f"Mode {number} at its design point, β = {mode.point.beta:.2f}"
        drawings.modes.append(mechanism.drawing(mode.plane.solution, title))
    if modes:
        _advise(modes[0], summary["modes"][0], found.estimate, findings)
        design_point = section.random_vector.joint.from_standard(modes[0].point.standard)
        findings.drawings["design_fields"] = design_point_images(section, design_point, "Design point of collapse")
    if (table := start.settings.fragility) and not context.verdicts_only:
        _add_fragility(
            table.variable, fragility_curve(table, start, modes, context), found.estimate, drawings, findings
        )
    return verdict


def _mode_summary(mode: Mode, random_vector: RandomVector) -> dict[str, Any]:
    point, alpha = mode.point, alpha_by_field(mode.point.alpha, random_vector)
    summary = {"beta": point.beta, "pf": point.pf, "beta_error": mode.beta_error, "alpha": alpha}
    return summary | {"elements": len(mode.plane.solution.mesh.triangles)} | mechanism.described(mode.plane.solution)


def _advise(mode: Mode, found: dict[str, Any], estimate: Estimate, findings: Findings) -> None:
    solution = mode.plane.solution
    target, at_means = solution.model.section.study.target, findings.summary["collapse"].get("mechanism")
    if at_means is None or not 0.5 < found["depth"] / at_means["depth"] < 2:
        findings.warn(*mechanism.advice(solution, found, "at the design point"))
    if (water := solution.model.section.water) and water.overtops(solution.scenario.realisation):
        findings.warn(
            "collapse: at the design point the water stands above the top of the section. Overflow and the erosion "
            "that it causes are not part of this limit state, and are likely to come first."
        )
    if estimate.method == "form" and (
        mode.beta_error > 0.2 or estimate.beta - mode.beta_error < target <= estimate.beta
    ):
        amount = f"{mode.beta_error:.2f}" if math.isfinite(mode.beta_error) else "an unknown amount"
        findings.warn(
            f"collapse: the mesh may leave β = {estimate.beta:.2f} too high by {amount}, and the target "
            f"is {target:.2f}. Lower tolerance or raise max_elements under [collapse]."
        )


def _add_fragility(
    variable: str, curve: Fragility, estimate: Estimate, drawings: CollapseDrawings, findings: Findings
) -> None:
    summary = findings.summary["collapse"]["fragility"] = {"variable": variable, **curve.summary()}
    findings.tables["fragility"] = {"level": curve.levels} | {
        key: summary[key] for key in ("safety_factor", "beta", "pf")
    }
    if math.isnan(summary["annual_pf"]):
        missing = ", ".join(f"{level:.4g}" for level in curve.levels[np.isnan(curve.betas)])
        findings.warn(f"The fragility curve has no point at {variable} = {missing}: FORM did not converge there.")
        findings.unconverged.append("the fragility curve")
        return
    levels = np.linspace(curve.levels[0], curve.levels[-1], 300)
    drawings.fragility = FragilityDrawing(levels, curve.beta_at(levels), curve.distribution.pdf(levels))
    if summary["extrapolated_share"] > 0.1 and summary["annual_pf"] > 1e-15:
        findings.warn(
            f"{100 * summary['extrapolated_share']:.0f} % of the annual pf comes from beyond the fragility curve's "
            "levels, where it is extrapolated. Widen collapse.fragility.levels."
        )
    if math.isfinite(estimate.beta) and differ(estimate.beta, summary["annual_beta"]):
        findings.warn(
            f"The fragility curve gives pf = {summary['annual_pf']:.2g} and the limit state {estimate.pf:.2g}. "
            'They should agree: add levels, or set method = "importance" under [reliability].'
        )
