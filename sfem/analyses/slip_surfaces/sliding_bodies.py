"""The bodies above some slip surfaces, and the forces on their slices as functions of the random vector."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from sfem.analyses.slip_surfaces.ground import Conditions, Ground
from sfem.arrays import Floats
from sfem.mechanics.slices.bishop import bishop
from sfem.mechanics.slices.boundary_loads import LoadPoints, resultant_matrix, slice_at
from sfem.mechanics.slices.cutting import Slices
from sfem.mechanics.slices.equilibrium import Equilibrium, Loaded
from sfem.mechanics.slices.spencer import spencer
from sfem.perturbation.linearised import (
    Linearised,
    chain,
    clipped,
    difference,
    greater,
    mapped,
    product,
    remembered,
    stacked,
    summed,
    taken,
)
from sfem.section.material_points import MaterialPoints
from sfem.section.section import Section
from sfem.section.soil.state import SoilState
from sfem.section.water.surface import phreatic_level

METHODS = {"bishop": bishop, "spencer": spencer}
_IN_CRACK = 24


@dataclass(frozen=True, eq=False)
class SlidingBodies:
    ground: Ground
    slices: Slices

    @property
    def section(self) -> Section:
        return self.ground.section

    def solve(self, conditions: Conditions, method: str, direction: int) -> Equilibrium:
        return METHODS[method](self.loaded(conditions, direction))

    def loaded(self, conditions: Conditions, direction: int) -> Loaded:
        soil, count = self.section.soil(self.bases, conditions.realisation, conditions.water), len(self.slices)
        outer = [*self._tractions(conditions), *self._line_loads(conditions), *self._water(conditions)]
        whole = remembered(summed([Linearised(np.zeros(3 * count)), *outer]))
        across, down, moment = (taken(whole, slice(part * count, (part + 1) * count)) for part in range(3))
        weight = product(soil.weight, Linearised(self.slices.width))
        if seismic := self.section.loading.seismic:
            sideways, upward = map(conditions.realisation.evaluate, seismic)
            across = summed([across, product(weight, sideways)])
            raised = difference(product(soil.weight, Linearised(self.slices.base[:, 1])), soil.weight_moment)
            moment = summed([moment, product(product(raised, Linearised(self.slices.width)), sideways)])
            weight = product(weight, chain(1 - upward.value, (-1.0, upward)))
        cohesion, friction = self._strength(soil)
        down = remembered(summed([down, weight]))
        is_roofed = np.zeros(count, dtype=bool) if self.section.porous.all() else soil.is_roofed
        return Loaded(self.slices, across, down, moment, soil.pore_pressure, cohesion, friction, is_roofed, direction)

    @cached_property
    def bases(self) -> MaterialPoints:
        return self.section.points_at(self.slices.base)

    def _strength(self, soil: SoilState) -> tuple[Linearised, Linearised]:
        """c and tan φ. A base at the phreatic line has part of each strength, so that F follows the water smoothly."""
        if soil.water is None or not any(material.switches for material in self.section.materials):
            return soil.strength.associated()
        slices, level = self.slices, phreatic_level(soil.water, self.bases)
        rise = np.maximum(np.abs(slices.left[:, 1] - slices.right[:, 1]), slices.width / 4)
        wetness = clipped(chain(0.5 + soil.depth / rise, (1 / rise, level)), 0, 1)
        wet, dry = (soil.strength_if(np.full(len(slices), is_wet)).associated() for is_wet in (True, False))
        cohesion, friction = (
            summed([dry[each], product(difference(wet[each], dry[each]), wetness)]) for each in (0, 1)
        )
        return cohesion, friction

    def _tractions(self, conditions: Conditions) -> list[Linearised]:
        found, evaluate = [], conditions.realisation.evaluate
        for load, (points, matrix) in zip(self.ground.loads, self._under_loads, strict=True):
            if not len(points.side):
                continue
            if load.traction.end is None:
                sizes = evaluate(load.traction.start, points.xy)
            else:
                late = points.from_ends @ load.fractions
                sizes = mapped(
                    np.column_stack([1 - late, late]),
                    stacked([evaluate(load.traction.start), evaluate(load.traction.end)]),
                )
            found.append(mapped(matrix, sizes))
        return found

    @cached_property
    def _under_loads(self) -> list[tuple[LoadPoints, Any]]:
        found = []
        for load in self.ground.loads:
            points = LoadPoints.on(self.slices, load.sides, self.ground.layers.tolerance)
            if load.traction.is_shear:
                found.append((points, points.resultants(along=load.signs[points.side])))
            else:
                found.append((points, points.resultants(down=1) if load.traction.is_vertical else points.resultants(1)))
        return found

    def _line_loads(self, conditions: Conditions) -> list[Linearised]:
        sizes = [
            conditions.realisation.evaluate(size) for load in self.section.loading.line_loads for size in load.force
        ]
        return [mapped(self._under_line_loads, stacked(sizes))] if sizes else []

    @cached_property
    def _under_line_loads(self) -> Any:
        """Slices are cut at a line load, and those on both sides take half."""
        at = np.array([load.at for load in self.section.loading.line_loads])
        owner, load = (each.repeat(4) for each in np.nonzero(self.holds(at)))
        beside, axis = np.resize([-1, -1, 1, 1], len(load)) * self.ground.layers.tolerance, np.arange(len(load)) % 2
        each = slice_at(self.slices, owner, at[load, 0] + beside)
        matrix = resultant_matrix(self.slices, each, at[load], np.eye(2)[axis] / 2)
        return matrix @ sparse.eye_array(2 * len(at), format="csr")[2 * load + axis]

    def holds(self, points: Floats) -> Any:
        """Whether each body holds each point."""
        slices, tolerance = self.slices, self.ground.layers.tolerance
        x = np.tile(points[:, 0], (len(slices.surfaces), 1))
        is_between = (x >= slices.ends[:, :1, 0] - tolerance) & (x <= slices.ends[:, 1:, 0] + tolerance)
        return is_between & (points[:, 1] >= slices.surfaces.height(x) - tolerance)

    def _water(self, conditions: Conditions) -> list[Linearised]:
        """The pore water in a crack, and the free water on the ground."""
        found = []
        if self.slices.cracks.any():
            faces, matrix = self._in_cracks
            # A crack fills from either face: the other may be concrete, or lie behind a cut-off wall.
            pressures = (
                self.section.soil(face, conditions.realisation, conditions.water).pore_pressure for face in faces
            )
            found.append(mapped(matrix, greater(*pressures)))
        if conditions.water and self.section.water:
            (heights, from_ends, matrix), levels = self._under_water, conditions.water.free_level(self.ground.shore)
            depth = from_ends @ levels.value - heights
            wet = chain(np.maximum(depth, 0), (1.0 * (depth > 0), mapped(from_ends, levels)))
            found.append(mapped(matrix, product(wet, conditions.realisation.evaluate(self.section.water.unit_weight))))
        return found

    @cached_property
    def _under_water(self) -> tuple[Floats, Any, Any]:
        points = LoadPoints.on(self.slices, self.ground.shore.xy.reshape(-1, 2, 2), self.ground.layers.tolerance)
        return points.xy[:, 1], points.from_ends, points.resultants(normal=1.0)

    @cached_property
    def _in_cracks(self) -> tuple[list[MaterialPoints], Any]:
        """Points in both faces, and the matrix from a pressure there to the slices' forces."""
        slices, (owner, end) = self.slices, np.nonzero(self.slices.cracks)
        heights, inward = slices.cracks[owner, end], 1 - 2 * end
        x = slices.ends[owner, end, 0].repeat(_IN_CRACK)
        y = (slices.ends[owner, end, 1:] + np.outer(heights, np.arange(_IN_CRACK) + 0.5) / _IN_CRACK).ravel()
        each = np.where(end, slices.last[owner], slices.first[owner]).repeat(_IN_CRACK)
        forces = np.outer(inward * heights / _IN_CRACK, [1, 0]).repeat(_IN_CRACK, axis=0)
        points = np.column_stack([x, y])
        faces = [
            self.section.points_at(points + np.array([side * self.ground.layers.tolerance, 0])) for side in (-1, 1)
        ]
        return faces, resultant_matrix(slices, each, points, forces)
