"""A gravity wall between its pressure diagrams."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from sfem.arrays import Floats
from sfem.report.section.zone_colours import CONCRETE
from sfem.report.style import GREY, INK, OPEN_WATER, ORANGE, RED, SKY, SOIL, WATER, fixed, literal, new_figure, number
from sfem.results.checks import WallDrawing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def wall_figure(wall: WallDrawing) -> Figure:
    base, crest = wall.back[0, 1], wall.back[-1, 1]
    height, heel, toe = crest - base, wall.back[0, 0], wall.front[:, 0].max()
    sides = heel - 0.8 * height, toe + 0.8 * height
    figure = new_figure(height=float(np.clip(1.1 + 7.6 * height / (sides[1] - sides[0]), 2.5, 5.5)))
    axes = figure.subplots()
    _draw_surroundings(axes, wall, sides)
    outline = np.vstack([wall.back, wall.front[::-1]])
    axes.fill(*outline.T, facecolor=CONCRETE[0], edgecolor=INK, linewidth=1.2, zorder=3)
    for name, (level, start, end) in wall.joints.items():
        axes.plot([start, end], [level, level], color=RED, linewidth=2, zorder=4, solid_capstyle="butt")
        axes.text((start + end) / 2, level + 0.01 * height, literal(name, 16), color=RED, ha="center", va="bottom")

    earth, groundwater, chamber = (wall.pressures[key] for key in ("earth", "groundwater", "chamber_water"))
    scale = 0.55 * height / max((earth + groundwater).max(), chamber.max(), 1e-9)
    left, right = heel - 0.04 * height, toe + 0.04 * height
    _diagram(axes, wall.levels, left, -scale, earth, ORANGE, "Earth pressure")
    _diagram(axes, wall.levels, left - scale * earth, -scale, groundwater, SKY, "Water pressure")
    _diagram(axes, wall.levels, right, scale, chamber, SKY, None if groundwater.any() else "Water pressure")
    axes.set(xlim=sides, ylim=(base - 0.11 * height, crest + 0.07 * height), xlabel="x (m)", ylabel="Level (m)")
    axes.set_aspect("equal")
    if axes.get_legend_handles_labels()[0]:
        figure.legend(loc="outside lower center", ncols=2)
    return figure


def _draw_surroundings(axes: Axes, wall: WallDrawing, sides: tuple[float, float]) -> None:
    base = wall.back[0, 1]
    for level, side, face, colour in (
        (wall.groundwater_level, sides[0], wall.back, OPEN_WATER),
        (wall.ground_level, sides[0], wall.back, SOIL),
        (wall.chamber_level, sides[1], wall.front, OPEN_WATER),
    ):
        if level > base:
            wet = np.vstack([face[face[:, 1] < level], [_x_at(face, level), level], [side, level], [side, base]])
            axes.fill(*wet.T, color=colour, linewidth=0)
    for level, side, face, title in (
        (wall.groundwater_level, sides[0], wall.back, "Ground water"),
        (wall.chamber_level, sides[1], wall.front, "Chamber"),
    ):
        if level > base:
            axes.plot([side, _x_at(face, level)], [level, level], color=WATER, linewidth=1.0)
            align = "left" if side == sides[0] else "right"
            axes.text(side, level, f" {title} {fixed(level)} m ", color=WATER, fontsize=8, ha=align, va="bottom")
    if wall.chamber_level <= base:
        axes.text(sides[1], base, "Chamber, empty ", color=GREY, fontsize=8, ha="right", va="bottom")
    if wall.ground_level > max(base, wall.groundwater_level):
        axes.annotate("Backfill", (sides[0], wall.ground_level), (3, -10), textcoords="offset points", size=8)
    axes.axhline(base, color=INK, linewidth=0.8)


def _x_at(face: Floats, level: float) -> float:
    return float(np.interp(level, face[:, 1], face[:, 0]))


def _diagram(
    axes: Axes, levels: Floats, start: Floats | float, scale: float, pressure: Floats, colour: str, label: str | None
) -> None:
    if not pressure.any():
        return
    end = start + scale * pressure
    axes.fill_betweenx(levels, start, end, facecolor=colour, linewidth=0, alpha=0.9, label=label, zorder=2)
    foot = end[0] - scale * pressure[0]
    drop = 0.025 * (levels[-1] - levels[0])
    axes.plot([foot, end[0]], [levels[0] - drop] * 2, color=INK, linewidth=0.7, marker="|", markersize=5)
    text = f"{number(pressure[0], 3)} kPa"
    axes.text((foot + end[0]) / 2, levels[0] - 1.7 * drop, text, ha="center", va="top", fontsize=8)
