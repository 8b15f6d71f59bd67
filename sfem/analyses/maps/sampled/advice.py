"""What the engineer should know about the sampled maps."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from sfem.analyses.maps.sampled.training_samples import ROUND
from sfem.analyses.maps.sampled.unresolved import unresolved
from sfem.messages import counted
from sfem.results.findings import Columns, Findings

_FEW = 0.01
"""So small a share of unresolved elements changes no map, and no verdict if others are below the target."""


def on_sampling(summary: dict[str, Any], elements: Columns, impossible: list[str], target: float) -> Findings:
    findings = Findings()
    if "resolved_beta" in summary:
        findings.warn(*_on_plastic_samples(summary))
    elif summary["model"] != "full" and summary["error"] > summary["tolerance"]:
        missed = max(np.count_nonzero(elements["reduced_model_error"] > summary["tolerance"]), 1)
        findings.warn(
            f"The reduced model misses maps.tolerance = {summary['tolerance']:g} in {missed:,} of the elements, where "
            f"β can be off by up to about {summary['error']:.2g}: see the column reduced_model_error. With "
            "tolerance = 0, every sample is solved in full."
        )
    if (unchecked := ROUND - summary.get("checked_samples", ROUND)) > ROUND // 10:
        findings.warn(
            f"{unchecked} of the {ROUND} full solves that check the reduced model have no solution, because the "
            "seepage does not converge or a load is undefined. The maps only extrapolate there. With "
            "maps.tolerance = 0, every sample is solved in full."
        )
    if impossible:
        findings.warn(
            f"With a probability of {summary['impossible_share']:.2g}, {' or '.join(impossible)} is undefined or "
            "impossible. Those samples are left out of the maps, as if the distribution were cut off there. Give it "
            "lower and upper bounds, or a distribution that has them."
        )
    if summary["unsolved_samples"]:
        findings.unconverged.append(
            f"{summary['unsolved_samples']:,} samples of the maps could not be solved, and count as neither safe nor "
            "failed."
        )
    for mode in summary["methods"]:
        is_open, best = unresolved(elements, mode, target), elements[f"beta_{mode}_best"]
        is_settled = (best[~is_open] < target).any()
        if (count := int(is_open.sum())) > is_settled * _FEW * len(best):
            findings.warn(
                f"Neither sampling nor FORM resolves the β in {mode} of {counted(count, 'element')} near the target. "
                f"The map has the first-order value or a bound there, as beta_{mode}_method shows. Raise maps.samples."
            )
    return findings


def _on_plastic_samples(summary: dict[str, Any]) -> Iterator[str]:
    methods = summary["methods"]["shear"]
    if kept := methods.get("first_order", 0):
        yield (
            f"The {summary['samples']:,} plastic samples of the maps resolve β up to about "
            f"{summary['resolved_beta']:.1f}, and further only near the weakest elements. In shear, {kept:,} of "
            f"{sum(methods.values()):,} elements keep their first-order β. More maps.samples would reach further."
        )
    if summary["collapsed_samples"]:
        yield (
            f"The section collapses in {summary['collapsed_samples']:,} samples of the maps, whose weights give a "
            f"probability of about {summary['collapsed_share']:.1g}. They count as failed in every element, and are "
            "left out of means and deviations. The probability of collapse itself comes from [collapse]."
        )
