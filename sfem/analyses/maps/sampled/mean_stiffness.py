"""The section at its mean stiffness, where one factorisation gives the exact results of any forces."""

from __future__ import annotations

from functools import cached_property
from operator import mul
from typing import Any

import numpy as np
from scipy import sparse

from sfem.analyses.maps.sampled.map_points import MapPoints
from sfem.analyses.maps.sampled.stiffness_terms import KINDS, StiffnessTerms
from sfem.arrays import Floats
from sfem.mechanics.elasticity import Supported


class MeanStiffness:
    def __init__(self, map_points: MapPoints, stiffness: StiffnessTerms) -> None:
        points, self._fixed = map_points.joined, map_points.model.fixed
        self.matrix = sparse.csr_array(sum(map(mul, stiffness.mean_weights, stiffness.matrices)))
        moduli = {kind: np.zeros(len(points.space.mesh.triangles)) for kind in KINDS}
        for (_, kind), modulus in stiffness.moduli.items():
            moduli[kind][modulus.triangles] = stiffness.mean_weights[modulus.terms] @ modulus.patterns
        bulk, shear = (points.averaging @ sparse.diags_array(moduli[kind][points.triangles]) for kind in KINDS)
        xx, yy, xy = (points.in_elements.strain_matrix[component::3] for component in range(3))
        parts = [bulk @ (-xx - yy), shear @ (yy - xx), shear @ -xy, *points.displacement_matrices]
        self._reader = sparse.vstack(parts, format="csr")

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_body"}

    def results(self, forces: Floats) -> Floats:
        """For each row of `forces`: the three parts of `Circles`, ux and uy, each at all points."""
        return np.ascontiguousarray((self._reader @ self._body.solve(forces.T)).T)

    @cached_property
    def _body(self) -> Supported:
        return Supported(self.matrix, self._fixed)
