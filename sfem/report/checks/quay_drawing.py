"""A sheet-pile quay in section and in plan. Its study gives no height or length, so neither is to scale."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from sfem.report.style import GREY, INK, OPEN_WATER, RED, SOIL, WATER, new_figure, number
from sfem.results.checks import QuayDrawing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_QUANTITIES = {
    "section_modulus": ("section modulus W", 1e6, "cm³/m"),
    "diameter": ("diameter d", 1e3, "mm"),
    "thickness": ("flanges", 1e3, "mm"),
    "yield_strength": ("yield strength σ", 1e-3, "MPa"),
    "moment": ("moment M", 1, "kN·m/m"),
    "force": ("force R", 1, "kN/m"),
    "spacing": ("spacing l", 1, "m"),
    "corrosion_rate": ("corrosion", 1e3, "mm/year"),
}
_TITLES = {"wall": "Front wall", "anchors": "Anchor rods"}
_SIZE = (7.5, 3.3)  # inches, which are the unit of all places here
_TOP, _ROD, _SEA, _BED, _FOOT, _BOTTOM = 2.9, 2.55, 2.25, 1.0, 0.35, 0.15


def quay_figure(quay: QuayDrawing) -> Figure:
    """A part that the study does not check is grey."""
    figure = new_figure(*_SIZE, lays_itself_out=False)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, _SIZE[0]), ylim=(0, _SIZE[1]))
    axes.set_axis_off()
    _draw_section(axes, quay)
    _draw_plan(axes, quay)
    for x, title in ((0.15, "Section, not to scale"), (3.15, "Plan, not to scale")):
        axes.text(x, _TOP + 0.13, title, weight="bold", size=9.5)
    for y, name in ((_TOP + 0.13, "wall"), (1.45, "anchors")):
        given = quay.parts.get(name, {})
        lines = [_stated(key, *given[key]) for key in _QUANTITIES if key in given] or ["not checked"]
        axes.text(5.05, y, _TITLES[name], weight="bold", size=9.5, color=_colour(quay, name))
        axes.text(5.05, y - 0.1, "\n".join(lines), va="top", size=8, linespacing=1.7)
    return figure


def _stated(key: str, mean: float, std: float) -> str:
    title, factor, unit = _QUANTITIES[key]
    return f"{title}: {number(factor * mean)}{f' ± {number(factor * std, 3)}' * (std > 0)} {unit}"


def _colour(quay: QuayDrawing, part: str) -> str:
    return INK if part in quay.parts else "#a9adb2"


def _arrow(axes: Axes, tail: tuple[float, float], tip: tuple[float, float], colour: str, **look: Any) -> None:
    look = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0} | look
    axes.annotate("", tip, tail, arrowprops=look)


def _draw_section(axes: Axes, quay: QuayDrawing) -> None:
    left, wall, right = 0.15, 1.15, 2.9
    axes.fill([left, wall, wall, left], [_BED, _BED, _SEA, _SEA], color=OPEN_WATER, linewidth=0)
    ground = [left, wall, wall, right], [_BED, _BED, _TOP, _TOP]
    axes.fill_between(*ground, _BOTTOM, color=SOIL, linewidth=0)
    axes.plot(*ground, color=GREY, linewidth=0.8)
    axes.plot([left, wall], [_SEA, _SEA], color=WATER, linewidth=1.0)
    axes.plot([wall, wall], [_FOOT, _TOP], color=_colour(quay, "wall"), linewidth=4, solid_capstyle="butt")
    axes.plot([wall - 0.06, right], [_ROD, _ROD], color=_colour(quay, "anchors"), marker="s", markevery=[0], ms=5)
    axes.text(left + 0.05, _SEA + 0.05, "harbour", color=WATER, size=8)
    axes.text(right - 0.05, _ROD + 0.06, "anchor rod", ha="right", size=8)
    axes.text(wall + 0.08, _FOOT + 0.05, "front wall", size=8)
    if "anchors" in quay.parts:
        _arrow(axes, (wall + 0.2, _ROD - 0.13), (wall + 0.85, _ROD - 0.13), RED)
        axes.text(wall + 0.9, _ROD - 0.13, "R", color=RED, va="center", weight="bold")
    if "wall" in quay.parts:
        _arrow(axes, (wall + 0.13, 1.35), (wall + 0.13, 1.95), RED, connectionstyle="arc3,rad=0.6")
        axes.text(wall + 0.38, 1.65, "M", color=RED, va="center", weight="bold")


def _draw_plan(axes: Axes, quay: QuayDrawing) -> None:
    left, wall, right, waves = 3.15, 3.65, 4.8, 6
    y = np.interp(np.arange(4 * waves + 1), [0, 4 * waves], [_BOTTOM, _TOP])
    x = wall + 0.07 * np.resize([-1, -1, 1, 1], len(y))
    axes.fill_betweenx(y, left, x, color=OPEN_WATER, linewidth=0)
    axes.fill_betweenx(y, x, right, color=SOIL, linewidth=0)
    axes.plot(x, y, color=_colour(quay, "wall"), linewidth=2.2, solid_capstyle="butt")
    rods = (y[2:-1:8] + y[3::8]) / 2
    for level in rods:
        axes.plot([wall + 0.03, right], [level, level], color=_colour(quay, "anchors"), marker="s", markevery=[0], ms=4)
    if "anchors" in quay.parts:
        _arrow(axes, (4.3, rods[1]), (4.3, rods[2]), INK, arrowstyle="<->", linewidth=0.8)
        axes.text(4.36, rods[1:].mean(), "l", va="center", weight="bold", style="italic")
