"""Meshes written for other programs, with the names of their zones and groups."""

import re
import uuid
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from xml.sax.saxutils import quoteattr

import numpy as np

from sfem.errors import InputError
from sfem.geometry.mesh import Mesh


@dataclass(frozen=True)
class _Export:
    """The user's cells in order, except that a curved one is written as its straight triangles."""

    mesh: Mesh
    cells: list[list[int]]
    zone: list[int]
    groups: dict[str, list[int]]
    """The zones, then the other cell groups."""

    @classmethod
    def of(cls, mesh: Mesh) -> "_Export":
        whole = (np.bincount(mesh.cell) == (mesh.cell_corners >= 0).sum(axis=1) - 2)[mesh.cell]
        kept = ~whole | (np.diff(mesh.cell, prepend=-1) > 0)
        triangles = np.pad(mesh.triangles, [(0, 0), (0, 1)], constant_values=-1)
        corners = np.where(whole[:, None], mesh.cell_corners[mesh.cell], triangles)[kept]
        groups = {name: mesh.zone[kept] == zone for zone, name in enumerate(mesh.zone_names)}
        groups |= {name: np.isin(mesh.cell[kept], cells) for name, cells in mesh.cell_groups.items()}
        cells = [row[:3] if row[3] < 0 else row for row in corners.tolist()]
        return cls(
            mesh, cells, mesh.zone[kept].tolist(), {name: np.flatnonzero(own).tolist() for name, own in groups.items()}
        )


def write_mesh(mesh: Mesh, path: str | Path) -> None:
    """Write a new .msh, .inp or .vtu file, in metres. It appears whole or not at all, and replaces nothing."""
    path = Path(path)
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"{path}: the ending must be one of {', '.join(_WRITERS)}, which keep the names of groups.")
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with draft.open("x", encoding="utf-8", newline="\n") as file:
            try:
                file.writelines(line + "\n" for line in _WRITERS[path.suffix.lower()](_Export.of(mesh)))
                file.close()
                path.touch(exist_ok=False)  # Claims the name, so that what is replaced is our own.
                draft.replace(path)
            finally:
                file.close()
                draft.unlink(missing_ok=True)
    except FileExistsError:
        raise InputError(f"{path} exists already. Choose another name, or remove it first.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None


def _joined(values: Iterable[int], separator: str = " ", base: int = 1) -> str:
    return separator.join(str(value + base) for value in values)


def _gmsh(export: _Export) -> Iterator[str]:
    mesh = export.mesh
    names = [(2, name) for name in export.groups] + [(1, name) for name in mesh.edge_groups]
    yield from ("$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$PhysicalNames", str(len(names)))
    yield from (f'{dimension} {tag} "{name}"' for tag, (dimension, name) in enumerate(names, 1))
    yield from ("$EndPhysicalNames", "$Nodes", str(len(mesh.points)))
    yield from (f"{label} {x!r} {y!r} 0" for label, (x, y) in enumerate(mesh.points.tolist(), 1))
    # Format 2.2 lists a cell once for each of its groups.
    members = sorted((cell, tag) for tag, cells in enumerate(export.groups.values(), 1) for cell in cells)
    rows = [(tag, export.zone[cell] + 1, export.cells[cell]) for cell, tag in members]
    for tag, edges in enumerate(mesh.edge_groups.values(), len(export.groups) + 1):
        rows += [(tag, tag, edge) for edge in edges.tolist()]
    yield from ("$EndNodes", "$Elements", str(len(rows)))
    for label, (tag, entity, nodes) in enumerate(rows, 1):
        yield f"{label} {len(nodes) - 1} 2 {tag} {entity} {_joined(nodes)}"
    yield "$EndElements"


def _abaqus(export: _Export) -> Iterator[str]:
    mesh = export.mesh
    yield from ("*Heading", "A section written by sfem, in metres", "*Node")
    yield from (f"{label}, {_short(x)}, {_short(y)}" for label, (x, y) in enumerate(mesh.points.tolist(), 1))
    for index, nodes in enumerate(export.cells):
        if index == 0 or len(nodes) != len(export.cells[index - 1]):
            yield f"*Element, type=CPE{len(nodes)}"
        yield _joined([index, *nodes], ", ")
    for name, cells in export.groups.items():
        yield f"*Elset, elset={_abaqus_name(name)}"
        yield from (_joined(cells[start : start + 16], ", ") for start in range(0, len(cells), 16))
    faces = {
        (start, nodes[(side + 1) % len(nodes)]): f"{label}, S{side + 1}"
        for label, nodes in enumerate(export.cells if mesh.edge_groups else [], 1)
        for side, start in enumerate(nodes)
    }
    for name, edges in mesh.edge_groups.items():
        yield f"*Surface, type=ELEMENT, name={_abaqus_name(name)}"
        yield from (faces[start, end] for start, end in edges.tolist())


def _short(value: float) -> str:
    """CalculiX reads only the first 20 characters of a number, and so would lose the exponent of a longer one."""
    return next(
        text for text in (repr(value), *(f"{value:.{digits}g}" for digits in (16, 15, 14, 13))) if len(text) <= 20
    )


def _abaqus_name(name: str) -> str:
    """CalculiX takes quotes for part of a name."""
    return name if re.fullmatch(r"[A-Za-z][\w-]*", name, re.ASCII) else f'"{name}"'


def _vtu(export: _Export) -> Iterator[str]:
    """Edge groups follow the cells, as lines with ids of their own. Field data gives each id its name."""
    mesh = export.mesh
    names = [(2, name) for name in mesh.zone_names] + [(1, name) for name in mesh.edge_groups]
    cells, ids = list(export.cells), list(export.zone)
    for number, edges in enumerate(mesh.edge_groups.values(), len(mesh.zone_names)):
        cells += edges.tolist()
        ids += [number] * len(edges)

    def array(name: str, values: Iterable[float], kind: str = "Int64", extra: str = "") -> str:
        numbers = " ".join(map(str, values))
        return f'<DataArray type="{kind}" Name={quoteattr(name)} format="ascii"{extra}>{numbers}</DataArray>'

    yield '<?xml version="1.0"?>\n<VTKFile type="UnstructuredGrid" version="1.0">\n<UnstructuredGrid>\n<FieldData>'
    for number, (dimension, name) in enumerate(names):
        yield array(name, [number, dimension], extra=' NumberOfTuples="2"')
    yield f'</FieldData>\n<Piece NumberOfPoints="{len(mesh.points)}" NumberOfCells="{len(cells)}">\n<Points>'
    yield array("Points", np.pad(mesh.points, [(0, 0), (0, 1)]).ravel().tolist(), "Float64", ' NumberOfComponents="3"')
    yield "</Points>\n<Cells>"
    yield array("connectivity", (node for nodes in cells for node in nodes))
    yield array("offsets", np.cumsum([len(nodes) for nodes in cells]).tolist())
    yield array("types", ({2: 3, 3: 5, 4: 9}[len(nodes)] for nodes in cells), "UInt8")
    yield "</Cells>\n<CellData>"
    yield array("MaterialIDs", ids, "Int32")
    yield "</CellData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>"


_WRITERS: dict[str, Callable[[_Export], Iterator[str]]] = {".msh": _gmsh, ".inp": _abaqus, ".vtu": _vtu}
