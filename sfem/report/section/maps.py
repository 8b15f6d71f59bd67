"""Figures of the fields on a section."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from sfem.arrays import Flags, Floats
from sfem.report.scales import Scale, target_probability
from sfem.report.section.canvas import POLYGON_LIMIT, cell_map, draw_segments, section_axes, section_panels
from sfem.report.section.columns import Column, best_columns, column_of, section_of, target_of
from sfem.report.section.legend import colour_key, legend_below
from sfem.report.section.near_field import near_field
from sfem.report.section.tables import FAR_BETA, element_beta
from sfem.report.section.thin_zones import in_thin_zones, paint_boldly
from sfem.report.section.topology import topology_of
from sfem.report.style import BLUE, INK, literal, number, probability
from sfem.results.findings import Findings
from sfem.results.section import SectionFields

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


FINE_MESH = 40_000
"""With more cells, each is a few pixels. Their own colours then look as smooth, in a fifth of the time."""
_NEARLY_FAILED = 0.1


def column_figure(findings: Findings, *names: str) -> Figure:
    """A map of each of these element columns, with the colours and the unit that suit it."""
    section, target = section_of(findings), target_of(findings)
    columns = [column_of(section, name) for name in names]
    view = view_of(section, columns, target)
    figure, panels = section_panels(section, [literal(each.title, 70) for each in columns], view=view)
    for axes, each in zip(panels, columns, strict=True):
        draw_column(axes, section, each, target)
    return figure


def view_of(section: SectionFields, columns: list[Column], target: float) -> Floats | None:
    """The near field, widened to every weak place in these columns."""
    x = section.elements["x"]
    kept = [x[_is_weak(section, each, target)] for each in columns]
    rings = [_ringed(section.elements[each.name]) for each in columns if each.is_beta]
    return near_field(section, np.concatenate([*kept, [x[cell] for cell in rings if cell is not None]]))


def _is_weak(section: SectionFields, shown: Column, target: float) -> Flags:
    """The cells that no map may leave out."""
    values = section.elements[shown.name]
    if shown.is_beta:
        return values < target
    if shown.quantity.startswith("pf_fuzzy"):  # a membership's tail can pass the target in all the ground at rest
        crisp = [column_of(section, name) for name in best_columns(section, "pf_shear")]
        return np.any([values > _NEARLY_FAILED, *(_is_weak(section, each, target) for each in crisp)], axis=0)
    if shown.is_pf:
        return values > target_probability(target)
    if shown.quantity == "plastic_strain":
        return shown.scale(values, target).classify(shown.values(section)) > 0
    if shown.quantity.endswith(("_reserve", "safety_ratio", "safety_factor")):
        return values < (shown.quantity == "safety_factor")
    return np.zeros(len(values), bool)


def draw_column(axes: Axes, section: SectionFields, shown: Column, target: float, scale: Scale | None = None) -> None:
    values = shown.values(section)
    (start, end), x = axes.get_xlim(), section.elements["x"]
    in_view = (x >= start) & (x <= end)
    scale = scale or shown.scale(values[in_view] if in_view.any() and values.dtype.kind == "f" else values, target)
    if values.dtype.kind in "USO":
        cell_map(axes, section, values, scale)
    elif shown.is_smooth and scale.edges:
        _draw_smoothly(axes, section, shown, target, scale)
    else:
        cell_map(axes, section, values, scale, _key_label(shown, values, target))
    if (is_thin := in_thin_zones(axes, section)).any():
        paint_boldly(axes, section, is_thin & _is_weak(section, shown, target), scale.classify(values), scale)
    if shown.is_beta and (worst := _ringed(values)) is not None:
        place = section.elements["x"][worst], section.elements["y"][worst]
        for colour, width in (("white", 2.4), (INK, 1.0)):
            axes.plot(*place, "o", markerfacecolor="none", markersize=8, color=colour, markeredgewidth=width, zorder=6)


def _ringed(betas: Floats) -> int | None:
    """The cell with the lowest β, unless that is so high that its place means nothing."""
    return int(np.nanargmin(betas)) if -np.inf < np.fmin.reduce(betas) <= FAR_BETA else None


def _draw_smoothly(axes: Axes, section: SectionFields, shown: Column, target: float, scale: Scale) -> None:
    from sfem.report.section.contours import draw_zone_limits, fill_bands, probability_relief, relief

    values = shown.values(section)
    at_nodes = shown.factor * section.parted().nodes[shown.name] if shown.name in section.nodes else None
    field = probability_relief(section, values, scale) if shown.is_pf else None
    lines = draw_zone_limits(axes, field, target) if field else ""
    if len(values) > FINE_MESH:
        cell_map(axes, section, values, scale, label=None)
    else:
        fill_bands(axes, section, values, field or relief(section, values, scale, at_nodes), scale)
    known = values if at_nodes is None else np.append(values, at_nodes)
    colour_key(axes, scale, scale.classify(values), _key_label(shown, known, target) + lines)


def _key_label(shown: Column, values: Floats, target: float) -> str:
    """The extremes, since the outer bands of a scale are open."""
    defined = values[~np.isnan(values)]
    if not defined.size:
        return "no value is defined"
    if shown.is_beta:
        lowest = f",  lowest {element_beta(defined.min())}" if np.isfinite(defined.min()) else ""
        lowest += " at ○" * (_ringed(values) is not None)
        return f"target β = {number(target, 3)}{lowest}"
    if shown.is_pf:
        return f"highest {probability(defined.max())}"
    least, most = number(defined.min(), 3), number(defined.max(), 3)
    extremes = (f"everywhere {least} " if least == most else f"from {least} to {most} ") + shown.unit
    is_normal_stress = shown.quantity in ("sigma_xx", "sigma_yy", "sigma_1", "sigma_2") and "mean" in shown.endings
    return extremes + ", compression positive" * is_normal_stress


def deformed_figure(section: SectionFields) -> Figure:
    whole, section = section, section.parted()
    topology = topology_of(section)
    movement = np.column_stack([section.nodes["ux_mean"], section.nodes["uy_mean"]])
    greatest = float(np.hypot(*movement.T).max())
    size = topology.high - topology.low
    factor = _round_down(min(0.04 * size.max(), 0.15 * size.min()) / greatest) if greatest > 0 else 1.0
    moved = section.points + factor * movement
    view = near_field(whole, moved[[np.hypot(*movement.T).argmax()], 0], moved)
    figure, axes = section_axes(section, f"Deformed mesh, displacements × {number(factor)}", moved, view=view)
    if len(section.triangles) <= 3 * POLYGON_LIMIT:
        draw_segments(axes, moved[topology.cell_edges], color=BLUE, alpha=0.55, linewidth=0.3, zorder=2)
    axes.plot([], [], color=INK, linewidth=0.7, label="as drawn")
    label = f"deformed, by up to {number(1000 * greatest, 3)} mm"
    draw_segments(axes, moved[topology.outlines], color=BLUE, linewidth=1.2, zorder=4, label=label)
    legend_below(axes)
    return figure


def _round_down(value: float) -> float:
    decade = 10.0 ** math.floor(math.log10(value))
    return max(factor * decade for factor in (1, 2, 5) if factor == 1 or factor * decade <= value)
