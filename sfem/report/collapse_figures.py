"""The collapse mechanism, and the fragility curve."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from sfem.arrays import Floats, Integers
from sfem.report.panel_grid import chart_panels
from sfem.report.scales import Scale
from sfem.report.section.canvas import cell_map, draw_segments, section_axes, triangle_map, view_about
from sfem.report.section.legend import note_under_key
from sfem.report.section.sketch import draw_connections, draw_open_water, draw_water
from sfem.report.section.topology import topology_of
from sfem.report.section.zone_colours import CONCRETE, zone_colours
from sfem.report.style import BLUE, GREY, INK, LIGHT, RED, literal, probability
from sfem.results.collapse import FragilityDrawing, MechanismDrawing
from sfem.results.section import SectionFields, Sketch

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SHEAR = Scale((0.03, 0.1, 0.3, 1, 3), ("#f4f1ea", "#fee8b0", "#fdbb6c", "#f26d3d", "#c62828", "#6d0019"))
_SLIP = "#0057e7"
_ARROWS = 90
_DILATION = (
    "In limit analysis, what slips on an interface also lifts off at its friction angle. Real slip hardly lifts."
)


def mechanism_figure(section: SectionFields, mechanism: MechanismDrawing, with_water: bool) -> Figure:
    view, slips = view_about(section.points, [moving_corners(mechanism)]), len(mechanism.slipping) > 0
    figure, axes = section_axes(section, mechanism.title, extra_height=0.2 * slips, view=view)
    draw_mechanism(axes, section, mechanism, view, with_water)
    if slips:
        note_under_key(axes, _DILATION)
    return figure


def moving_corners(mechanism: MechanismDrawing) -> Floats:
    return mechanism.points[mechanism.triangles[_moving(mechanism)].ravel()]


def _moving(mechanism: MechanismDrawing) -> Integers:
    return np.flatnonzero(np.hypot(*mechanism.velocities.T) > 0.1)


def draw_mechanism(
    axes: Axes, section: SectionFields, mechanism: MechanismDrawing, view: Floats | None, with_water: bool
) -> None:
    is_concrete = np.isin(zone_colours(section), CONCRETE)[topology_of(section).zone]
    cell_map(axes, section, is_concrete.astype(float), Scale((0.5,), (_SHEAR.colours[0], CONCRETE[0])), label=None)
    label = "rate of shear, relative to the band"
    triangle_map(axes, mechanism.points, mechanism.triangles, mechanism.shear, _SHEAR, label)
    if len(mechanism.slipping):
        draw_segments(axes, mechanism.slipping, color=_SLIP, linewidth=2.2, zorder=4, label="interface slips or opens")
    draw_connections(axes, section.sketch, GREY)  # orange would look like shear
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="best", fontsize=7.5)
    if with_water:
        draw_water(axes, Sketch(water_lines=section.sketch.water_lines, cutoffs=section.sketch.cutoffs))
        draw_open_water(axes, section)
    shown, spacing = _evenly_spread(mechanism, _moving(mechanism), mechanism.points if view is None else view)
    velocities = mechanism.velocities[shown]
    velocities = 0.8 * spacing * velocities / np.maximum(np.hypot(*velocities.T) / 1.5, 1)[:, None]
    places = mechanism.points[mechanism.triangles[shown]].mean(axis=1)
    style: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": 1, "width": 0.0018, "headwidth": 4}
    axes.quiver(*places.T, *velocities.T, color=INK, pivot="middle", zorder=5, **style)


def _evenly_spread(mechanism: MechanismDrawing, moving: Integers, view: Floats) -> tuple[Integers, float]:
    """In each square of a grid the moving triangle nearest to its middle, and the grid's spacing."""
    corners = mechanism.points[mechanism.triangles]
    area = np.abs(np.linalg.det(corners[moving, 1:] - corners[moving, :1])).sum() / 2
    spacing = max(np.sqrt(area / _ARROWS), np.ptp(view, axis=0).max() / 55)
    squares, within = np.divmod((corners[moving].mean(axis=1) - mechanism.points.min(axis=0)) / spacing, 1)
    order = np.argsort(np.hypot(*(within - 0.5).T))
    return moving[order[np.unique(squares[order], axis=0, return_index=True)[1]]], spacing


def fragility_figure(curve: FragilityDrawing, summary: dict[str, Any], unit: str, target: float) -> Figure:
    figure, (left, right) = chart_panels(3.3, columns=2)
    levels, betas = np.asarray(summary["levels"]), np.clip(np.asarray(summary["beta"], dtype=float), -10, 10)
    name, pf = literal(summary["variable"] + (f" ({unit})" if unit else "")), special.ndtr(-curve.betas)
    left.plot(curve.levels, np.clip(curve.betas, -10, 10), color=BLUE)
    solved, beyond = np.abs(betas) < 10, np.abs(betas) == 10
    left.plot(levels[solved], betas[solved], "o", color=BLUE, label="solved")
    if beyond.any():
        left.plot(levels[beyond], betas[beyond], "o", color=BLUE, markerfacecolor="white", label="beyond ±10")
    left.axhline(target, color=GREY, linestyle="--", linewidth=1, label="target over all levels")
    left.set(xlabel=name, ylabel="β, given the level", title="Reliability index")
    left.legend()
    right.semilogy(curve.levels, np.maximum(pf, 1e-30), color=BLUE)
    right.semilogy(levels[solved], special.ndtr(-betas[solved]), "o", color=BLUE)
    right.set(xlabel=name, ylabel="pf, given the level", title=f"Annual pf = {probability(summary['annual_pf'])}")
    right.set_ylim(max(pf.min() / 3, min(pf.max(), 1) * 1e-12, 1e-30), min(max(pf.max() * 30, 1e-20), 1.5))
    behind = right.twinx()
    for values, colour, label in ((curve.density, LIGHT, "how often"), (curve.density * pf, RED, "share of annual pf")):
        behind.fill_between(
            curve.levels, values / (values.max() or 1), color=colour, alpha=0.45, linewidth=0, label=label
        )
    behind.set(ylim=(0, 3.2), yticks=[])
    behind.legend(loc="upper left")
    right.set_zorder(behind.get_zorder() + 1)
    right.patch.set_visible(False)
    return figure
