"""The fonts of the PDF, and what its reader must be told about letters that they cannot show."""

import unicodedata
import zlib
from collections import defaultdict
from contextlib import suppress
from functools import cache
from itertools import groupby

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFont

from sfem.report.paper import fonts

SCALE = 0.86
"""DejaVu's letters are large for their size. At this scale they match those of the Word document."""
_OF_THE_VIEWER = {"gb2312": "STSong-Light", "shift_jis": "HeiseiKakuGo-W5", "big5": "MSung-Light"}
_OF_THE_VIEWER |= {"euc_kr": "HYGothic-Medium"}
"""Fonts that a PDF may name without holding them, by an encoding whose letters they have."""
_BORROWED = (
    "report.pdf does not hold the letters {}, since no installed TrueType font has them. They show only in a viewer "
    "with fonts for Chinese, Japanese or Korean. Install Microsoft YaHei or WenQuanYi Zen Hei to have them embedded."
)
_SPELT = "No installed TrueType font has {}, so report.pdf gives their codes, as [U+0E01]. Use --format docx for these."
_UNSHAPED = "report.pdf sets {} one by one from left to right, which is wrong for this script. Use --format docx."


class Fonts:
    """For one document."""

    def __init__(self) -> None:
        self._troubles: dict[str, set[str]] = defaultdict(set)
        self._shown = cache(self._choose)
        self._width = cache(self._width_of)

    def measure(self, text: str, bold: bool) -> float:
        return sum(self._width(letter, bold) for letter in text)

    def runs(self, text: str, bold: bool) -> list[tuple[str, str]]:
        """Each font in turn, with its text."""
        shown = groupby((self._shown(letter, bold) for letter in text), key=lambda each: each[0])
        return [(font, "".join(letter for _, letter in letters)) for font, letters in shown]

    def notices(self) -> list[str]:
        return [notice.format(fonts.listed(letters)) for notice, letters in self._troubles.items()]

    def _width_of(self, letter: str, bold: bool) -> float:
        font, text = self._shown(letter, bold)
        return float(pdfmetrics.stringWidth(text, font, SCALE))

    def _choose(self, letter: str, bold: bool) -> tuple[str, str]:
        usual = usual_font(bold)
        if fonts.is_invisible(letter):
            return usual, ""
        if unicodedata.bidirectional(letter) in ("R", "AL") or unicodedata.category(letter) == "Mc":
            self._troubles[_UNSHAPED].add(letter)
        if fonts.has(fonts.dejavu(bold), letter):
            return usual, letter
        for path in fonts.installed():
            if fonts.has(path, letter):
                with suppress(Exception):  # PostScript outlines, a licence that forbids embedding, or a damaged file
                    if ord(letter) in (font := _embedded(path)).face.charToGlyph:
                        return font.fontName, letter
        for encoding, name in _OF_THE_VIEWER.items():
            if letter.encode(encoding, "ignore"):
                pdfmetrics.registerFont(UnicodeCIDFont(name))
                self._troubles[_BORROWED].add(letter)
                return name, letter
        self._troubles[_SPELT].add(letter)
        return usual, f"[U+{ord(letter):04X}]"


def usual_font(bold: bool = False) -> str:
    return str(_embedded(fonts.dejavu(bold)).fontName)


@cache
def _embedded(path: str) -> TTFont:
    """Under a name of our own, since the caller may use reportlab too."""
    font = TTFont(f"sfem-{zlib.crc32(ascii(path).encode()):08x}", path)
    pdfmetrics.registerFont(font)
    return font
