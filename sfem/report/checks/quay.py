"""The quay's chapter: Cornell's index beside the exact answer, and the nomograms."""

from functools import partial
from typing import Any

from sfem.report.blocks import Block, Chapter, Picture, Table
from sfem.report.checks.nomograms import anchor_nomogram, wall_nomogram
from sfem.report.checks.quay_drawing import quay_figure
from sfem.report.style import fixed, probability
from sfem.results.findings import Findings

_PARTS = {
    "wall": ("Front wall", "kN·m/m", wall_nomogram),
    "anchors": ("Anchor rods", "kN", anchor_nomogram),
}
_METHOD = (
    "The quay follows Skolubovich et al. The front wall fails where W σ − |M| ≤ 0, and the anchor rods where "
    "π d² σ − 6 R l ≤ 0. The second holds a factor of 1.5 on the rod's force, so it fails before the rod yields. "
    "The moment M and the anchor force R are input: they do not change as the steel corrodes.",
    "Cornell's index is the margin at the means over its first-order standard deviation. It needs no distributions, "
    "but these margins are products, so it is an approximation. Corrosion is linear in time. It takes diameter "
    "from the rods, and section modulus from the wall in proportion to the thickness lost.",
)


def chapters(findings: Findings) -> list[Chapter]:
    blocks: list[Block] = []
    if drawing := findings.drawings.get("quay"):
        caption = "The quay and its inputs, as mean ± standard deviation. The study gives no levels or lengths."
        blocks.append(Picture("quay", caption, partial(quay_figure, drawing)))
    if not (quay := findings.summary.get("quay")):
        return [Chapter("Front wall and anchor rods", blocks)] if blocks else []
    blocks.append(_comparison(findings.summary))
    if len(quay) > 1 and (system := findings.summary.get("system")):
        blocks.append(
            f"The quay fails if either part does, with a probability of {probability(system['pf'])}. The product "
            f"rule, which takes the parts as independent, gives {probability(system['pf_independent'])}."
        )
    for name, moments in quay.items():
        title, _, nomogram = _PARTS[name]
        caption = (
            f"{title}: nomogram for the standard deviation √Var of the margin, with this study's path in red. Enter "
            "with the two standard deviations and turn at the lines of the means. Cornell's index is the mean margin "
            "over √Var. The chart holds for independent variables and a fixed load."
        )
        blocks.append(Picture(f"nomogram_{name}", caption, partial(nomogram, moments)))
    return [Chapter("Front wall and anchor rods", blocks, _METHOD)]


def _comparison(summary: dict[str, Any]) -> Table:
    rows = []
    for name in summary["quay"]:
        best = summary["limit_states"][name]
        cornell, (title, unit, _) = best.get("fosm", {}), _PARTS[name]
        rows.append(
            [
                f"{title} ({unit})",
                *(cornell.get("mean"), cornell.get("std"), fixed(cornell.get("beta")), probability(cornell.get("pf"))),
                *(fixed(best["beta"]), probability(best["pf"])),
            ]
        )
    header = ["Part", "Mean margin", "√Var", "Cornell's β", "Cornell's pf", "Best β", "Best pf"]
    return Table(header, rows, "Cornell's index beside the best estimate, before any corrosion.")
