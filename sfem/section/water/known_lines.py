"""For each point, the nearest of some lines above it and below it, and what is known on those."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from sfem.arrays import Floats
from sfem.perturbation.linearised import Linearised, stacked
from sfem.perturbation.random_vector import Realisation
from sfem.section.along_x import interpolation
from sfem.section.water.levels import KnownLine


@dataclass(frozen=True)
class Neighbour:
    height: Floats
    """Infinite where there is no line on this side."""
    matrix: Any
    """From `known_values` to the value on the line's side that faces the point."""


def known_values(lines: Sequence[KnownLine], realisation: Realisation) -> Linearised:
    """Those below all lines, and then those above them."""
    below = [line.below.values(realisation) for line in lines]
    above = [
        same if line.above is line.below else line.above.values(realisation)
        for line, same in zip(lines, below, strict=True)
    ]
    return stacked([*below, *above])


def neighbours(
    lines: Sequence[KnownLine], x: Floats, beside: Floats, beyond_ends: bool = True
) -> tuple[Neighbour, Neighbour]:
    """The one above and the one below. Of lines that coincide, the first counts as the upper."""
    heights = np.array([interpolation(line.points[:, 0], x, beside[:, 0]) @ line.points[:, 1] for line in lines])
    if not beyond_ends:
        ends = np.array([line.points[[0, -1], 0] for line in lines])
        heights[(beside[:, 0] < ends[:, :1]) | (beside[:, 0] > ends[:, 1:])] = np.nan
    ranked = heights - 1e-9 * np.arange(len(lines))[:, None]
    profiles = [*(line.below for line in lines), *(line.above for line in lines)]

    def nearest(sign: int, first: int) -> Neighbour:
        is_on_side = heights > beside[:, 1] if sign > 0 else heights <= beside[:, 1]
        line, found = np.where(is_on_side, sign * ranked, np.inf).argmin(axis=0), is_on_side.any(axis=0)
        blocks = [
            sparse.diags_array(1.0 * (found & (line + first == number))) @ interpolation(each.x, x, beside[:, 0])
            for number, each in enumerate(profiles)
        ]
        height = np.where(found, heights[line, np.arange(len(x))], sign * np.inf)
        return Neighbour(height, sparse.hstack(blocks, format="csr"))

    return nearest(1, 0), nearest(-1, len(lines))
