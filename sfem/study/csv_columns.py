"""The columns that a check needs from a user's CSV file."""

from collections.abc import Sequence

from sfem.errors import InputError
from sfem.formats.spreadsheet.sheet import Sheet
from sfem.messages import suggestion
from sfem.study.units import conversion_factor

_SPELLINGS = {
    **{unit.lower(): unit for unit in ("Pa", "kPa", "MPa", "GPa", "N/mm2", "N/mm²", "N/mm^2", "kN/m2", "kN/m²", "kN")},
    **dict.fromkeys(("t", "tonne", "tonnes"), "tonne"),
    **dict.fromkeys(("kt", "kilotonne", "kilotonnes", "1000 t", "thousand tonnes"), "kilotonne"),
}
"""Headings come in any capitals. Here nobody means a millipascal by "MPA", or a knot by "kt"."""


def find_column(sheet: Sheet, chosen: str | None, usual: Sequence[str], key: str) -> str:
    """The column that the study chose at `key`, or else the first with one of the `usual` names."""
    if found := sheet.find(*([chosen] if chosen else usual)):
        return found
    if chosen:
        raise InputError(f'{key} = "{chosen}": the file has no such column; {suggestion(chosen, sheet.columns)}')
    raise InputError(
        f"{sheet.label}: there is no column {usual[0]}, only {', '.join(sheet.columns[:20])}. Name the one with {key}."
    )


def unit_factor(sheet: Sheet, column: str, given: str, wanted: str) -> float:
    try:
        return conversion_factor(_SPELLINGS.get(given.lower(), given), wanted)
    except InputError as error:
        raise InputError(f"{sheet.label}: column {column}: {error}") from None
