"""Plane-strain elasticity, with derivatives from the same factorisation: K ∂u = ∂f − ∂K u."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from sfem.arrays import Floats, Integers
from sfem.mechanics.forces import ElementForces, force_matrix
from sfem.mechanics.solver import factorise, inverse
from sfem.mechanics.space import ElementPoints, Space
from sfem.mechanics.stress import Stress
from sfem.perturbation.linearised import Linearised, chain, mapped, remembered, taken


@dataclass(frozen=True)
class Moduli:
    """Lamé's first constant and the shear modulus of each triangle. The stiffness is linear in both."""

    lame: Linearised
    shear: Linearised

    @classmethod
    def of(cls, young_modulus: Linearised, poisson_ratio: Linearised) -> Moduli:
        modulus, ratio = young_modulus.value, poisson_ratio.value
        shear = modulus / (2 * (1 + ratio))
        denominator = (1 + ratio) * (1 - 2 * ratio)
        lame_by_ratio = modulus * (1 + 2 * ratio**2) / denominator**2
        young_modulus, poisson_ratio = remembered(young_modulus), remembered(poisson_ratio)
        lame = chain(
            modulus * ratio / denominator, (ratio / denominator, young_modulus), (lame_by_ratio, poisson_ratio)
        )
        return cls(
            remembered(lame),
            remembered(chain(shear, (0.5 / (1 + ratio), young_modulus), (-shear / (1 + ratio), poisson_ratio))),
        )


def stiffness_matrix(space: Space, lame: Floats, shear: Floats) -> Any:
    blocks, unknowns = element_stiffness(space, lame, shear), space.element_unknowns
    rows, columns = np.repeat(unknowns, unknowns.shape[1], axis=1), np.tile(unknowns, unknowns.shape[1])
    return sparse.csr_array((blocks.ravel(), (rows.ravel(), columns.ravel())), shape=(space.size, space.size))


def element_stiffness(space: Space, lame: Floats, shear: Floats) -> Floats:
    """All element matrices at once, several times as fast as a vector form on scikit-fem's basis."""
    points, weights = space.quadrature
    count, nodes = space.element_nodes.shape
    slopes = np.stack([space.gradients(point).reshape(count, -1) for point in points], axis=1)
    weighted = slopes * (space.mesh.areas[:, None] * weights)[..., None]
    products = (weighted.transpose(0, 2, 1) @ slopes).reshape(count, nodes, 2, nodes, 2)
    blocks = lame[:, None, None, None, None] * products
    products *= shear[:, None, None, None, None]
    blocks += products.transpose(0, 1, 4, 3, 2)
    dot_products = products[:, :, 0, :, 0] + products[:, :, 1, :, 1]
    blocks[:, :, 0, :, 0] += dot_products
    blocks[:, :, 1, :, 1] += dot_products
    return blocks.reshape(count, 2 * nodes, 2 * nodes)


class Supported:
    """A factorised stiffness matrix, whose `fixed` unknowns stay at zero."""

    def __init__(self, stiffness: Any, fixed: Integers) -> None:
        self.size = stiffness.shape[0]
        self.free = np.delete(np.arange(self.size), fixed)
        self._factor = factorise(stiffness[self.free][:, self.free])

    def response(self, forces: Linearised) -> Linearised:
        return remembered(mapped(inverse(self.solve, self.size), forces))

    def equilibrium(self, solution: Floats, unbalanced: Linearised) -> Linearised:
        """`solution` with its derivative, from the force that a change leaves out of balance while it is frozen."""
        return remembered(chain(solution, (inverse(self.solve, self.size), unbalanced)))

    def solve(self, forces: Floats) -> Floats:
        """Displacements, for one load case or a column each."""
        loads = forces[self.free]
        displacements = np.zeros(forces.shape)
        if loads.ndim == 1:
            displacements[self.free] = self._factor.solve(loads)
        elif (loaded := np.flatnonzero(loads.any(axis=0))).size:  # a change of strength moves nothing
            displacements[np.ix_(self.free, loaded)] = self._factor.solve(loads[:, loaded])
        return displacements


def strain_forces(space: Space, moduli: Moduli, displacements: Linearised) -> ElementForces:
    """−K u by element: the forces that the strained elements exert on their nodes."""

    def by_displacement() -> Any:
        blocks = -element_stiffness(space, moduli.lame.value, moduli.shear.value)
        triangles = np.repeat(np.arange(len(blocks)), blocks.shape[1])
        return force_matrix(space, triangles, blocks) @ space.assembly.T

    frozen = resistance(space, moduli, displacements.value)
    return ElementForces(frozen.value, (*frozen.terms, (by_displacement, displacements)))


def resistance(space: Space, moduli: Moduli, displacements: Floats) -> ElementForces:
    """The strain forces of displacements that are frozen, so that only the moduli move them."""
    triangles = np.arange(len(space.element_nodes))
    points, weights = space.quadrature
    moves = displacements[space.element_unknowns].reshape(len(triangles), -1, 2)
    per_lame, per_shear = np.zeros(moves.shape), np.zeros(moves.shape)
    for point, weight in zip(points, weights, strict=True):
        slopes = space.gradients(point)
        gradient = moves.transpose(0, 2, 1) @ slopes * (weight * space.mesh.areas)[:, None, None]
        per_lame -= slopes * (gradient[:, 0, 0] + gradient[:, 1, 1])[:, None, None]
        per_shear -= slopes @ (gradient + gradient.transpose(0, 2, 1))
    return ElementForces.linear(force_matrix(space, triangles, per_lame), moduli.lame) + ElementForces.linear(
        force_matrix(space, triangles, per_shear), moduli.shear
    )


def stress_at(points: ElementPoints, moduli: Moduli, displacements: Linearised) -> Stress:
    """With its derivative ∂σ = ∂D B u + D B ∂u."""
    triangles, strain_matrix = points.triangles, points.strain_matrix
    lame, shear = taken(moduli.lame, triangles), taken(moduli.shear, triangles)
    strains = (strain_matrix @ displacements.value).reshape(-1, 3)

    def component(per_lame: list[int], per_shear: list[int]) -> Linearised:
        def by_displacement() -> Any:
            row_of_d = -np.outer(lame.value, per_lame) - np.outer(shear.value, per_shear)
            entries = row_of_d.ravel(), np.arange(strains.size), np.arange(0, strains.size + 1, 3)
            return sparse.csr_array(entries, shape=(len(strains), strains.size)) @ strain_matrix

        by_lame, by_shear = -strains @ per_lame, -strains @ per_shear
        value = lame.value * by_lame + shear.value * by_shear
        return chain(value, (by_displacement, displacements), (by_lame, lame), (by_shear, shear))

    return Stress(component([1, 1, 0], [2, 0, 0]), component([1, 1, 0], [0, 2, 0]), component([0, 0, 0], [0, 0, 1]))
