"""Finding the table in a CSV file: its separator, its header, and the rows that are data."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from sfem.errors import InputError
from sfem.formats.spreadsheet.cell_dates import is_date
from sfem.formats.spreadsheet.cell_numbers import is_number

_SAMPLE_ROWS = 200
_MOST_COLUMNS = 1000
_TOTAL = re.compile(
    r"(grand |sub)?(totals?|totaal|totale|sum|summe|som|somme|gesamt\w*|итого|合计|mean|average|mittel(wert)?"
    r"|gemiddelde?|moyenne|minimum|maximum|count|std\.? ?(dev)?|standard deviation)\W*(\(.*\))?",
    re.IGNORECASE,
)
_UNIT = re.compile(
    r"[\[(].*[\])]|[kMG]?(Pa|N)(/\S+)?|k?t|kg|tonnes?|[cm]?m(/s)?|[dh]|days?|deg(rees?)?|[°%-]|(dd|mm|yy|tt)\W?[a-z]\S+|"
)
_BLANKS = re.compile(r"-+|n/?a|#[A-Z/0]+[!?]?|nan|null|none|\?", re.IGNORECASE)


class Row(NamedTuple):
    line: int
    cells: list[str]
    """Trimmed, and without the empty ones at the end."""

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


@dataclass(frozen=True)
class Layout:
    separator: str
    """Empty for a single column."""
    header: list[str]
    rows: list[Row]
    left_out: list[Row]
    """Totals and remarks below the table."""


def find_layout(text: str, separator: str | None) -> Layout:
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):
        separator, text = separator or declared[1], "\n" + text[declared.end() :]
    separator = separator or _separator(text)
    rows = list(_rows(text, separator))
    heading = _heading(rows[:_SAMPLE_ROWS])
    header = _names(rows[heading])
    repeated = [row.cells for row in rows[heading]]
    body = [row for row in rows[heading.stop :] if row.cells not in repeated and not _is_decoration(row)]
    data, left_out = [row for row in body if not _is_total(row)], [row for row in body if _is_total(row)]
    while len(header) > 1 and data and len(data[-1].cells) == 1 and _word_count(data[-1].cells[0]) > 1:
        left_out.append(data.pop())
    for row in data:
        if len(row.cells) > len(header) and (separator in ", " or _is_value(row.cells[len(header)])):
            cause = "; decimal commas need quotes, or semicolons between the columns" if separator == "," else ""
            raise InputError(f"line {row.line} has {len(row.cells)} cells, but the header has {len(header)}{cause}")
    if not data:
        raise InputError("there are no rows of data below the header")
    return Layout(separator, header, data, sorted(left_out))


def _rows(text: str, separator: str) -> Iterator[Row]:
    stream = io.StringIO(text.replace("\t", " ") if separator == " " else text)
    lines = (line.lstrip("# ").strip() + "\n" for line in stream) if separator == " " else stream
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
                yield Row(line, [_unguarded(cell) if cell[:1] in ("=", "'") else cell for cell in cells])
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"line {line} cannot be read; is a closing quote missing?") from None


def _refuse_open_quote(cells: list[str], separator: str, line: int) -> None:
    """A remark may span lines, but one that has swallowed rows of data would shorten the table unseen."""
    for cell in cells:
        for swallowed in cell.split("\n")[1:]:
            parts = swallowed.split(separator or "\n")
            if len(parts) > 1 and any(_is_value(part.strip()) for part in parts):
                raise InputError(f"line {line} opens a quote that runs on into the next rows; close it")


def _unguarded(cell: str) -> str:
    """Exports write ="12" or '12 to keep Excel from reformatting a cell."""
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell.strip("'")


def _separator(text: str) -> str:
    """The first that splits the header and most rows. The comma comes late, since it may be a decimal mark."""
    sample = "".join(islice(io.StringIO(text[:1_000_000]), _SAMPLE_ROWS))
    for separator in ("\t", ";", "|", ",", " "):
        try:
            rows = list(_rows(sample, separator))
            heading = _heading(rows)
        except InputError:
            continue
        width, widths = len(rows[heading.start].cells), [len(row.cells) for row in rows[heading.stop :]]
        fitting = widths.count(width) if separator == " " else sum(each > 1 for each in widths)
        if width > 1 and 2 * fitting >= len(widths):
            return separator
    first_line = sample.lstrip().partition("\n")[0]
    return next((separator for separator in "\t;|," if separator in first_line), "")


def _heading(rows: list[Row]) -> slice:
    """The row of names, with the row of units if there is one. Whatever stands higher is a title."""
    values = [{index for index, cell in enumerate(row.cells) if _is_value(cell)} for row in rows]
    typed = _typed_columns(values)
    if not typed:
        raise InputError("there are no rows with numbers or dates" if rows else "the file is empty")
    first = next((place for place, row in enumerate(rows) if _is_data(row, values[place], typed)), len(rows))
    above = [place for place in range(first) if not values[place] & typed and any(map(_word_count, rows[place].cells))]
    if not above:
        raise InputError(f"the columns have no names; put a row of names above line {rows[0].line}")
    wide = [place for place in above if len(rows[place].cells) > max(typed)]
    names = ([place for place in wide if not _are_units(rows[place])] or wide or above)[-1]
    return slice(names, names + 1 + (names + 1 < first and _are_units(rows[names + 1])))


def _typed_columns(values: list[set[int]]) -> set[int]:
    """Those that mostly hold numbers or dates, judged on the lower half, which is clear of titles."""
    filled = [columns for columns in values if columns]
    counts = Counter(index for columns in filled[len(filled) // 2 :] for index in columns)
    return {index for index, count in counts.items() if 2 * count >= max(counts.values())}


def _is_data(row: Row, values: set[int], typed: set[int]) -> bool:
    return 2 * len(values & typed) > len(typed) and all(index in values or not row.cell(index) for index in typed)


def _names(heading: list[Row]) -> list[str]:
    names = [heading[0].cells[0].lstrip("# "), *heading[0].cells[1:]]
    units = [heading[1].cell(index).strip("[]()-") if len(heading) > 1 else "" for index in range(len(names))]
    return [f"{name} [{unit}]" if name and unit else name for name, unit in zip(names, units, strict=True)]


def _are_units(row: Row) -> bool:
    return all(_UNIT.fullmatch(cell) for cell in row.cells)


def _word_count(cell: str) -> int:
    if _BLANKS.fullmatch(cell) or cell[:1].isdigit() or _is_value(cell):
        return 0
    return len(re.findall(r"[^\W\d]+", cell))


def _is_value(cell: str) -> bool:
    return len(cell) < 400 and any(map(str.isdigit, cell)) and (is_number(cell) or is_date(cell))


def _is_decoration(row: Row) -> bool:
    first = row.cells[0]
    if first.startswith("# "):
        return not any(map(_is_value, row.cells))
    return first.startswith(("---", "===", "```")) and not "".join(row.cells).strip("-=+:` ")


def _is_total(row: Row) -> bool:
    label = next(cell for cell in (*row.cells, "?") if cell)
    return label[0].isalpha() and bool(_TOTAL.fullmatch(label)) and not any(map(is_date, row.cells))
