"""All that pushes on the soil skeleton, as forces on any mesh of the section."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from sfem.arrays import Flags, Floats, Integers
from sfem.mechanics.buoyancy import WetPart, depth_below, free_water
from sfem.mechanics.forces import ElementForces
from sfem.mechanics.loads import LINE_POINTS, body_force_matrix, point_force_matrix, traction_matrix
from sfem.mechanics.space import Space
from sfem.perturbation.linearised import Linearised, chain, mapped, product, remembered, stacked, summed
from sfem.perturbation.random_vector import Realisation
from sfem.section.edge_sets import triangle_at
from sfem.section.loads import Traction
from sfem.section.material_points import MaterialPoints
from sfem.section.section import Section
from sfem.section.water.base import WaterState


class Actions:
    """Weight, water, tractions, line loads and earthquake. Springs belong to the stiffness, and are not here."""

    def __init__(self, section: Section, space: Space) -> None:
        self.section, self.space, self.mesh = section, space, space.mesh
        self.centroids = MaterialPoints.centroids(self.mesh)
        self.tractions = [PlacedTraction(traction, space) for traction in section.loading.tractions]
        loads = section.loading.line_loads
        triangles = np.array([triangle_at(self.mesh, load.at, f"{load.key}.at") for load in loads], dtype=int)
        barycentric = space.barycentric(triangles, np.reshape([load.at for load in loads], (-1, 2)))
        self._line_loads = point_force_matrix(space, triangles, barycentric)
        self._body_forces = {
            axis: body_force_matrix(space, axis) for axis in ((0, 1) if section.loading.seismic else (1,))
        }

    def forces(self, realisation: Realisation, water: WaterState | None) -> Linearised:
        return self.element_forces(realisation, water).through(self.space.assembly)

    def element_forces(self, realisation: Realisation, water: WaterState | None) -> ElementForces:
        weight = self.section.material("unit_weight", self.centroids, realisation)
        accelerations = self._accelerations(realisation)
        parts = [
            ElementForces.linear(self._body_forces[axis], product(weight, factor))
            for axis, factor in accelerations.items()
        ]
        parts += [each.forces(realisation) for each in self.tractions]
        if sizes := [realisation.evaluate(size) for load in self.section.loading.line_loads for size in load.force]:
            parts.append(ElementForces.linear(self._line_loads, stacked(sizes)))
        if water is not None:
            assert self.section.water is not None
            wet = WetPart(self.space, self.depth_at_corners(water.head(self.corners)))
            gain = self.gain_on_wetting(realisation)
            if gain.push or gain.value.any():
                parts += [wet.body_force(product(gain, factor), axis) for axis, factor in accelerations.items()]
            water_weight = realisation.evaluate(self.section.water.unit_weight)
            sides, ends, is_free = self._boundary
            depth = depth_below(water.free_level(ends), ends.xy[:, 1], is_free)
            parts += [wet.pore_pressure(water_weight), free_water(self.space, sides, depth, water_weight)]
        return sum(parts[1:], parts[0])

    def depth_at_corners(self, level: Linearised) -> Linearised:
        return remembered(depth_below(level, self.corners.xy[:, 1], self.section.porous[self.corners.zone]))

    def gain_on_wetting(self, realisation: Realisation) -> Linearised:
        """The saturated unit weight less the unit weight, by triangle."""
        if not self.section.has("saturated_unit_weight").any():
            return Linearised(np.zeros(len(self.centroids)))
        wet, dry = (
            self.section.material(key, self.centroids, realisation) for key in ("saturated_unit_weight", "unit_weight")
        )
        return chain(wet.value - dry.value, (1.0, wet), (-1.0, dry))

    @cached_property
    def corners(self) -> MaterialPoints:
        return MaterialPoints.corners(self.mesh)

    @cached_property
    def _boundary(self) -> tuple[Integers, MaterialPoints, Flags]:
        """The sides, their ends, and whether water can push there. On a support it would only falsify cuts."""
        sides = np.flatnonzero(self.mesh.facing_side < 0)
        ends = self.mesh.points[self.mesh.sides[sides]]
        pushes = np.abs(ends[:, 1] - ends[:, 0])[:, ::-1] > 1e-6 * self.mesh.tolerance
        is_free = (pushes & ~self.section.supports.held_sides(self.mesh)[sides]).any(axis=1)
        return (
            sides,
            MaterialPoints.within(self.mesh, np.repeat(sides // 3, 2), ends.reshape(-1, 2)),
            np.repeat(is_free, 2),
        )

    def _accelerations(self, realisation: Realisation) -> dict[int, Linearised]:
        """Force per weight, along each axis."""
        gravity = Linearised(np.array([-1.0]))
        if self.section.loading.seismic is None:
            return {1: gravity}
        across, upward = map(realisation.evaluate, self.section.loading.seismic)
        return {0: across, 1: summed([gravity, upward])}


class PlacedTraction:
    """A traction on the sides of one mesh. `ends` (sides, 2, 2) have the soil on their left."""

    def __init__(self, traction: Traction, space: Space) -> None:
        self.traction = traction
        edges = traction.edge_set.edges(space.mesh, boundary_only=True)
        lengths = np.hypot(*(space.mesh.points[edges[:, 1]] - space.mesh.points[edges[:, 0]]).T)
        reached = np.r_[0, np.cumsum(lengths)] / lengths.sum()
        fractions = np.column_stack([reached[:-1], reached[1:]])
        backward = space.sides(edges)[:, None] < 0
        self.edges = np.where(backward, edges[:, ::-1], edges)
        self.ends: Floats = space.mesh.points[self.edges]
        self._fractions = np.where(backward, fractions[:, ::-1], fractions).ravel()
        self._matrix: Any = traction_matrix(space, space.sides(self.edges), along=traction.is_shear)
        self._signs = np.repeat(np.where(backward & traction.is_shear, -1.0, 1.0), 2)

    def sizes(self, realisation: Realisation) -> Linearised:
        """At both ends of each side, flattened. A shear is positive from a side's start to its end."""
        if self.traction.end is None:
            return product(self._from_formula(realisation), Linearised(self._signs))
        start, end = realisation.evaluate(self.traction.start), realisation.evaluate(self.traction.end)
        of_start, of_end = self._signs * (1 - self._fractions), self._signs * self._fractions
        return chain(of_start * start.value + of_end * end.value, (of_start, start), (of_end, end))

    def forces(self, realisation: Realisation) -> ElementForces:
        return ElementForces.linear(self._matrix, self.sizes(realisation))

    def _from_formula(self, realisation: Realisation) -> Linearised:
        # The straight line through two Gauss points is right even where the formula jumps at a node.
        hats = np.column_stack([1 - LINE_POINTS, LINE_POINTS])
        inner = realisation.evaluate(self.traction.start, (hats @ self.ends).reshape(-1, 2))
        return mapped(sparse.kron(sparse.eye_array(len(self.ends)), np.linalg.inv(hats), format="csr"), inner)
