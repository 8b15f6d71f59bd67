"""The [mesh] and [[zones]] tables, and the mesh and materials that they come to."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from sfem.errors import InputError
from sfem.formats.dxf.legend import WIDEST_GAP, Legend, NamedPoint
from sfem.formats.length_units import LengthUnit
from sfem.geometry.layout import Layout
from sfem.geometry.mesh import Mesh
from sfem.geometry.mesher import mesh_layout, size_for
from sfem.geometry.outline import Outline
from sfem.geometry.soundness import faults, loose_parts
from sfem.section.fills import lay_out_zones, with_fills
from sfem.section.zone_schema import FillTable, ZoneTable, unknown_materials, zone_names
from sfem.study.coordinates import MayBeFormula
from sfem.study.linked_files import LinkedFiles
from sfem.study.table import Table


class MeshTable(Table):
    """Where the mesh comes from."""

    size: Annotated[float, Field(gt=0), MayBeFormula()] | None = Field(
        None, description="The target edge in m, for polygons or a DXF. By default, about 2,000 triangles."
    )
    file: str | None = Field(None, description="A mesh (.msh, .inp, .vtu and others) or a drawing (.dxf).")
    order: Literal[1, 2] = Field(2, description="1 for three-node triangles, 2 for six-node triangles.")
    unit: LengthUnit | None = Field(
        None, description="Of the file; the study stays in metres. By default a DXF's own, or m."
    )
    layers: list[str] | None = Field(None, min_length=1, description="The DXF layers to read. By default all shown.")
    gap: float | None = Field(
        None,
        ge=0,
        le=WIDEST_GAP,
        description="Borders of a DXF up to this far apart become one, in m. By default 0.015.",
    )

    @property
    def is_drawing(self) -> bool:
        return self.file is not None and self.file.strip().lower().endswith(".dxf")

    @model_validator(mode="after")
    def _keys_suit_the_file(self) -> Self:
        if self.size is not None and self.file is not None and not self.is_drawing:
            raise ValueError("give size or file, not both: a mesh file is taken as it is")
        if self.unit is not None and self.file is None:
            raise ValueError("unit goes with file; polygons are in metres")
        if self.layers is not None and not self.is_drawing:
            raise ValueError("layers goes with a DXF file")
        if self.gap is not None and not self.is_drawing:
            raise ValueError("gap goes with a DXF file")
        return self


@dataclass(frozen=True)
class Shape:
    mesh: Mesh
    materials: tuple[str, ...]
    """The material of each of the mesh's zones."""
    layout: Layout | None = None
    """The outlines, unless the mesh came from a mesh file."""
    lines: Sequence[ArrayLike] = ()
    points: Sequence[ArrayLike] = ()

    def remeshed(self, triangles: int, slender: bool = False) -> Mesh:
        """The same zones, lines and points with about so many triangles. A mesh file gives itself."""
        if self.layout is None:
            return self.mesh
        return mesh_layout(self.layout, size_for(self.layout, triangles), self.lines, self.points, slender)


def build_shape(
    mesh_table: MeshTable,
    zones: Sequence[ZoneTable],
    material_names: Collection[str],
    files: LinkedFiles,
    warnings: list[str],
    lines: Sequence[ArrayLike] = (),
    points: Sequence[ArrayLike] = (),
    fills: Mapping[str, FillTable] | None = None,
    on_ground: Sequence[float] = (),
) -> Shape:
    """Mesh the polygons or the drawing through `lines` and `points`, or read the mesh file.

    Either way the ground gets a node at each x of `on_ground`.
    """
    _check_zones(mesh_table, zones, material_names)
    layout, legend, fills = None, _legend(zones, material_names), fills or {}
    if mesh_table.file is None:
        layout = lay_out_zones(zones)
    else:
        from sfem.formats.mesh_files import is_drawing, read_layout, read_mesh

        if is_drawing(path := files.path(mesh_table.file, "mesh.file")):
            layout = read_layout(path, mesh_table.unit, mesh_table.layers, mesh_table.gap, legend)
    layout = layout and with_fills(layout, fills)
    if layout and on_ground:
        points = [*points, *Outline.of_layout(layout).points_at(on_ground)]
    mesh = mesh_layout(layout, mesh_table.size, lines, points) if layout else read_mesh(path, mesh_table.unit)

    source = f"{mesh_table.file}: " if mesh_table.file else ""
    if problems := loose_parts(mesh) if layout else faults(mesh):
        raise InputError(*(source + problem for problem in problems))
    warnings += [source + repair for repair in mesh.repairs]
    if mesh_table.file is None:
        tables: dict[str, ZoneTable | FillTable] = {**dict(zip(zone_names(zones), zones, strict=True)), **fills}
        return Shape(mesh, tuple(tables[name].material for name in mesh.zone_names), layout, lines, points)
    from sfem.section.material_assignment import assign_materials

    added = [(name, fill.material) for name, fill in fills.items() if name in mesh.zone_names]
    groups = _groups(zones, legend, layout) | dict(enumerate(added, len(zones)))
    zone, names, materials = assign_materials(mesh, groups, material_names, mesh_table.file, warnings)
    if layout:  # A drawing's layers do not overlap, so its zones stay as they are.
        return Shape(mesh, tuple(materials[names.index(name)] for name in mesh.zone_names), layout, lines, points)
    mesh = replace(mesh, zone=zone[mesh.cell], zone_names=names)
    if on_ground:
        from sfem.geometry.boundary_nodes import with_nodes_in_cells

        named = np.vstack([np.empty((0, 2)), *lines, *points])
        mesh = with_nodes_in_cells(mesh, Outline.of_mesh(mesh).points_at(on_ground), named)
    return Shape(mesh, materials)


def _legend(zones: Sequence[ZoneTable], material_names: Collection[str]) -> Legend:
    """An area that a point names is called after its material, unless the study gives that name another."""
    groups = {str(zone.group): zone.material for zone in zones if zone.group is not None}
    taken = {group.casefold() for group, material in groups.items() if group.casefold() != material.casefold()}
    points = [
        NamedPoint(f"zones[{number}].at", zone.at, zone.material + " (by point)" * (zone.material.casefold() in taken))
        for number, zone in enumerate(zones)
        if zone.at is not None
    ]
    return Legend(list(material_names), groups, points)


def _groups(zones: Sequence[ZoneTable], legend: Legend, layout: Layout | None) -> dict[int, tuple[str | int, str]]:
    """The group and material of each [[zones]] table, less the layers that texts and points have left no area."""
    renamed = {layer.casefold() for layer in layout.renamed} if layout else set()
    named = (point.zone for point in legend.points)
    return {
        number: (next(named) if zone.group is None else zone.group, zone.material)
        for number, zone in enumerate(zones)
        if zone.group is None or str(zone.group).casefold() not in renamed
    }


def _check_zones(mesh_table: MeshTable, zones: Sequence[ZoneTable], material_names: Collection[str]) -> None:
    problems = unknown_materials([zone.material for zone in zones], material_names)
    if mesh_table.file is None and not zones:
        problems.append("The section has no shape: give [[zones]] with polygons, or a file under [mesh].")
    for number, zone in enumerate(zones):
        if mesh_table.file is None and zone.group is not None:
            problems.append(f'zones[{number}].group = "{zone.group}" needs a file under [mesh]; or give a polygon.')
        if mesh_table.file is not None and zone.polygon is not None:
            problems.append(f"zones[{number}].polygon does not go with a file under [mesh]; give a group instead.")
        if zone.at is not None and not mesh_table.is_drawing:
            problems.append(f"zones[{number}].at names an area of a drawing, so it needs a DXF file under [mesh].")
    if problems:
        raise InputError(*problems)
