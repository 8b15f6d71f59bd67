"""The chapter on the probability of failure over time."""

from __future__ import annotations

import math
from functools import partial
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np

from sfem.report import style
from sfem.report.blocks import Block, Chapter, Picture, Table
from sfem.report.reliability_figures import beta_of
from sfem.results.findings import Columns, Findings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PERSISTENT = (
    "Over time, each variable keeps one value for the whole life. One set of importance samples is followed through "
    "all the steps, and a sample stays failed from the first step at which any limit state fails."
)
_RENEWED = (
    "Over time, the variables describe a period of {} and successive periods fail independently. That errs on the "
    "safe side, since resistances in fact persist. Marking the loads as redrawn takes that into account."
)
_PARTLY_RENEWED = (
    "Over time, each period of {} brings a new value of {}, and the other variables persist. A structure that has "
    "survived is thus likely to be a strong one, and the hazard falls unless it ages."
)
_HAZARD = "The hazard is the probability per year of failing within a step, for a structure that survived to its start."


def chapters(findings: Findings) -> list[Chapter]:
    life = findings.summary.get("ageing", {})
    if "remaining_life" not in life:
        return []
    years, remaining, period = style.number(life["years"]), life["remaining_life"], life.get("reference_period")
    beyond = remaining is None or math.isinf(remaining)
    annual = beta_of({"beta": life["beta_annual"], "pf": life["pf_end"]})
    rows = [
        ("pf at the start", style.probability(life["pf_start"])),
        (f"pf within {years} years", style.probability(life["pf_end"])),
        (f"β over {years} years", style.reliability_index(beta_of({"beta": life["beta_end"], "pf": life["pf_end"]}))),
        ("The same as an annual β, for independent years", style.fixed(annual)),
        ("Largest hazard, per year", style.probability(life["hazard_max"])),
        ("Years until β falls to the target", f"more than {years}" if beyond else style.number(remaining, 3)),
    ]
    blocks: list[Block] = [Table(("Quantity", "Value"), rows[1:] if period else rows)]
    if "ageing" in findings.tables and life["pf_end"] > 0:
        caption = "The probability of having failed, and the hazard. Bands are 95 % intervals of sampling error."
        blocks.append(Picture("ageing", caption, partial(_figure, findings.tables["ageing"], life)))
    basis, span = _PERSISTENT, "one year" if period == 1 else f"{period or 0:g} years"
    if period:
        basis = _PARTLY_RENEWED.format(span, ", ".join(life["redrawn"])) if "redrawn" in life else _RENEWED.format(span)
    return [Chapter("Over the service life", blocks, [f"{basis} {_HAZARD}"])]


def _figure(curve: Columns, life: dict[str, Any]) -> Figure:
    figure = style.new_figure(height=3.2)
    failed, hazard = figure.subplots(1, 2, sharex=True)
    years, limit = curve["years"], NormalDist().cdf(-life["target_beta"])
    failed.fill_between(years, curve["pf_low"], curve["pf_high"], color=style.BLUE, alpha=0.25, linewidth=0)
    failed.plot(years, _positive(curve["pf"]), color=style.BLUE)
    failed.axhline(limit, color=style.UNSAFE, linestyle="--", linewidth=1, label="target")
    if 0 < (life["remaining_life"] or 0) < math.inf:
        label = f"reached after {style.number(life['remaining_life'], 3)} years"
        failed.plot(life["remaining_life"], limit, "o", color=style.UNSAFE, label=label)
    failed.set(title="Probability of failure", yscale="log")
    failed.legend()
    rates = curve["hazard"][1:]
    low, high = (np.repeat(curve[side][1:], 2) for side in ("hazard_low", "hazard_high"))
    hazard.fill_between(np.repeat(years, 2)[1:-1], low, high, color=style.BLUE, alpha=0.25, linewidth=0)
    hazard.stairs(np.nan_to_num(rates), years, color=style.BLUE, baseline=None, linewidth=1.6)
    if (rates > 0).all() and rates.max() > 30 * rates.min():
        hazard.set_yscale("log")
    else:
        hazard.set_ylim(bottom=0)
    hazard.set_title("Hazard, per year")
    for axes in (failed, hazard):
        axes.set(xlabel="years", xlim=(0, years[-1]))
        axes.grid(True)
    return figure


def _positive(values: Any) -> Any:
    return np.where(values > 0, values, np.nan)
