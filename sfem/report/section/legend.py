"""The key under a map: a strip of colour bands, or a legend. It keeps its size whatever the section's shape."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, cast

from sfem.arrays import Integers
from sfem.report.scales import Scale
from sfem.report.style import GREY, INK, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.transforms import Transform

_TOP, _THICKNESS, _SWATCH, _ROW = -0.42, 0.11, 0.6, 0.175  # inches


def _inches_below(axes: Axes) -> Transform:
    """Inches from the middle of the axes' lower edge."""
    from matplotlib.transforms import ScaledTranslation

    return axes.figure.dpi_scale_trans + ScaledTranslation(0.5, 0, axes.transAxes)  # type: ignore[arg-type]


def _width(axes: Axes) -> float:
    return min(max(axes.bbox.width / axes.figure.dpi, 5.0 if _is_centred(axes) else 3.15), 6.6)


def _is_centred(axes: Axes) -> bool:
    """Whether it has the figure's width to itself."""
    return bool(abs(axes.bbox.intervalx.mean() / axes.figure.bbox.width - 0.5) < 0.1)


def colour_key(axes: Axes, scale: Scale, classes: Integers, label: str) -> None:
    """Explain the colours of `scale`, and those of the special values that occur among `classes`."""
    from matplotlib.collections import LineCollection, PolyCollection
    from matplotlib.patches import Patch

    from sfem.report.quick_text import Labels

    swatches = scale.swatches(classes)
    if not scale.edges:
        legend_below(axes, [Patch(facecolor=colour, label=literal(name, 32)) for name, colour in swatches])
        return
    place, total = _inches_below(axes), min(_width(axes), 5.0 + _SWATCH * len(swatches))
    left, bottom = -total / 2, _TOP - _THICKNESS
    band = (total - _SWATCH * len(swatches)) / len(scale.colours)
    boxes = [(left + band * index, band) for index in range(len(scale.colours))]
    labels = [(start, text) for (start, _), text in zip(boxes[1:], _fitting_labels(scale, band), strict=True)]
    for index, (name, _) in enumerate(swatches):
        middle = total / 2 - _SWATCH * (len(swatches) - index - 0.6)
        boxes.append((middle - 0.12, 0.24))
        axes.text(middle, bottom - 0.14, name, ha="center", size=7.5, transform=place)
    corners = [[(x, bottom), (x + width, bottom), (x + width, _TOP), (x, _TOP)] for x, width in boxes]
    colours = [*scale.colours, *(colour for _, colour in swatches)]
    anchors = [left + band * (index + 1) for index, edge in enumerate(scale.edges) if edge in scale.anchors]
    marks = [[(x, bottom), (x, _TOP + 0.05)] for x in anchors]
    outside: dict[str, Any] = {"transform": place, "clip_on": False}
    axes.add_collection(PolyCollection(corners, facecolors=colours, linewidths=0, **outside), autolim=False)
    if marks:
        axes.add_collection(LineCollection(marks, colors=INK, linewidths=1.2, **outside), autolim=False)
    for weight in ("normal", "bold"):
        alike = [(x, bottom - 0.14, text) for x, text in labels if (x in anchors) == (weight == "bold")]
        axes.add_artist(Labels(alike, size=7.5, weight=weight)).set(**outside)
    axes.text(0, bottom - 0.29, label, ha="center", size=8, transform=place)


def note_under_key(axes: Axes, text: str) -> None:
    axes.text(0, _TOP - _THICKNESS - 0.47, text, ha="center", size=8, color=GREY, transform=_inches_below(axes))


def _fitting_labels(scale: Scale, band: float) -> list[str]:
    """The edges' labels, anchors first, with those left out that would run into one already placed."""
    labels, placed = scale.labels, list[int]()
    for index in sorted(range(len(labels)), key=lambda index: scale.edges[index] not in scale.anchors):
        if all(abs(index - other) * band > 0.032 * len(labels[index] + labels[other]) + 0.04 for other in placed):
            placed.append(index)
    return [label if index in placed else "" for index, label in enumerate(labels)]


def legend_below(axes: Axes, handles: Sequence[Any] | None = None) -> None:
    """A legend in the key's place. By default it lists the artists that have a label.

    The figure grows downwards if a legend under its lowest panel needs more room.
    """
    handles = axes.get_legend_handles_labels()[0] if handles is None else handles
    if not handles:
        return
    figure = cast("Figure", axes.figure)
    column = 0.48 + 0.062 * max(len(str(handle.get_label())) for handle in handles)
    columns = max(int((figure.get_figwidth() - 0.5 if _is_centred(axes) else _width(axes)) / column), 1)
    top = _TOP + 0.04
    axes.legend(
        handles=handles,
        loc="upper center",
        bbox_to_anchor=(0, top),
        bbox_transform=_inches_below(axes),
        ncols=columns,
        borderaxespad=0,
        columnspacing=1.2,
        handlelength=1.6,
    )
    missing = math.ceil(len(handles) / columns) * _ROW + 0.1 - top - axes.bbox.y0 / figure.dpi
    if missing > 0:
        grow_downwards(figure, missing)


def grow_downwards(figure: Figure, inches: float) -> None:
    kept = figure.get_figheight() / (figure.get_figheight() + inches)
    boxes = [axes.get_position().bounds for axes in figure.axes]
    figure.set_figheight(figure.get_figheight() + inches)
    for axes, (left, bottom, width, height) in zip(figure.axes, boxes, strict=True):
        axes.set_position((left, 1 - (1 - bottom) * kept, width, height * kept))
