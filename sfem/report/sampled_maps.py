"""The chapter on the sampled maps: their difference from first order, their accuracy, and the failed area."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from sfem.report import random_fields
from sfem.report.blocks import Block, Chapter, Picture, Table
from sfem.report.panel_grid import chart_panels
from sfem.report.section.columns import METHODS, section_of
from sfem.report.section.maps import column_figure
from sfem.report.style import fixed, number, probability
from sfem.results.findings import Columns, Findings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SAMPLING = (
    "Sampled maps take scrambled Sobol points under the true distributions. Moments come from the plain samples, and "
    "probabilities from all samples with their weights. An element's best estimate is the sampled β where its standard "
    "error is at most 0.05, and otherwise that of FORM, or of first order where FORM has no answer; but never a value "
    "that the samples rule out. A β of 8 by FORM stands for 8 or more."
)
_REDUCED = (
    "The results at the mean stiffness are interpolated over water levels, permeabilities and k0, and a Galerkin basis "
    "adds what another stiffness changes. Both grow until they agree with full solves of fresh samples, half of which "
    "lie at design points. The error is the mean error of a reserve in standard deviations, in the worst element."
)


def chapters(findings: Findings) -> list[Chapter]:
    return [*_sampled_maps(findings), *random_fields.chapters(findings)]


def _sampled_maps(findings: Findings) -> list[Chapter]:
    if not (sampling := findings.summary.get("sampling")) or findings.section is None:
        return []
    elements, target = section_of(findings).elements, findings.summary["target_beta"]
    blocks: list[Block] = [_account(sampling), _comparison(elements, sampling["methods"], target)]
    for mode in sampling["methods"]:
        if (elements[f"beta_{mode}_best"] < target + 1).any() or mode == "shear":
            columns = (f"beta_{mode}", f"beta_{mode}_shift", f"beta_{mode}_method")
            caption = f"β in {mode} to first order, what the best estimate adds to it, and how that was found."
            blocks.append(Picture(f"beta_{mode}_shift", caption, partial(column_figure, findings, *columns)))
    spreads = partial(column_figure, findings, "uy_std_sampled", "shear_reserve_std_sampled")
    blocks += [Picture("sampled_spread", "Standard deviations under the true distributions.", spreads)]
    blocks += [_areas(sampling["failed_area"])]
    if "failed_area" in findings.tables and sampling["failed_area"]["any"]["probability_of_any"] > 0:
        caption = "The probability that more than a given area has used up its reserve. This is not a collapse."
        blocks.append(Picture("failed_area", caption, partial(_area_figure, findings.tables["failed_area"])))
    method = [_SAMPLING, _REDUCED] if sampling["model"] == "reduced" else [_SAMPLING]
    return [Chapter("Maps under the true distributions", blocks, method)]


def _account(sampling: dict[str, Any]) -> str:
    if "resolved_beta" in sampling:
        return (
            f"Each of {sampling['samples']:,} samples was solved with plasticity. They resolve β up to about "
            f"{fixed(sampling['resolved_beta'], 1)} everywhere, and further near the weakest elements; the table "
            f"counts the elements that keep their first-order value. In {sampling['collapsed_samples']:,} samples the "
            "section collapsed, which counts as failure of every element."
        )
    if sampling["model"] == "full":
        return f"Each of {sampling['samples']:,} samples was solved in full, because {sampling['reason']}."
    aimed = ", half of them around the elements' design points," if sampling["design_point_centres"] else ""
    return (
        f"{sampling['samples']:,} samples{aimed} were solved on a reduced model, which took {sampling['full_solves']} "
        f"full solves. On {sampling['checked_samples']} fresh samples, its reserves differed from those of "
        f"the full model by {number(sampling['error'], 2)} standard deviations in the worst element, which is about "
        "the error that it adds to β."
    )


def _comparison(elements: Columns, methods: dict[str, dict[str, int]], target: float) -> Table:
    rows = []
    for mode, counts in methods.items():
        first, best, shift = (elements[f"beta_{mode}{ending}"] for ending in ("", "_best", "_shift"))
        matters = ~np.isnan(shift) & ((np.abs(first) < target) | (np.abs(best) < target))
        matters &= (np.abs(first) < 7) & (np.abs(best) < 7)  # beyond, a β is capped or wild
        extremes = f"{fixed(shift[matters].min())} to {fixed(shift[matters].max())}" if matters.any() else None
        overrated = int(np.count_nonzero((first >= target) & (best < target)))
        rows.append([mode, *(counts.get(name, 0) for name in METHODS), extremes, overrated])
    header = ["Mode", *METHODS.values(), "Change in β", "Wrongly passed by first order"]
    caption = "Elements by the method of their best estimate. The change from first order is for |β| below the target."
    return Table(header, rows, caption)


def _areas(areas: dict[str, Any]) -> Table:
    rows = [
        [mode, probability(area["probability_of_any"]) if area["probability_of_any"] else "none found"]
        + [number(size, 3) for size in (area["mean"], area["std"], *area["quantiles"].values())]
        for mode, area in areas.items()
    ]
    quantiles = [f"{level.replace('%', ' %')} quantile" for level in areas["any"]["quantiles"]]
    header = ["Mode", "Probability of any", "Mean", "Deviation", *quantiles]
    return Table(header, rows, "The area of the elements that have used up their reserve, in m².")


def _area_figure(curves: Columns) -> Figure:
    figure, (axes,) = chart_panels(3.0)
    for name, exceeded in curves.items():
        if name.startswith("exceeded_") and exceeded.any():
            mode = name.removeprefix("exceeded_")
            style = {"color": "black", "linestyle": ":", "label": "any mode"} if mode == "any" else {"label": mode}
            axes.semilogy(curves["area"], np.where(exceeded > 0, exceeded, np.nan), drawstyle="steps-post", **style)
    lowest = min(curves["exceeded_any"][0] / 100, 1e-4)
    reach = curves["area"][: np.count_nonzero(curves["exceeded_any"] > lowest) + 1][-1]
    axes.set(xlabel="Failed area (m²)", ylabel="Probability of exceeding", xlim=(0, 1.05 * reach), ylim=(lowest, 1.3))
    axes.legend()
    return figure
