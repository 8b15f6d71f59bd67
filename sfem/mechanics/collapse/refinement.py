"""Where to refine a mesh for collapse, and how much error is left.

A coarse mesh can only form clumsy mechanisms, so the safety factor falls towards its true value as the mesh is refined.
"""

import math
from collections.abc import Sequence

import numpy as np

from sfem.arrays import Floats, Integers
from sfem.geometry.mesh import Mesh

REFINED_SHARE = 0.2


def most_sheared(mesh: Mesh, shear: Floats) -> Integers:
    """The fifth of the triangles that shear most, or fewer if they hold nearly all shear. None under a millimetre."""
    amount = shear * mesh.areas * (is_large := mesh.areas > (mesh.tolerance / 4) ** 2)
    order = np.argsort(-amount, kind="stable")
    enough = np.searchsorted(np.cumsum(amount[order]), 0.95 * amount.sum()) + 1
    chosen = order[: min(math.ceil(REFINED_SHARE * len(order)), max(int(enough), 30))]
    return chosen[is_large[chosen]]


def remaining_error(factors: Sequence[float]) -> float:
    """By how much the last of the safety factors on ever finer meshes is still too high, relative to itself.

    Each refinement halves the triangles in the shear band, and the steps then shrink like a geometric series whose
    ratio is a little over a half. Both of the last two steps predict the rest of that series; the larger counts.
    """
    if not 0 < factors[-1] < math.inf:
        return 0.0
    if len(factors) < 3 or not math.isfinite(factors[-3]):
        return math.inf
    earlier, last = abs(factors[-3] - factors[-2]), abs(factors[-2] - factors[-1])
    ratio = min(max(last / (earlier or 1.0), 0.55), 0.8)
    return max(last, earlier * 0.55) * ratio / (1 - ratio) / factors[-1]


def certain_error(factors: Sequence[float]) -> float:
    """The part of the remaining error that can be counted on: the rest of a series whose ratio is at most a half."""
    if len(factors) < 3 or not 0 < factors[-1] < factors[-2] < factors[-3] < math.inf:
        return 0.0
    earlier, last = factors[-3] - factors[-2], factors[-2] - factors[-1]
    ratio = min(last / earlier, 0.5)
    return min(last * ratio / (1 - ratio) / factors[-1], 0.1)
