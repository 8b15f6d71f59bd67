"""The tables that describe a section. Each analysis adds its own."""

from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from sfem.section.along_x import AlongX, OneWayLine
from sfem.section.consolidation import ConsolidationTable
from sfem.section.edge_sets import EdgeSetTable, SurfaceTable
from sfem.section.interface_schema import InterfaceTable, ReinforcementTable
from sfem.section.material_schema import MaterialTable
from sfem.section.shape import MeshTable
from sfem.section.water_schema import WaterTable
from sfem.section.zone_schema import FillTable, ZoneTable
from sfem.study.coordinates import Point
from sfem.study.quantity import Quantity
from sfem.study.schema import StudyBase
from sfem.study.table import Table

MOST_ITEMS = 1000
"""Of each of materials, supports, loads, springs, interfaces, reinforcements, probes and cuts."""
MOST_STAGES = 50

AlongLine = Quantity | tuple[Quantity, Quantity]


class SupportTable(EdgeSetTable):
    """Edges that cannot move. With no supports given, the base is fixed and the vertical ends are on rollers."""

    fix: Literal["x", "y", "xy"] = Field(description="The directions that are held.")


class SurchargeTable(ConsolidationTable):
    """What a load does to the column stress."""

    spread: float = Field(0.0, ge=0, lt=90, description="The angle from the vertical at which it spreads, in degrees.")


class LoadTable(SurchargeTable, SurfaceTable):
    """A load spread over the boundary, in kPa: one quantity, which may use x and y, or [at start, at end]."""

    pressure: AlongLine | None = Field(None, description="Pushes on the boundary.")
    shear: AlongLine | None = Field(None, description="Drags the boundary in the direction of the line.")
    vertical: AlongLine | None = Field(None, description="Weighs on the boundary, for each horizontal metre.")

    @model_validator(mode="after")
    def _has_a_size_and_direction(self) -> Self:
        if self.pressure is None and self.shear is None and self.vertical is None:
            raise ValueError("give pressure, shear or vertical")
        has_ends = isinstance(self.pressure, tuple) or isinstance(self.vertical, tuple)
        if self.group is not None and (self.shear is not None or has_ends):
            raise ValueError("a group has no direction, so shear and [at start, at end] need a line or a surface")
        return self


class LineLoadTable(SurchargeTable):
    """A load that runs along the structure, and so is a point in the section."""

    at: Point = Field(description="Where it acts.")
    force: tuple[Quantity, Quantity] = Field(description="[to the right, upward] in kN/m.")


class SpringTable(Table):
    """An anchor or a strut: a linear spring from the section to a point that stays where it is."""

    at: Point = Field(description="Where it holds the section.")
    to: Point = Field(description="Its far end, which gives its direction.")
    stiffness: Quantity = Field(description="EA/(length × spacing), in kN/m for each metre along the structure.")
    prestress: Quantity = Field(0.0, description="Its force before the section moves, in kN/m. Tension is positive.")
    strength: Quantity | None = Field(
        None, description="Pulled or pushed, in kN/m. It counts at collapse and with plasticity."
    )

    @model_validator(mode="after")
    def _has_a_direction(self) -> Self:
        if self.at == self.to:
            raise ValueError("at and to are the same point, so the spring has no direction")
        return self


class SeismicTable(Table):
    """A pseudo-static earthquake: forces as fractions of the total weight."""

    horizontal: Quantity = Field(description="Positive to the right. Try both signs.")
    vertical: Quantity = Field(0.0, description="Positive upward.")


class PlasticityTable(Table):
    """Its presence makes the materials elastic and perfectly plastic, for maps, probes, cuts and limit states."""


class StateLineTable(Table):
    """A line on which the pop is known. Between such lines it is linear in y."""

    line: OneWayLine = Field(description="A polyline [[x, y], ...], which counts between its ends.")
    pop: AlongX = Field(description="In kPa: one quantity, or [[x, pop], ...].")
    pop_above: AlongX | None = Field(None, description="Just above the line, if the pop jumps there.")


class StageTable(Table):
    """An earlier state of the ground, which left its yield stress behind."""

    zones: list[ZoneTable] = Field([], description="Polygons. By default the section's zones, without its fills.")
    water: WaterTable | None = Field(None, description="Without seepage. By default still water at the rest level.")
    loads: list[LoadTable] = Field([], max_length=MOST_ITEMS)
    line_loads: list[LineLoadTable] = Field([], max_length=MOST_ITEMS)
    state_lines: list[StateLineTable] = Field([], max_length=100)

    @model_validator(mode="after")
    def _needs_no_mesh(self) -> Self:
        if self.water and self.water.boundaries:
            raise ValueError("the water of a stage cannot seep; give it a level, a phreatic_line or a pressure_mesh")
        if self.water and self.water.rest_level is not None:
            raise ValueError("rest_level belongs in the section's own [water]")
        if any(zone.polygon is None for zone in self.zones) or any(load.group is not None for load in self.loads):
            raise ValueError("the zones of a stage need a polygon, and its loads a line or a surface")
        return self


class SectionStudy(StudyBase):
    """A plane-strain cross-section."""

    kind: Literal["section"]
    mesh: MeshTable = Field(default_factory=lambda: MeshTable.model_validate({}))
    materials: dict[str, MaterialTable] = Field(min_length=1, max_length=MOST_ITEMS)
    zones: list[ZoneTable] = []
    fills: dict[str, FillTable] = Field({}, max_length=MOST_ITEMS)
    history: dict[str, StageTable] = Field({}, max_length=MOST_STAGES, description="Earlier stages, oldest first.")
    supports: list[SupportTable] = Field([], max_length=MOST_ITEMS)
    loads: list[LoadTable] = Field([], max_length=MOST_ITEMS)
    line_loads: list[LineLoadTable] = Field([], max_length=MOST_ITEMS)
    springs: dict[str, SpringTable] = Field({}, max_length=MOST_ITEMS)
    interfaces: list[InterfaceTable] = Field([], max_length=MOST_ITEMS)
    reinforcements: dict[str, ReinforcementTable] = Field({}, max_length=MOST_ITEMS)
    seismic: SeismicTable | None = None
    plasticity: PlasticityTable | None = None
    water: WaterTable | None = None
    model_factor: Quantity | None = Field(
        None, description="A slide fails at a safety factor below this. By default 1."
    )
    probes: dict[str, Point] = Field(
        {}, max_length=MOST_ITEMS, description="[x, y] by name: where to give all results."
    )
    cuts: dict[str, tuple[Point, Point]] = Field(
        {}, max_length=MOST_ITEMS, description="[a, b]: the forces that the part on the left of a→b exerts."
    )

    @property
    def checks_overflow(self) -> bool:
        return getattr(self, "overflow", None) is not None

    @property
    def interface_names(self) -> list[str]:
        return [table.name or f"interface_{index}" for index, table in enumerate(self.interfaces)]

    @property
    def seeps(self) -> bool:
        return bool(self.water and self.water.boundaries)

    @field_validator("cuts")
    @classmethod
    def _cuts_have_length(cls, cuts: dict[str, tuple[Point, Point]]) -> dict[str, tuple[Point, Point]]:
        for name, (start, end) in cuts.items():
            if start == end:
                raise ValueError(f"{name} starts and ends at the same point")
        return cuts
