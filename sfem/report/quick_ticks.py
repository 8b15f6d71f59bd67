"""Ticks for a figure that is drawn only once. matplotlib's own can take longer than all the rest."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axis import Axis, Tick
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import LogFormatterSciNotation, ScalarFormatter
from matplotlib.transforms import Bbox

from sfem.arrays import Floats
from sfem.report.quick_text import draw_repeated
from sfem.report.style import superscript

_Row = tuple[Tick, Floats, list[str]]
"""Of the major or of the minor ticks: one of them, and the places and labels of those in view."""


def stamp_ticks(figure: Figure) -> None:
    """The figure looks the same afterwards, provided that the ticks of each axis are alike."""
    for axes in figure.axes:
        for axis, side in ((axes.xaxis, "bottom"), (axes.yaxis, "left")):
            if axes.axison and axis.get_visible() and axis.get_label_position() == side and _has_whole_labels(axis):
                axes.add_artist(_Stamped(axis)).set(zorder=axis.get_zorder(), clip_on=False)
                axis.set_visible(False)


def _has_whole_labels(axis: Axis) -> bool:
    """Whether they share no power of ten, which would stand apart from them. If so, no layout can change that."""
    if not isinstance(formatter := axis.get_major_formatter(), ScalarFormatter):
        return True
    formatter.set_locs(list(axis.get_majorticklocs()))
    if formatter.get_offset():
        return False
    formatter.set_scientific(False)
    return True


def spell_powers(figure: Figure) -> None:
    """Label logarithmic axes in plain text, as the tables have it. Mathtext takes half a second to start."""
    for axis in (each for axes in figure.axes for each in (axes.xaxis, axes.yaxis)):
        if type(axis.get_major_formatter()) is LogFormatterSciNotation:
            axis.set_major_formatter(_PlainPowers())
        if type(axis.get_minor_formatter()) is LogFormatterSciNotation:
            axis.set_minor_formatter(_PlainPowers(labelOnlyBase=False))


class _PlainPowers(LogFormatterSciNotation):
    def __call__(self, x: float, pos: int | None = None) -> str:
        label = super().__call__(x, pos)
        if not (parts := re.fullmatch(r"\$\\mathdefault\{(?:([\d.]+)\\times)?10\^\{(-?\d+)\}\}\$", label)):
            return label
        return (f"{parts[1]}×10" if parts[1] else "10") + superscript(int(parts[2]))


class _Stamped(Artist):
    """Stands in for an axis at the bottom or the left, and draws a single tick of it at each of the places."""

    def __init__(self, axis: Axis) -> None:
        super().__init__()
        self._axis, self._is_upright = axis, axis is axis.axes.yaxis
        is_placed_by_rule = axis.label.get_transform() is axis.axes.transAxes
        self._label_follows = bool(axis.label.get_text()) and not is_placed_by_rule

    def draw(self, renderer: Any) -> None:
        rows = list(self._rows())
        for tick, places, labels in rows:
            self._draw_lines(tick, places, renderer)
            for text in self._texts(tick, places, labels):
                draw_repeated(text, renderer)
        if self._label_follows:
            self._make_room(rows, renderer)
        draw_repeated(self._axis.label, renderer)

    def get_tightbbox(self, renderer: Any = None) -> Bbox:
        box = self._make_room(list(self._rows()), renderer)
        if not self._axis.label.get_text():
            return box
        along = (1, 0) if self._is_upright else (0, 1)  # a layout can make room beside a long label, but not along it
        return Bbox.union([box, self._axis.label.get_window_extent(renderer).expanded(*along)])

    def _rows(self) -> Iterator[_Row]:
        axis, scaled = self._axis, self._axis.get_transform().transform
        low, high = sorted(scaled(axis.get_view_interval()))
        for located, formatter, ticks in (
            (axis.get_majorticklocs, axis.get_major_formatter(), axis.get_major_ticks),
            (axis.get_minorticklocs, axis.get_minor_formatter(), axis.get_minor_ticks),
        ):
            if len(places := np.asarray(located(), dtype=float)):
                labels = formatter.format_ticks(list(places))
                seen = np.flatnonzero(np.abs(scaled(places) - (low + high) / 2) <= (0.5 + 1e-10) * (high - low))
                yield ticks(1)[0], places[seen], [labels[index] for index in seen]

    def _draw_lines(self, tick: Tick, places: Floats, renderer: Any) -> None:
        for line, across in ((tick.gridline, [0, 1, np.nan]), (tick.tick1line, [0])):
            if line.get_visible():
                data = np.repeat(places, len(across)), np.tile(across, len(places))
                line.set_data(*(data[::-1] if self._is_upright else data))
                line.draw(renderer)

    def _texts(self, tick: Tick, places: Floats, labels: list[str]) -> Iterator[Text]:
        """The tick's one text, as each of the labels in turn."""
        text = tick.label1
        for place, label in zip(places, labels, strict=True):
            if label and text.get_visible():
                (text.set_y if self._is_upright else text.set_x)(place)
                text.set_text(label)
                yield text

    def _make_room(self, rows: list[_Row], renderer: Any) -> Bbox:
        """The box of the axes with these ticks. The axis's label moves out of it."""
        axis, frame, point = self._axis, self._axis.axes.bbox, self._axis.axes.figure.dpi / 72
        reach = point * max((tick.get_tick_padding() for tick, places, _ in rows if len(places)), default=0)
        marks = frame.translated(-reach, 0) if self._is_upright else frame.translated(0, -reach)
        labels = (text.get_window_extent(renderer) for row in rows for text in self._texts(*row))
        box = Bbox.union([frame, marks, *labels])
        if self._label_follows:
            move, edge = (axis.label.set_x, box.x0) if self._is_upright else (axis.label.set_y, box.y0)
            move(edge - axis.labelpad * point)
        return box
