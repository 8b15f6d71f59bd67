"""The slopes of a cheap formula."""

from collections.abc import Callable

import numpy as np

from sfem.arrays import Floats


def central_gradient(function: Callable[[Floats], Floats], point: Floats, steps: Floats) -> tuple[float, Floats]:
    """The value and the gradient at one point, from a single call of `function` on points (m, n)."""
    points = point + np.vstack([np.zeros(len(point)), np.diag(steps), -np.diag(steps)])
    values = np.broadcast_to(function(points), len(points))
    ahead, behind = values[1:].reshape(2, -1)
    return float(values[0]), (ahead - behind) / (2 * steps)
