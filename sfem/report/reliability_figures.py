"""Figures of limit states, drawn from their entries in the summary."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from sfem.report import style
from sfem.report.panel_grid import draw_bars, named_rows

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_BARS = 10
_LONGEST_TITLE, _LONGEST_NAME = 32, 30
_QUICK_METHODS = (
    ("fosm", "FOSM", "^", style.ORANGE),
    ("form", "FORM", "s", style.GREEN),
    ("sorm", "SORM", "D", style.PURPLE),
)


def beta_of(result: dict[str, Any]) -> float:
    """A saved summary has null for an infinite β, which its pf gives away."""
    if result["beta"] is not None:
        return result["beta"]
    return {0: math.inf, 1: -math.inf}.get(result["pf"], math.nan)


def influences(state: dict[str, Any]) -> dict[str, float]:
    """α by size, without the variables that play no part: its own, at the design point, or else FOSM's."""
    source = state if "alpha" in state else state.get("fosm" if state["method"] == "fosm" else "form") or {}
    alpha = source.get("alpha", {}) if source.get("converged", True) else {}
    return dict(sorted(((name, value) for name, value in alpha.items() if value), key=lambda pair: -abs(pair[1])))


def methods_figure(states: dict[str, Any]) -> Figure:
    figure, (axes,) = named_rows([[style.literal(name) for name in states]], row_height=0.42)
    rows = range(len(states))
    best = [beta_of(state) for state in states.values()]
    targets = [math.nan if state.get("target_beta") is None else state["target_beta"] for state in states.values()]
    axes.plot(best, rows, "o", color=style.INK, markersize=7, zorder=3, label="best estimate")
    for shift, (key, label, marker, colour) in zip((-0.25, 0.0, 0.25), _QUICK_METHODS, strict=True):
        results = [state.get(key) for state in states.values()]
        betas = [beta_of(each) if each and each.get("converged", True) else math.nan for each in results]
        if any(map(math.isfinite, betas)):
            look: dict[str, Any] = {
                "color": colour,
                "markerfacecolor": "none",
                "markersize": 10 if key == "form" else 6,
            }
            axes.plot(betas, [row + shift for row in rows], marker, label=label, **look)
    if any(map(math.isfinite, targets)):
        axes.plot(targets, rows, "|", color=style.UNSAFE, markersize=20, markeredgewidth=2, label="target")
    marks = [*best, *filter(math.isfinite, targets)]
    left, right = axes.get_xlim()
    axes.set_xlim(max(min(left, 0.0), min(marks) - 6), min(right + 0.2, max(marks) + 6))  # FOSM can be far off
    axes.set_xlabel("β")
    axes.grid(True, axis="x")
    figure.legend(loc="upper center", borderaxespad=0.2, ncols=5, markerscale=0.7)
    return figure


def alpha_figure(states: dict[str, Any]) -> Figure:
    bars = {name: influences(state) for name, state in states.items()}
    columns = min(len(bars), 2 if _fit_side_by_side(bars) else 1)
    names = [[style.literal(name, _LONGEST_NAME) for name in list(alpha)[:_MOST_BARS]] for alpha in bars.values()]
    figure, panels = named_rows(names, columns)
    for axes, (name, alpha) in zip(panels, bars.items(), strict=True):
        _alpha_bars(axes, name, alpha)
    return figure


def _fit_side_by_side(bars: dict[str, dict[str, float]]) -> bool:
    """A panel's title starts where the names of its variables end."""
    title = min(max(map(len, bars)), _LONGEST_TITLE)
    names = [len(name) for alpha in bars.values() for name in list(alpha)[:_MOST_BARS]]
    return 0.09 * title + 0.065 * min(max(names, default=0), _LONGEST_NAME) + 0.25 < style.WIDTH / 2  # inches


def _alpha_bars(axes: Axes, name: str, alpha: dict[str, float]) -> None:
    shown = dict(list(alpha.items())[:_MOST_BARS])
    draw_bars(axes, list(shown.values()), [style.SAFE if value > 0 else style.UNSAFE for value in shown.values()])
    for row, value in enumerate(shown.values()):  # across the axis from its bar, where there is always room
        x, side = (-0.05, "right") if value > 0 else (0.05, "left")
        axes.text(x, row, style.fixed(value), ha=side, va="center", size=8, in_layout=False)
    axes.axvline(0, color=style.GREY, linewidth=0.7)
    rest = sum(value**2 for variable, value in alpha.items() if variable not in shown)
    label = f"α ({len(alpha) - len(shown)} others hold {style.percent(rest)} of α²)" if rest else "α"
    axes.set(xlim=(-1.05, 1.05), xlabel=label)
    axes.locator_params(axis="x", nbins=5, steps=[5, 10])
    axes.set_title(style.literal(name, _LONGEST_TITLE))
