"""Numbers as spreadsheets write them: with either decimal mark, and with thousands marks."""

import math
import re
from collections.abc import Iterable

_SAME = str.maketrans("−–\xa0\u2009\u202f'’＋，－．０１２３４５６７８９", "--     +,-.0123456789")
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{other} ][0-9]{{3}})+|[1-9][0-9]?(?:,[0-9]{{2}})+,[0-9]{{3}})"
        rf"(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eEdD][+-]?[0-9]{{1,3}})?"
    )
    for mark, other in (".,", ",.")
}
_TO_PYTHON = {
    mark: str.maketrans({mark: ".", other: None, " ": None, "d": "e", "D": "e"}) for mark, other in (".,", ",.")
}


def number(cell: str, decimal: str) -> float | None:
    """None if the cell is not a finite number with this decimal mark."""
    text = cell if cell.isascii() and "'" not in cell else cell.translate(_SAME)
    if text[:1] == "(" and text[-1] == ")":  # accountants' negatives
        text = "-" + text[1:-1]
    elif text[-1:] == "-":
        text = "-" + text[:-1]
    if not _FORMS[decimal].fullmatch(text):
        return None
    try:
        value = float(text.translate(_TO_PYTHON[decimal]))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def is_number(cell: str) -> bool:
    return number(cell, ".") is not None or number(cell, ",") is not None


def proven_marks(cells: Iterable[str]) -> dict[str, str]:
    """Each decimal mark that some cell needs, with the first such cell. 1,5 needs the comma; 1,500 proves nothing."""
    proofs: dict[str, str] = {}
    for cell in cells:
        if "." in cell or "," in cell:
            fitting = [mark for mark in ".," if number(cell, mark) is not None]
            if len(fitting) == 1:
                proofs.setdefault(fitting[0], cell)
    return proofs
