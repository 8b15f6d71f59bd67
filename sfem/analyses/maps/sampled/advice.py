"""What the engineer should know about the sampled maps."""

from typing import Any

import numpy as np

from sfem.results.findings import Columns, Findings

_NEAR_TARGET = 1.5
"""How far off a first-order β can be, with some room."""


def on_sampling(summary: dict[str, Any], elements: Columns, impossible: list[str], target: float) -> Findings:
    findings = Findings()
    if summary["model"] == "full":
        findings.warn(
            f"Each of the {summary['samples']:,} samples of the maps was solved in full, because {summary['reason']}. "
            "There is no element-wise FORM without a reduced model."
        )
    elif summary["error"] > summary["tolerance"]:
        missed = max(np.count_nonzero(elements["reduced_model_error"] > summary["tolerance"]), 1)
        findings.warn(
            f"The reduced model misses maps.tolerance = {summary['tolerance']:g} in {missed:,} of the elements, where "
            f"β can be off by up to about {summary['error']:.2g}: see the column reduced_model_error. With "
            "tolerance = 0, every sample is solved in full."
        )
    if impossible:
        findings.warn(
            f"With a probability of {summary['impossible_share']:.2g}, {' or '.join(impossible)} takes a value that no "
            "solid has. Those samples are left out of the maps, as if the distribution were cut off there. Give it "
            "lower and upper bounds, or a distribution that has them."
        )
    if summary["unsolved_samples"]:
        findings.unconverged.append(
            f"{summary['unsolved_samples']:,} samples of the maps could not be solved, and count as neither safe nor "
            "failed."
        )
    for mode in summary["methods"]:
        rough = np.isin(elements[f"beta_{mode}_method"], ["first_order", "bound"])
        if count := np.count_nonzero(rough & (np.abs(elements[f"beta_{mode}_best"] - target) < _NEAR_TARGET)):
            findings.warn(
                f"Neither sampling nor FORM resolves the β in {mode} of {count:,} elements near the target. Theirs is "
                f"the first-order value or a bound, as beta_{mode}_method shows. More maps.samples would reach further."
            )
    return findings
