"""The berth's figures."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from sfem.report.style import BLUE, INK, RED, SKY, new_figure
from sfem.results.checks import StockHistory
from sfem.results.findings import Columns

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LOWEST = 1e-12


def overload_figure(tables: dict[str, Columns], berth: dict[str, Any]) -> Figure:
    figure = new_figure(height=3.3)
    panels = figure.subplots(1, 2, sharey=True)
    unit = f" ({berth['cargo_unit']})" if berth["cargo_unit"] else ""
    curves = (
        ("overload_by_stock", "admissible_stock", f"Admissible stock{unit}"),
        ("overload_by_removal_rate", "removal_rate", f"Removed a day{unit}"),
    )
    lowest = min(berth["target_pf"], max(berth["pf"], _LOWEST)) / 30
    for axes, (name, key, label) in zip(panels, curves, strict=True):
        axes.plot(tables[name][key], np.maximum(tables[name]["pf"], lowest / 10), color=BLUE, label="Integral equation")
        axes.plot([berth[key]], [max(berth["pf"], lowest)], "o", color=RED, label="This berth", clip_on=False, zorder=4)
        axes.axhline(berth["target_pf"], color=INK, linestyle="--", linewidth=0.9, label="Target")
        axes.set(xlabel=label, yscale="log", ylim=(lowest, 1.5))
        axes.grid(True)
    panels[0].set_ylabel("Probability of an overload")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def history_figure(history: StockHistory, berth: dict[str, Any]) -> Figure:
    starts, ends, stock = history.times[:-1], history.times[1:], history.stock[:-1]
    rate = berth["removal_rate"]
    emptied = np.minimum(starts + stock / rate, ends) if rate else ends
    left = stock - rate * (emptied - starts)
    times, stocks = np.column_stack([starts, emptied, ends]).ravel(), np.column_stack([stock, left, left]).ravel()
    figure = new_figure(height=2.6)
    axes = figure.subplots()
    axes.fill_between(times, stocks, facecolor=SKY, alpha=0.35, linewidth=0)
    axes.plot(times, stocks, color=BLUE, linewidth=1.0, label="Stock")
    axes.axhline(berth["admissible_stock"], color=RED, linestyle="--", linewidth=1.1, label="Admissible stock")
    if (is_over := stock > berth["admissible_stock"]).any():
        axes.plot(starts[is_over], stock[is_over], "o", color=RED, markersize=3.5, label="Overload")
    unit = f" ({berth['cargo_unit']})" if berth["cargo_unit"] else ""
    axes.set(xlabel="Days", ylabel=f"Stock{unit}", xlim=(0, ends[-1]), ylim=(0, None))
    axes.set_title("Cargo on the berth: each vessel adds to it, and it leaves steadily")
    figure.legend(loc="outside lower center", ncols=3)
    return figure
