"""Smooth maps: bands of colour between contours, and the lines that bound the failure zones."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtri

from sfem.arrays import Floats
from sfem.report.scales import Scale
from sfem.report.section.canvas import SEAMLESS, cell_map
from sfem.report.section.smoothing import Surface, surface_for
from sfem.report.style import INK
from sfem.results.section import SectionFields

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Relief:
    """A field as heights on a surface, with the height of each edge of its scale."""

    surface: Surface
    heights: Floats
    levels: tuple[float, ...]


def relief(section: SectionFields, values: Floats, scale: Scale, at_nodes: Floats | None = None) -> Relief:
    """`at_nodes` are the solver's own values at the points of the parted section, where it has any."""
    surface = surface_for(section, values)
    if at_nodes is not None and np.isfinite(values).all() and np.isfinite(at_nodes).all():
        return Relief(surface, np.append(at_nodes[surface.nodes], values[surface.cells]), scale.edges)
    return Relief(surface, surface.through(values, scale.edges, scale.anchors), scale.edges)


def probability_relief(section: SectionFields, pf: Floats, scale: Scale) -> Relief:
    """Its heights are −β, which is near linear where pf changes a thousandfold from one cell to the next."""
    surface, levels = surface_for(section, pf), ndtri(scale.edges)
    beta = surface.through(-ndtri(np.clip(pf, 0, 1)), -levels[::-1], -ndtri(scale.anchors))
    return Relief(surface, -beta, tuple(levels))


def fill_bands(axes: Axes, section: SectionFields, values: Floats, field: Relief, scale: Scale) -> None:
    """Cells whose value is infinite or undefined get that value's own colour."""
    first, last = np.searchsorted(field.levels, [field.heights.min(), field.heights.max()], side="right")
    beyond = 1 + 2 * np.abs(field.heights).max()
    levels, colours = [-beyond, *field.levels[first:last], beyond], scale.colours[first : last + 1]
    bands = axes.tricontourf(field.surface.triangulation, field.heights, levels, colors=colours, zorder=1)
    bands.set(antialiased=True, edgecolor="face", **SEAMLESS)
    if not (is_finite := np.isfinite(values)).all():
        cell_map(axes, section, values, scale, label=None, only=~is_finite)


def draw_zone_limits(axes: Axes, field: Relief, target: float) -> str:
    """Where yield is as likely as not, and where the target is just met. Returns the key to what it drew."""
    key = ""
    for beta, dashes, label in ((0.0, "solid", "── pf = 0.5"), (target, (0, (3, 1.5)), "╌╌ target")):
        if len(lines := contour(axes, field, -beta)):
            if not beta:  # it runs between dark colours
                axes.plot(*lines.T, color="white", linewidth=2.0, zorder=4)
            axes.plot(*lines.T, color=INK, linewidth=1.0, linestyle=dashes, zorder=5)
            key += f"    {label}"
    return key


def contour(axes: Axes, field: Relief, level: float) -> Floats:
    """The lines at this height, as points (count, 2) with a row of NaN after each line.

    matplotlib needs `axes` to trace them, and leaves nothing there.
    """
    surface, gap = field.surface, np.full((1, 2), np.nan)
    if not field.heights.min() < level <= field.heights.max():
        return gap[:0]
    traced = axes.tricontour(surface.triangulation, field.heights, levels=[level], colors=INK)
    traced.remove()
    return np.vstack([gap[:0], *(part for line in traced.allsegs[0] if len(line) for part in (line, gap))])
