"""The [water] table of a section."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from sfem import limits
from sfem.section.edge_sets import EdgeSetTable
from sfem.study.quantity import Quantity
from sfem.study.table import Table

SEEPAGE = "a seepage analysis, which takes its fixed head from [[water.boundaries]] with a level"


class BoundaryTable(EdgeSetTable):
    """A part of the outline through which water may pass. The rest is closed."""

    level: Quantity | None = Field(
        None, description="The water level, in m: a fixed head below it, a possible seepage face above. None: a drain."
    )
    buried: bool = Field(False, description="Lets the line lie inside the soil, as a blanket drain or a filter does.")


class CutoffTable(EdgeSetTable):
    """A thin impervious wall, such as a sheet pile."""


class WaterTable(Table):
    """Still water, a given phreatic line, or steady seepage."""

    unit_weight: Quantity = Field(9.81, description="The unit weight of water, in kN/m³.")
    level: Quantity | None = Field(None, description="The level of still water, inside and outside the soil, in m.")
    phreatic_line: (
        Annotated[list[tuple[float, Quantity]], Field(min_length=2, max_length=limits.POLYGON_VERTICES)] | None
    ) = Field(None, description="The water surface [[x, level], ...], level beyond its ends. Steps are allowed.")
    boundaries: list[BoundaryTable] = Field([], description="Asks for a seepage analysis between these boundaries.")
    cutoffs: list[CutoffTable] = Field([], description="Thin impervious walls in the seepage analysis.")
    rest_level: Quantity | None = Field(
        None, description="The still water under which ground with a k0 came to rest. By default, the lowest level."
    )

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        forms = [key for key in ("level", "phreatic_line", "boundaries") if getattr(self, key) not in (None, [])]
        if len(forms) > 1:
            raise ValueError(f"give only one of level, phreatic_line and boundaries, not {' and '.join(forms)}")
        if not self.boundaries and self.cutoffs:
            raise ValueError(f"cutoffs need {SEEPAGE}")
        if not forms:
            raise ValueError("give a level, a phreatic_line, or [[water.boundaries]] for seepage")
        return self
