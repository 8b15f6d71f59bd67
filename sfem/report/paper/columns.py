"""The widths of a table's columns. A number is never broken, and nothing passes the margin."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from sfem.arrays import Floats
from sfem.report.paper.lines import Measure, words_of
from sfem.report.paper.parts import Cell, Grid, Part, Text
from sfem.report.paper.styles import CELL_SIDE, STYLES, TABLE_TEXTS, WIDTH

_LONGEST_NUMBER = 24
"""Characters, as in "−1.23×10⁻⁵ ± 4.5×10⁻⁶"."""
_NARROWEST_TEXT, _LONGEST_WORD = 10, 24
"""In sizes of the type. Text is not squeezed below the first, and a word beyond the second may be broken."""
_SHORT_HEADING = 4.5
"""In sizes of the type. It stays on one line, as "Target β" does."""
_PADDING = 2 * CELL_SIDE + 1
_GUTTER = 14
"""Points between numbers set flush right and the words after them, as far as there is room."""


def fitted(grid: Grid, measure: Measure) -> Iterator[Part]:
    """In the largest type that fits. If none does, in several tables that each repeat the first column."""
    if not grid.rows or not grid.right:
        return
    if grid.widths:
        yield grid
        return
    wishes = np.array([_wishes(grid, column, measure) for column in range(len(grid.right))]).T
    sizes = {style: STYLES[style].size * wishes + _PADDING for style in TABLE_TEXTS}
    for style, widths in sizes.items():
        if widths[0 if style == TABLE_TEXTS[-1] else 1].sum() <= WIDTH:
            yield _with_columns(grid, range(len(grid.right)), style, widths)
            return
    style = TABLE_TEXTS[1]
    for index, columns in enumerate(_groups(sizes[style][0])):
        yield from [Text("More columns of the same table:", "Note", keep=True)] * bool(index)
        yield _with_columns(grid, columns, style, sizes[style][:, columns])


def _wishes(grid: Grid, column: int, measure: Measure) -> Floats:
    """Ever wider, in sizes of the type: the least, then room for whole words, whole cells, and the whole heading."""
    wishes = np.zeros(4)
    for index, row in enumerate(grid.rows):
        is_heading = grid.has_header and not index
        for text in row[column]:
            indent = text.indent / STYLES[TABLE_TEXTS[-1]].size
            whole = indent + measure(text.text, text.strong)
            word = indent + max((measure(each.rstrip(" "), text.strong) for each in words_of(text.text)), default=0)
            if is_heading:
                word = max(word, min(whole, _SHORT_HEADING), min(whole / 3, _NARROWEST_TEXT))
                wanted = min(word, _NARROWEST_TEXT), min(word, _LONGEST_WORD), 0.0, whole
            elif grid.right[column] and len(text.text) <= _LONGEST_NUMBER:
                wanted = whole, whole, whole, whole
            else:
                wanted = min(whole, _NARROWEST_TEXT), min(word, _LONGEST_WORD), whole, whole
            wishes = np.maximum(wishes, wanted)
    return np.maximum.accumulate(wishes)


def _groups(least: Floats) -> Iterator[list[int]]:
    columns = [0]
    for column in range(1, len(least)):
        if least[[*columns, column]].sum() > WIDTH:
            yield columns
            columns = [0]
        columns.append(column)
    yield columns


def _with_columns(grid: Grid, columns: Sequence[int], style: str, wishes: Floats) -> Grid:
    def restyled(cell: Cell, gutter: float) -> Cell:
        return [
            replace(text, style=style if text.style in TABLE_TEXTS else text.style, indent=text.indent + gutter)
            for text in cell
        ]

    right = [grid.right[column] for column in columns]
    gutters = _GUTTER * np.array([0, *(before and not own for before, own in pairwise(right))])
    widths = wishes[0]
    for wish in np.minimum([*wishes[1:], wishes[-1] + gutters], WIDTH):
        if (lacking := (wish - widths).sum()) > 0:
            widths = widths + (wish - widths) * min((WIDTH - widths.sum()) / lacking, 1)
    gutters = np.floor(np.clip(widths - wishes[-1], 0, gutters)).tolist()
    widths = widths + max(grid.least_width - widths.sum(), 0) / len(widths)
    rows = [
        [restyled(row[column], gutter) for column, gutter in zip(columns, gutters, strict=True)] for row in grid.rows
    ]
    return replace(grid, rows=rows, right=right, widths=widths.tolist())
