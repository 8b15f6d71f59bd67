"""The [water] table of a section."""

from typing import Annotated, Self

from pydantic import Field, NonNegativeInt, model_validator

from sfem import limits
from sfem.section.along_x import AlongX, OneWayLine
from sfem.section.edge_sets import EdgeSetTable, SurfaceTable
from sfem.study.coordinates import Coordinate
from sfem.study.quantity import Quantity
from sfem.study.table import Table

SEEPAGE = "a seepage analysis, which takes its fixed head from [[water.boundaries]] with a level"


class BoundaryTable(SurfaceTable):
    """A part of the outline through which water may pass. The rest is closed."""

    level: Quantity | None = Field(
        None,
        description="A fixed head below it and a possible seepage face above, in m. Without it the line is a drain.",
    )
    buried: bool = Field(False, description="Lets the line lie inside the soil, as a blanket drain or a filter does.")
    side: bool | None = Field(
        None, description="With a surface that reaches an end of the section: true adds the side there, to its base."
    )

    @model_validator(mode="after")
    def _keys_suit_its_place(self) -> Self:
        if self.surface is None and self.side is not None:
            raise ValueError("side goes with surface; a line runs down the side by itself")
        if self.surface is not None and self.buried:
            raise ValueError("a surface is not buried; give a line")
        return self


class CutoffTable(EdgeSetTable):
    """A thin impervious wall, such as a sheet pile."""


class HeadLineTable(Table):
    """A line on which the head is known, such as the top of an aquifer. Between lines it is linear in y."""

    line: OneWayLine = Field(description="A polyline, level beyond its ends.")
    head: AlongX = Field(description="In m: one quantity, or [[x, level], ...].")
    head_above: AlongX | None = Field(None, description="Just above the line, if the head jumps there.")


class PressureMeshTable(Table):
    """Pore pressures from another program, linear in each triangle. Outside them the soil is dry."""

    points: list[tuple[Coordinate, Coordinate, float]] = Field(
        min_length=3, max_length=3 * limits.ELEMENTS, description="[x, y, pore pressure in kPa]."
    )
    triangles: list[tuple[NonNegativeInt, NonNegativeInt, NonNegativeInt]] = Field(
        min_length=1, max_length=limits.ELEMENTS, description="Three points each, counted from 0."
    )

    @model_validator(mode="after")
    def _has_its_points(self) -> Self:
        if (last := max(map(max, self.triangles))) >= len(self.points):
            raise ValueError(f"a triangle has point {last}, but the points count from 0 to {len(self.points) - 1}")
        return self


class WaterTable(Table):
    """Still water, a given phreatic line, given pore pressures, or steady seepage."""

    unit_weight: Quantity = Field(9.81, description="The unit weight of water, in kN/m³.")
    level: Quantity | None = Field(None, description="The level of still water, inside and outside the soil, in m.")
    phreatic_line: (
        Annotated[list[tuple[Coordinate, Quantity]], Field(min_length=2, max_length=limits.POLYGON_VERTICES)] | None
    ) = Field(None, description="The water surface [[x, level], ...], level beyond its ends. Steps are allowed.")
    head_lines: list[HeadLineTable] = Field(
        [], max_length=100, description="Lines on which the head is known, beside a level or a phreatic line."
    )
    pressure_mesh: PressureMeshTable | None = None
    boundaries: list[BoundaryTable] = Field(
        [], description="Parts of the outline that are open to water. They ask for a seepage analysis."
    )
    cutoffs: list[CutoffTable] = Field([], description="Thin impervious walls in the seepage analysis.")
    rest_level: Quantity | None = Field(
        None, description="The still water at rest, for k0 and the yield stress. By default, the lowest level."
    )

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        keys = ("level", "phreatic_line", "boundaries", "pressure_mesh")
        forms = [key for key in keys if getattr(self, key) not in (None, [])]
        if len(forms) > 1:
            raise ValueError(
                f"give only one of level, phreatic_line, boundaries and pressure_mesh, not {' and '.join(forms)}"
            )
        if self.head_lines and self.level is None and self.phreatic_line is None:
            raise ValueError("head_lines need a level or a phreatic_line, from which the head runs down to them")
        if not self.boundaries and self.cutoffs:
            raise ValueError(f"cutoffs need {SEEPAGE}")
        if not forms:
            raise ValueError("give a level, a phreatic_line, or [[water.boundaries]] for seepage")
        return self
