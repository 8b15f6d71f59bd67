"""The first-order second-moment method: Cornell's index, from g and its gradient at the means."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from sfem.arrays import Floats
from sfem.probability.joint_distribution import JointDistribution
from sfem.reliability.index import cornell_index, pf_from_beta
from sfem.reliability.standard_space import Model


@dataclass(frozen=True)
class Fosm:
    """The mean and deviation of g, to first order. `alpha` is positive for a variable that adds to safety."""

    mean: float
    std: float
    alpha: dict[str, float]

    @classmethod
    def of(cls, value: float, gradient: Floats, joint: JointDistribution) -> "Fosm":
        """From g and dg/dx at the means."""
        scale = float(np.abs(gradient * joint.stds).max(initial=0.0)) or 1.0
        gradient = gradient / scale
        variance, effects = gradient @ joint.covariance_times(gradient), gradient * joint.stds
        alpha = effects / (np.linalg.norm(effects) or 1.0)
        return cls(
            value, scale * math.sqrt(max(float(variance), 0.0)), dict(zip(joint.names, alpha.tolist(), strict=True))
        )

    @property
    def beta(self) -> float:
        return float(cornell_index(self.mean, self.std))

    @property
    def pf(self) -> float:
        return float(pf_from_beta(self.beta))

    def summary(self) -> dict[str, Any]:
        return {"beta": self.beta, "pf": self.pf, "mean": self.mean, "std": self.std, "alpha": self.alpha}


def fosm(model: Model) -> Fosm | None:
    """None where the moments or the gradient do not exist, or the budget does not reach."""
    joint = model.joint
    if not np.isfinite([joint.means, joint.stds]).all() or model.remaining < model.gradient_cost:
        return None
    value, gradient = model.physical_linearise(joint.means)
    return Fosm.of(value, gradient, joint) if math.isfinite(value) and np.isfinite(gradient).all() else None
