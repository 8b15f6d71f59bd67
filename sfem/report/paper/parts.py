"""A document's blocks as the three things that paper holds: paragraphs, figures and tables, all numbered."""

import re
import struct
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias, assert_never

from sfem.report import blocks
from sfem.report.document import Document
from sfem.report.paper.styles import HEIGHT, MM, TABLE_TEXTS, WIDTH, tone_name

_TALLEST = 0.85 * HEIGHT
_INSEPARABLE = re.compile(r"\S [=<>≤≥±] (?=[−+\d])|(?<=\d) (?=%|(?:m|m²|mm|kPa|kN)\b)")
_ONE_LINE = 100
"""Letters. No page ends with a heading and so little."""
_SHORT_TABLE = 6
"""Rows. It stays on one page."""


@dataclass(frozen=True)
class Text:
    text: str
    style: str
    label: str = ""
    """Its number or bullet. That of a caption is as "Figure 3"."""
    strong: bool = False
    tone: blocks.Tone | None = None
    indent: float = 0
    keep: bool = False
    """With what follows."""


@dataclass(frozen=True, eq=False)
class Figure:
    png: bytes
    width: float
    height: float
    description: str
    keep: bool
    most: float
    """The scale at which it has its own size."""


Cell: TypeAlias = Sequence[Text]


@dataclass(frozen=True)
class Grid:
    rows: Sequence[Sequence[Cell]]
    right: Sequence[bool]
    """Which columns are set flush right."""
    has_header: bool = False
    least_width: float = WIDTH
    widths: Sequence[float] = ()
    keep: bool = False

    def keeps(self, row: int) -> bool:
        """Whether it stays with the next, so that no row stands alone on a page, or apart from those under it."""
        if row == (last := len(self.rows) - 1):
            return self.keep
        is_parent = self.rows[row][0][0].indent < self.rows[row + 1][0][0].indent
        return is_parent or last <= _SHORT_TABLE or row <= self.has_header or row == last - 1


Part: TypeAlias = Text | Figure | Grid
_GAP = Text("", "Table Gap")


def plain(text: str) -> str:
    """On one line, as a browser shows it, and without the characters that XML forbids."""
    text = re.sub("[\x00-\x20\x7f-\x9f\u2028\u2029]+", " ", text).strip(" ")
    return unicodedata.normalize("NFC", re.sub("[\ud800-\udfff\ufffe\uffff]", "\ufffd", text))


def _prose(text: str) -> str:
    """No line breaks between a number and its symbol or its unit."""
    return _INSEPARABLE.sub(lambda found: found[0].replace(" ", "\u00a0"), plain(text))


def parts_of(document: Document) -> tuple[list[Part], list[Part]]:
    """Those of the first page, and those of the chapters."""
    counts: Counter[str] = Counter()
    first: list[Part] = [Text(plain(document.kind), "Subtitle"), Text(plain(document.title), "Title")]
    if known := document.title_block:
        row = [[Text(plain(label), "Label"), Text(plain(text), TABLE_TEXTS[0])] for label, text in known.items()]
        first.append(Grid([row], [False] * len(row)))
    first += [part for block in document.first_page for part in _parts(block, counts)]
    rest: list[Part] = []
    for number, chapter in enumerate(document.chapters, 1):
        counts["chapter"], counts["subheading"] = number, 0
        rest.append(Text(plain(chapter.title), "Heading 1", str(number)))
        parts = [part for block in chapter.blocks for part in _parts(block, counts)]
        if len(parts) > 1 and isinstance(parts[0], Text) and len(parts[0].text) < _ONE_LINE:
            parts[0] = replace(parts[0], keep=True)
        rest += parts
    ending = rest or first
    ending[-1:] = [replace(ending[-1], keep=True), Text(plain(document.footer), "Note")]
    return first, rest


def _parts(block: blocks.Block, counts: Counter[str]) -> Iterator[Part]:
    def numbered(kind: str) -> int:
        counts[kind] += 1
        return counts[kind]

    match block:
        case str():
            yield Text(_prose(block), "Body Text" if counts["chapter"] else "First Page Text", keep=block.endswith(":"))
        case blocks.Note():
            yield Text(plain(block.text), "Note")
        case blocks.Subheading() if counts["chapter"]:
            yield Text(plain(block.text), "Heading 2", f"{counts['chapter']}.{numbered('subheading')}")
        case blocks.Subheading():
            yield Text(plain(block.text), "First Page Heading")
        case blocks.Items():
            for number, line in enumerate(map(_prose, block.lines), 1):
                yield Text(line, "List Number", f"{number}.") if block.numbered else Text(line, "List Bullet", "•")
        case blocks.Headline():
            yield Text(plain(block.text), f"Headline {tone_name(block.tone)}", keep=bool(block.lines))
            yield from (Text(_prose(line), f"Box {tone_name(block.tone)}") for line in block.lines)
        case blocks.VerdictTable():
            yield from (_GAP, _verdict_grid(block))
        case blocks.Table():
            yield Text(plain(block.caption), "Table Caption", f"Table {numbered('table')}") if block.caption else _GAP
            yield _grid(block)
        case blocks.Picture():
            yield _figure(block)
            if block.caption:
                yield Text(plain(block.caption), "Caption", f"Figure {numbered('figure')}")
        case blocks.Widget():
            pass
        case _:
            assert_never(block)


def _figure(picture: blocks.Picture) -> Figure:
    across, down = struct.unpack(">II", picture.png[16:24])
    tallest = min(picture.tallest * MM, _TALLEST) if picture.tallest else _TALLEST
    own_width = WIDTH * picture.width_percent / 100
    width, description = min(own_width, tallest * across / down), plain(picture.caption or picture.name)
    return Figure(picture.png, width, width * down / across, description, bool(picture.caption), own_width / width)


def _cells(texts: Sequence[str], strong: bool = False) -> list[Cell]:
    return [[Text(plain(text), TABLE_TEXTS[0], strong=strong)] for text in texts]


def _grid(table: blocks.Table) -> Grid:
    has_header, columns = any(table.header), max(map(len, [table.header, *table.texts]))
    rows = [_cells(table.header, strong=True)] * has_header + [_cells(row) for row in table.texts]
    right = [*table.numeric, *[False] * (columns - len(table.header))]
    filled = [row + _cells([""] * (columns - len(row))) for row in rows]
    if columns == 2 and not has_header:  # lists of names and values line up with each other
        return Grid(filled, right, widths=[0.27 * WIDTH, 0.73 * WIDTH])
    return Grid(filled, right, has_header, WIDTH if columns > 3 else 0.62 * WIDTH)


def _verdict_grid(table: blocks.VerdictTable) -> Grid:
    rows = [_cells(table.header, strong=True)]
    for row in table.rows:
        name = Text(plain(row.name), TABLE_TEXTS[0], strong=True, indent=10 * min(row.depth, 4))
        detail = [replace(name, text=plain(row.detail), strong=False)] * bool(row.detail)
        mark = Text(plain(row.mark), TABLE_TEXTS[0], strong=bool(row.tone), tone=row.tone)
        rows.append([[name, *detail], *_cells(row.figures), [mark]])
    return Grid(rows, [False, *[True] * (len(table.header) - 1)], has_header=True)
