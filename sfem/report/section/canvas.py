"""Axes that show a section at its true aspect ratio, and colour maps on them.

figure, axes = section_axes(section, "Pore pressure")
cell_map(axes, section, section.elements["pore_pressure_mean"], label="kPa")
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import NDArray

from sfem.arrays import Floats, Integers
from sfem.report.scales import Scale, category_scale, rgb, value_scale
from sfem.report.section.legend import colour_key, grow_downwards
from sfem.report.section.topology import SectionTopology, Topology, topology_of
from sfem.report.style import INK, WIDTH, fixed, new_figure
from sfem.results.section import SectionFields

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

POLYGON_LIMIT = 6_000
"""A map of more triangles is painted as an image, in a time that hardly depends on their number."""
SEAMLESS: dict[str, Any] = {"linewidth": 0.2, "joinstyle": "bevel", "snap": False}
"""A thin line of its own colour around each patch closes the seams between them."""
_LEFT, _RIGHT, _ABOVE, _BELOW = 0.62, 0.14, 0.32, 0.92  # inches around each panel
_LEAST = np.array([1.6, 0.55])  # inches; a very slender section gets empty space, never a stretch


def section_axes(
    section: SectionFields,
    title: str = "",
    include: Floats | None = None,
    extra_height: float = 0.0,
    view: Floats | None = None,
) -> tuple[Figure, Axes]:
    """One panel of `section_panels`."""
    figure, (axes,) = section_panels(section, [title], include, extra_height, view)
    return figure, axes


def view_about(points: Floats, shown: list[Floats]) -> Floats | None:
    """Around what slides, since a real section is many times as wide."""
    if not sum(map(len, shown)):
        return None
    low, high = np.vstack(shown).min(axis=0), np.vstack(shown).max(axis=0)
    width = max(high[0] - low[0], 2 * (points[:, 1].max() - low[1]))
    margin = np.array([width - (high[0] - low[0]) / 2, 0.2 * width])
    view = np.clip([low - margin, [high[0] + margin[0], np.inf]], points.min(axis=0), points.max(axis=0))
    if np.ptp(view[:, 0]) > 0.8 * np.ptp(points[:, 0]):  # too little to be worth cutting off
        view[:, 0] = points[:, 0].min(), points[:, 0].max()
    return view


def section_panels(
    section: SectionFields,
    titles: Sequence[str],
    include: Floats | None = None,
    extra_height: float = 0.0,
    view: Floats | None = None,
    sections: Sequence[SectionFields] | None = None,
    sized_for: int = 0,
) -> tuple[Figure, list[Axes]]:
    """A panel with the zones' outlines for each title: stacked for a dike, side by side for a wall.

    The view takes in the points `include` too, or is `view`, from corner to corner. Under each panel is room for a
    colour key or two rows of legend, and `extra_height` inches more. Maps lie at z-order 1 and the outlines at 3.
    With `sections`, each panel outlines its own. The panels have the size that `sized_for` of them would have.
    """
    topology = topology_of(section)
    shown = np.vstack([topology.low, topology.high, *([] if include is None else [np.reshape(include, (-1, 2))])])
    low, high = (shown.min(axis=0), shown.max(axis=0)) if view is None else view
    extent = high - low + 0.025 * (high - low).max()
    count = max(len(titles), sized_for)
    columns = 2 if count > 1 and extent[0] < 1.8 * extent[1] else 1
    rows, most_rows = math.ceil(len(titles) / columns), math.ceil(count / columns)
    tallest = min(4.2, 9.0 / most_rows - _ABOVE - _BELOW) if most_rows <= 3 else 1.8
    y_digits = max(len(f"{edge:.0f}") for edge in (low[1], high[1])) + 2 * (extent[1] < 8)
    margin = max(_LEFT, 0.38 + 0.07 * y_digits)
    room = np.array([WIDTH / columns - margin - _RIGHT, tallest])
    inches_a_metre = (room / extent).min()
    size = np.maximum(extent * inches_a_metre, _LEAST)
    limits = (low + high) / 2 + np.outer([-0.5, 0.5], size / inches_a_metre)
    pitch = np.array([WIDTH / columns, size[1] + _ABOVE + _BELOW + extra_height])
    paper = pitch * [columns, rows]
    figure, panels = new_figure(paper[0], paper[1], lays_itself_out=False), []
    for index, (title, own) in enumerate(zip(titles, sections or [section] * len(titles), strict=True)):
        row, column = divmod(index, columns)
        left = column * pitch[0] + max((pitch[0] - size[0]) / 2, margin)
        corner = np.array([left, paper[1] - row * pitch[1] - _ABOVE - size[1]])
        axes = figure.add_axes((*(corner / paper), *(size / paper)))
        _frame(axes, limits, size, margin, title)
        _outline(axes, topology_of(own), size, inches_a_metre)
        panels.append(axes)
    return figure, panels


def whole_below(axes: Axes, section: SectionFields, include: Floats) -> Axes:
    """Under a figure's only panel, which shows a part: the whole section, with the points `include`."""
    figure, (low, high) = cast("Figure", axes.figure), (include.min(axis=0), include.max(axis=0))
    width, extent = axes.bbox.width / figure.dpi, high - low + 0.012 * (high - low).max()
    size = np.array([width, max(width * extent[1] / extent[0], 0.4)])
    grow_downwards(figure, size[1] + 0.75)
    paper, left = figure.get_size_inches(), axes.bbox.x0 / figure.dpi
    whole = figure.add_axes((*([left, _BELOW] / paper), *(size / paper)))
    _frame(whole, (low + high) / 2 + np.outer([-0.5, 0.5], size * extent[0] / width), size, left, "The whole section")
    _outline(whole, topology_of(section), size, width / extent[0])
    return whole


def _outline(axes: Axes, topology: SectionTopology, inches: Floats, inches_a_metre: float) -> None:
    outlines, (start, end) = topology.points[topology.outlines], axes.get_xlim()
    seen = np.clip(outlines, [start, -np.inf], [end, np.inf])
    points_apart = 72 * inches.prod() / (inches_a_metre * np.linalg.norm(np.diff(seen, axis=1), axis=2).sum())
    pen = float(np.clip(points_apart / 15, 0.2, 0.7))  # or the borders of many layers would hide the map
    draw_segments(axes, outlines, color=INK, linewidth=pen, zorder=3)
    left, right = topology.low[0], topology.high[0]
    if start > left or end < right:
        axes.xaxis.label.set_text(f"x (m), of a section from {fixed(left, 0)} to {fixed(right, 0)}")


def _frame(axes: Axes, limits: Floats, inches: Floats, margin: float, title: str) -> None:
    from matplotlib.ticker import MaxNLocator

    axes.set(xlim=limits[:, 0], ylim=limits[:, 1], aspect="equal", autoscale_on=False)
    axes.ticklabel_format(style="plain", useOffset=False)
    label_width = 0.45 + 0.075 * len(f"{np.abs(limits[:, 0]).max():.0f}")
    for axis, count in ((axes.xaxis, inches[0] / label_width), (axes.yaxis, inches[1] / 0.28)):
        axis.set_major_locator(MaxNLocator(int(np.clip(count, 2, 8)), steps=[1, 2, 5, 10]))
    # Placed by rule, because measuring the tick labels to place them takes as long as drawing the map.
    axes.xaxis.set_label_coords(0.5, -0.2 / inches[1])
    axes.yaxis.set_label_coords((0.22 - margin) / inches[0], 0.5)
    axes.set_xlabel("x (m)", size=8)
    axes.set_ylabel("y (m)", size=8)
    narrow = inches[0] < 2.8
    axes.set_title(
        title, y=1.0, loc="center" if narrow else "left", size=9.5 if len(title) < 38 or inches[0] > 4 else 8
    )


def draw_segments(axes: Axes, segments: Floats, **style: Any) -> None:
    """Segments (count, 2, 2) as one broken line, which draws far faster than a collection of them."""
    broken = np.concatenate([segments, np.full((len(segments), 1, 2), np.nan)], axis=1).reshape(-1, 2)
    axes.plot(*broken.T, solid_capstyle="butt", snap=False, **style)


def cell_map(
    axes: Axes,
    section: SectionFields,
    values: NDArray[Any],
    scale: Scale | None = None,
    label: str | None = "",
    only: NDArray[np.bool_] | None = None,
) -> None:
    """Fill each cell, or `only` these, with the colour of its own value.

    `label` stands under the key; with None there is no key.
    """
    scale = scale or (category_scale(values) if values.dtype.kind in "USO" else value_scale(values))
    classes = scale.classify(values)
    _paint(axes, topology_of(section), (classes if only is None else np.where(only, classes, -1))[section.cell], scale)
    if label is not None:
        colour_key(axes, scale, classes, label)


def triangle_map(axes: Axes, points: Floats, triangles: Integers, values: Floats, scale: Scale, label: str) -> None:
    """`cell_map` on a mesh other than the section's own, with one value a triangle. The lowest band stays clear."""
    classes = scale.classify(values)
    if (is_shown := classes > 0).any():
        _paint(axes, Topology(points, triangles[is_shown]), classes[is_shown], scale)
    colour_key(axes, scale, classes, label)


def _paint(axes: Axes, topology: Topology, classes: Integers, scale: Scale) -> None:
    """A class of −1 stays clear."""
    if len(classes) > POLYGON_LIMIT:
        colours = np.column_stack([rgb(scale.palette)[classes], np.uint8(255) * (classes >= 0)])
        _paint_pixels(axes, topology, colours)
    else:
        fill_classes(axes, topology, classes, scale, zorder=1)


def fill_classes(axes: Axes, topology: Topology, classes: Integers, scale: Scale, **style: Any) -> None:
    """One patch for the triangles of each class."""
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    for band, rings in topology.rings(classes).items():
        if band >= 0:
            codes = np.full(sum(map(len, rings)), Path.LINETO)
            codes[np.cumsum([0, *map(len, rings[:-1])])] = Path.MOVETO
            path = Path(topology.points[np.concatenate(rings)], codes)
            axes.add_artist(PathPatch(path, color=scale.palette[band], **SEAMLESS | style))


def _paint_pixels(axes: Axes, topology: Topology, colours: NDArray[np.uint8]) -> None:
    """Not by `imshow`, which takes far longer since it resamples in floating point."""
    from matplotlib.image import NonUniformImage

    packed = np.append(colours.view(np.uint32), np.uint32(0))
    pixels = np.pad(packed[topology.raster], 1)  # the clear rim is repeated outwards
    x, y = (
        low + (high - low) * (np.arange(count) - 0.5) / (count - 2)
        for low, high, count in zip(topology.low, topology.high, pixels.shape[::-1], strict=True)
    )
    image = NonUniformImage(axes, interpolation="nearest", extent=(x[0], x[-1], y[0], y[-1]), zorder=1)
    image.set_data(x, y, pixels.view(np.uint8).reshape(*pixels.shape, 4))
    axes.add_image(image)
