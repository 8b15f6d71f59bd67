"""Documents with every kind of block, and with the worst that a user's names can do to them."""

import io

from PIL import Image

from sfem.report.blocks import (
    Chapter,
    Headline,
    Items,
    Note,
    Picture,
    Subheading,
    Table,
    VerdictRow,
    VerdictTable,
    Widget,
)
from sfem.report.document import Document

MARKUP = "<b>R & D</b> <img src='x'/> &amp; (a\\b)"
SYMBOLS = "β φ′ σ₁ −3.5×10⁻⁵ m³ ≤ ∞ ✓ ✗ Żółć Дамба"
TITLE_BLOCK = {"Project": "Ring dike", "Author": "Dike office", "Date": "2031-04-05", "Revision": "B"}


def picture(height=30, caption="A figure.", **more):
    file = io.BytesIO()
    Image.new("RGB", (60, height), (200, 220, height)).save(file, "PNG")
    return Picture("figure", caption, lambda: None, png=file.getvalue(), **more)


def document(*blocks, first_page=("The answer.",), title="A dike"):
    return Document("Reliability report", title, TITLE_BLOCK, first_page, [Chapter("Results", blocks)], "The end.")


def of_every_kind():
    rows = [VerdictRow("overall", ["4.40"], "✓ met", "met", "It stands."), VerdictRow("piping", ["5.1"], depth=1)]
    first = [Headline("The target is met.", "met", ["By far."]), VerdictTable(["Check", "β", ""], rows)]
    first += [Subheading("What to do"), Items(["Measure.", "Wait."]), picture(caption="", tallest=40)]
    soils = Table(["Soil", "c"], [[MARKUP, -1.5], ["peat\x00\x0b\ud800", None]], "Soils.")
    chapters = [
        Chapter("Warnings", [Items(["Mind the clay.", "Mind the sand."], numbered=True), Headline("No.", "warning")]),
        Chapter(
            MARKUP, [SYMBOLS, Subheading("Ground"), soils, Table(["", ""], [["Mesh", 3]]), picture(), Note("Small.")]
        ),
        Chapter("Maps", [Widget(lambda: "<script>"), Items(["Again."], numbered=True), picture(50, "Second.")]),
    ]
    return Document("Reliability report", "A dike", TITLE_BLOCK, first, chapters, "The end.")


def hard_tables(rows=300):
    numbers = [[f"row {row}", *(-(row + 1) * 10.0 ** -(column + 4) / 7 for column in range(11))] for row in range(rows)]
    return [
        Table(["Name", *(f"Standard deviation {column}" for column in range(11))], numbers, "Long and wide."),
        Table(
            ["Name", "Remark", "β"], [["W" * 150, "a long remark " * 30, 3.8], ["b", "very long " * 900, 2]], "Wordy."
        ),
        Table(["Case", *(f"materials.clay_{n}.cohesion.mean" for n in range(30))], [["base", *range(1000, 1030)]]),
        Table(["heading " * 300, "b"], [["short"], ["one", "two", "three"]], "Ragged."),
        Table(["Empty"], [], "No rows."),
    ]
