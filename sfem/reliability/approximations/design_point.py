"""The point of a failure region nearest to the origin of standard normal space, and what engineers read from it."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sfem.arrays import Floats
from sfem.probability.joint_distribution import JointDistribution
from sfem.probability.marginal import CHARACTERISTIC
from sfem.reliability.index import pf_from_beta

OUT_OF_CALLS = "the budget of calls ran out"


@dataclass(frozen=True, eq=False)
class DesignPoint:
    """Where a search ended. `normal` is the unit vector towards safety, so that `standard` = −β `normal`."""

    joint: JointDistribution = field(repr=False)
    standard: Floats = field(repr=False)
    normal: Floats = field(repr=False)
    beta: float
    slope: float = field(default=1.0, repr=False)
    """The length of dg/du."""
    converged: bool = True
    calls: int = 0
    reason: str = ""
    """Why the search did not converge."""
    smooth: bool = True
    """False at a corner of the failure region."""

    @property
    def pf(self) -> float:
        return float(pf_from_beta(self.beta))

    @property
    def out_of_calls(self) -> bool:
        return self.reason == OUT_OF_CALLS

    @property
    def alpha(self) -> dict[str, float]:
        """Influence factors, signed as in EN 1990: positive for a resistance, negative for a load.

        Their squares add up to 1. For correlated variables this is Der Kiureghian's importance vector.
        """
        return self._by_name(self._influence())

    @property
    def design_point(self) -> dict[str, float]:
        return self._by_name(self.joint.from_standard(self.standard))

    @property
    def partial_factors(self) -> dict[str, float]:
        """Mean over design value for a resistance, and design value over mean for a load."""
        return self._factors(self.joint.means)

    @property
    def characteristic_factors(self) -> dict[str, float]:
        """The same for the 5 % fractile of a resistance and the 95 % fractile of a load."""
        sides = np.where(self._influence() > 0, -CHARACTERISTIC, CHARACTERISTIC)
        fractiles = [each.from_standard(side) for each, side in zip(self.joint.marginals, sides, strict=True)]
        return self._factors(np.array(fractiles))

    def margins(self, points: Floats) -> Floats:
        """The distance of points (..., n) on the safe side of the tangent plane."""
        return self.beta + points @ self.normal

    def summary(self) -> dict[str, Any]:
        keys = (
            "beta",
            "pf",
            "alpha",
            "design_point",
            "partial_factors",
            "characteristic_factors",
            "converged",
            "calls",
        )
        return {key: getattr(self, key) for key in keys} | ({"reason": self.reason} if self.reason else {})

    def _influence(self) -> Floats:
        gradient = self.joint.uncorrelated(self.normal)
        gradient = np.where(np.abs(gradient) < 1e-12, 0.0, gradient)
        return gradient / (np.linalg.norm(gradient) or 1.0)

    def _factors(self, reference: Floats) -> dict[str, float]:
        """Undefined for a variable without influence, and where the two values differ in sign."""
        design, influence = self.joint.from_standard(self.standard), self._influence()
        with np.errstate(all="ignore"):
            factors = np.where(influence * reference > 0, reference / design, design / reference)
        return self._by_name(np.where((factors > 0) & np.isfinite(factors) & (influence != 0), factors, math.nan))

    def _by_name(self, values: Floats) -> dict[str, float]:
        return dict(zip(self.joint.names, values.tolist(), strict=True))
