"""The second-order correction of a design point for the curvature of the failure surface."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from sfem.arrays import Floats
from sfem.errors import ConvergenceError
from sfem.reliability.approximations.design_point import DesignPoint
from sfem.reliability.standard_space import Model

_STEP = 0.01


@dataclass(frozen=True)
class Sorm:
    """By Hohenbichler and Rackwitz's formula. A positive curvature bends the surface away from the origin."""

    beta: float
    pf: float
    curvatures: tuple[float, ...]

    def summary(self) -> dict[str, Any]:
        return {"beta": self.beta, "pf": self.pf, "curvatures": list(self.curvatures)}


def sorm_cost(model: Model) -> int:
    return 2 * (model.size - 1) if model.limit_state.gradient else 1 + model.size * (model.size - 1)


def sorm(model: Model, point: DesignPoint) -> Sorm:
    """Raises ConvergenceError where the correction would mean nothing."""
    if not point.converged:
        raise ConvergenceError(f"SORM needs a converged FORM, but {point.reason}.")
    if not point.smooth:
        raise ConvergenceError("SORM needs a smooth failure surface, but the design point lies on a corner.")
    if sorm_cost(model) > model.remaining:
        raise ConvergenceError(f"SORM needs {sorm_cost(model)} more calls, and the budget has {model.remaining}.")
    curvatures, distance = principal_curvatures(model, point)[0], abs(point.beta)
    if np.isnan(curvatures).any():
        raise ConvergenceError("SORM needs g around the design point, where it is not finite.")
    factors = 1 + curvatures * math.sqrt(2 / math.pi) / special.erfcx(distance / math.sqrt(2))
    beyond = special.log_ndtr(-distance) - 0.5 * np.log(factors).sum() if (factors > 0.01).all() else 0.0
    if beyond >= 0:
        raise ConvergenceError("SORM does not apply: the failure surface bends too sharply towards the origin.")
    beta = -float(special.ndtri_exp(beyond)) * math.copysign(1.0, point.beta)
    return Sorm(beta, float(special.ndtr(-beta)), tuple(curvatures.tolist()))


def principal_curvatures(model: Model, point: DesignPoint) -> tuple[Floats, Floats]:
    """With their directions (n − 1, n). NaN where g is not finite around the point."""
    tangents = np.linalg.qr(point.normal[:, None], mode="complete")[0][:, 1:].T
    with np.errstate(invalid="ignore"):
        hessian = _hessian(model, point.standard, tangents) * math.copysign(1 / point.slope, point.beta)
    if not np.isfinite(hessian).all():
        return np.full(len(tangents), math.nan), tangents
    curvatures, turns = np.linalg.eigh((hessian + hessian.T) / 2)
    return curvatures, turns.T @ tangents


def _hessian(model: Model, centre: Floats, tangents: Floats) -> Floats:
    steps = _STEP * tangents
    if model.limit_state.gradient:
        changes = [model.linearise(centre + step)[1] - model.linearise(centre - step)[1] for step in steps]
        return np.reshape(changes, tangents.shape) @ tangents.T / (2 * _STEP)
    middle = model.value(centre)

    def second(offsets: Floats) -> Floats:
        return (model.values(centre + offsets) - 2 * middle + model.values(centre - offsets)) / _STEP**2

    diagonal = second(steps)
    hessian = np.diag(diagonal)
    for row in range(1, len(steps)):
        mixed = (second(steps[row] + steps[:row]) - diagonal[row] - diagonal[:row]) / 2
        hessian[row, :row] = hessian[:row, row] = mixed
    return hessian
