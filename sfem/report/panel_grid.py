"""The panels of charts, placed by rule. A layout engine takes as long to place them as they take to draw."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from sfem.report.style import WIDTH, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ABOVE, _RIGHT, _BESIDE_NAMES = 0.3, 0.25, 0.2  # inches
_LEFT, _BELOW = 0.8, 0.48  # inches, for short tick labels and the name of the axis


def chart_panels(
    height: float, rows: int = 1, columns: int = 1, right: float = _RIGHT, **options: Any
) -> tuple[Figure, list[Axes]]:
    """Each has room for a title, and for the labels of its y-axis. Only the lowest have room for those of x."""
    figure = new_figure(height=height, lays_itself_out=False)
    wide = (WIDTH - right - columns * _LEFT) / columns
    high = (height - _BELOW - rows * _ABOVE) / rows
    margins = {"left": _LEFT / WIDTH, "right": 1 - right / WIDTH, "bottom": _BELOW / height, "top": 1 - _ABOVE / height}
    gaps = {"wspace": _LEFT / wide, "hspace": _ABOVE / high}
    return figure, list(figure.subplots(rows, columns, squeeze=False, gridspec_kw=margins | gaps, **options).flat)


def named_rows(
    names: Sequence[Sequence[str]], columns: int = 1, row_height: float = 0.22, below: float = _BELOW
) -> tuple[Figure, list[Axes]]:
    """A panel for each list of names, with the first name at y = 0 on top. `below` each are so many inches free."""
    from matplotlib.ticker import FixedFormatter, FixedLocator

    from sfem.report.quick_text import inches_wide

    lines = [names[first : first + columns] for first in range(0, len(names), columns)]
    slots = [max(1, *map(len, line)) + 0.2 for line in lines]
    margin = _BESIDE_NAMES + max((inches_wide(name, 8) for each in names for name in each), default=0)
    height = top = row_height * sum(slots) + (_ABOVE + below) * len(lines)
    width = max(WIDTH / columns - margin - _RIGHT, 0.5)
    figure, panels = new_figure(height=height, lays_itself_out=False), []
    for line, count in zip(lines, slots, strict=True):
        top -= _ABOVE + row_height * count
        for column, own in enumerate(line):
            left = column / columns + margin / WIDTH
            axes = figure.add_axes((left, top / height, width / WIDTH, row_height * count / height))
            axes.set_ylim(count - 0.6, -0.6)
            axes.yaxis.set(major_locator=FixedLocator(range(len(own))), major_formatter=FixedFormatter(list(own)))
            panels.append(axes)
        top -= below
    return figure, panels


def draw_bars(axes: Axes, lengths: Sequence[float], colours: Sequence[str] | str) -> None:
    """One from x = 0 on each row, as a single artist."""
    from matplotlib.collections import PolyCollection

    bars = [[(0, y - 0.35), (x, y - 0.35), (x, y + 0.35), (0, y + 0.35)] for y, x in enumerate(lengths)]
    axes.add_collection(PolyCollection(bars, facecolors=colours, linewidths=0), autolim=False)
