"""The [[interfaces]] and [reinforcements] tables of a section."""

from typing import Self

from pydantic import Field, model_validator

from sfem.study.coordinates import Line
from sfem.study.quantity import Quantity
from sfem.study.table import Table


class InterfaceTable(Table):
    """A contact that can slip and open, with the water's pressure in it."""

    between: tuple[str, str] | None = Field(None, description="Two materials: wherever they touch.")
    line: Line | None = Field(None, description="In place of between: a polyline. It overrules a between there.")
    group: str | None = Field(None, description="In place of line: a named group of edges in the mesh file.")
    friction_angle: Quantity = Field(description="In degrees. 0 is smooth.")
    cohesion: Quantity = Field(0.0, description="Adhesion, in kPa.")
    name: str | None = Field(
        None, pattern=r"^[A-Za-z_]\w*$", description="For results and formulas. By default interface_0 and so on."
    )

    @model_validator(mode="after")
    def _has_one_place(self) -> Self:
        if sum(each is not None for each in (self.between, self.line, self.group)) != 1:
            raise ValueError("give one of between, line and group")
        return self


class ReinforcementTable(Table):
    """A geotextile or a row of nails, which takes only tension. Forces are for each metre along the structure."""

    line: Line = Field(description="A polyline [[x, y], ...] in the section.")
    strength: Quantity = Field(description="The force at which it breaks, in kN/m.")
    bond: Quantity | None = Field(
        None, description="Pull-out resistance, in kN/m for each metre of its length. By default unlimited."
    )
    head: Quantity | None = Field(
        None, description="With bond: what a plate or a facing holds at the line's first point, in kN/m. By default 0."
    )
    stiffness: Quantity | None = Field(None, description="EA/spacing, in kN/m. By default rigid.")
    reduced: bool = Field(True, description="false keeps its force from being divided by the safety factor.")

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.head is not None and self.bond is None:
            raise ValueError("head goes with bond; without bond both ends are fully anchored")
        if len(set(self.line)) < 2:
            raise ValueError("its line has no length")
        return self
