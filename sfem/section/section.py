"""A section as its study describes it: its zones, and what holds it, loads it and wets it."""

from dataclasses import dataclass
from functools import cached_property

from sfem.arrays import Floats, Integers
from sfem.mechanics.space import Space
from sfem.parallel.checkpoint import fingerprint
from sfem.section.loads import Loading, Spring
from sfem.section.schema import SectionStudy
from sfem.section.supports import Supports
from sfem.section.tractions import profile
from sfem.section.water.base import Water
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
    def fingerprint(self) -> str:
        """Of the study, its mesh and its measurements: the start of a checkpoint's key."""
        mesh, fields = self.mesh, self.random_vector.fields.values()
        readings = [part for field in fields for part in vars(field.readings).values()]
        return fingerprint(self.study.model_dump_json(), mesh.points, mesh.triangles, mesh.zone, *readings)

    def fixed(self, space: Space) -> Integers:
        """The unknowns that the supports hold, on any mesh of the section."""
        return self.supports.fixed(space)
