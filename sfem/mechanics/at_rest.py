"""The stress in natural ground before anything is built on it: σh = k0 σv, under its own weight.

The overburden σv is the least-squares solution of ∇σv = (0, −γ), zero on the ground's surface. That is exact for
level layers. Sloping ground cannot be at rest in that state, so what it leaves out of balance is carried by a uniform
elastic body of the natural ground alone. The result is in equilibrium, and does not depend on any stiffness.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sfem.arrays import Flags, Integers
from sfem.mechanics.buoyancy import WetPart
from sfem.mechanics.elasticity import Moduli, Supported, stiffness_matrix, stress_at
from sfem.mechanics.forces import ElementForces
from sfem.mechanics.loads import stress_force_matrix
from sfem.mechanics.space import ElementPoints, Space
from sfem.mechanics.stress import Stress
from sfem.perturbation.linearised import Linearised, mapped, product, remembered, scattered, taken

STEEPEST_SURFACE = 0.05
"""A side is vertical if its run is less than this part of its length."""


class NaturalGround:
    """The triangles flagged `natural`, with what is needed to set them at rest for any weights and k0."""

    def __init__(self, space: Space, natural: Flags, fixed: Integers) -> None:
        self.space, self.natural, self.triangles = space, natural, np.flatnonzero(natural)
        surface, held = self._rim_nodes()
        outside = np.setdiff1d(np.arange(space.size // 2), space.element_nodes[natural])
        self._columns = Supported(self._column_matrix(), np.r_[outside, surface])
        self.moduli = Moduli.of(Linearised(natural.astype(float)), Linearised(np.full(len(natural), 0.3)))
        still = np.r_[outside, held]
        stiffness = stiffness_matrix(space, self.moduli.lame.value, self.moduli.shear.value)
        self._body = Supported(stiffness, np.r_[fixed, 2 * still, 2 * still + 1])
        points = space.quadrature[0]
        self.quadrature = ElementPoints(
            space, np.repeat(self.triangles, len(points)), np.tile(points, (len(self.triangles), 1))
        )
        self.stress_forces = stress_force_matrix(space, self.triangles)

    def at_rest(self, k0: Linearised, weights: list[tuple[Linearised, Linearised]]) -> RestingGround:
        """Each of `weights` is a unit weight by triangle, and the depth at the corners where it starts to act."""
        assembly, mask = self.space.assembly, Linearised(-self.natural.astype(float))
        parts = [(WetPart(self.space, depth), product(weight, mask)) for weight, depth in weights]
        none = ElementForces(np.zeros(assembly.shape[1]))
        column_loads = sum((part.against_gradients(weight) for part, weight in parts), none)
        overburden = self._columns.response(column_loads.through(assembly.tocsr()[1::2]))
        own_weight = sum((part.body_force(weight, 1) for part, weight in parts), none)
        unbalanced = own_weight + RestingGround(self, k0, overburden, None).forces()
        return RestingGround(self, k0, overburden, self._body.response(unbalanced.through(assembly)))

    def _rim_nodes(self) -> tuple[Integers, Integers]:
        """The nodes on the ground's surface, and those that rest on or lean against something else."""
        mesh = self.space.mesh
        own = np.repeat(self.natural, 3)
        edges, neighbours = mesh.sides[own], mesh.facing_side[own]
        on_rim = (neighbours < 0) | ~self.natural[neighbours // 3]
        edges, touches_built = edges[on_rim], neighbours[on_rim] >= 0
        run, rise = (mesh.points[edges[:, 1]] - mesh.points[edges[:, 0]]).T
        faces_down = run / np.hypot(run, rise)
        is_surface = faces_down < -STEEPEST_SURFACE
        is_held = (faces_down > STEEPEST_SURFACE) | (touches_built & ~is_surface)
        return np.unique(self.space.edge_nodes(edges[is_surface])), np.unique(self.space.edge_nodes(edges[is_held]))

    def _column_matrix(self) -> sparse.csr_array:
        points, weights = self.space.quadrature
        matrix = sparse.csr_array((self.space.size // 2,) * 2)
        for point, weight in zip(points, weights, strict=True):
            strain = self.space.strain_matrix(self.triangles, point)
            areas = sparse.diags_array(weight * self.space.mesh.areas[self.triangles])
            by_x, by_y = strain[0::3, 0::2], strain[1::3, 1::2]
            matrix = matrix + by_y.T @ areas @ by_y + by_x.T @ areas @ by_x
        return sparse.csr_array(matrix)


@dataclass(frozen=True)
class RestingGround:
    ground: NaturalGround
    k0: Linearised
    overburden: Linearised
    """σv at the nodes."""
    adjustment: Linearised | None
    """Displacements of the uniform body that restore equilibrium."""

    def stress(self, points: ElementPoints) -> Stress:
        """Zero in what is built."""
        triangles = points.triangles
        is_natural = Linearised(self.ground.natural[triangles].astype(float))
        vertical = remembered(product(mapped(points.interpolation, self.overburden), is_natural))
        stress = Stress(product(vertical, taken(self.k0, triangles)), vertical, Linearised(np.zeros(len(triangles))))
        if self.adjustment is None:
            return stress
        return stress + stress_at(points, self.ground.moduli, self.adjustment)

    def forces(self) -> ElementForces:
        """What this stress exerts on the nodes. It balances the ground's own weight."""
        stress = self.stress(self.ground.quadrature)
        parts = [(slice(index, None, 3), part) for index, part in enumerate((stress.xx, stress.yy, stress.xy))]
        return ElementForces.linear(self.ground.stress_forces, scattered(3 * len(stress.xx.value), parts))
