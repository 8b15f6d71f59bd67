"""The safety factor from below, on one mesh. What varies within a triangle is taken from its unfavourable side."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from sfem.analyses.collapse.connections import connections
from sfem.analyses.collapse.least_strength import JUST_INSIDE, LeastStrength
from sfem.analyses.collapse.passing_over import Strengthening
from sfem.analyses.collapse.problem import Problem, Scenario, Strengths
from sfem.analyses.collapse.solution import CollapseModel
from sfem.analyses.collapse.spreading import Spreading
from sfem.arrays import Floats, Integers
from sfem.geometry.mesh import Mesh
from sfem.geometry.plane import least_in_each
from sfem.mechanics.buoyancy import MIDSIDES
from sfem.mechanics.collapse.links import force_in_body
from sfem.mechanics.collapse.safety_factor import Mechanism
from sfem.mechanics.collapse.static import Equations, StaticBody
from sfem.mechanics.space import GAUSS_POINTS, Space
from sfem.perturbation.linearised import (
    Linearised,
    chain,
    chosen,
    clipped,
    mapped,
    product,
    remembered,
    stacked,
    summed,
    taken,
)
from sfem.section.along_x import rows_of
from sfem.section.interfaces import PlacedInterfaces
from sfem.section.material_points import MaterialPoints
from sfem.study.coordinates import Point

_ALL_BUT = 0.8
_SHORE_ERROR = 0.05
"""Metres of head by which a seepage mesh can miss the free water's own, next to a shore."""


class LowerBound(CollapseModel):
    body: StaticBody
    precision = 2e-3

    def __init__(self, problem: Problem, mesh: Mesh) -> None:
        super().__init__(problem, Space(mesh, 1), problem.section.interfaces_on(mesh))
        self.points = MaterialPoints.at(mesh, JUST_INSIDE)
        self._held = self.section.supports.held_sides(mesh)
        self._equations = Equations(mesh, self.interfaces.sides if self.interfaces else None)
        self.connections = connections(problem, self._equations, self.interfaces)
        struts = [self._of_force_at(each.at) @ each.direction * problem.force_width for each in problem.struts]
        links = [each.links for each in self.connections]
        self.body = StaticBody(self._equations, self._held, struts, problem.ways(mesh), links)

    def on(self, mesh: Mesh) -> LowerBound:
        return LowerBound(self.problem, mesh)

    def velocities(self, mechanism: Mechanism) -> Floats:
        """Where only points of the surface yield, no triangle moves but for noise. A crust must see that as a skin."""
        mesh, per_strength = self.mesh, mechanism.per_strength
        if self.problem.least_depth:
            flow = (per_strength.cohesion + per_strength.tensile).reshape(-1, 3)
            on_surface = np.isin(mesh.triangles, self.problem.surface.nodes(mesh))
            if (at_surface := (flow * on_surface).sum(axis=1)).sum() > _ALL_BUT * flow.sum():
                return np.outer(at_surface > 0.1 * at_surface.max(), [0.0, -1.0])
        return mechanism.velocity[: 2 * len(mesh.triangles)].reshape(-1, 2)

    def strengths(self, scenario: Scenario) -> Strengths:
        return self._least_strength.at_corners(scenario)

    def added_cohesion(self, strengthening: Strengthening) -> Floats:
        """A patch counts with its least value in each triangle, or one corner would spread it far."""
        patches = replace(strengthening, crust=None).at(self.points.xy).reshape(-1, 3).min(axis=1)
        return replace(strengthening, patches=()).at(self.points.xy) + np.repeat(patches, 3)

    def forces(self, scenario: Scenario) -> Linearised:
        equations, section, realisation, water = self._equations, self.section, scenario.realisation, scenario.water
        parts = [self.actions.weights(realisation, water).through(equations.of_corner_forces)]
        for load in section.loading.line_loads:
            parts.append(mapped(self._of_force_at(load.at), stacked([*map(realisation.evaluate, load.force)])))
        for placed in self.actions.tractions:
            parts.append(
                mapped(
                    equations.of_tractions(placed.sides, placed.traction.is_shear), placed.continuous_sizes(realisation)
                )
            )
        if water and section.water:
            sides, depth = self.actions.free_depth(water)
            weight = realisation.evaluate(section.water.unit_weight)
            parts.append(mapped(equations.of_tractions(sides), product(clipped(depth), weight)))
        if water or not section.has_plain_pore_pressure:
            pressure = remembered(self._pore_pressure(scenario)[1])
            parts.append(mapped(equations.of_pore_pressure, pressure))
            if self.interfaces:
                parts.append(self._in_interfaces(self.interfaces, pressure, scenario))
        return summed(parts)

    def _of_force_at(self, point: Point) -> Any:
        problem, at = self.problem, np.array(point)
        if not self.interfaces:
            return force_in_body(self._equations, at, problem.force_width, np.arange(len(self.mesh.zone)))
        spreading = Spreading(problem, self._equations, self.interfaces)
        return spreading.in_body(at, problem.host(self.mesh, point), problem.force_width)

    def _in_interfaces(self, interfaces: PlacedInterfaces, at_corners: Linearised, scenario: Scenario) -> Linearised:
        """Beside soil it is the pressure that the soil has been given, or its surface could carry nothing."""
        assert self.actions.interface_water
        sides, of_tractions = interfaces.sides, self._equations.of_tractions
        in_soil = taken(at_corners, np.column_stack([sides, sides - sides % 3 + (sides + 1) % 3]).ravel())
        in_joints = clipped(self.actions.interface_water.pressure(scenario.realisation, scenario.water))
        on_both = of_tractions(sides) + of_tractions(self.mesh.facing_side[sides])[:, np.arange(2 * len(sides)) ^ 1]
        return mapped(on_both, chosen(np.repeat(interfaces.has_soil, 2), in_soil, in_joints))

    def added_pressure(self, scenario: Scenario) -> Floats:
        """In each triangle, the most by which its plane of pore pressure lies above the true one at a corner."""
        true, taken_here = self._pore_pressure(scenario)
        return (taken_here.value - true.value).reshape(-1, 3).max(axis=1)

    def _pore_pressure(self, scenario: Scenario) -> tuple[Linearised, Linearised]:
        """At the corners: as it is, and with those below the surface raised until no sample lies above their plane."""
        points, homes, barycentric, to_samples = self._water_points
        at_corners, inside = (
            self.section.soil(each, scenario.realisation, scenario.water) for each in (self.actions.corners, points)
        )
        given, sampled, (outside, margin) = (
            remembered(at_corners.pore_pressure),
            inside.pore_pressure,
            self._outside(scenario),
        )
        pressures = given.value.reshape(-1, 3)
        pressures = np.where((outside < pressures) & (pressures < outside + margin), outside, pressures)
        is_below = np.isnan(outside)
        lever = (barycentric * is_below[homes]).sum(axis=1)
        reach = (
            self.section.porous[points.zone]
            / np.maximum(lever, 0.1)
            * ((lever > 1e-6) | (barycentric.min(axis=1) > 1e-6))
        )
        if self.section.strength_follows_water:  # without friction or a cut-off, the pore pressure changes nothing
            is_undrained = (np.bincount(homes, ~inside.is_undrained) == 0) & at_corners.is_undrained.reshape(-1, 3).all(
                axis=1
            )
            reach = reach * ~(is_undrained & ~self.section.has("tensile_strength")[self.mesh.zone])[homes]
        missed = sampled.value - to_samples @ pressures.ravel()
        raised = chain(missed * reach, (reach, sampled), (lambda: -reach[:, None] * to_samples, given))
        worst = taken(raised, np.repeat(least_in_each(homes, -raised.value), 3))
        lifts = is_below.ravel() & (worst.value > 0)
        return given, chain(pressures.ravel() + lifts * worst.value, (1.0, given), (1.0 * lifts, worst))

    def _outside(self, scenario: Scenario) -> tuple[Floats, float]:
        """The free water's pressure at each corner, NaN below the surface; and by how much the soil's may miss it."""
        mesh, sides = self.mesh, np.flatnonzero(self.mesh.facing_side < 0)
        free, weight = np.zeros(2 * len(sides)), 0.0
        if scenario.water and self.section.water:
            weight = scenario.realisation.evaluate(self.section.water.unit_weight).value.item()
            free = weight * np.maximum(self.actions.free_depth(scenario.water)[1].value, 0)
        is_open, outside = ~self._held[sides].any(axis=1), np.full(len(mesh.points), np.nan)
        np.fmin.at(outside, mesh.sides[sides[is_open]], free.reshape(-1, 2)[is_open])
        return outside[mesh.triangles], weight * _SHORE_ERROR

    @cached_property
    def _least_strength(self) -> LeastStrength:
        return LeastStrength(self.section, self.mesh)

    @cached_property
    def _water_points(self) -> tuple[MaterialPoints, Integers, Floats, sparse.csr_array]:
        """Three in each triangle, and one in each of the seepage's own, which may be far finer.

        With their triangles, their barycentric coordinates, and the matrix from the corners to them.
        """
        mesh, finer = self.mesh, self.problem.seepage_points
        within = GAUSS_POINTS if self.section.has_plain_pore_pressure else np.vstack([GAUSS_POINTS, MIDSIDES])
        xy = np.vstack([MaterialPoints.at(mesh, within).xy, finer])
        homes = np.r_[np.repeat(np.arange(len(mesh.triangles)), len(within)), mesh.locate(finer, np.inf)]
        barycentric = self.space.barycentric(homes, xy)
        to_samples = rows_of(barycentric, 3 * homes[:, None] + np.arange(3), 3 * len(mesh.triangles))
        return MaterialPoints.within(mesh, homes, xy), homes, barycentric, to_samples
