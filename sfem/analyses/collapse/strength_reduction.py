"""The safety factor of a section on one mesh, at any point of its random vector."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sfem.analyses.collapse.schema import CollapseTable
from sfem.arrays import Flags, Floats
from sfem.errors import ConvergenceError
from sfem.geometry.mesh import Mesh
from sfem.geometry.plane import length
from sfem.mechanics.collapse.body import GAUSS_POINTS, Body
from sfem.mechanics.collapse.safety_factor import LEAST_FACTOR, PRECISION, Limit, Mechanism, safety_factor
from sfem.mechanics.collapse.strength import Strength, davis
from sfem.mechanics.space import CENTROID, Space
from sfem.perturbation.linearised import Linearised, chain
from sfem.perturbation.random_vector import Realisation
from sfem.section.actions import Actions
from sfem.section.ground_surface import depth_below_surface
from sfem.section.material_points import MaterialPoints
from sfem.section.section import Section
from sfem.section.water.base import WaterState

STRENGTHS = ("cohesion", "friction_angle", "dilation_angle", "tensile_strength")
SKIN_COHESION = 10.0
"""kPa for each metre above the bottom of the skin, which is enough to hold a vertical face of that height."""


@dataclass(frozen=True, eq=False)
class Scenario:
    """One set of values of the variables. Its water is solved once, for all meshes."""

    section: Section
    realisation: Realisation

    @classmethod
    def at(cls, section: Section, standard: Floats) -> Scenario:
        """At a point of standard normal space."""
        return cls(section, section.random_vector.at(section.random_vector.joint.from_standard(standard)))

    @cached_property
    def water(self) -> WaterState | None:
        return self.section.water.solve(self.realisation) if self.section.water else None


class CollapseModel:
    """Triangles that are `held` cannot move, which lays bare the mechanisms elsewhere."""

    def __init__(self, section: Section, settings: CollapseTable, mesh: Mesh, held: Flags | None = None) -> None:
        self.section, self.settings, self.mesh, self.held = section, settings, mesh, held
        self.space = Space(mesh, 2)
        self.gauss_points = MaterialPoints.at(mesh, GAUSS_POINTS)
        self.actions = Actions(section, self.space)
        fixed = section.fixed(self.space)
        if held is not None:
            fixed = np.union1d(fixed, self.space.element_unknowns[held])
        self.body = Body(self.space, fixed, self.struts)

    def __reduce__(self) -> tuple[Any, ...]:
        return CollapseModel, (self.section, self.settings, self.mesh, self.held)

    def on(self, mesh: Mesh, held: Flags | None = None) -> CollapseModel:
        return CollapseModel(self.section, self.settings, mesh, held)

    @cached_property
    def struts(self) -> list[tuple[int, Floats]]:
        """The node and the direction of each spring that counts as rigid."""
        springs = self.section.springs if self.settings.springs == "rigid" else ()
        return [(int(np.argmin(length(self.space.nodes - each.at))), each.direction) for each in springs]

    @cached_property
    def skin(self) -> Floats:
        """The cohesion that keeps slides out of the skin."""
        depth = self.settings.skin_depth
        if not depth:
            return np.zeros(len(self.gauss_points))
        return SKIN_COHESION * np.maximum(depth - depth_below_surface(self.section, self.gauss_points.xy), 0)

    def strengths(self, realisation: Realisation) -> tuple[Linearised, Linearised, Linearised]:
        """c, tan φ and the tensile strength. Where a distribution reaches below zero, the strength is zero."""
        cohesion, friction, dilation, tensile = (
            _clipped(self.section.material(key, self.gauss_points, realisation), 89.0 if "angle" in key else math.inf)
            for key in STRENGTHS
        )
        return *davis(cohesion, friction, dilation), tensile

    def solve(self, scenario: Scenario, precision: float = PRECISION, threshold: float | None = None) -> Solution:
        """Given a `threshold`, the factor is only as precise as it takes to tell on which side of that it lies."""
        forces = self.actions.forces(scenario.realisation, scenario.water)
        cohesion, friction, tensile = self.strengths(scenario.realisation)
        if not all(np.isfinite(each.value).all() for each in (forces, cohesion, friction, tensile)):
            raise ConvergenceError("A strength or a load is not a number for these values of the variables.")
        cut_off = self.section.has("tensile_strength")[self.gauss_points.zone]
        strength = Strength(
            cohesion.value + self.skin, friction.value, np.where(cut_off, tensile.value, np.inf) + self.skin
        )
        limit = safety_factor(self.body, strength, forces.value, precision, None if self.skin.any() else threshold)
        return Solution(self, scenario, limit, forces, (cohesion, friction, tensile))


@dataclass(frozen=True, eq=False)
class Solution:
    model: CollapseModel
    scenario: Scenario
    limit: Limit
    forces: Linearised
    strengths: tuple[Linearised, Linearised, Linearised]

    @property
    def mesh(self) -> Mesh:
        return self.model.mesh

    @property
    def mechanism(self) -> Mechanism:
        assert self.limit.mechanism is not None, "an infinite safety factor has no mechanism"
        return self.limit.mechanism

    @property
    def is_finite(self) -> bool:
        """False where there is no mechanism, and where no strength holds."""
        return 0 < self.limit.factor < math.inf

    @cached_property
    def factor(self) -> float:
        """Without what the skin's added cohesion gives to the mechanism."""
        if not self.is_finite:
            return self.limit.factor
        per_strength = self.mechanism.per_strength
        return max(
            self.limit.factor - float((per_strength.cohesion + per_strength.tensile) @ self.model.skin), LEAST_FACTOR
        )

    @cached_property
    def gradient(self) -> Floats:
        """∂F/∂(each variable), from the mechanism alone."""
        size = self.scenario.realisation.size
        if not self.is_finite:
            return np.zeros(size)
        terms = [(self.forces, -self.mechanism.velocity), *zip(self.strengths, self._per_strength, strict=True)]
        return np.sum([part.gradient(weights, size) for part, weights in terms], axis=0)

    @cached_property
    def resistance(self) -> Floats:
        """What the strength of each triangle adds to the safety factor. The sum is the factor."""
        parts = [each.value * weights for each, weights in zip(self.strengths, self._per_strength, strict=True)]
        return np.sum(parts, axis=0).reshape(-1, 3).sum(axis=1)

    @cached_property
    def velocities(self) -> Floats:
        """At the centroids, (triangles, 2)."""
        space = self.model.space
        return space.shapes(CENTROID) @ self.mechanism.velocity.reshape(-1, 2)[space.element_nodes]

    @cached_property
    def typical_speed(self) -> float:
        """The mean over what moves. The greatest speed would be that of some sliver at a corner."""
        momentum = length(self.velocities) * self.mesh.areas
        return float(momentum @ length(self.velocities) / momentum.sum())

    @cached_property
    def moving(self) -> Flags:
        return length(self.velocities) > 0.1 * self.typical_speed

    @property
    def direction(self) -> str:
        """The way it slides: left or right, or neither for what heaves, sinks or spreads to both sides."""
        momentum = self.velocities * self.mesh.areas[:, None]
        if abs(sideways := momentum[:, 0].sum()) <= 0.3 * length(momentum).sum():
            return "neither"
        return "right" if sideways > 0 else "left"

    @property
    def _per_strength(self) -> tuple[Floats, Floats, Floats]:
        per_strength = self.mechanism.per_strength
        return per_strength.cohesion, per_strength.friction, per_strength.tensile


def _clipped(quantity: Linearised, most: float) -> Linearised:
    inside = (quantity.value >= 0) & (quantity.value <= most)
    return chain(np.clip(quantity.value, 0, most), (inside.astype(float), quantity))
