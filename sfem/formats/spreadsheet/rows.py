"""The lines of a CSV file, split into cells."""

import csv
import io
import re
from collections.abc import Iterator
from typing import NamedTuple

from sfem.errors import InputError
from sfem.formats.spreadsheet.cell_dates import is_date
from sfem.formats.spreadsheet.cell_numbers import is_number

_MOST_COLUMNS = 1000
_COMMENT_MARK = re.compile(r"(?!#(?:N/?[AV]|[A-Z/0]+[!?])$)(?:#+|//+|[%!]+(?=\s*[\w#]))\s*")
"""Not that of a spreadsheet's errors, such as #N/A and #REF!."""


class Row(NamedTuple):
    line: int
    cells: list[str]
    """Trimmed, and without the empty ones at the end."""
    is_spaced: bool = False

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""

    @property
    def indent(self) -> int:
        """The number of empty cells that it starts with."""
        return next((index for index, cell in enumerate(self.cells) if cell), 0)

    @property
    def is_commented(self) -> bool:
        return self.cells[0][:1] in "#/%!" and bool(_COMMENT_MARK.match(self.cells[0]))

    @property
    def uncommented(self) -> "Row":
        mark = _COMMENT_MARK.match(self.cells[0])
        return self._replace(cells=[self.cells[0][mark.end() :], *self.cells[1:]]) if mark else self


def is_value(cell: str) -> bool:
    return len(cell) < 400 and any(map(str.isdigit, cell)) and (is_number(cell) or is_date(cell))


def read_rows(text: str, separator: str) -> Iterator[Row]:
    stream = io.StringIO(text.replace("\t", " ") if separator == " " else text)
    lines = (_with_mark_attached(line.strip()) + "\n" for line in stream) if separator == " " else stream
    try:
        reader = csv.reader(lines, delimiter=separator or "\0", skipinitialspace=True)
    except (ValueError, TypeError):
        raise InputError(f"{separator!r} cannot separate columns") from None
    line = 1
    try:
        for raw in reader:
            cells = [cell.strip() for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if len(cells) > _MOST_COLUMNS:
                raise InputError(f"line {line} has more than {_MOST_COLUMNS:,} columns, which is the limit")
            if reader.line_num > line:
                _refuse_open_quote(cells, separator, line)
            if cells:
                cells = [_unguarded(cell) if cell[:1] in ("=", "'") else cell for cell in cells]
                yield Row(line, cells, separator == " ")
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"line {line} cannot be read; is a closing quote missing?") from None


def _refuse_open_quote(cells: list[str], separator: str, line: int) -> None:
    """A remark may span lines, but one that has swallowed rows of data would shorten the table unseen."""
    for cell in cells:
        for swallowed in cell.split("\n")[1:]:
            parts = swallowed.split(separator or "\n")
            if len(parts) > 1 and any(is_value(part.strip()) for part in parts):
                raise InputError(f"line {line} opens a quote that runs on into the next rows; close it")


def _unguarded(cell: str) -> str:
    """Exports write ="12" or '12 to keep Excel from reformatting a cell."""
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell.strip("'")


def _with_mark_attached(line: str) -> str:
    """Between spaces, the mark of a comment is no cell, and nor is a comment that follows the values."""
    line = re.sub(r"^(#+|//+|[%!](?=\s+\d))\s+", r"\1", line)
    return re.sub(r"(?<=\d)\s+#\s.*", "", line)
