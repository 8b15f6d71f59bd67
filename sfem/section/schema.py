"""The tables that describe a section. Each analysis adds its own."""

from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from sfem.section.edge_sets import EdgeSetTable
from sfem.section.shape import MeshTable, ZoneTable
from sfem.section.water_schema import WaterTable
from sfem.study.quantity import Quantity
from sfem.study.schema import Point, StudyBase
from sfem.study.table import Table

MOST_ITEMS = 1000
"""Of each of materials, supports, loads, springs, probes and cuts."""

AlongLine = Quantity | tuple[Quantity, Quantity]


class MaterialTable(Table):
    """A soil or a concrete. Each quantity may be a random field, or a formula in x and y."""

    young_modulus: Quantity = Field(description="In kPa.")
    poisson_ratio: Quantity = Field(description="Below 0.5.")
    unit_weight: Quantity = Field(description="Above the water, in kN/m³.")
    cohesion: Quantity = Field(description="Effective, or the undrained strength with a friction angle of 0, in kPa.")
    friction_angle: Quantity = Field(description="In degrees.")
    tensile_strength: Quantity | None = Field(None, description="In kPa. The maps take 0 if it is not given.")
    compressive_strength: Quantity | None = Field(None, description="In kPa. Asks for the map of crushing.")
    saturated_unit_weight: Quantity | None = Field(None, description="In kN/m³. By default the unit weight.")
    permeability: AlongLine | None = Field(None, description="In m/s: one quantity, or [horizontal, vertical].")
    k0: Quantity | None = Field(None, description="Makes this natural ground, at rest with σh = k0 σv.")
    dilation_angle: Quantity | None = Field(
        None, description="For collapse, in degrees. By default the friction angle."
    )
    porous: bool = Field(True, description="false for concrete and steel: no pore pressure and no flow inside.")


class SupportTable(EdgeSetTable):
    """Edges that cannot move. With no supports given, the base is fixed and the vertical ends are on rollers."""

    fix: Literal["x", "y", "xy"] = Field(description="The directions that are held.")


class LoadTable(EdgeSetTable):
    """A load spread over the boundary, in kPa: one quantity, which may use x and y, or [at start, at end]."""

    pressure: AlongLine | None = Field(None, description="Pushes on the boundary.")
    shear: AlongLine | None = Field(None, description="Drags the boundary in the direction of the line.")

    @model_validator(mode="after")
    def _has_a_size_and_direction(self) -> Self:
        if self.pressure is None and self.shear is None:
            raise ValueError("give pressure, shear or both")
        if self.group is not None and (self.shear is not None or isinstance(self.pressure, tuple)):
            raise ValueError("a group has no direction, so shear and [at start, at end] need a line")
        return self


class LineLoadTable(Table):
    """A load that runs along the structure, and so is a point in the section."""

    at: Point = Field(description="Where it acts.")
    force: tuple[Quantity, Quantity] = Field(description="[to the right, upward] in kN/m.")


class SpringTable(Table):
    """An anchor or a strut: a linear spring from the section to a point that stays where it is."""

    at: Point = Field(description="Where it holds the section.")
    to: Point = Field(description="Its far end, which gives its direction.")
    stiffness: Quantity = Field(description="EA/(length × spacing), in kN/m for each metre along the structure.")
    prestress: Quantity = Field(0.0, description="Its force before the section moves, in kN/m. Tension is positive.")

    @model_validator(mode="after")
    def _has_a_direction(self) -> Self:
        if self.at == self.to:
            raise ValueError("at and to are the same point, so the spring has no direction")
        return self


class SeismicTable(Table):
    """A pseudo-static earthquake: forces as fractions of the total weight."""

    horizontal: Quantity = Field(description="Positive to the right. Try both signs.")
    vertical: Quantity = Field(0.0, description="Positive upward.")


class SectionStudy(StudyBase):
    """A plane-strain cross-section."""

    kind: Literal["section"]
    mesh: MeshTable = Field(default_factory=lambda: MeshTable.model_validate({}))
    materials: dict[str, MaterialTable] = Field(min_length=1, max_length=MOST_ITEMS)
    zones: list[ZoneTable] = []
    supports: list[SupportTable] = Field([], max_length=MOST_ITEMS)
    loads: list[LoadTable] = Field([], max_length=MOST_ITEMS)
    line_loads: list[LineLoadTable] = Field([], max_length=MOST_ITEMS)
    springs: dict[str, SpringTable] = Field({}, max_length=MOST_ITEMS)
    seismic: SeismicTable | None = None
    water: WaterTable | None = None
    probes: dict[str, Point] = Field({}, max_length=MOST_ITEMS, description="Points at which to give all results.")
    cuts: dict[str, tuple[Point, Point]] = Field(
        {}, max_length=MOST_ITEMS, description="[a, b]: the forces that the part on the left of a→b exerts."
    )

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
