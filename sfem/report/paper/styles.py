"""The page and its kinds of text, in points. Each kind is a Word style of the same name."""

from dataclasses import dataclass, replace

from sfem.report.blocks import Tone
from sfem.report.style import BLUE, INK

MM = 72 / 25.4
PAGE_WIDTH, PAGE_HEIGHT = 210 * MM, 297 * MM
SIDE, TOP, BOTTOM, EDGE = 18 * MM, 20 * MM, 18 * MM, 10 * MM
"""Margins. `EDGE` is that of the header and the footer."""
WIDTH, HEIGHT = PAGE_WIDTH - 2 * SIDE, PAGE_HEIGHT - TOP - BOTTOM
CELL_SIDE, CELL_TOP = 3.5, 1.5
BOX_BAR, BOX_TOP, BOX_SIDE = 3.0, 3.0, 7.0
THIN, THICK = 0.5, 1.0
SOFT = "#59626e"
TONES: dict[Tone, tuple[str, str]] = {
    "met": ("#084c78", "#e3f0f8"),
    "not-met": ("#8f2a00", "#fdebdf"),
    "open": ("#3d4551", "#eceef1"),
    "warning": ("#5c3d00", "#fdf3d7"),
}
"""The colours of the text and of its ground."""


@dataclass(frozen=True)
class TextStyle:
    size: float
    before: float = 0
    after: float = 0
    bold: bool = False
    colour: str = INK
    keep: bool = False
    """With what follows."""
    hanging: float = 0
    """The room for a number or a bullet."""
    ground: str = ""
    """The colour of the box around it."""

    @property
    def leading(self) -> float:
        return 1.25 * self.size


def tone_name(tone: Tone) -> str:
    return tone.replace("-", " ").title()


TABLE_TEXTS = ("Table Text", "Table Text Small", "Table Text Tiny")
STYLES = {
    "Subtitle": TextStyle(10, colour=BLUE, bold=True, keep=True),
    "Title": TextStyle(20, before=2, after=6, bold=True, keep=True),
    "First Page Heading": TextStyle(11, before=7, bold=True, keep=True),
    "First Page Text": TextStyle(10, before=2),
    "TOC Heading": TextStyle(14, after=4, bold=True, keep=True),
    "toc 1": TextStyle(10, before=2, hanging=24),
    "Heading 1": TextStyle(14, before=18, after=4, bold=True, keep=True, hanging=38),
    "Heading 2": TextStyle(11.5, before=12, after=3, bold=True, keep=True, hanging=38),
    "Body Text": TextStyle(10, before=6),
    "Note": TextStyle(8.5, before=5, colour=SOFT),
    "List Bullet": TextStyle(10, before=3, hanging=14),
    "List Number": TextStyle(10, before=3, hanging=20),
    "Figure": TextStyle(2, before=8),
    "Caption": TextStyle(9, before=2, after=6, colour=SOFT),
    "Table Caption": TextStyle(9, before=10, after=2, colour=SOFT, keep=True),
    "Table Gap": TextStyle(6, keep=True),
    "Label": TextStyle(8, colour=SOFT),
    "Header": TextStyle(8, colour=SOFT),
    "Footer": TextStyle(8, colour=SOFT),
    **{name: TextStyle(size) for name, size in zip(TABLE_TEXTS, (9, 8, 7), strict=True)},
}
for _tone, (_colour, _ground) in TONES.items():
    _line = STYLES[f"Box {tone_name(_tone)}"] = TextStyle(9.5, colour=_colour, ground=_ground)
    STYLES[f"Headline {tone_name(_tone)}"] = replace(
        _line, size=9.5 if _tone == "warning" else 11.5, before=8, bold=True
    )
