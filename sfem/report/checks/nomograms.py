"""Nomograms for the first-order standard deviation of the quay's two margins.

Each quadrant multiplies by a mean, along a fan of lines, and the last adds the two terms in quadrature, along circles.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from sfem.report.style import BLUE, GREY, RED, new_figure, number

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Moments: TypeAlias = Mapping[str, Mapping[str, float]]

_PATH: dict[str, Any] = {"color": RED, "linewidth": 1.4, "zorder": 4}
_LABEL: dict[str, Any] = {
    "fontsize": 7, "color": BLUE, "ha": "center", "va": "center",
    "bbox": {"facecolor": "white", "edgecolor": "none", "pad": 0.6},
}  # fmt: skip
_ROOM = 1.9
"""The axes reach this many times as far as the study's own values."""


def wall_nomogram(moments: Moments) -> Figure:
    modulus, modulus_std = _scaled(moments["section_modulus"], 1e6)
    strength, strength_std = _scaled(moments["yield_strength"], 1e-3)
    terms = (modulus * strength_std / 1e3, strength * modulus_std / 1e3)
    reach = _ROOM * (max(terms) or 0.1 * modulus * strength / 1e3)
    figure, (upper_left, circles, note, lower_right) = _quadrants()
    _fan(upper_left, lambda mean: mean / 1e3, strength, modulus_std, reach, entry_on_x=True)
    upper_left.set(title="Mean yield strength (MPa)", xlabel="Deviation of the section modulus (cm³/m)")
    upper_left.set_ylabel("A (kN·m/m)")
    _fan(lower_right, lambda mean: mean / 1e3, modulus, strength_std, reach, entry_on_x=False)
    lower_right.set(title="Mean section modulus (cm³/m)", ylabel="Deviation of the yield strength (MPa)")
    lower_right.set_xlabel("B (kN·m/m)")
    _circles(circles, terms, reach, "kN·m/m")
    note.set_axis_off()
    lines = ("A = mean(σ) · dev(W)", "B = mean(W) · dev(σ)", "√Var = √(A² + B²)")
    note.text(0.1, 0.5, "\n".join(lines), va="center", linespacing=2.0, fontsize=10, transform=note.transAxes)
    return figure


def anchor_nomogram(moments: Moments) -> Figure:
    diameter, diameter_std = _scaled(moments["diameter"], 1e3)
    strength, strength_std = _scaled(moments["yield_strength"], 1e-3)
    product = diameter * diameter_std
    terms = (math.pi * diameter**2 * strength_std / 1e3, 2 * math.pi * strength * product / 1e3)
    reach = _ROOM * (max(terms) or 0.1 * math.pi * diameter**2 * strength / 1e3)
    figure, (upper_left, circles, lower_left, lower_right) = _quadrants()
    widest = _fan(upper_left, lambda mean: 2 * math.pi * mean / 1e3, strength, product, reach, entry_on_x=True)
    upper_left.set(title="Mean yield strength (MPa)", xlabel="mean(d) · dev(d) (mm²)")
    upper_left.set_ylabel("A = 2π mean(σ) mean(d) dev(d) (kN)")
    _fan(lower_left, lambda mean: mean, diameter, diameter_std, widest, entry_on_x=False)
    lower_left.invert_xaxis()
    lower_left.set(title="Mean diameter (mm)", xlabel="mean(d) · dev(d) (mm²)", ylabel="Deviation of the diameter (mm)")
    _fan(lower_right, lambda mean: math.pi * mean**2 / 1e3, diameter, strength_std, reach, entry_on_x=False)
    lower_right.set(title="Mean diameter (mm)", ylabel="Deviation of the yield strength (MPa)")
    lower_right.set_xlabel("B = π mean(d)² dev(σ) (kN)")
    _circles(circles, terms, reach, "kN")
    return figure


def _scaled(moments: Mapping[str, float], factor: float) -> tuple[float, float]:
    return factor * moments["mean"], factor * moments["std"]


def _quadrants() -> tuple[Figure, list[Axes]]:
    figure = new_figure(height=7.0)
    quadrants = list(figure.subplots(2, 2).flat)
    for axes in quadrants:
        axes.grid(True)
    return figure, quadrants


def _round_values(low: float, high: float, count: int) -> list[float]:
    from matplotlib.ticker import MaxNLocator

    return [value for value in MaxNLocator(count, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high) if value > 0]


def _fan(
    axes: Axes, slope: Callable[[float], float], mean: float, entry: float, reach: float, entry_on_x: bool
) -> float:
    """Lines from the entry to its product with round means near `mean`. Returns the end of the entry's axis."""

    def place(entries: Any, products: Any) -> tuple[Any, Any]:
        return (entries, products) if entry_on_x else (products, entries)

    widest = reach / slope(mean)
    for value in _round_values(0.65 * mean, 1.35 * mean, 4):
        end = min(widest, reach / slope(value))
        axes.plot(*place([0, end], [0, end * slope(value)]), color=BLUE, linewidth=0.8)
        axes.text(*place(0.9 * end, 0.9 * end * slope(value)), number(value), **_LABEL)
    axes.plot(*place([0, widest], [0, reach]), color=GREY, linewidth=0.8, linestyle=":")
    product = entry * slope(mean)
    axes.plot(*place([entry, entry, 0], [0, product, product]), **_PATH)
    axes.plot(*place([entry], [product]), marker="o", markersize=4, clip_on=False, **_PATH)
    x_limits, y_limits = place((widest, 0), (0, reach))
    axes.set(xlim=x_limits, ylim=y_limits)
    return widest


def _circles(axes: Axes, terms: tuple[float, float], reach: float, unit: str) -> None:
    angles = np.linspace(0, math.pi / 2, 60)
    for radius in _round_values(0, 1.3 * reach, 12):
        axes.plot(radius * np.cos(angles), radius * np.sin(angles), color=BLUE, linewidth=0.8)
        angle = max(math.radians(25), math.acos(min(0.94 * reach / radius, 1.0)))
        if radius * math.sin(angle) < 0.96 * reach:
            axes.text(radius * math.cos(angle), radius * math.sin(angle), number(radius), **_LABEL)
    across, upward = terms
    axes.plot([0, across, across], [upward, upward, 0], **_PATH)
    axes.plot([across], [upward], marker="o", markersize=5, clip_on=False, **_PATH)
    answer: dict[str, Any] = _LABEL | {"color": RED, "fontsize": 9, "fontweight": "bold", "ha": "left", "va": "bottom"}
    axes.annotate(number(math.hypot(*terms)), terms, (5, 5), textcoords="offset points", **answer)
    axes.set(xlim=(0, reach), ylim=(0, reach), title=f"√Var ({unit})", xlabel=f"B ({unit})", ylabel=f"A ({unit})")
