"""Which font has each letter. DejaVu Sans comes with matplotlib, and has Latin, Greek, Cyrillic and the symbols."""

import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

import matplotlib
from matplotlib import font_manager, ft2font

from sfem.report.style import styled


def dejavu(bold: bool) -> str:
    return str(Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"))


@cache
def of_figures() -> list[str]:
    with styled():
        return [
            font_manager.findfont(font_manager.FontProperties(family=[name]))
            for name in matplotlib.rcParams["font.family"]
        ]


@cache
def installed() -> list[str]:
    """Upright text fonts, those of the figures first. A last-resort font has only a box for each letter."""
    upright = (font for font in font_manager.fontManager.ttflist if font.style == "normal")
    ordered = sorted(upright, key=lambda font: (font.weight not in (400, "normal"), font.fname))
    paths = [font.fname for font in ordered if not font.name.replace(" ", "").strip(".").startswith("LastResort")]
    return list(dict.fromkeys([*of_figures(), *paths]))


def has(path: str, letter: str) -> bool:
    return ord(letter) in _letters(path)


def is_invisible(letter: str) -> bool:
    return unicodedata.category(letter) == "Cf" or "\ufe00" <= letter <= "\ufe0f"


def listed(letters: Iterable[str]) -> str:
    ordered = sorted(letters)
    return " ".join(ordered[:8]) + " …" * (len(ordered) > 8)


@cache
def _letters(path: str) -> frozenset[int]:
    with suppress(OSError, RuntimeError):  # removed since matplotlib listed it, or damaged
        return frozenset(ft2font.FT2Font(path).get_charmap())
    return frozenset()
