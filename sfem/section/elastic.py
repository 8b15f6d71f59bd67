"""The elastic solution of a section at one point of its random vector. Derivatives cost nothing until asked for."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sfem.arrays import Flags, Floats
from sfem.errors import ConvergenceError, InputError
from sfem.mechanics.at_rest import NaturalGround, RestingGround
from sfem.mechanics.buoyancy import depth_below
from sfem.mechanics.cuts import Cut, cut_through
from sfem.mechanics.elasticity import Moduli, Supported, resistance, stiffness_matrix, strain_forces, stress_at
from sfem.mechanics.forces import ElementForces
from sfem.mechanics.space import Space
from sfem.mechanics.stress import MohrCircle, Stress
from sfem.perturbation.linearised import Linearised, chain, mapped, product, remembered, summed, taken
from sfem.perturbation.random_vector import Realisation
from sfem.section.actions import Actions
from sfem.section.edge_sets import coordinates
from sfem.section.materials import PROPERTIES
from sfem.section.result_points import ResultPoints
from sfem.section.section import Section
from sfem.section.springs import PlacedSprings
from sfem.section.water.base import WaterState

CUT_RESULTS = ("normal_force", "shear_force", "moment")


class ImpossibleStiffness(ConvergenceError):
    """A sample or a search has reached values that no elastic solid has."""


class ElasticModel:
    """All that stays the same from one realisation to the next."""

    def __init__(self, section: Section) -> None:
        self.section, self.space = section, Space(section.mesh, section.study.mesh.order)
        self.fixed = section.fixed(self.space)
        self.actions = Actions(section, self.space)
        self.springs = PlacedSprings(section.springs, self.space) if section.springs else None
        self.cells = ResultPoints.cells(self.space)
        self.probes = ResultPoints.probes(self.space, section.study.probes)
        self.cuts = {name: self._cut(name, np.array(ends)) for name, ends in section.study.cuts.items()}
        self._factorised: tuple[Floats, Supported] | None = None

    def __reduce__(self) -> tuple[type, tuple[Section]]:
        return ElasticModel, (self.section,)

    def solve(self, realisation: Realisation, body: Supported | None = None) -> ElasticState:
        """`body` is the factorised stiffness at this realisation, if the caller has it."""
        water = self.section.water.solve(realisation) if self.section.water else None
        moduli, rest = self.moduli(realisation), self.rest(realisation)
        applied = self.actions.element_forces(realisation, water)
        if rest is not None:
            applied += rest.forces()
        body = body or self._body(moduli, realisation)

        def external(displacements: Floats) -> ElementForces:
            return applied + self.springs.forces(realisation, Linearised(displacements)) if self.springs else applied

        solution = body.solve(self.space.assembly @ external(np.zeros(self.space.size)).value)
        unbalanced = external(solution) + resistance(self.space, moduli, solution)
        displacements = body.equilibrium(solution, unbalanced.through(self.space.assembly))
        return ElasticState(self, realisation, water, moduli, rest, applied, displacements)

    def cell_columns(self) -> dict[str, Any]:
        """What names and locates each of the user's cells."""
        mesh, centres = self.space.mesh, self.cells.xy
        return {
            "element": np.arange(1, len(centres) + 1),
            "zone": np.array(mesh.zone_names, dtype=object)[mesh.cell_zone],
            "x": centres[:, 0],
            "y": centres[:, 1],
            "area": mesh.cell_areas,
        }

    def moduli(self, realisation: Realisation) -> Moduli:
        given = {}
        for key in ("young_modulus", "poisson_ratio"):
            given[key] = self.section.material(key, self.actions.centroids, realisation)
            if (wrong := np.flatnonzero(~PROPERTIES[key][1].holds(given[key].value))).size:
                material = self.section.materials[self.space.mesh.zone[wrong[0]]]
                raise ImpossibleStiffness(
                    f"{material.name}.{key} reached {given[key].value[wrong[0]]:.4g}, and must be "
                    f"{PROPERTIES[key][1]}. Give it lower and upper bounds, or a distribution that has them."
                )
        return Moduli.of(**given)

    def rest(self, realisation: Realisation) -> RestingGround | None:
        """The natural ground under its own weight, which is buoyant below the water that it came to rest in."""
        if self._ground is None:
            return None
        section, actions = self.section, self.actions
        everywhere = Linearised(np.ones(3 * len(actions.centroids)))
        weights = [(actions.unit_weight(realisation), everywhere)]
        if section.water:
            gain, water_weight = actions.gain_on_wetting(realisation), realisation.evaluate(section.water.unit_weight)
            buoyancy = chain(gain.value - water_weight.value, (1.0, gain), (-1.0, water_weight))
            weights.append((buoyancy, actions.depth_at_corners(section.water.rest_level(realisation))))
        return self._ground.at_rest(section.material("k0", actions.centroids, realisation), weights)

    @cached_property
    def _ground(self) -> NaturalGround | None:
        natural = self.section.has("k0")[self.space.mesh.zone]
        return NaturalGround(self.space, natural, self.fixed) if natural.any() else None

    def _body(self, moduli: Moduli, realisation: Realisation) -> Supported:
        """Factorised again only when a stiffness has changed."""
        springs = [self.springs.stiffness(realisation).value] if self.springs else []
        key = np.concatenate([moduli.lame.value, moduli.shear.value, *springs])
        if self._factorised is None or not np.array_equal(self._factorised[0], key):
            stiffness: Any = stiffness_matrix(self.space, moduli.lame.value, moduli.shear.value)
            if self.springs:
                stiffness = (stiffness + self.springs.stiffness_matrix(realisation)).tocsr()
            self._factorised = key, Supported(stiffness, self.fixed)
        return self._factorised[1]

    @cached_property
    def _held_sides(self) -> Flags:
        return self.section.supports.held_sides(self.space.mesh)

    def _cut(self, name: str, ends: Floats) -> tuple[Cut, ResultPoints]:
        if (cut := cut_through(self.space, ends, self._held_sides)) is None:
            raise InputError(f"cuts.{name} = {coordinates(ends)}: the line does not pass through the section.")
        return cut, ResultPoints.in_triangles(self.space, cut.triangles, cut.points)


@dataclass(frozen=True, eq=False)
class ElasticState:
    model: ElasticModel
    realisation: Realisation
    water: WaterState | None
    moduli: Moduli
    rest: RestingGround | None
    applied: ElementForces
    """The actions, less what the stress at rest already carries."""
    displacements: Linearised

    def stress(self, points: ResultPoints) -> Stress:
        stress = stress_at(points.in_elements, self.moduli, self.displacements)
        if self.rest is not None:
            stress += self.rest.stress(points.in_elements)
        return stress.each(points.averaged)

    def pore_pressure(self, points: ResultPoints) -> Linearised:
        section = self.model.section
        if self.water is None or section.water is None or not len(points):
            return Linearised(np.zeros(len(points)))
        depth = depth_below(self.water.head(points), points.xy[:, 1], section.porous[points.zone])
        below = chain(np.maximum(depth.value, 0), ((depth.value > 0).astype(float), depth))
        return product(below, self.realisation.evaluate(section.water.unit_weight))

    def results(self, points: ResultPoints) -> tuple[dict[str, Linearised], MohrCircle]:
        """Everything that can be said of a point, by the names that limit states use."""

        def given(key: str) -> Linearised:
            return self.model.section.material(key, points, self.realisation)

        stress = self.stress(points)
        circle = MohrCircle.of(stress)
        results = {
            "sigma_xx": stress.xx,
            "sigma_yy": stress.yy,
            "sigma_xy": stress.xy,
            "sigma_1": circle.major,
            "sigma_2": circle.minor,
            "tau_max": circle.radius,
            "shear_reserve": circle.shear_reserve(given("cohesion"), given("friction_angle")),
            "tension_reserve": circle.tension_reserve(given("tensile_strength")),
        }
        if self.model.section.has("compressive_strength").any():
            results["compression_reserve"] = circle.compression_reserve(given("compressive_strength"))
        for name, matrix in zip(("ux", "uy"), points.displacement_matrices, strict=True):
            results[name] = mapped(matrix, self.displacements)
        results["pore_pressure"] = self.pore_pressure(points)
        if self.water is not None:
            results["head"] = self.water.head(points)
        return results, circle

    def cut(self, name: str) -> Linearised:
        """The total normal force, shear force and moment, pore pressure included."""
        cut, points = self.model.cuts[name]
        effective, pressure = self.stress(points), self.pore_pressure(points)
        total = Stress(summed([effective.xx, pressure]), summed([effective.yy, pressure]), effective.xy)
        return remembered(cut.resultants(self._unbalanced, total))

    def spring_forces(self) -> Linearised:
        springs = self.model.springs
        return springs.tension(self.realisation, self.displacements) if springs else Linearised(np.zeros(0))

    def named(self, owners: set[str]) -> dict[str, Linearised]:
        """The single results of those probes, cuts and springs, as "crest.uy", "joint.moment" and "anchor.force"."""
        study = self.model.section.study
        named: dict[str, Linearised] = {}
        if owners & study.probes.keys():
            results = self.results(self.model.probes)[0]
            for row, name in enumerate(study.probes):
                named |= {f"{name}.{key}": taken(each, [row]) for key, each in results.items() if name in owners}
        for name in owners & study.cuts.keys():
            resultants = self.cut(name)
            named |= {f"{name}.{key}": taken(resultants, [row]) for row, key in enumerate(CUT_RESULTS)}
        for row, name in enumerate(study.springs):
            if name in owners:
                named[f"{name}.force"] = taken(self.spring_forces(), [row])
        if self.water is not None and "seepage" in owners:
            named |= self.water.outputs()
        return named

    @cached_property
    def _unbalanced(self) -> ElementForces:
        space, springs = self.model.space, self.model.springs
        forces = self.applied + strain_forces(space, self.moduli, self.displacements)
        return forces + springs.forces(self.realisation, self.displacements) if springs else forces
