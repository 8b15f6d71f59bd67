"""Which of the columns is the worst, and where the mesh must be fine to tell."""

from collections.abc import Sequence

import numpy as np

from sfem.analyses.erosion.bases import Bases
from sfem.analyses.erosion.reserves import Reserve
from sfem.arrays import Floats

ALL_BUT_STILL, LOADED = 0.05, 0.5
"""Shares of the greatest utilisation: below the first a layer runs no risk, and from the second a column is loaded."""
CLOSE_BEHIND = 0.7
MOST_PEAKS = 4


def worst(name: str, bases: Bases, states: Sequence[Reserve]) -> int:
    """The base with the least reserve, in the first of the states in which any water rises.

    For uplift, every base on a layer counts unless its water is all but still. Heave has the exit gradient to report,
    which would say nothing in a light soil that is hardly loaded.
    """
    for state in states:
        counts = bases.is_covered | (state.margin.value <= 0)
        used = np.minimum(state.utilisation, 1.0) * counts
        if not used.any():
            continue
        if name == "heave":
            counts = used >= LOADED * used.max()
        else:
            counts &= np.isin(bases.under, bases.under[used >= ALL_BUT_STILL * used.max()])
        return int(np.argmin(np.where(counts, state.margin.value, np.inf)))
    return int(np.argmin(np.where(bases.is_covered, states[0].margin.value, np.inf)))


def peaks(bases: Bases, states: Sequence[Reserve], apart: float) -> list[Floats]:
    """The points of the ground at which the utilisation is greatest within `apart`, and near the greatest of all."""
    used, x = np.max([state.utilisation for state in states], axis=0), bases.tops[:, 0]
    found: list[Floats] = []
    for row in np.argsort(-used, kind="stable"):
        if len(found) == MOST_PEAKS or used[row] <= CLOSE_BEHIND * min(used.max(), 1.0):
            break
        is_peak = used[row] >= used[np.abs(x - x[row]) <= apart].max()
        if is_peak and all(abs(x[row] - point[0]) > apart for point in found):
            found.append(bases.tops[row])
    return found
