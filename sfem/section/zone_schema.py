"""The [[zones]] and [fills] tables of a section."""

from collections.abc import Collection, Sequence
from typing import Self

from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from sfem import limits
from sfem.messages import suggestion
from sfem.section.consolidation import ConsolidationTable
from sfem.study.coordinates import Coordinate, Point
from sfem.study.quantity import Quantity

_STATES = ("pop", "ocr", "yield_stress")


class ZoneTable(ConsolidationTable):
    """A part of the section, and its material."""

    material: str = Field(description="A name from [materials].")
    polygon: list[Point] | None = Field(
        None,
        min_length=3,
        max_length=limits.POLYGON_VERTICES,
        description="The corners in order, in m. A polygon wholly inside another is a lens, cut out of its host.",
    )
    group: str | int | None = Field(
        None, description="A group or material id of the mesh file, or a DXF layer or text."
    )
    at: Point | None = Field(None, description="A point in m, inside one area of a DXF.")
    name: str | None = Field(None, min_length=1, description="Sets a polygon apart from others of its material.")
    pop: Quantity | None = Field(None, description="In place of the material's pop or ocr, in kPa.")
    ocr: Quantity | None = Field(None, description="In place of the material's pop or ocr.")
    yield_stress: tuple[Coordinate, Coordinate, Quantity] | None = Field(
        None, description="[x, y, kPa]: the yield stress at a point, whose pop then holds in the whole zone."
    )

    @property
    def own(self) -> tuple[object, ...]:
        """All that it says of its soil."""
        return (
            self.material,
            self.consolidation,
            self.consolidated_above_water,
            *(getattr(self, key) for key in _STATES),
        )

    @property
    def is_plain(self) -> bool:
        return all(getattr(self, key) is None for key in (*_STATES, "consolidation"))

    @model_validator(mode="after")
    def _has_one_place(self) -> Self:
        if sum(place is not None for place in (self.polygon, self.group, self.at)) != 1:
            raise ValueError("give either polygon or group or, for an area of a drawing, at")
        if sum(getattr(self, key) is not None for key in _STATES) > 1:
            raise ValueError("give only one of pop, ocr and yield_stress")
        if self.polygon is None and (self.name is not None or not self.is_plain):
            raise ValueError("name, pop, ocr, yield_stress and consolidation need a polygon; use a material of its own")
        return self


class FillTable(ConsolidationTable):
    """Soil that is added to the section, such as a berm. It is a load on the soil below, and has no history."""

    material: str = Field(description="A name from [materials].")
    polygon: list[Point] = Field(
        min_length=3,
        max_length=limits.POLYGON_VERTICES,
        description="The corners in order, in m. What is soil already stays as it is.",
    )


def zone_names(zones: Sequence[ZoneTable]) -> list[str]:
    """Polygons of one material make one zone, unless they have a name or say something of their own."""
    return [
        zone.name or (zone.material if zone.is_plain else f"{zone.material} ({number})")
        for number, zone in enumerate(zones)
    ]


def named_polygons(zones: Sequence[ZoneTable]) -> list[tuple[str, ArrayLike]]:
    return [(name, zone.polygon or []) for name, zone in zip(zone_names(zones), zones, strict=True)]


def unknown_materials(wanted: Sequence[str], material_names: Collection[str]) -> list[str]:
    return [
        f'zones[{number}].material = "{name}" is not under [materials]; {suggestion(name, material_names)}'
        for number, name in enumerate(wanted)
        if name not in material_names
    ]
