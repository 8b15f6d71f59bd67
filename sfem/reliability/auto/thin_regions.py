"""Thin failure regions. Samples about their design points would all but miss them, so each gets a blob to fit."""

import numpy as np

from sfem.arrays import Floats
from sfem.reliability.approximations.design_point import DesignPoint
from sfem.reliability.approximations.sorm import principal_curvatures, sorm_cost
from sfem.reliability.sampling.mixture import Blob
from sfem.reliability.standard_space import Model, unsafe

_DEPTHS = np.geomspace(1e-7, 1.0, 36)
_MOST_MEASURED = 12


def thin_region_blobs(model: Model, points: list[DesignPoint]) -> list[Blob]:
    """One for each point just behind which, seen from the origin, failure begins and soon ends again."""
    blobs: list[Blob] = []
    for point in points:
        if model.remaining < 2000 or point.beta == 0:
            break
        outwards = point.standard / np.linalg.norm(point.standard)
        failed = unsafe(model.values(point.standard + _DEPTHS[:, None] * outwards))
        ends = np.flatnonzero(failed[:-1] & ~failed[1:])
        if ends.size:
            depth = float(_DEPTHS[ends[0] + 1])
            affordable = model.size <= 200 and sorm_cost(model) < model.remaining / 20
            measure = point.converged and affordable and len(blobs) < _MOST_MEASURED
            axes, spreads = _across(model, point, depth) if measure else (np.empty((0, model.size)), np.empty(0))
            centre = point.standard + 0.4 * depth * outwards
            blobs.append(Blob(centre, 1.0, np.vstack([outwards, axes]), np.append(0.4 * depth, spreads)))
    return blobs


def _across(model: Model, point: DesignPoint, depth: float) -> tuple[Floats, Floats]:
    """The directions in which a curved surface leaves a layer of this depth, and how soon."""
    curvatures, axes = principal_curvatures(model, point)
    narrow = np.abs(curvatures) > depth / 2
    return axes[narrow], np.sqrt(depth / 2 / np.abs(curvatures[narrow]))
