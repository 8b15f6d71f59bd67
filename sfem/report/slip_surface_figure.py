"""All slip surfaces and the free mechanism, on one section."""

from __future__ import annotations

import math
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from sfem.arrays import Floats
from sfem.report.section.canvas import section_axes, view_about
from sfem.report.section.legend import legend_below
from sfem.report.section.sketch import draw_water, draw_zones
from sfem.report.style import GREEN, GREY, INK, ORANGE, PURPLE, fixed, literal
from sfem.results.collapse import MechanismDrawing
from sfem.results.findings import Findings
from sfem.results.section import Sketch

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLOURS = (INK, GREEN, "#7b3294", "#8c510a", PURPLE)
_DASHES = ("-", (0, (5, 2)), (0, (6, 1.5, 1.5, 1.5)))
_LINE: dict[str, Any] = {"linewidth": 1.4, "zorder": 5}
_IN_BAND = 0.3
"""Of the typical rate of shear."""
_MOST_NAMED = 12


def bracket(collapse: dict[str, Any], decimals: int) -> str:
    """The safety factor of collapse, from its lower bound if it has one. A bound stays one when it is rounded."""
    upper, lower = fixed(collapse["safety_factor"], decimals), collapse.get("lower_bound")
    if lower is None or not math.isfinite(lower):
        return upper
    return f"{fixed(math.floor(lower * 10**decimals) / 10**decimals, decimals)} to {upper}"


def surfaces_figure(findings: Findings) -> Figure:
    assert findings.section is not None
    section, lines, bands = findings.section, _lines(findings), _bands(findings)
    shown = [line for line, _ in lines] + [corners.reshape(-1, 2) for corners, _ in bands]
    figure, axes = section_axes(section, "Slip surfaces", view=view_about(section.points, shown))
    draw_zones(axes, section)
    for corners, style in bands:
        _fill(axes, corners, style)
    for line, style in lines:
        axes.plot(*line.T, **(_LINE | style))
    draw_water(axes, Sketch(water_lines=section.sketch.water_lines, cutoffs=section.sketch.cutoffs))
    legend_below(axes)
    return figure


def _lines(findings: Findings) -> list[tuple[Floats, dict[str, Any]]]:
    found: list[tuple[Floats, dict[str, Any]]] = []
    if (stored := findings.drawings.get("stored_surface")) and len(stored.line):
        value = f"F = {fixed(stored.safety_factor)}" if stored.beta is None else f"β = {fixed(stored.beta)}"
        label = f"{stored.source}, {stored.method}: {value}"
        found.append((stored.line, {"color": GREY, "linewidth": 4.5, "alpha": 0.55, "zorder": 4.5, "label": label}))
    drawings = findings.drawings.get("slip_surfaces", {}).items()
    for number, ((name, drawing), colour, dashes) in enumerate(zip(drawings, cycle(_COLOURS), cycle(_DASHES))):
        surface, is_named = findings.summary["slip_surfaces"][name], number < _MOST_NAMED
        label = f"{literal(name, 24)}, {surface['method'].capitalize()}: F = {fixed(surface['safety_factor'])}"
        found.append((drawing.line, {"color": colour, "linestyle": dashes, "label": label if is_named else None}))
        if drawing.at_design_point is not None:
            label = f"{literal(name, 24)}, least β: {fixed(findings.summary['limit_states'][name]['beta'])}"
            found.append(
                (drawing.at_design_point, {"color": colour, "linestyle": ":", "label": label if is_named else None})
            )
    return found


def _bands(findings: Findings) -> list[tuple[Floats, dict[str, Any]]]:
    summary, drawings, found = findings.summary.get("collapse"), findings.drawings.get("collapse"), []
    for name, colour in (("free mechanism", "#c62828"), ("deep mechanism", ORANGE)):
        if summary and drawings and drawings.at_means:
            found.append((_band(drawings.at_means), {"color": colour, "label": f"{name}: F = {bracket(summary, 2)}"}))
            summary, drawings = summary.get("deep"), drawings.deep
    return found


def _band(mechanism: MechanismDrawing) -> Floats:
    return mechanism.points[mechanism.triangles[mechanism.shear > _IN_BAND]]


def _fill(axes: Axes, corners: Floats, style: dict[str, Any]) -> None:
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    axes.add_patch(PathPatch(Path.make_compound_path_from_polys(corners), alpha=0.5, linewidth=0, zorder=2, **style))
    points = corners.reshape(-1, 2)
    if len(points) and np.ptp(points, axis=0).max() < 0.04 * np.ptp(axes.get_xlim()):  # too small to be seen
        axes.plot(*points.mean(axis=0), "o", ms=12, mfc="none", color=style["color"], zorder=6, clip_on=False)
