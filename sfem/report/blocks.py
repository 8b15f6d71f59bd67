"""What a report is made of, in any format. All text is plain text, which each format escapes."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal, TypeAlias

from sfem.report.style import MISSING, cell_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Tone: TypeAlias = Literal["met", "not-met", "open", "warning"]
_NUMBER = re.compile(r"[−\-+<>≤≥≈± ]*[\d∞]")


@dataclass(frozen=True)
class Subheading:
    text: str


@dataclass(frozen=True)
class Note:
    """A paragraph in small print."""

    text: str


@dataclass(frozen=True)
class Items:
    """A list."""

    lines: Sequence[str]
    numbered: bool = False


@dataclass(frozen=True)
class Headline:
    """A box in the colour of its tone: the text in bold, and under it each of the lines."""

    text: str
    tone: Tone
    lines: Sequence[str] = ()


@dataclass(frozen=True)
class VerdictRow:
    name: str
    figures: Sequence[str]
    mark: str = ""
    tone: Tone | None = None
    """Of the mark. A row that is not judged itself has none."""
    detail: str = ""
    """Stands under the name."""
    depth: int = 0
    """How far it is indented, as a part of a row above."""


@dataclass(frozen=True)
class VerdictTable:
    header: Sequence[str]
    """Of the names, of each of the figures, and of the marks."""
    rows: Sequence[VerdictRow]


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str | float | bool | None]]
    caption: str = ""

    @cached_property
    def texts(self) -> list[list[str]]:
        return [[cell_text(value) for value in row] for row in self.rows]

    @cached_property
    def numeric(self) -> list[bool]:
        """For each column, whether most of it is numbers, which are set flush right."""
        if not any(self.header):  # a list of names and their values
            return [False] * len(self.header)
        columns = ([row[index] for row in self.texts if index < len(row)] for index in range(len(self.header)))
        filled = ([text for text in column if text not in ("", MISSING)] for column in columns)
        return [2 * sum(len(text) < 40 and bool(_NUMBER.match(text)) for text in each) >= len(each) for each in filled]


@dataclass(frozen=True)
class Picture:
    """Saved as figures/NAME.png and embedded in the report. `draw` is not called when figures are off."""

    name: str
    caption: str
    draw: Callable[[], Figure]
    tallest: float | None = None
    """Millimetres on paper. It is scaled down to that."""
    png: bytes = b""
    """Set once it is drawn, as is its width in per cent of the text's."""
    width_percent: float = 100.0

    @property
    def height(self) -> float:
        """Millimetres on A4 at its own width, from the header of the PNG."""
        across, down = (int.from_bytes(self.png[start : start + 4], "big") for start in (16, 20))
        return 1.76 * self.width_percent * down / max(across, 1)


@dataclass(frozen=True)
class Widget:
    """Markup of our own for the screen, such as the interactive map. It must escape the user's text itself."""

    render: Callable[[], str]


Block: TypeAlias = str | Subheading | Note | Items | Headline | VerdictTable | Table | Picture | Widget


@dataclass(frozen=True)
class Chapter:
    """A heading and its blocks, of which a string is a paragraph. `method` paragraphs go to the chapter on method."""

    title: str
    blocks: Sequence[Block]
    method: Sequence[str] = ()
