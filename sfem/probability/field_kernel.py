"""How alike a Gaussian field is at two points."""

from dataclasses import dataclass
from math import exp, lgamma, pi, sqrt

import numpy as np
from scipy import special

from sfem.arrays import Floats
from sfem.errors import InputError

KERNELS = ("exponential", "squared_exponential", "matern")
_SMOOTHNESS = (0.1, 20.0)


@dataclass(frozen=True)
class Kernel:
    """The correlation ρ(Δx/θx) ρ(Δy/θy). For every kernel, θ is Vanmarcke's scale: the area under ρ along a line."""

    scale: tuple[float, float]
    name: str = "exponential"
    smoothness: float = 1.5
    """The order of the Matérn kernel: 0.5 is the exponential one, and high orders approach the squared exponential."""

    def __post_init__(self) -> None:
        if self.name not in KERNELS:
            raise InputError(f'kernel = "{self.name}" must be one of {", ".join(KERNELS)}.')
        if not all(1e-6 <= scale < np.inf for scale in self.scale):
            raise InputError(f"fluctuation_scale = {list(self.scale)} must be two finite lengths of at least 1e-06 m.")
        if not _SMOOTHNESS[0] <= self.smoothness <= _SMOOTHNESS[1]:
            raise InputError(
                f"smoothness = {self.smoothness:g} must lie between {_SMOOTHNESS[0]:g} and {_SMOOTHNESS[1]:g}. "
                'For a smoother field, use kernel = "squared_exponential".'
            )

    def between(self, first: Floats, second: Floats) -> Floats:
        """The correlation (k, p) of each of the points `first` (k, 2) with each of `second` (p, 2)."""
        correlation = np.ones((len(first), len(second)))
        for axis in (0, 1):
            distinct, position = np.unique(second[:, axis], return_inverse=True)  # a borehole has one x
            correlation *= self.along(axis, first[:, axis, None] - distinct)[:, position]
        return correlation

    def along(self, axis: int, lag: Floats) -> Floats:
        distance = np.minimum(np.abs(lag) / self.scale[axis], 1e3)
        if self.name == "exponential":
            return np.exp(-2 * distance)
        if self.name == "squared_exponential":
            return np.exp(-pi * distance**2)
        return _matern(distance, self.smoothness)


def _matern(distance: Floats, order: float) -> Floats:
    reach = distance * 2 * sqrt(pi) * exp(lgamma(order + 0.5) - lgamma(order))
    if order in (0.5, 1.5, 2.5):
        return (1 + (order > 1) * reach + (order > 2) * reach**2 / 3) * np.exp(-reach)
    apart = np.maximum(reach, 1e-12)
    return np.where(reach > 1e-12, 2 ** (1 - order) / exp(lgamma(order)) * apart**order * special.kv(order, apart), 1.0)
