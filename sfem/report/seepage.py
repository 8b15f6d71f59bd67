"""The chapter on seepage: its numbers, the flow net, and the phreatic line with its band."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from sfem.arrays import Floats
from sfem.report.blocks import Block, Chapter, Picture, Table
from sfem.report.section.canvas import section_axes
from sfem.report.section.legend import legend_below
from sfem.report.section.near_field import near_field
from sfem.report.section.sketch import draw_water, draw_zones
from sfem.report.style import INK, ORANGE, RED, WATER, fixed, number, typeset
from sfem.results.findings import Findings
from sfem.results.section import SectionFields
from sfem.results.seepage import FlowNet

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.tri import Triangulation

CHANNELS, DROPS = 8, 12
_METHOD = (
    "Seepage is steady Darcy flow on linear triangles, on a copy of the mesh that is refined where the flow is "
    "singular and where the phreatic line is steep. Seepage faces are found with the solution. Soil above the "
    "phreatic line has no suction. The derivatives by levels and permeabilities come from the converged equations, "
    "and the deviations are first-order.",
)


def chapters(findings: Findings) -> list[Chapter]:
    seepage, section = findings.summary.get("seepage"), findings.section
    if not seepage:
        return []
    blocks: list[Block] = [_table(seepage), typeset(_on_accuracy(seepage))]
    net = findings.drawings.get("water")
    if net is not None and section is not None:
        caption = "Flow net at the means. Equal shares of the discharge pass between the flow lines."
        blocks.append(Picture("flow_net", caption, lambda: flow_net(section, net, seepage)))
        caption = "The phreatic line at the means, and the band that holds it with a probability of about 90 %."
        if np.ptp(net.head_band, axis=0).max() > 1e-3 and (net.head < net.points[:, 1]).any():
            blocks.append(Picture("phreatic_line", caption, lambda: phreatic_band(section, net)))
    return [Chapter("Seepage", blocks, _METHOD)]


def _table(seepage: dict[str, Any]) -> Table:
    rows = [
        ["Discharge (m²/s)", number(seepage["discharge_mean"], 3), number(seepage["discharge_std"], 3)],
        ["Exit level (m)", fixed(seepage["exit_level"]), fixed(seepage["exit_level_std"])],
    ]
    return Table(["Result", "At the means", "Deviation"], rows)


def _on_accuracy(seepage: dict[str, Any]) -> str:
    return (
        f"Mass balance: what enters and what leaves differ by {seepage['imbalance']:.0e} of the discharge. On "
        f"{seepage['triangles']:,} triangles, the mesh's error in the discharge is estimated at "
        f"{100 * seepage['estimated_error']:.1f} %."
    )


def flow_net(section: SectionFields, net: FlowNet, seepage: dict[str, Any]) -> Figure:
    toe = seepage.get("toe")
    figure, axes, triangulation = _canvas(section, net, "Flow net", *toe["point"][:1] if toe else [])
    pressure = net.head - net.points[:, 1]
    wet = _region(axes, triangulation, pressure, alpha=0.13)
    heads = net.head[pressure >= 0]
    if wet is not None and np.ptp(heads) > 1e-6:
        levels = _round_levels(heads)
        lines = axes.tricontour(triangulation, net.head, levels, colors=RED, linewidths=0.6, linestyles="solid")
        lines.set_clip_path(wet, axes.transData)
        step = number(levels[1] - levels[0])
        label = f"equal head, {number(levels[0], 7)} to {number(levels[-1], 7)} m by {step} m"
        axes.plot([], [], color=RED, linewidth=0.6, label=label)
    if net.stream is not None:
        levels = np.linspace(net.stream.min(), net.stream.max(), CHANNELS + 1)[1:-1]
        axes.tricontour(triangulation, net.stream, levels, colors=INK, linewidths=0.6, linestyles="solid")
        axes.plot([], [], color=INK, linewidth=0.6, label="flow line")
    if toe:
        axes.plot(*toe["point"], linestyle="", marker="^", color=ORANGE, markeredgecolor=INK, zorder=6, label="toe")
    legend_below(axes)
    return figure


def phreatic_band(section: SectionFields, net: FlowNet) -> Figure:
    from matplotlib.patches import PathPatch

    figure, axes, triangulation = _canvas(section, net, "Phreatic line")
    low, high = net.head_band - net.points[:, 1]
    _region(axes, triangulation, low, alpha=0.13)
    maybe_wet, maybe_dry = (_region(axes, triangulation, values, alpha=0) for values in (high, -low))
    if maybe_wet is not None and maybe_dry is not None:
        band = axes.add_patch(PathPatch(maybe_wet, color=WATER, alpha=0.45, linewidth=0, zorder=2, label="90 % band"))
        band.set_clip_path(maybe_dry, axes.transData)
    legend_below(axes)
    return figure


def _canvas(section: SectionFields, net: FlowNet, title: str, *keep: float) -> tuple[Figure, Axes, Triangulation]:
    from matplotlib.tri import Triangulation

    shown = np.vstack([net.points[:1], *section.sketch.water_lines])
    figure, axes = section_axes(section, title, shown, view=near_field(section, np.array(keep), shown))
    draw_zones(axes, section)
    draw_water(axes, section.sketch)
    return figure, axes, Triangulation(net.points[:, 0], net.points[:, 1], net.triangles)


def _region(axes: Axes, triangulation: Triangulation, values: Floats, alpha: float) -> Any:
    """Fill where `values` are positive, and return the outline of that, or None if they nowhere are."""
    if values.max() <= 0:
        return None
    filled = axes.tricontourf(triangulation, values, [0, 2 * values.max()], colors=[WATER], alpha=alpha, zorder=1.5)
    return filled.get_paths()[0]


def _round_levels(heads: Floats) -> Floats:
    from matplotlib.ticker import MaxNLocator

    levels = np.asarray(MaxNLocator(DROPS + 4, steps=[1, 2, 2.5, 5, 10]).tick_values(heads.min(), heads.max()))
    margin = 0.01 * (levels[1] - levels[0])
    return levels[(levels > heads.min() + margin) & (levels < heads.max() - margin)]
