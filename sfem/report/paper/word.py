"""report.docx: styled paragraphs, tables and fields, which Word numbers and lays out by itself."""

import io
import zipfile
from datetime import datetime, time
from typing import Any

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml.ns import qn
from docx.shared import Pt

from sfem.report.document import Document
from sfem.report.paper import styles
from sfem.report.paper.layout import Layout, date_of, layout_of
from sfem.report.paper.parts import Figure, Grid, Text, plain
from sfem.report.paper.strips import is_tall
from sfem.report.paper.word_styles import TABLE, add_styles, element, measure, new_list
from sfem.version import __version__

_SLACK = 14
"""Points, for a line that Word breaks otherwise."""
_LONGEST_PROPERTY = 255
_OF_THE_TEMPLATE = ("thumbnail", "extended-properties", "stylesWithEffects", "customXml")


def rendered(document: Document) -> tuple[bytes, list[str]]:
    """The file, and what the user should know about it: nothing, since Word finds a font for any letter."""
    layout = layout_of(document, measure, _SLACK)
    word = _blank(document)
    writer = _Writer(word, layout)
    writer.margins()
    for part, page in layout.parts():
        match part:
            case Text():
                writer.paragraph(part)
            case Figure():
                writer.figure(part, page.scale)
            case Grid():
                writer.table(part)
    return _packed(word), []


def _blank(document: Document) -> Any:
    word: Any = docx.Document()
    for links in (word.part.rels, word.part.package.rels):
        for key in [key for key, link in links.items() if link.reltype.endswith(_OF_THE_TEMPLATE)]:
            del links[key]
    add_styles(word)
    page = word.sections[0]
    page.page_width, page.page_height = Pt(styles.PAGE_WIDTH), Pt(styles.PAGE_HEIGHT)
    page.top_margin, page.bottom_margin = Pt(styles.TOP), Pt(styles.BOTTOM)
    page.left_margin = page.right_margin = Pt(styles.SIDE)
    page.header_distance = page.footer_distance = Pt(styles.EDGE)
    # Word's present rules of layout. It is not told to update the fields, which would greet each reader with a warning.
    rules = element("compatSetting", name="compatibilityMode", uri="http://schemas.microsoft.com/office/word", val=15)
    word.settings.element[:] = [element("compat"), element("doNotAutoCompressPictures")]
    word.settings.element[0].append(rules)
    properties, known = word.core_properties, document.title_block
    del properties._element[:]
    named = {"title": document.title, "author": known.get("Author"), "version": known.get("Revision")}
    named |= {"subject": known.get("Project", document.kind), "comments": f"Written by sfem {__version__}"}
    for name, text in named.items():
        setattr(properties, name, plain(text or "")[:_LONGEST_PROPERTY])
    if (day := date_of(document)) and day.year >= 1900:
        properties.created = properties.modified = datetime.combine(day, time(12))
    return word


def _packed(word: Any) -> bytes:
    """Without the time of day, so that the same report gives the same bytes."""
    stamped, packed = io.BytesIO(), io.BytesIO()
    word.save(stamped)
    with zipfile.ZipFile(stamped) as source, zipfile.ZipFile(packed, "w") as target:
        for name in source.namelist():
            target.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
    return packed.getvalue()


class _Writer:
    def __init__(self, word: Any, layout: Layout) -> None:
        self.word, self.layout, self.list = word, layout, 0
        self.ids = {style.name: style.style_id for style in word.styles}  # python-docx would search for each use

    def margins(self) -> None:
        page = self.word.sections[0]
        page.different_first_page_header_footer = True
        page.header.paragraphs[0].add_run("\t".join(self.layout.header))
        for footer in (page.first_page_footer, page.footer):
            line = footer.paragraphs[0]
            line.add_run(f"{self.layout.footer}\tPage ")
            _field(line, "PAGE", "1")
            line.add_run(" of ")
            _field(line, "NUMPAGES", str(len(self.layout.pages)))

    def paragraph(self, text: Text) -> None:
        paragraph = self.word.add_paragraph()
        if text.style == "toc 1":
            self._entry(paragraph, text)
            return
        if text.style.endswith("Caption"):
            kind, number = text.label.split()
            paragraph.add_run(f"{kind} ")
            _field(paragraph, f"SEQ {kind} \\* ARABIC", number)
            paragraph.add_run(". ")
            for run in paragraph.runs:
                run._r.style = self.ids["Strong"]
        run = self._fill(paragraph, text)
        if text.style == "Heading 1":
            run._r.addprevious(element("bookmarkStart", id=text.label, name=_bookmark(text)))
            run._r.addnext(element("bookmarkEnd", id=text.label))
        if text.style == "List Number":
            self.list = new_list(self.word) if text.label == "1." else self.list
            link = paragraph._p.pPr.get_or_add_numPr()
            link.get_or_add_ilvl().val, link.get_or_add_numId().val = 0, self.list

    def figure(self, figure: Figure, scale: float) -> None:
        run = self._fill(self.word.add_paragraph(), Text("", "Figure", keep=figure.keep))
        shape = run.add_picture(io.BytesIO(figure.png), Pt(scale * figure.width), Pt(scale * figure.height))
        shape._inline.docPr.set("descr", figure.description)
        for side in "TBLR":
            shape._inline.set(f"dist{side}", "0")  # or LibreOffice adds a margin

    def table(self, grid: Grid) -> None:
        table = self.word.add_table(0, len(grid.widths), TABLE)
        table.autofit = False
        for column, width in zip(table.columns, grid.widths, strict=True):
            column.width = Pt(width)
        settings = table._tbl.tblPr
        settings.replace(settings.find(qn("w:tblW")), element("tblW", w=Pt(sum(grid.widths)).twips, type="dxa"))
        look = element("tblLook", val="0620" if grid.has_header else "0600", firstRow=int(grid.has_header))
        settings.replace(settings.find(qn("w:tblLook")), look)
        for index, cells in enumerate(grid.rows):
            row = table.add_row()
            if not is_tall(cells, grid.widths, measure):
                row._tr.get_or_add_trPr().append(element("cantSplit"))
                if grid.has_header and not index:
                    row._tr.trPr.append(element("tblHeader"))
            for cell, texts, right in zip(row.cells, cells, grid.right, strict=True):
                for number, text in enumerate(texts):
                    paragraph = cell.add_paragraph() if number else cell.paragraphs[0]
                    self._fill(paragraph, text)
                    if right:
                        paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
                    if grid.keeps(index):
                        paragraph.paragraph_format.keep_with_next = True

    def _fill(self, paragraph: Any, text: Text) -> Any:
        paragraph._p.style = self.ids[text.style]
        if text.keep:
            paragraph.paragraph_format.keep_with_next = True
        if text.indent:
            paragraph.paragraph_format.left_indent = Pt(text.indent)
        run = paragraph.add_run(text.text)
        if text.tone or text.strong:
            run._r.style = self.ids[f"Mark {styles.tone_name(text.tone)}" if text.tone else "Strong"]
        return run

    def _entry(self, paragraph: Any, entry: Text) -> None:
        """All the entries together are one field, which Word can make again from the headings."""
        paragraph._p.style = self.ids[entry.style]
        if entry == self.layout.contents[0][0]:
            _begin_field(paragraph, r'TOC \o "1-1" \h \z')
        start = len(paragraph.runs)
        paragraph.add_run(f"{entry.label}\t{entry.text}\t")
        _field(paragraph, rf"PAGEREF {_bookmark(entry)} \h", str(dict(self.layout.contents)[entry]))
        link = element("hyperlink", anchor=_bookmark(entry))
        link.extend(run._r for run in paragraph.runs[start:])
        paragraph._p.append(link)
        if entry == self.layout.contents[-1][0]:
            _field_mark(paragraph, "end")


def _bookmark(chapter: Text) -> str:
    return f"_Toc{int(chapter.label):09}"


def _field(paragraph: Any, code: str, value: str) -> None:
    _begin_field(paragraph, code)
    paragraph.add_run(value)
    _field_mark(paragraph, "end")


def _begin_field(paragraph: Any, code: str) -> None:
    _field_mark(paragraph, "begin")
    paragraph.add_run()._r.append(element("instrText", code))
    _field_mark(paragraph, "separate")


def _field_mark(paragraph: Any, kind: str) -> None:
    paragraph.add_run()._r.append(element("fldChar", fldCharType=kind))
