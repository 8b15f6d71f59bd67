"""The tables of a `sheet_pile_quay` study."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from sfem.analyses.ageing import AgeingTable
from sfem.study.measures import STEEL_STRENGTH, Measure
from sfem.study.quantity import Quantity
from sfem.study.ranges import NON_NEGATIVE, POSITIVE, Range
from sfem.study.schema import StudyBase
from sfem.study.table import Table

_CORROSION = Measure("m/year", NON_NEGATIVE, usual=Range(below=0.002))


class SheetPileTable(Table):
    """The front wall, per metre of quay."""

    section_modulus: Annotated[Quantity, Measure("m^3/m", POSITIVE, Range(below=0.1), also="m^3")] = Field(
        description="Before any corrosion, in m³/m."
    )
    yield_strength: Annotated[Quantity, STEEL_STRENGTH] = Field(description="In kPa.")
    moment: Annotated[Quantity, Measure("kN*m/m", also="kN*m")] = Field(
        description="The largest bending moment, in kN·m/m."
    )
    thickness: Annotated[Quantity | None, Measure("m", POSITIVE, Range(below=0.1))] = Field(
        None, description="Of the flanges, in m. Needed for corrosion."
    )
    corrosion_rate: Annotated[Quantity | None, _CORROSION] = Field(
        None, description="The loss of thickness from both faces together, in m a year."
    )

    @model_validator(mode="after")
    def _has_a_thickness_to_lose(self) -> Self:
        if self.corrosion_rate is not None and self.thickness is None:
            raise ValueError("corrosion_rate needs the thickness of the flanges")
        return self


class AnchorTable(Table):
    """The anchor rods."""

    diameter: Annotated[Quantity, Measure("m", POSITIVE, Range(below=0.5))] = Field(
        description="Before any corrosion, in m."
    )
    yield_strength: Annotated[Quantity, STEEL_STRENGTH] = Field(description="In kPa.")
    force: Annotated[Quantity, Measure("kN/m", NON_NEGATIVE)] = Field(description="Per metre of quay, in kN/m.")
    spacing: Annotated[Quantity, Measure("m", POSITIVE, Range(below=20))] = Field(description="Between rods, in m.")
    corrosion_rate: Annotated[Quantity | None, _CORROSION] = Field(
        None, description="The loss of diameter, which is twice that of the surface, in m a year."
    )


class Study(StudyBase):
    """The front wall and the anchor rods of a sheet-pile quay, as a series system."""

    kind: Literal["sheet_pile_quay"]
    wall: SheetPileTable | None = None
    anchors: AnchorTable | None = None
    ageing: AgeingTable | None = Field(None, description="Follows corrosion over a service life.")

    @property
    def parts(self) -> dict[str, SheetPileTable | AnchorTable]:
        return {name: table for name in ("wall", "anchors") if (table := getattr(self, name))}

    @property
    def corrodes(self) -> bool:
        return any(table.corrosion_rate is not None for table in self.parts.values())

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if not self.parts:
            raise ValueError("a quay needs [wall], [anchors] or both")
        if self.corrodes and self.ageing is None:
            raise ValueError("corrosion_rate needs a service life: add [ageing] with years = 50 or the like")
        return self
