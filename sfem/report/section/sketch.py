"""The drawing of a section: its zones, and what holds it, loads it and is measured on it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from sfem.arrays import Floats
from sfem.report.scales import Scale, ramp
from sfem.report.section.canvas import POLYGON_LIMIT, cell_map, draw_segments, section_axes, whole_below
from sfem.report.section.legend import legend_below
from sfem.report.section.loads import Arrows, load_arrows, spaced
from sfem.report.section.near_field import near_field
from sfem.report.section.thin_zones import in_thin_zones, paint_boldly
from sfem.report.section.topology import topology_of
from sfem.report.section.zone_colours import are_distinct, zone_colours
from sfem.report.style import GREEN, INK, OPEN_WATER, ORANGE, PURPLE, RED, SKY, WATER, literal
from sfem.results.section import SectionFields, Sketch

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Style: TypeAlias = dict[str, Any]

_SUPPORTS = {"xy": "fixed", "x": "rollers, held in x", "y": "rollers, held in y"}
_OF_HEADS: Style = {"color": PURPLE, "linewidth": 1.1, "zorder": 4}
_DARK_ORANGE, _VIOLET = "#8c5a00", "#5e3c99"
_NAMED_ZONES, _NAMED_LINES = 24, 12
_NEIGHBOURS = 12


def sketch_figure(section: SectionFields) -> Figure:
    sketch, topology = section.sketch, topology_of(section)
    near = near_field(section)
    size = float(np.ptp([topology.low, topology.high] if near is None else near, axis=0).max())
    loads = load_arrows(section, size)
    outside = [*sketch.water_lines, *(end for _, end in sketch.springs), *sketch.cuts.values()]
    outside += [head for _, head in sketch.head_lines]
    outside += [ends for load in loads for ends in (load.tails, load.tips)]
    shown = np.vstack([topology.low, topology.high, *(points.reshape(-1, 2) for points in outside)])
    shown = np.vstack([shown - 0.006 * size, shown + 0.018 * size])
    view = near_field(section, np.array([far[0] for _, far in sketch.springs]), shown)
    figure, axes = section_axes(section, "Section", shown, view=view)
    _draw_model(axes, section, size, labelled=True)
    if len(section.triangles) <= POLYGON_LIMIT:
        draw_segments(axes, section.points[topology.cell_edges], color=INK, alpha=0.18, linewidth=0.25, zorder=2)
    _draw_loads(axes, loads)
    draw_connections(axes, sketch)
    _name_interfaces_and_reinforcements(axes, sketch)
    _draw_gauges(axes, sketch)
    handles = axes.get_legend_handles_labels()[0]
    if view is not None:
        axes = whole_below(axes, section, np.vstack([topology.low, topology.high, view]))
        _draw_model(axes, section, float(np.ptp(section.points[:, 0])))
    legend_below(axes, handles)
    return figure


def _draw_model(axes: Axes, section: SectionFields, size: float, labelled: bool = False) -> None:
    draw_zones(axes, section, labelled, pale=False)
    draw_water(axes, section.sketch)
    draw_open_water(axes, section)
    _draw_supports(axes, section.sketch, size)


def draw_zones(axes: Axes, section: SectionFields, labelled: bool = False, pale: bool = True) -> None:
    """Fill the zones with their materials' colours, `pale` as a background. `labelled` enters them in the legend."""
    topology, colours = topology_of(section), zone_colours(section)
    colours = tuple(ramp((colour, "#ffffff"), 3)[1] for colour in colours) if pale else colours
    scale = Scale(tuple(range(1, len(colours))), colours)
    cell_map(axes, section, topology.zone, scale, label=None)
    if not labelled:
        return
    paint_boldly(axes, section, in_thin_zones(axes, section), topology.zone, scale)
    numbered = not are_distinct(colours)
    for index, name in enumerate(topology.zone_names[:_NAMED_ZONES]):
        label = (f"{index + 1} " if numbered else "") + literal(name, 24)
        axes.fill([], [], facecolor=colours[index], edgecolor=INK, linewidth=0.5, label=label)
        if numbered:
            centres = np.column_stack([section.elements[axis][topology.zone == index] for axis in "xy"])
            _number_zone(axes, centres, index + 1)
    if len(colours) > _NAMED_ZONES:
        axes.plot([], [], linestyle="", label=f"and {len(colours) - _NAMED_ZONES} more zones")


def _number_zone(axes: Axes, centres: Floats, number: int) -> None:
    """At the cell nearest to its middle that is clear of the earlier numbers, if any is."""
    room = 0.17 * np.ptp(axes.get_xlim()) * axes.figure.dpi / axes.bbox.width  # 0.17 inches, in metres
    earlier = np.reshape([text.get_position() for text in axes.texts], (-1, 1, 2))
    crowded = (np.abs(centres - earlier).max(axis=2) < room).any(axis=0)
    start, end = axes.get_xlim()
    if (in_view := (centres[:, 0] > start) & (centres[:, 0] < end)).any():
        centres, crowded = centres[in_view], crowded[in_view]
        x, y = centres[np.lexsort((np.linalg.norm(centres - centres.mean(axis=0), axis=1), crowded))[0]]
        axes.text(x, y, str(number), size=7, ha="center", va="center")


def draw_water(axes: Axes, sketch: Sketch) -> None:
    """Water levels, fixed heads, drains and cut-offs, each with a label for the legend."""
    kinds: list[tuple[tuple[Floats, ...], str, Style]] = [
        (sketch.head_boundaries, "water boundary", {"color": SKY, "linewidth": 3, "zorder": 2.5}),
        (sketch.drains, "drain", {"color": GREEN, "linewidth": 3, "linestyle": (0, (1, 0.6)), "zorder": 4}),
        (sketch.cutoffs, "cut-off", {"color": INK, "linewidth": 2.4, "zorder": 4}),
        (sketch.water_lines, "water level", {"color": WATER, "linewidth": 1.3, "zorder": 4}),
        (tuple(line for line, _ in sketch.head_lines), "line with a given head", {**_OF_HEADS, "linestyle": ":"}),
        (tuple(head for _, head in sketch.head_lines), "that head", {**_OF_HEADS, "linestyle": "--"}),
    ]
    for lines, label, style in kinds:
        for index, line in enumerate(lines):
            axes.plot(*line.T, label=None if index else label, solid_capstyle="butt", **style)


def draw_open_water(axes: Axes, section: SectionFields) -> None:
    """A column of water on each wet edge of the ground. What reaches into the soil is covered by the zones."""
    from matplotlib.collections import PolyCollection

    ends, _, right = topology_of(section).edges
    outline = section.points[ends[right < 0]]
    ground = outline[outline[:, 1, 0] < outline[:, 0, 0] - 1e-9]  # it runs to the left
    for line in section.sketch.water_lines:
        line = line[np.argsort(line[:, 0], kind="stable")]
        floor = np.clip(ground, [line[0, 0], -np.inf], [line[-1, 0], np.inf])
        level = np.dstack([floor[..., 0], np.interp(floor[..., 0], *line.T)])
        is_wet = (level[..., 1] > floor[..., 1] + 1e-6).any(axis=1) & (floor[:, 1, 0] < floor[:, 0, 0])
        if is_wet.any():
            columns = np.concatenate([floor, level[:, ::-1]], axis=1)[is_wet]
            water = PolyCollection(list(columns), color=OPEN_WATER, linewidth=0.5, snap=False, zorder=0.5)
            axes.add_collection(water, autolim=False)


def _draw_supports(axes: Axes, sketch: Sketch, size: float) -> None:
    for fix, label in _SUPPORTS.items():
        held = [segments for kind, segments in sketch.supports if kind == fix and len(segments)]
        if not held:
            continue
        segments = np.concatenate(held)
        index, fraction = spaced(segments, 0.03 * size)
        points = segments[index, 0] * (1 - fraction) + segments[index, 1] * fraction
        marker = {"xy": "^", "x": "o", "y": "s"}[fix]
        draw_segments(axes, segments, color=INK, linewidth=1.6, zorder=4)
        style: Style = {"markersize": 4.5 if fix == "xy" else 3.8, "markeredgewidth": 0.8, "color": INK, "zorder": 5}
        fill = INK if fix == "xy" else "white"
        axes.plot(*points.T, linestyle="", marker=marker, markerfacecolor=fill, label=label, **style)


def _draw_loads(axes: Axes, loads: list[Arrows]) -> None:
    true_length: Style = {"angles": "xy", "scale_units": "xy", "scale": 1, "minlength": 0, "units": "inches"}
    for load in loads:
        width = 0.011 if len(load.tails) > 1 else 0.02
        axes.quiver(*load.tails.T, *(load.tips - load.tails).T, color=RED, width=width, zorder=5, **true_length)
        _tag(axes, load.text_place, load.text, RED)
    if loads:
        axes.plot([], [], linestyle="", marker="v", markersize=4, color=RED, label="load at the means")


def draw_connections(axes: Axes, sketch: Sketch, interface_colour: str = ORANGE) -> None:
    """Springs, interfaces and reinforcements."""
    for index, (point, far) in enumerate(sketch.springs):
        style: Style = {"color": PURPLE, "marker": "s", "markevery": [1], "markersize": 4, "zorder": 5}
        axes.plot(*np.transpose([point, far]), label=None if index else "anchor or strut", **style)
    if sketch.interfaces:
        segments = np.concatenate(list(sketch.interfaces.values()))
        draw_segments(axes, segments, color=interface_colour, linewidth=3, zorder=2.8, label="interface")
    for index, line in enumerate(sketch.reinforcements.values()):
        axes.plot(*line.T, color=GREEN, linewidth=1.6, zorder=4, label=None if index else "reinforcement")


def _name_interfaces_and_reinforcements(axes: Axes, sketch: Sketch) -> None:
    for name, segments in list(sketch.interfaces.items())[:_NAMED_LINES]:
        middles = segments.mean(axis=1)
        _tag(axes, middles[np.linalg.norm(middles - middles.mean(axis=0), axis=1).argmin()], name, _DARK_ORANGE)
    for name, line in list(sketch.reinforcements.items())[:_NAMED_LINES]:
        _tag(axes, line[-1], name, GREEN)


def _draw_gauges(axes: Axes, sketch: Sketch) -> None:
    for index, (name, ends) in enumerate(sketch.cuts.items()):
        label = None if index else "cut, from a to b (●)"
        style: Style = {"linestyle": (0, (3, 1)), "marker": "o", "markevery": [1], "markersize": 3, "zorder": 6}
        axes.plot(*ends.T, color=_VIOLET, label=label, **style)
        _tag(axes, ends.mean(axis=0), name, _VIOLET)
    for index, (name, point) in enumerate(sketch.probes.items()):
        style = {"marker": "D", "markersize": 4, "markerfacecolor": "white", "linestyle": "", "zorder": 6}
        axes.plot(*point, color=INK, label=None if index else "probe", **style)
        _tag(axes, point, name, INK)


def _tag(axes: Axes, point: Floats, text: str, colour: str) -> None:
    """A name beside a point, in the first of a few offsets that lies in the frame and covers no other name."""
    taken = [other.get_window_extent().padded(2) for other in axes.texts[-_NEIGHBOURS:]]
    backing = {"boxstyle": "round,pad=0.12", "facecolor": "white", "alpha": 0.75, "linewidth": 0}
    style: Style = {"size": 7.5, "color": colour, "zorder": 7, "bbox": backing, "textcoords": "offset points"}
    tag = axes.annotate(literal(text, 24), (point[0], point[1]), (0, 0), **style)
    offsets = [(side, rise) for rise in (4, -10, 14, -20) for side in (4, -4)]
    for side, rise in (*offsets, offsets[0]):
        tag.set(position=(side, rise), horizontalalignment="left" if side > 0 else "right")
        box = tag.get_window_extent()
        if axes.bbox.padded(8).count_contains(box.corners()) == 4 and not box.count_overlaps(taken):
            break
