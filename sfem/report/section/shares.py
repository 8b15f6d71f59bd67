"""Which variables make the shear reserve uncertain."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from sfem.report.panel_grid import named_rows
from sfem.report.style import BLUE, literal, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_BARS = 12


def largest_shares(shares: Mapping[str, float], most: int = MOST_BARS) -> list[tuple[str, float]]:
    """The shares by size, with the small ones summed. A correlation can make a share negative."""
    ranked = sorted(((name, share) for name, share in shares.items() if abs(share) > 0), key=lambda item: -abs(item[1]))
    if len(ranked) <= most:
        return ranked
    rest = ranked[most - 1 :]
    return [*ranked[: most - 1], (f"{len(rest)} others", sum(share for _, share in rest))]


def shares_in(columns: Mapping[str, Any]) -> dict[str, Any]:
    """The share columns, by variable."""
    return {name.removeprefix("share_"): share for name, share in columns.items() if name.startswith("share_")}


def leaders(shares: Mapping[str, float]) -> str:
    return ", ".join(f"{name} ({percent(share)})" for name, share in largest_shares(shares, len(shares))[:3])


def share_figure(shares: Mapping[str, float]) -> Figure:
    ranked = largest_shares(shares)
    figure, (axes,) = named_rows([[literal(name, 36) for name, _ in ranked]])
    _draw_ranked(axes, [share for _, share in ranked])
    axes.set(title="Sources of uncertainty", xlabel="Share of the shear reserve's variance (%)")
    return figure


def draw_shares(axes: Axes, shares: Mapping[str, float], most: int = MOST_BARS) -> None:
    ranked = largest_shares(shares, most)
    _draw_ranked(axes, [share for _, share in ranked])
    axes.set_yticks(range(len(ranked)), [literal(name, 36) for name, _ in ranked])
    axes.set_ylim(len(ranked) - 0.4, -0.61)


def _draw_ranked(axes: Axes, shares: list[float]) -> None:
    lengths = [100 * share for share in shares]
    axes.barh(range(len(lengths)), lengths, color=BLUE, height=0.7)
    for row, length in enumerate(lengths):
        axes.text(max(length, 0), row, f" {percent(length / 100)}", va="center", size=8)
    least, most = min([0, *lengths]), max([1, *lengths])
    axes.set_xlim(1.05 * least, most + 0.18 * (most - least))
