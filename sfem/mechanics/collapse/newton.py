"""Newton's equations for the optimality conditions, condensed to one stiffness-like matrix.

The conditions are: the stresses balance the loads; each slack (intercept + slope · p, deviator) lies in its cone; the
strain rates are the plastic flow; and flow only occurs where the slack is on the cone. The stresses are eliminated
point by point. That is done with orthogonal factors, since the moduli span twenty orders of magnitude near the end.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sfem.arrays import Floats
from sfem.mechanics.collapse.body import Body
from sfem.mechanics.collapse.cones import Scaling, inner, times, transpose_times
from sfem.mechanics.collapse.decomposition import Decomposition
from sfem.mechanics.collapse.strength import Strength

_IDENTITY = np.eye(3)[:, :, None]


@dataclass(frozen=True)
class Direction:
    """A change of the unknowns. The stresses are in the basis of `NewtonSystem`; slack and flow are scaled by W."""

    motion: Floats
    stress: Floats
    slack: Floats
    flow: Floats
    parameter: float = 0.0

    def plus(self, other: Direction, by: float = 1.0) -> Direction:
        return Direction(
            self.motion + by * other.motion,
            self.stress + by * other.stress,
            self.slack + by * other.slack,
            self.flow + by * other.flow,
            self.parameter + by * other.parameter,
        )


class NewtonSystem:
    """`compliance` is a slight give of each stress at each point, without which φ = 0 would leave p undetermined."""

    def __init__(
        self,
        body: Body,
        strength: Strength,
        slope: Floats,
        scaling: Scaling,
        compliance: Floats,
        decompose: Decomposition,
    ) -> None:
        self._body, self._strength = body, strength
        self._basis, self._root = _orthogonalise(strength, slope, scaling, compliance)
        self._factor = decompose(body.stiffness(self._root))

    def solve(
        self,
        target: Floats | float,
        load: Floats | float = 0.0,
        strain: Floats | None = None,
        slack: Floats | float = 0.0,
    ) -> Direction:
        """The direction whose scaled slack and flow add up to `target`, and that supplies what the others lack.

        The `slack` that is lacking is scaled too.
        """
        known = self._strength.gather(times(self._basis, np.asarray(target - slack)))
        if strain is not None:
            known -= times(self._root, strain)
        motion = self._factor.solve(load - self._body.force(self.stress(known)))
        stress = known + times(self._root, self._body.strain(motion))
        scaled_slack = transpose_times(self._basis, self._strength.spread(stress)) + slack
        return Direction(motion, stress, scaled_slack, target - scaled_slack)

    def stress(self, in_basis: Floats) -> Floats:
        return transpose_times(self._root, in_basis)


def _orthogonalise(strength: Strength, slope: Floats, scaling: Scaling, compliance: Floats) -> tuple[Floats, Floats]:
    """Gram–Schmidt on the scaled slack per unit of each stress: the orthonormal rows, and the stresses behind them."""
    basis = scaling.inverse.copy()
    basis[0] *= slope
    root = np.repeat(_IDENTITY, compliance.shape[1], axis=2)
    for row, earlier_rows in ((2, ()), (1, (2,)), (0, (2, 1))):
        for earlier in earlier_rows:
            overlap = strength.gather(inner(basis[row], basis[earlier]))
            basis[row] -= strength.spread(overlap) * basis[earlier]
            root[row] -= overlap * root[earlier]
        norm = np.sqrt(strength.gather(inner(basis[row], basis[row])) + compliance[row])
        basis[row] /= strength.spread(norm)
        root[row] /= norm
    return basis, root
