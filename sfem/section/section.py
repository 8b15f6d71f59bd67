"""A section as its study describes it: its zones, and what holds it, loads it and wets it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from sfem.arrays import Floats, Integers
from sfem.geometry.mesh import Mesh
from sfem.mechanics.space import Space
from sfem.parallel.checkpoint import fingerprint
from sfem.perturbation.random_vector import RandomVector, Realisation
from sfem.probability.formula import Formula
from sfem.section.interfaces import Interface, PlacedInterfaces
from sfem.section.loads import Loading, Spring
from sfem.section.material_points import MaterialPoints
from sfem.section.materials import Material
from sfem.section.reinforcements import PlacedReinforcement, Reinforcement
from sfem.section.schema import SectionStudy
from sfem.section.soil.ground import Ground
from sfem.section.soil.history import History
from sfem.section.soil.layers import Layer
from sfem.section.soil.stages import StageInput, build_history, still_water
from sfem.section.soil.state import SoilState
from sfem.section.supports import Supports
from sfem.section.tractions import profile
from sfem.section.water.base import Water, WaterState
from sfem.section.water.levels import WaterInput
from sfem.section.water.phreatic_line import PhreaticWater
from sfem.section.zones import Zones


@dataclass(frozen=True, eq=False)
class Section(Zones):
    study: SectionStudy
    supports: Supports
    loading: Loading
    water_input: WaterInput | None
    warnings: tuple[str, ...]
    """What was repaired in its mesh, and the doubts about its random fields."""
    layers: tuple[Layer, ...]
    """One for each zone of the mesh."""
    stages: tuple[StageInput, ...]
    model_factor: Formula
    """A slide fails where its safety factor is below this."""
    interfaces: tuple[Interface, ...]
    reinforcements: tuple[Reinforcement, ...]

    def soil(self, points: MaterialPoints, realisation: Realisation, water: WaterState | None) -> SoilState:
        """The column's stresses, the pore pressure and the strength. `water` is that of this realisation."""
        return SoilState(self.ground, points, realisation, water, self.history)

    @cached_property
    def ground(self) -> Ground:
        weight = self.water_input.unit_weight if self.water_input else None
        return Ground(self.columns, self.layers, weight, self.loading, self.mesh, frozenset(self.random_vector.fields))

    @cached_property
    def history(self) -> History:
        at_rest = still_water(self.water.rest_formula, self.water.unit_weight) if self.water else None
        return build_history(self.stages, self.ground, at_rest)

    @cached_property
    def strength_follows_water(self) -> bool:
        """Whether any material is undrained, or has another strength above the phreatic line."""
        return any(material.is_undrained or material.switches for material in self.materials)

    @cached_property
    def has_plain_pore_pressure(self) -> bool:
        """Whether it is simply that of hydrostatic or seeping water."""
        return self.ground.has_plain_pore_pressure(self.water_input is not None and self.water_input.gives_pressures)

    @property
    def all_materials(self) -> list[Material]:
        """Those of its zones, and of the stages of its history."""
        return [*self.materials, *(layer.material for stage in self.stages for layer in stage.layers.values())]

    @property
    def springs(self) -> tuple[Spring, ...]:
        return self.loading.springs

    @cached_property
    def water(self) -> Water | None:
        if self.water_input and self.water_input.table.boundaries:
            from sfem.section.water.seepage import SeepingWater

            return SeepingWater(self.water_input, self)
        return PhreaticWater(self.water_input, self) if self.water_input else None

    @cached_property
    def load_profiles(self) -> list[tuple[Floats, Floats]]:
        """For each traction, the points at which it jumps and those at which it bends."""
        return [profile(traction, self.mesh, self.random_vector.at_means()) for traction in self.loading.tractions]

    @cached_property
    def load_edges(self) -> Floats:
        """Where a traction starts, ends or jumps."""
        lines = [each.edge_set.outline(self.mesh) for each in self.loading.tractions]
        ends = [shapely.get_coordinates(shapely.boundary(line)) for line in lines]
        return np.vstack([np.empty((0, 2)), *ends, *(jumps for jumps, _ in self.load_profiles)])

    @cached_property
    def fingerprint(self) -> str:
        """Of the study, its mesh and its measurements: the start of a checkpoint's key."""
        mesh, fields = self.mesh, self.random_vector.fields.values()
        readings = [part for field in fields for part in vars(field.readings).values()]
        variables = repr([each.as_table() for each in self.random_vector.scalars.marginals])  # some come from files
        return fingerprint(self.study.model_dump_json(), variables, mesh.points, mesh.triangles, mesh.zone, *readings)

    def on_finer_mesh(self, mesh: Mesh) -> "Section":
        """With the same variables."""
        parents, vector = self.mesh.locate(mesh.centroids), self.random_vector
        fields = {name: replace(field, triangles=field.triangles[parents]) for name, field in vector.fields.items()}
        return replace(self, shape=replace(self.shape, mesh=mesh), random_vector=RandomVector(vector.scalars, fields))

    def interfaces_on(self, mesh: Mesh) -> PlacedInterfaces | None:
        return PlacedInterfaces(self.interfaces, self, mesh) if self.interfaces else None

    def reinforcements_on(self, mesh: Mesh) -> list[PlacedReinforcement]:
        if not self.reinforcements:
            return []
        held = self.supports.held_sides(mesh)
        return [PlacedReinforcement(each, mesh, held, self.porous) for each in self.reinforcements]

    def fixed(self, space: Space) -> Integers:
        """The unknowns that the supports hold, on any mesh of the section."""
        return self.supports.fixed(space)
