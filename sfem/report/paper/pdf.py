"""report.pdf: the layout, painted with reportlab. Text is never read as markup."""

import io
from collections.abc import Iterator
from contextlib import contextmanager

from reportlab import rl_config
from reportlab.lib.utils import ImageReader
from reportlab.pdfgen.canvas import Canvas

from sfem.report.document import Document
from sfem.report.paper.layout import Layout, Page, date_of, layout_of
from sfem.report.paper.parts import Figure, Text, plain
from sfem.report.paper.pdf_fonts import SCALE, Fonts, usual_font
from sfem.report.paper.strips import Patch, Run, Strip
from sfem.report.paper.styles import EDGE, PAGE_HEIGHT, PAGE_WIDTH, SIDE, SOFT, STYLES, THIN, TOP, WIDTH
from sfem.report.style import LIGHT
from sfem.version import __version__

_OUTLINE_LEVELS = {"Title": 0, "TOC Heading": 0, "Heading 1": 0, "Heading 2": 1}


def rendered(document: Document) -> tuple[bytes, list[str]]:
    """The file, and what the user should know about it."""
    fonts = Fonts()
    layout = layout_of(document, fonts.measure)
    with _binary_streams():
        canvas = _canvas(document)
        painter = _Painter(canvas, fonts, layout)
        for number, page in enumerate(layout.pages, 1):
            painter.page(page, number)
        return canvas.getpdfdata(), fonts.notices()


def _canvas(document: Document) -> Canvas:
    size, day = (PAGE_WIDTH, PAGE_HEIGHT), date_of(document)
    canvas = Canvas(
        io.BytesIO(), size, invariant=True, pageCompression=True, initialFontName=usual_font(), lang="en-GB"
    )
    canvas.setTitle(plain(document.title))
    canvas.setAuthor(plain(document.title_block.get("Author", "")))
    canvas.setSubject(plain(document.title_block.get("Project", document.kind)))
    canvas.setCreator(f"sfem {__version__}")
    canvas.setDateFormatter(lambda *_: f"D:{day:%Y%m%d}" if day else "")
    canvas.setViewerPreference("DisplayDocTitle", "true")
    canvas.showOutline()
    return canvas


@contextmanager
def _binary_streams() -> Iterator[None]:
    """By default reportlab spells each image in ASCII, which is slow and a quarter larger."""
    earlier, rl_config.useA85 = rl_config.useA85, 0
    try:
        yield
    finally:
        rl_config.useA85 = earlier


class _Painter:
    """Its x is from the left margin, and its y down from the top of the page."""

    def __init__(self, canvas: Canvas, fonts: Fonts, layout: Layout) -> None:
        self.canvas, self.fonts, self.layout = canvas, fonts, layout
        self.chapter_pages = dict(layout.contents)

    def page(self, page: Page, number: int) -> None:
        if number > 1:
            self._margin(*self.layout.header, EDGE + 8, EDGE + 12)
        bottom = PAGE_HEIGHT - EDGE
        self._margin(self.layout.footer, f"Page {number} of {len(self.layout.pages)}", bottom - 2, bottom - 12)
        y = TOP
        if header := page.strips[0].header:
            y += self._strip(header, y, page.scale)
        for index, strip in enumerate(page.strips):
            y += strip.before if index else 0
            y += self._strip(strip, y, page.scale)
        self.canvas.showPage()

    def _strip(self, strip: Strip, y: float, scale: float) -> float:
        """Gives its height."""
        if isinstance(part := strip.starts, Figure):
            width, height, image = scale * part.width, scale * part.height, ImageReader(io.BytesIO(part.png))
            self.canvas.drawImage(image, (PAGE_WIDTH - width) / 2, PAGE_HEIGHT - y - height, width, height)
            return height
        for each in strip.ink:
            self._ink(each, y)
        if isinstance(part, Text) and part.style in _OUTLINE_LEVELS:
            key = part.label or part.style
            self.canvas.bookmarkPage(key, fit="XYZ", top=round(PAGE_HEIGHT - y + 8))
            self.canvas.addOutlineEntry(f"{part.label} {part.text}".strip() or "–", key, _OUTLINE_LEVELS[part.style])
        if isinstance(part, Text) and part.style == "toc 1":
            self._page_number(part, strip, y)
        return strip.height

    def _page_number(self, entry: Text, strip: Strip, y: float) -> None:
        title, number = strip.ink[-1], str(self.chapter_pages[entry])
        assert isinstance(title, Run)
        start = title.x + title.size * self.fonts.measure(title.text, False) + 4
        end = WIDTH - title.size * self.fonts.measure(number, False)
        self._ink(Patch(start, title.y, end - 4 - start, THIN, LIGHT), y)
        self._ink(Run(end, title.y, number, title.size, False, title.colour), y)
        area = SIDE, PAGE_HEIGHT - y - strip.height, SIDE + WIDTH, PAGE_HEIGHT - y
        self.canvas.linkRect("", entry.label, area, Border="[0 0 0]")

    def _margin(self, left: str, right: str, baseline: float, rule: float) -> None:
        size = STYLES["Header"].size
        for x, text in ((0, left), (WIDTH - size * self.fonts.measure(right, False), right)):
            self._ink(Run(x, 0, text, size, False, SOFT), baseline)
        self._ink(Patch(0, 0, WIDTH, THIN, LIGHT), rule)

    def _ink(self, ink: Patch | Run, top: float) -> None:
        x, y = SIDE + ink.x, PAGE_HEIGHT - top - ink.y
        self.canvas.setFillColor(ink.colour)
        if isinstance(ink, Patch):
            self.canvas.rect(x, y - ink.height, ink.width, ink.height, stroke=0, fill=1)
        elif ink.text:
            line = self.canvas.beginText(x, y)
            for font, text in self.fonts.runs(ink.text, ink.bold):
                line.setFont(font, SCALE * ink.size)
                line.textOut(text)
            self.canvas.drawText(line)
