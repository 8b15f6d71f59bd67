"""The fragility curves of all mechanisms, and that of any of them failing, in one figure."""

from __future__ import annotations

from functools import partial
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from sfem.report.blocks import Chapter, Picture
from sfem.report.panel_grid import chart_panels
from sfem.report.style import GREY, INK, LIGHT, PALETTE, RED, literal, spoken
from sfem.results.findings import Findings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_DRAWN = 6
_NEVER = 1e-12
_FOR_LEGEND = 2.55  # inches


def chapters(findings: Findings) -> list[Chapter]:
    if not (curves := findings.summary.get("overall", {}).get("fragility")):
        return []
    name = curves["variable"]
    caption = (
        f"The probability of failure at each value of {name}, by each mechanism and by any of them. Below: how often "
        "each value occurs, and where the overall pf comes from. Mechanisms that need the finite-element model are "
        "extrapolated away from that range. The curves are those of one cross-section."
    )
    unit = findings.summary.get("variables", {}).get(name, {}).get("unit", "")
    return [
        Chapter(
            "Fragility curves",
            [Picture("overall_fragility", caption, partial(figure_of, curves, unit, _solved(findings, curves)))],
        )
    ]


def _solved(findings: Findings, curves: dict[str, Any]) -> dict[str, Any] | None:
    """The curve of [collapse.fragility], where it is of the same slide and the same variable."""
    collapse = findings.summary.get("collapse", {})
    for summary in (collapse, collapse.get("deep", {})):
        own = summary.get("fragility", {})
        if summary.get("name", "collapse") in curves["pf"] and own.get("variable") == curves["variable"]:
            return own | {"name": summary.get("name", "collapse")}
    return None


def figure_of(curves: dict[str, Any], unit: str, solved: dict[str, Any] | None) -> Figure:
    figure, (above, below) = chart_panels(4.4, 2, right=_FOR_LEGEND, sharex=True, height_ratios=[3.2, 1])
    levels, density = (np.asarray(curves[key], dtype=float) for key in ("levels", "density"))
    pf = {name: np.maximum(np.array(each, dtype=float), _NEVER) for name, each in curves["pf"].items()}
    overall, fine = pf.pop("overall"), np.linspace(levels[0], levels[-1], len(density))
    names = sorted(pf, key=lambda name: -np.interp(fine, levels, pf[name]) @ density)[:_MOST_DRAWN]
    is_updated = "prior_pf" in curves
    above.semilogy(levels, overall, color=INK, linewidth=3, label="overall")
    if is_updated:
        prior = np.maximum(curves["prior_pf"], _NEVER)
        above.semilogy(levels, prior, "--", color=GREY, label="overall, before the evidence")
    for name, colour in zip(names, cycle(PALETTE)):
        above.semilogy(levels, pf[name], color=colour, linewidth=1.3, label=literal(spoken(name), 28))
        if solved and solved["name"] == name:
            label = f"{spoken(name)}, solved" + "\nbefore the evidence" * is_updated
            points = special.ndtr(-np.array(solved["beta"], dtype=float))
            above.semilogy(solved["levels"], points, "o", color=colour, markerfacecolor="white", label=label)
    above.set(ylabel="pf, given the value", xlim=(levels[0], levels[-1]), ylim=(curves["rarest"], 1.6))
    above.legend(loc="upper left", bbox_to_anchor=(1.01, 1), borderaxespad=0)
    betas = -special.ndtri(np.minimum(overall, 1 - _NEVER))
    share = density * special.ndtr(-np.interp(fine, levels, betas))
    for values, colour, label in ((density, LIGHT, "how often"), (share, RED, "share of overall pf")):
        below.fill_between(fine, values / (values.max() or 1), color=colour, alpha=0.6, linewidth=0, label=label)
    below.set(xlabel=literal(curves["variable"] + (f" ({unit})" if unit else "")), ylim=(0, 1.1), yticks=[])
    below.legend(loc="upper left", bbox_to_anchor=(1.01, 1), borderaxespad=0)
    return figure
