"""A record of annual maxima and its fit, on Gumbel paper."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from sfem.report import style
from sfem.report.blocks import Block, Picture, Table
from sfem.report.input_words import given_unit
from sfem.results.annual_maxima import FittedMaxima
from sfem.results.findings import Findings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PERIODS = (2, 10, 100, 1000, 10_000, 100_000)
_Z_95 = 1.96


def fit_blocks(findings: Findings) -> Iterator[Block]:
    for index, (name, fit) in enumerate(findings.drawings.get("annual_maxima", {}).items(), 1):
        variable = findings.summary["variables"][name]
        caption = (
            f"The {len(fit.maxima)} annual maxima of {name} on Gumbel paper, at Gringorten's positions, and their "
            "fit by maximum likelihood. The probabilities of failure take the line, and not the band around it."
        )
        yield Picture("gumbel_paper" + f"_{index}" * (index > 1), caption, partial(_figure, name, fit, variable))
        at = _reduced(1 - 1 / np.array(_PERIODS))
        unit, size = given_unit(variable)
        rows = [
            [
                title + f" ({unit})" * bool(unit),
                *(style.number(value / size, digits) for value in np.interp(at, fit.reduced, curve)),
            ]
            for title, curve, digits in ((name, fit.levels, 4), ("Standard error", fit.errors, 2))
        ]
        yield Table(["Return period (years)", *(f"{each:,}" for each in _PERIODS)], rows, "The fitted values.")


def _reduced(below: Any) -> Any:
    return -np.log(-np.log(below))


def _figure(name: str, fit: FittedMaxima, variable: Mapping[str, Any]) -> Figure:
    figure = style.new_figure(height=3.6)
    axes, count = figure.subplots(), len(fit.maxima)
    positions = _reduced((np.arange(count) + 0.56) / (count + 0.12))
    ticks = _reduced(1 - 1 / np.array(_PERIODS))
    ends = positions[0] - 0.3, max(ticks[-1], positions[-1]) + 0.3
    reduced = np.linspace(*ends, 200)
    levels, errors = (np.interp(reduced, fit.reduced, curve) for curve in (fit.levels, fit.errors))
    band = levels - _Z_95 * errors, levels + _Z_95 * errors
    axes.plot(positions, fit.maxima, "o", color=style.INK, markersize=3, label="record", zorder=3)
    axes.plot(reduced, levels, color=style.BLUE, label="GEV fit" if "shape" in variable else "Gumbel fit")
    axes.fill_between(reduced, *band, color=style.BLUE, alpha=0.2, linewidth=0, label="95 % interval, to first order")
    low, high = min(levels[0], fit.maxima[0]), max(levels[-1], fit.maxima[-1])
    unit = f" ({style.unit_text(variable['unit'])})" if variable.get("unit") else ""
    axes.set_xticks(ticks, [f"{each:,}" for each in _PERIODS])
    axes.set(xlim=ends, xlabel="return period (years)", ylabel=style.literal(name) + unit)
    axes.set_ylim(low - 0.05 * (high - low), min(band[1][-1], 2 * high - low) + 0.05 * (high - low))
    axes.grid(True)
    axes.legend(loc="upper left")
    return figure
