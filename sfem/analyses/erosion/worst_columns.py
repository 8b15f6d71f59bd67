"""Which of the columns is the worst, and where the mesh must be fine to tell."""

from collections.abc import Sequence

import numpy as np

from sfem.analyses.erosion.bases import Bases
from sfem.analyses.erosion.reserves import Reserve
from sfem.arrays import Flags, Floats

LOADED = 0.5
"""A column counts as loaded from this share of the greatest utilisation."""
CLOSE_BEHIND = 0.7
MOST_PEAKS = 4


def loaded(bases: Bases, states: Sequence[Reserve]) -> Flags:
    """In the first of the states that loads any. A thin layer in still water has little reserve, but runs no risk."""
    for state in states:
        used = np.minimum(state.utilisation, 1.0) * (bases.is_covered | (state.margin.value <= 0))
        if used.any():
            return used >= LOADED * used.max()
    return bases.is_covered


def worst(bases: Bases, states: Sequence[Reserve]) -> int:
    """The loaded base with the least reserve in the first state, which is that at the means."""
    telling = next((state for state in states if state.utilisation.any()), states[0])
    return int(np.argmin(np.where(loaded(bases, states), telling.margin.value, np.inf)))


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
