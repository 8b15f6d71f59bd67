"""The steel joint's figures."""

from __future__ import annotations

from itertools import combinations
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np

from sfem.report.style import BLUE, GREY, INK, LIGHT, RED, SKY, new_figure, number, spread
from sfem.results.findings import Columns

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MEGA = 1000.0
"""kPa in one MPa."""
NAMES = {"sigma_x": "σx", "sigma_y": "σy", "tau": "τ", "yield_strength": "Yield strength"}
_MOST_POINTS = 5000


def bounds_figure(stresses: dict[str, dict[str, Any]]) -> Figure:
    figure = new_figure(height=2.7)
    element, axes = figure.subplots(1, 2, width_ratios=[1, 1.25])
    _draw_element(element, stresses)
    for row, (key, each) in enumerate(stresses.items()):
        low, mean, high = (each[name] / MEGA for name in ("lower_bound", "mean", "upper_bound"))
        axes.barh(row, high - low, 0.5, left=low, color=SKY if key == "yield_strength" else RED, alpha=0.75)
        axes.plot([mean, mean], [row - 0.25, row + 0.25], color=INK)
    axes.axvline(0, color=GREY, linewidth=0.7)
    axes.set_yticks(range(len(stresses)), [NAMES[key] for key in stresses])
    axes.invert_yaxis()
    axes.grid(True, axis="x")
    axes.set(xlabel="MPa", title="Means and bounds")
    return figure


def _draw_element(axes: Axes, stresses: dict[str, dict[str, Any]]) -> None:
    """A square of steel under the stresses that the study gives. The arrows point where they count as positive."""
    arrows: dict[str, tuple[list[tuple[float, ...]], tuple[float, float]]] = {
        "sigma_x": ([(1.3, 0, 0.8, 0)], (1.45, 0.25)),
        "sigma_y": ([(0, 1.3, 0, 0.8)], (0.2, 1.6)),
        "tau": ([(-0.8, 1.15, 1.6, 0), (1.15, -0.8, 0, 1.6)], (1.3, -1.55)),
    }
    axes.fill([-1, 1, 1, -1], [-1, -1, 1, 1], facecolor=LIGHT, edgecolor=INK)
    for key in (key for key in arrows if key in stresses and (stresses[key]["mean"] or stresses[key]["std"])):
        each, (steps, place) = stresses[key], arrows[key]
        for x, y, right, up in np.vstack([steps, np.negative(steps)]):
            axes.arrow(x, y, right, up, color=RED, width=0.02, head_width=0.13, length_includes_head=True)
        axes.text(*place, f"{NAMES[key]}\n{spread(each['mean'] / MEGA, each['std'] / MEGA)}", size=8)
    strength = stresses["yield_strength"]
    text = f"yields at\n{spread(strength['mean'] / MEGA, strength['std'] / MEGA)}"
    axes.text(0, 0, text, ha="center", va="center", size=8)
    axes.set(xlim=(-2.2, 3.2), ylim=(-2.2, 2.2), aspect="equal", title="Stresses in the joint (MPa)")
    axes.set_axis_off()


def combinations_figure(table: Columns, stresses: dict[str, dict[str, Any]]) -> Figure:
    pairs = list(combinations([key for key in NAMES if key in table], 2))
    figure = new_figure(height=2.4)
    *panels, histogram = figure.subplots(1, len(pairs) + 1, squeeze=False)[0]
    every = -(-len(table["von_mises"]) // _MOST_POINTS)
    for axes, (first, second) in zip(panels, pairs, strict=True):
        axes.plot(table[first][::every] / MEGA, table[second][::every] / MEGA, ".", color=BLUE, markersize=3)
        axes.set(xlabel=f"{NAMES[first]} (MPa)", ylabel=f"{NAMES[second]} (MPa)")
    histogram.hist(table["von_mises"] / MEGA, bins=12, color=BLUE)
    histogram.axvline(stresses["yield_strength"]["mean"] / MEGA, color=RED, linestyle="--", label="Mean yield strength")
    histogram.set(xlabel="Von Mises (MPa)", ylabel="Combinations")
    figure.legend(loc="outside lower right")
    return figure


def growth_figure(curves: Columns, ageing: dict[str, Any]) -> Figure:
    figure = new_figure(height=3.3)
    axes = figure.subplots()
    limit = NormalDist().cdf(-ageing["target_beta"])
    chances = [np.asarray(curve, dtype=float) for name, curve in curves.items() if name != "years"]
    for row, curve in zip(ageing["compared_growths"], chances, strict=True):
        axes.plot(curves["years"], curve, label=f"Δ = {number(row['stress_growth'])} a year")
    axes.axhline(limit, color=INK, linestyle="--", linewidth=0.9, label="Limit")
    lowest, highest = min(np.min(chances), limit), max(np.max(chances), limit)
    if 0 < 30 * lowest < highest:
        axes.set_yscale("log")
    else:
        axes.set_ylim(0, 1.08 * highest)
        axes.yaxis.set_major_formatter(lambda value, _: number(value))
    axes.set(xlabel="Years", ylabel="Probability of failure", xlim=(0, ageing["years"]))
    axes.grid(True)
    figure.legend(loc="outside lower center", ncols=4)
    return figure
