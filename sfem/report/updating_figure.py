"""How the evidence has moved the variables."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from sfem.report import style
from sfem.report.panel_grid import named_rows

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BEFORE = (-1.645, 0.0, 1.645)
_LEAST_MOVE = 0.06
"""In deviations. Sampling alone can move a fractile by half of this."""


def most_moved(variables: dict[str, Any], most: int) -> dict[str, Any]:
    def move(name: str) -> float:
        pairs = zip(variables[name]["standard_fractiles"], _BEFORE, strict=True)
        return max(math.inf if after is None else abs(after - before) for after, before in pairs)

    return {
        name: variables[name] for name in sorted(variables, key=move, reverse=True)[:most] if move(name) > _LEAST_MOVE
    }


def moved_figure(variables: dict[str, Any]) -> Figure:
    """Each variable has an axis of its own, in its own unit."""
    figure, panels = named_rows([["before", "after"]] * len(variables), min(len(variables), 2), below=0.3)
    for axes, (name, variable) in zip(panels, variables.items(), strict=True):
        for height, (colour, shown) in enumerate([(style.GREY, variable["prior"]), (style.BLUE, variable)]):
            low, median, high = shown["fractiles"]
            axes.plot([low, high], [height, height], color=colour, linewidth=6, alpha=0.5, solid_capstyle="butt")
            axes.plot([median], [height], "o", color=colour)
        axes.locator_params(axis="x", nbins=4)  # a permeability's labels are long
        axes.xaxis.set_major_formatter(lambda value, _: style.number(value, 5))
        axes.set_title(style.literal(name, 40))
        axes.grid(True, axis="x")
    return figure
