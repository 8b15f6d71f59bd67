"""The styles and numbering of the Word document. All of its look is here, so that a firm can change it in Word."""

import unicodedata
from functools import cache
from typing import Any

from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_LINE_SPACING, WD_TAB_ALIGNMENT, WD_TAB_LEADER
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Pt, RGBColor

from sfem.report.paper import styles
from sfem.report.paper.styles import STYLES, TONES, WIDTH, TextStyle, tone_name
from sfem.report.style import INK, LIGHT

TABLE = "Report Table"
_FONT = "Calibri"
_LETTER_WIDTHS = {" \u00a0'ijlI,.:;’·": 0.24, "frt()[]-J!": 0.33, 'csz/\\"°⁻⁰¹²³⁴⁵⁶⁷⁸⁹': 0.39, "agkvxyLFS": 0.46}
_LETTER_WIDTHS |= {"ABCKPRVX": 0.56, "DGHNOQU": 0.64, "w%&Φ": 0.72, "mMW@∞✓✗…": 0.85}
"""Calibri's, roughly, in sizes of the type. Digits and most other letters take half of one."""
_HEADINGS, _BULLETS, _NUMBERS = 101, 102, 103
_KEPT_FROM_THE_TEMPLATE = {"Normal", "Default Paragraph Font", "Normal Table", "No List", "Strong", "Table Grid"}
_BUILT_IN = ("Title", "Subtitle", "Heading", "TOC", "toc", "Body Text", "List", "Caption", "Header", "Footer")
_BASES = {"Table Caption": "Caption", "Table Text Small": "Table Text", "Table Text Tiny": "Table Text"}


def measure(text: str, bold: bool) -> float:
    return sum(map(_letter_width, text)) * (1.05 if bold else 1.015)


@cache
def _letter_width(letter: str) -> float:
    usual = 1 if unicodedata.east_asian_width(letter) in "WF" else 0.62 if letter.isupper() else 0.515
    return next((width for letters, width in _LETTER_WIDTHS.items() if letter in letters), usual)


def element(tag: str, inside: str = "", **attributes: object) -> Any:
    """For what python-docx has no call. No text of the user's comes through here."""
    listed = " ".join(f'w:{name}="{value}"' for name, value in attributes.items())
    return parse_xml(f"<w:{tag} {nsdecls('w')} {listed}>{inside}</w:{tag}>")


def add_styles(word: Any) -> None:
    for style in [style for style in word.styles if style.name not in _KEPT_FROM_THE_TEMPLATE]:
        style.delete()
    normal = word.styles["Normal"]
    normal.font.name, normal.font.size, normal.font.color.rgb = _FONT, Pt(10), _colour(INK)
    normal.paragraph_format.space_after, normal.paragraph_format.widow_control = Pt(0), True
    normal.paragraph_format.line_spacing = 1
    word.styles.element.find(f".//{qn('w:lang')}").set(qn("w:val"), "en-GB")
    for name, look in STYLES.items():
        _add_paragraph_style(word, name, look)
    for tone, (colour, ground) in TONES.items():
        mark = word.styles.add_style(f"Mark {tone_name(tone)}", WD_STYLE_TYPE.CHARACTER)
        mark.font.bold, mark.font.color.rgb = True, _colour(colour)
        mark.element.rPr.append(element("shd", val="clear", color="auto", fill=ground[1:]))
    for name in ("Heading 1", "Heading 2", "Figure", "Caption"):
        word.styles[name].next_paragraph_style = word.styles["Body Text"]
    for name, side in (("Header", "bottom"), ("Footer", "top")):
        _before_spacing(word.styles[name], element("pBdr", _border(side, styles.THIN, LIGHT, 2)))
        word.styles[name].paragraph_format.tab_stops.add_tab_stop(Pt(WIDTH), WD_TAB_ALIGNMENT.RIGHT)
    word.styles["toc 1"].paragraph_format.tab_stops.add_tab_stop(Pt(WIDTH), WD_TAB_ALIGNMENT.RIGHT, WD_TAB_LEADER.DOTS)
    word.styles["Figure"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.CENTER
    word.styles["TOC Heading"].paragraph_format.page_break_before = True
    _add_table_style(word)
    _add_numbering(word)


def new_list(word: Any) -> int:
    """A numbering that starts from 1 again."""
    numbering = word.part.numbering_part.element.add_num(_NUMBERS)
    numbering.add_lvlOverride(0).add_startOverride(1)
    return int(numbering.numId)


def _colour(text: str) -> RGBColor:
    return RGBColor.from_string(text[1:])


def _add_paragraph_style(word: Any, name: str, look: TextStyle) -> None:
    style = word.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, builtin=name.startswith(_BUILT_IN))
    style.style_id = name.replace(" ", "")  # python-docx's headers ask for "Header", which it would call "header"
    style.base_style, style.quick_style = word.styles[_BASES.get(name, "Normal")], True
    style.font.size, style.font.bold, style.font.color.rgb = Pt(look.size), look.bold or None, _colour(look.colour)
    form = style.paragraph_format
    form.space_before, form.space_after, form.keep_with_next = Pt(look.before), Pt(look.after), look.keep or None
    form.line_spacing, form.line_spacing_rule = Pt(look.leading), WD_LINE_SPACING.AT_LEAST
    form.keep_together = look.keep or name == "Caption" or None
    if look.hanging:
        form.left_indent, form.first_line_indent = Pt(look.hanging), Pt(-look.hanging)
    if name.startswith("Heading"):
        style.element.pPr.append(element("outlineLvl", val=int(name[-1]) - 1))
    if look.ground:
        form.left_indent, form.right_indent = Pt(styles.BOX_BAR + styles.BOX_SIDE), Pt(styles.BOX_SIDE)
        edge, bar = (0.25, look.ground, styles.BOX_TOP), (styles.BOX_BAR, look.colour, styles.BOX_SIDE)
        sides = {"top": edge, "left": bar, "bottom": edge, "right": (0.25, look.ground, styles.BOX_SIDE)}
        _before_spacing(style, element("pBdr", "".join(_border(side, *line) for side, line in sides.items())))
        _before_spacing(style, element("shd", val="clear", color="auto", fill=look.ground[1:]))


def _before_spacing(style: Any, setting: Any) -> None:
    """Word insists on the order of a style's settings."""
    style.element.pPr.find(qn("w:spacing")).addprevious(setting)


def _border(side: str, width: float, colour: str, space: float = 0) -> str:
    return f'<w:{side} w:val="single" w:sz="{8 * width:.0f}" w:space="{space:.0f}" w:color="{colour[1:]}"/>'


def _add_table_style(word: Any) -> None:
    style = word.styles.add_style(TABLE, WD_STYLE_TYPE.TABLE)
    style.base_style = word.styles["Normal Table"]
    room = {"top": styles.CELL_TOP, "left": styles.CELL_SIDE, "bottom": styles.CELL_TOP, "right": styles.CELL_SIDE}
    margins = "".join(f'<w:{side} w:w="{20 * size:.0f}" w:type="dxa"/>' for side, size in room.items())
    rules = _border("bottom", styles.THIN, LIGHT) + _border("insideH", styles.THIN, LIGHT)
    style.element.append(
        element("tblPr", f"<w:tblBorders>{rules}</w:tblBorders><w:tblCellMar>{margins}</w:tblCellMar>")
    )
    heading = f'<w:tcBorders>{_border("bottom", styles.THICK, INK)}</w:tcBorders><w:vAlign w:val="bottom"/>'
    style.element.append(element("tblStylePr", f"<w:tcPr>{heading}</w:tcPr>", type="firstRow"))


def _add_numbering(word: Any) -> None:
    numbering = word.part.numbering_part.element
    del numbering[:]
    lists = {
        _HEADINGS: {"Heading 1": "%1", "Heading 2": "%1.%2"},
        _BULLETS: {"List Bullet": "•"},
        _NUMBERS: {"List Number": "%1."},
    }
    for identity, patterns in lists.items():
        levels = ""
        for level, (name, pattern) in enumerate(patterns.items()):
            hanging = round(20 * STYLES[name].hanging)
            levels += (
                f'<w:lvl w:ilvl="{level}"><w:start w:val="1"/>'
                f'<w:numFmt w:val="{"bullet" if identity == _BULLETS else "decimal"}"/>'
                f'<w:pStyle w:val="{word.styles[name].style_id}"/><w:lvlText w:val="{pattern}"/><w:lvlJc w:val="left"/>'
                f'<w:pPr><w:ind w:left="{hanging}" w:hanging="{hanging}"/></w:pPr></w:lvl>'
            )
        numbering.append(
            element("abstractNum", f'<w:multiLevelType w:val="multilevel"/>{levels}', abstractNumId=identity)
        )
    for identity, patterns in lists.items():
        number = numbering.add_num(identity).numId
        for level, name in enumerate(patterns):
            link = word.styles[name].element.pPr.get_or_add_numPr()
            link.get_or_add_ilvl().val, link.get_or_add_numId().val = level, number
