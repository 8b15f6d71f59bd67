"""Numbers as Abaqus and Nastran take them."""

import re


def fortran_real(word: str) -> float:
    """1.5D3 and 1.5+3 are 1500, and a blank is zero."""
    return float(re.sub(r"(?<=[\d.])(?=[+-]\d)", "e", word.lower().replace("d", "e")) or 0)
