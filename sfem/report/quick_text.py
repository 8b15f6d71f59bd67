"""Text that is measured and rasterised once. A report repeats its tick labels, axis labels and keys many times."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg, get_hinting_flag
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.text import Text
from numpy.typing import NDArray

from sfem.arrays import Floats
from sfem.report.style import DPI, INK

_Raster = tuple[NDArray[np.uint8], int, int]
"""Pixels from the lowest row up, and how many pixels lie to the left of the baseline's start, and below it."""
_REMEMBERED = 1024
_NUDGE = 1e-6
"""So that text at half a pixel goes the same way, whichever figure laid it out."""
_AT_THE_ORIGIN = "\u200b"
"""A space of no width. Without it, the first letter would stand a pixel too near the second."""
_laid_out: dict[Any, tuple[Floats, _Raster]] = {}


class QuickCanvas(FigureCanvasAgg):
    """For a figure in our style that keeps its size. Its text starts on whole pixels."""

    _quick: RendererAgg | None = None

    def get_renderer(self) -> RendererAgg:
        self._quick = self._quick or _Renderer(*self.get_width_height(physical=True), self.figure.dpi)
        return self._quick


class Labels(Artist):
    """Plain labels in one font, each centred on the x of its place, where a `Text` each would be slow."""

    zorder = 3

    def __init__(self, labels: Sequence[tuple[float, float, str]], **font: Any) -> None:
        """Each is x, the y of its baseline, and its text."""
        super().__init__()
        self.labels, self._font = [each for each in labels if each[2]], FontProperties(**font)
        self.set_in_layout(False)

    def draw(self, renderer: Any) -> None:
        if not self.labels or not self.get_visible():
            return
        pen, height = renderer.new_gc(), renderer.get_canvas_width_height()[1]
        pen.set_foreground(INK)
        places = self.get_transform().transform([each[:2] for each in self.labels])
        for (x, y), (_, _, text) in zip(places, self.labels, strict=True):
            left = x - renderer.get_text_width_height_descent(text, self._font, False)[0] / 2
            renderer.draw_text(pen, left, height - y if renderer.flipy() else y, text, self._font, 0)
        pen.restore()


def inches_wide(text: str, size: float) -> float:
    return _typeset(text, FontProperties(size=size), DPI)[0][0] / DPI


def draw_repeated(text: Text, renderer: Any) -> None:
    """Draw a bare label that many panels have. A `QuickCanvas` lays it out the first time only."""
    words = text.get_text()
    if not isinstance(renderer, _Renderer) or "\n" in words or not text.get_visible():
        text.draw(renderer)
        return
    alignment = text.get_horizontalalignment(), text.get_verticalalignment(), text.get_rotation_mode()
    look = words, hash(text.get_fontproperties()), str(text.get_color()), text.get_rotation(), alignment, renderer.dpi
    anchor = text.get_transform().transform(text.get_unitless_position()) * [1, -1] + [0, renderer.height]
    if known := _laid_out.get(look):
        x, y = anchor + known[0]
        renderer.stamp(renderer.new_gc(), x, y, known[1])
        return
    renderer.last_stamp = None
    text.draw(renderer)
    if renderer.last_stamp and len(_laid_out) < _REMEMBERED:
        *start, raster = renderer.last_stamp
        _laid_out[look] = np.array(start) - anchor, raster


class _Renderer(RendererAgg):
    last_stamp: tuple[float, float, _Raster] | None = None

    def get_text_width_height_descent(self, s: str, prop: FontProperties, ismath: Any) -> tuple[float, float, float]:
        if ismath:
            return super().get_text_width_height_descent(s, prop, ismath)
        return _typeset(s, prop.copy(), self.dpi)[0]

    def draw_text(
        self, gc: Any, x: float, y: float, s: str, prop: Any, angle: float, ismath: Any = False, mtext: Any = None
    ) -> None:
        """`y` runs downwards here, and upwards for an image."""
        if ismath or angle not in (0, 90) or gc.get_alpha() < 1:
            super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
            return
        self.last_stamp = x, y, _rasterised(s, prop.copy(), self.dpi, gc.get_rgb(), angle)
        self.stamp(gc, *self.last_stamp)

    def stamp(self, gc: Any, x: float, y: float, raster: _Raster) -> None:
        pixels, left, below = raster
        self.draw_image(gc, round(x + _NUDGE) - left, round(self.height - y + _NUDGE) - below, pixels)


@lru_cache
def _files_of(font: FontProperties) -> tuple[str, ...]:
    """One for each family. The later ones have the letters that the first lacks."""
    one, files = font.copy(), []
    for family in font.get_family():
        one.set_family(family)
        files.append(findfont(one.copy()))
    return tuple(files)


@lru_cache(_REMEMBERED)
def _typeset(text: str, font: FontProperties, dpi: float) -> tuple[tuple[float, float, float], _Raster]:
    """Its width, height and descent, and its ink. matplotlib would lay it out once for each, and draw it by letter."""
    face = get_font(_files_of(font))
    face.clear()
    face.set_size(font.get_size_in_points(), dpi)
    face.set_text(_AT_THE_ORIGIN + text, 0.0, flags=get_hinting_flag())
    face.draw_glyphs_to_bitmap()
    width, height = (each / 64 for each in face.get_width_height())
    descent, left = face.get_descent() / 64, -face.get_bitmap_offset()[0] / 64
    ink = np.array(face.get_image())[::-1]
    return (width, height, descent), (ink, math.floor(left), len(ink) - math.ceil(height - descent))


@lru_cache(_REMEMBERED)
def _rasterised(text: str, font: FontProperties, dpi: float, colour: Any, angle: float) -> _Raster:
    ink, left, below = _typeset(text, font, dpi)[1]
    if angle:
        ink, left, below = np.rot90(ink, -1), len(ink) - below, left
    pixels = np.empty((*ink.shape, 4), np.uint8)
    pixels[..., :3], pixels[..., 3] = np.round(255 * np.array(colour[:3])), ink
    return pixels, left, below
