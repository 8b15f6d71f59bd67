"""Parts as strips across the page, between which it may break: a line of text, a row of a table, or a figure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate

from sfem.report.paper.lines import Measure, broken
from sfem.report.paper.parts import Figure, Grid, Part, Text
from sfem.report.paper.styles import BOX_BAR, BOX_SIDE, BOX_TOP, CELL_SIDE, CELL_TOP, STYLES, THICK, THIN, TONES, WIDTH
from sfem.report.style import INK, LIGHT

_LINES_OF_A_ROW = 16
"""A longer row may break, since it could be taller than the page."""


@dataclass(frozen=True)
class Run:
    """Text on one line. `y` is its baseline, down from the top of the strip."""

    x: float
    y: float
    text: str
    size: float
    bold: bool
    colour: str


@dataclass(frozen=True)
class Patch:
    x: float
    y: float
    width: float
    height: float
    colour: str


@dataclass
class Strip:
    height: float
    ink: list[Patch | Run] = field(default_factory=list)
    before: float = 0
    """Space, which is dropped at the top of a page."""
    keep: bool = False
    """With the next."""
    starts: Part | None = None
    header: "Strip | None" = None
    """Is repeated above it at the top of a page."""


def strips_of(parts: Sequence[Part], measure: Measure) -> list[Strip]:
    found: list[Strip] = []
    after = 0.0
    for part, following in zip(parts, [*parts[1:], None], strict=False):
        match part:
            case Text():
                goes_on = isinstance(following, Text) and following.style.startswith("Box")
                strips, style = _paragraph(part, measure, not goes_on), STYLES[part.style]
                before, next_after = style.before, style.after
            case Figure():
                strips, before, next_after = [Strip(part.height, keep=part.keep)], STYLES["Figure"].before, 0
            case Grid():
                strips, before, next_after = list(_rows(part, measure)), 0, 0
        strips[0].starts, strips[0].before, after = part, max(before, after), next_after
        found += strips
    return found


def is_tall(row: Sequence[Sequence[Text]], widths: Sequence[float], measure: Measure) -> bool:
    cells = zip(row, widths, strict=True)
    return any(sum(len(_lines(text, 0, width, measure)) for text in cell) > _LINES_OF_A_ROW for cell, width in cells)


def _lines(text: Text, left: float, right: float, measure: Measure, flush_right: bool = False) -> list[Strip]:
    style = STYLES[text.style]
    bold, left = style.bold or text.strong, left + text.indent
    colour, ground = TONES[text.tone] if text.tone else (style.colour, "")
    blank = Run(left, 0.76 * style.leading, "", style.size, bold, colour)
    label = blank if not text.label else replace(blank, text=text.label)
    taken = 0.0
    if text.label and not style.hanging:
        label = replace(label, text=f"{text.label}.", bold=True)
        taken = style.size * measure(f"{label.text} ", True)

    def width_of(words: str) -> float:
        return style.size * measure(words, bold)

    strips = []
    for index, line in enumerate(broken(text.text, right - left - style.hanging, width_of, taken)):
        x = right - width_of(line) if flush_right else left + style.hanging + (0 if index else taken)
        strips.append(Strip(style.leading, [label] if text.label and not index else []))
        strips[-1].ink += [Patch(x - 2, 0, width_of(line) + 4, style.leading, ground)] * bool(ground)
        strips[-1].ink.append(replace(blank, x=x, text=line))
    return strips


def _paragraph(text: Text, measure: Measure, ends_box: bool) -> list[Strip]:
    style = STYLES[text.style]
    if style.ground:
        strips = _lines(text, BOX_BAR + BOX_SIDE, WIDTH - BOX_SIDE, measure)
        strips[0] = _stacked([Strip(BOX_TOP * text.style.startswith("Headline")), strips[0]])
        strips[-1].height += BOX_TOP * ends_box
        for strip in strips:  # they overlap, or a viewer shows a hairline between them
            box = Patch(0, 0, WIDTH, strip.height + 0.5, style.ground)
            strip.ink[:0] = [box, replace(box, width=BOX_BAR, colour=style.colour)]
    else:
        strips = _lines(text, 0, WIDTH, measure)
    for index, strip in enumerate(strips[:-1]):
        strip.keep = index in (0, len(strips) - 2) or style.keep or text.style == "Caption"
    strips[-1].keep = style.keep or text.keep
    return strips


def _rows(grid: Grid, measure: Measure) -> Iterator[Strip]:
    edges, header = [0, *accumulate(grid.widths)], None
    for index, row in enumerate(grid.rows):
        cells = [
            [line for text in cell for line in _lines(text, left + CELL_SIDE, right - CELL_SIDE, measure, flush)]
            for cell, left, right, flush in zip(row, edges, edges[1:], grid.right, strict=False)
        ]
        is_header, starts = grid.has_header and not index, range(0, max(map(len, cells)), _LINES_OF_A_ROW)
        for start in starts:
            stacks = [_stacked(cell[start : start + _LINES_OF_A_ROW]) for cell in cells]
            height = max(stack.height for stack in stacks)
            strip = Strip(height, header=header)
            for stack in stacks:
                above = CELL_TOP * (not start) + (height - stack.height) * is_header
                strip.ink += _stacked([Strip(above), stack]).ink
            strip.height += CELL_TOP * (not start)
            if start == starts[-1]:
                rule, colour = (THICK, INK) if is_header else (THIN, LIGHT)
                strip.ink.append(Patch(0, strip.height + CELL_TOP, edges[-1], rule, colour))
                strip.height, strip.keep = strip.height + CELL_TOP + rule, grid.keeps(index)
            yield strip
        if is_header and len(starts) == 1:
            header = strip


def _stacked(strips: Sequence[Strip]) -> Strip:
    whole = Strip(0)
    for strip in strips:
        whole.ink += [replace(each, y=each.y + whole.height) for each in strip.ink]
        whole.height += strip.height
    return whole
