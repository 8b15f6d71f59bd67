"""The safety factor from below, on one mesh. What varies within a triangle is taken from its unfavourable side."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from sfem.analyses.collapse.passing_over import Strengthening
from sfem.analyses.collapse.problem import STRENGTHS, Problem, Scenario
from sfem.analyses.collapse.solution import CollapseModel, Strengths
from sfem.arrays import Floats, Integers
from sfem.geometry.mesh import Mesh
from sfem.geometry.plane import least_in_each
from sfem.mechanics.collapse.kinematic import GAUSS_POINTS
from sfem.mechanics.collapse.safety_factor import Mechanism
from sfem.mechanics.collapse.static import StaticBody
from sfem.mechanics.space import Space
from sfem.perturbation.linearised import Linearised, chain, mapped, product, stacked, summed, taken
from sfem.section.material_points import LATTICE, MaterialPoints
from sfem.section.water.base import WaterState

FORCE_WIDTH = 0.1
"""A force on a line is spread over this share of the structure's height, since no stress carries it on no width."""
_JUST_INSIDE = np.eye(3) * (1 - 3e-7) + 1e-7
_SHORE_ERROR = 0.05
"""Metres of head by which a seepage mesh can miss the free water's own, next to a shore."""


class LowerBound(CollapseModel):
    body: StaticBody
    precision = 2e-3

    def __init__(self, problem: Problem, mesh: Mesh) -> None:
        super().__init__(problem, Space(mesh, 1))
        self.points = MaterialPoints.at(mesh, _JUST_INSIDE)
        self._held = self.section.supports.held_sides(mesh)
        struts = [(np.array(each.at), each.direction) for each in problem.struts]
        self.body = StaticBody(mesh, self._held, struts, FORCE_WIDTH * problem.height, problem.ways(mesh))

    def on(self, mesh: Mesh) -> LowerBound:
        return LowerBound(self.problem, mesh)

    def velocities(self, mechanism: Mechanism) -> Floats:
        return mechanism.velocity[: 2 * len(self.mesh.triangles)].reshape(-1, 2)

    def strengths(self, scenario: Scenario) -> Strengths:
        """The cohesion is linear in each triangle and nowhere above the true one. The rest is the least there is."""
        at_corners = super().strengths(scenario)
        if self._inner_points is None:
            return at_corners
        barycentric, points = self._inner_points
        inside = self.problem.strengths(points, scenario.realisation)
        least, friction, tensile = (_least(*pair) for pair in zip(at_corners, inside, strict=True))
        cohesion = at_corners[0].value.reshape(-1, 3)
        excess = np.maximum((cohesion @ barycentric.T - inside[0].value.reshape(len(cohesion), -1)).max(axis=1), 0)
        is_smooth = np.repeat(cohesion.min(axis=1) - excess + 1e-5 * cohesion.max(axis=1), 3) > 0.8 * least.value
        value = np.where(is_smooth, np.maximum(cohesion - excess[:, None], 0).ravel(), least.value)
        return chain(value, (1.0 * is_smooth, at_corners[0]), (1.0 * ~is_smooth, least)), friction, tensile

    def added_cohesion(self, strengthening: Strengthening) -> Floats:
        """A patch counts with its least value in each triangle, or one corner would spread it far."""
        patches = replace(strengthening, crust=None).at(self.points.xy).reshape(-1, 3).min(axis=1)
        return replace(strengthening, patches=()).at(self.points.xy) + np.repeat(patches, 3)

    def forces(self, scenario: Scenario) -> Linearised:
        body, section, realisation, water = self.body, self.section, scenario.realisation, scenario.water
        parts = [self.actions.weights(realisation, water).through(body.of_corner_forces)]
        for load in section.loading.line_loads:
            parts.append(mapped(body.of_force_at(np.array(load.at)), stacked([*map(realisation.evaluate, load.force)])))
        for placed in self.actions.tractions:
            parts.append(
                mapped(body.of_tractions(placed.sides, placed.traction.is_shear), placed.continuous_sizes(realisation))
            )
        if water and section.water:
            sides, depth = self.actions.free_depth(water)
            free = _positive(depth)
            heads = (
                mapped(body.of_tractions(sides), free),
                mapped(body.of_pore_pressure, self._head(water, sides, free)),
            )
            parts.append(product(summed(heads), realisation.evaluate(section.water.unit_weight)))
        return summed(parts)

    def added_head(self, water: WaterState) -> Floats:
        """In each triangle, the most by which its plane of pressure head lies above the true one at a corner."""
        sides, depth = self.actions.free_depth(water)
        true = self.actions.depth_at_corners(water.head(self.actions.corners)).value
        return (self._head(water, sides, _positive(depth)).value - np.maximum(true, 0)).reshape(-1, 3).max(axis=1)

    def _head(self, water: WaterState, sides: Integers, free: Linearised) -> Linearised:
        """The pressure head at the corners. Those below the surface rise until no sample lies above their plane."""
        mesh, actions = self.mesh, self.actions
        given = _positive(actions.depth_at_corners(water.head(actions.corners)))
        is_open = ~self._held[sides].any(axis=1)
        outside = np.full(len(mesh.points), np.nan)
        np.fmin.at(outside, mesh.sides[sides[is_open]], free.value.reshape(-1, 2)[is_open])
        outside, heads = outside[mesh.triangles], given.value.reshape(-1, 3)
        heads = np.where((outside < heads) & (heads < outside + _SHORE_ERROR), outside, heads)
        is_below, (points, homes, barycentric) = np.isnan(outside), self._water_points
        sampled = water.head(points)
        reach = self.section.porous[points.zone] / np.maximum((barycentric * is_below[homes]).sum(axis=1), 0.1)
        to_samples = sparse.csr_array(
            (barycentric.ravel(), (3 * homes[:, None] + np.arange(3)).ravel(), 3 * np.arange(len(homes) + 1)),
            shape=(len(homes), heads.size),
        )
        missed = sampled.value - points.xy[:, 1] - to_samples @ heads.ravel()
        raised = chain(missed * reach, (reach, sampled), (lambda: -reach[:, None] * to_samples, given))
        worst = _positive(taken(raised, np.repeat(least_in_each(homes, -raised.value), 3)))
        return chain(heads.ravel() + is_below.ravel() * worst.value, (1.0, given), (1.0 * is_below.ravel(), worst))

    @cached_property
    def _inner_points(self) -> tuple[Floats, MaterialPoints] | None:
        if self.section.is_drawn_by_formula(*STRENGTHS).any():
            return LATTICE, MaterialPoints.at(self.mesh, LATTICE)
        return (GAUSS_POINTS, MaterialPoints.at(self.mesh, GAUSS_POINTS)) if self.section.random_vector.fields else None

    @cached_property
    def _water_points(self) -> tuple[MaterialPoints, Integers, Floats]:
        """Three in each triangle, and one in each of the seepage's own, which may be far finer."""
        mesh, finer = self.mesh, self.problem.seepage_points
        xy = np.vstack([MaterialPoints.at(mesh, GAUSS_POINTS).xy, finer])
        homes = np.r_[np.repeat(np.arange(len(mesh.triangles)), 3), mesh.locate(finer, np.inf)]
        return MaterialPoints.within(mesh, homes, xy), homes, self.space.barycentric(homes, xy)


def _positive(values: Linearised) -> Linearised:
    return chain(np.maximum(values.value, 0), (1.0 * (values.value > 0), values))


def _least(at_corners: Linearised, inside: Linearised) -> Linearised:
    """In each triangle, given at each of its corners."""
    both, count = stacked([inside, at_corners]), len(at_corners.value) // 3
    rows = np.hstack([part.reshape(count, -1) for part in np.split(np.arange(len(both.value)), [len(inside.value)])])
    return taken(both, np.repeat(rows[np.arange(count), both.value[rows].argmin(axis=1)], 3))
