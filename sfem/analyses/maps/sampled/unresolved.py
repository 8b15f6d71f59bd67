"""The elements whose β neither sampling nor FORM resolves, and which may lie on the other side of the target."""

import numpy as np

from sfem.arrays import Flags
from sfem.reliability.approximations.batched_form import FARTHEST
from sfem.results.findings import Columns

_NEAR_TARGET = 1.5
"""How far off a first-order β can be, with some room, unless other elements show more."""
_ROOM = 0.5
"""An element that was not searched may be overrated by this much more than any that was."""


def unresolved(elements: Columns, mode: str, target: float) -> Flags:
    """No element is, where the maps were not sampled."""
    if f"beta_{mode}_method" not in elements:
        return np.zeros(len(elements[f"beta_{mode}"]), dtype=bool)
    method, best = elements[f"beta_{mode}_method"], elements[f"beta_{mode}_best"]
    overrated = np.nanmax(_ROOM - elements[f"beta_{mode}_shift"][best > 0], initial=_NEAR_TARGET)
    above_target = np.minimum(best, FARTHEST) - target  # the shifts, too, count no further out
    is_open = (method == "first_order") | ((method == "bound") & (above_target < 0))
    return is_open & (above_target > -_NEAR_TARGET) & (above_target < overrated)
