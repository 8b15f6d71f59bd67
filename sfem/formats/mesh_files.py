"""One door to every mesh file and drawing."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from sfem import limits
from sfem.errors import InputError, naming
from sfem.formats.abaqus.reader import read_abaqus
from sfem.formats.dxf.legend import WIDEST_GAP, Legend
from sfem.formats.gmsh.reader import read_gmsh
from sfem.formats.length_units import METRES
from sfem.formats.mesh_contents import Contents, without_byte_order_mark
from sfem.formats.mesh_repair.assemble import assemble
from sfem.formats.nastran import ENDINGS as NASTRAN_ENDINGS
from sfem.formats.nastran import read_nastran
from sfem.formats.vtk.legacy import read_legacy_vtk
from sfem.formats.vtk.xml_grid import read_vtu
from sfem.geometry.layout import Layout
from sfem.geometry.mesh import Mesh
from sfem.geometry.mesher import mesh_layout

_LEAST_EXTENT, _USUAL_EXTENT, _GREATEST_EXTENT = 0.5, 50.0, 3000.0
_LEAST_EXTENT_IN_INCHES = 5.0
"""Metres. A CAD program's template may say inches whatever is drawn, which makes 100 m into 2.54 m."""


def is_drawing(path: Path) -> bool:
    return path.suffix.lower() == ".dxf"


def read_mesh(
    path: str | Path,
    unit: str | None = None,
    size: float | None = None,
    layers: Sequence[str] | None = None,
    gap: float | None = None,
) -> Mesh:
    """Read a mesh file, or mesh a DXF drawing's `layers` with edges about `size` metres long.

    `unit` is the file's unit of length: by default the one in a drawing's header, or else metres.
    Borders that were traced up to `gap` metres apart, by default 0.015, are made one.
    """
    path = Path(path)
    if is_drawing(path):
        return mesh_layout(read_layout(path, unit, layers, gap), size)
    with _opening(path):
        if size is not None or layers or gap is not None:
            raise InputError("a size, layers and a gap go with a DXF drawing; a mesh file is taken as it is.")
        mesh = assemble(_contents(path), _metres(unit or "m"))
    doubts = [] if unit else _doubts(float(np.ptp(mesh.points, axis=0).max()), "Read in metres")
    return replace(mesh, repairs=(*mesh.repairs, *doubts))


def read_layout(
    path: Path,
    unit: str | None = None,
    layers: Sequence[str] | None = None,
    gap: float | None = None,
    legend: Legend | None = None,
) -> Layout:
    """The zones of a DXF drawing."""
    from sfem.formats.dxf.reader import read_drawing
    from sfem.formats.dxf.zones import drawn_zones

    with _opening(path):
        if gap is not None and not 0 <= gap <= WIDEST_GAP:
            raise InputError(f"gap = {gap:g} must be a length in metres, from 0 to {WIDEST_GAP:g}.")
        drawing = read_drawing(path, _metres(unit) if unit else None, layers)
        layout = drawn_zones(drawing, legend or Legend(), gap, chosen_layers=bool(layers))
    left, bottom, right, top = layout.section.bounds
    doubts = [] if unit else _doubts_of_header(max(right - left, top - bottom), drawing.header_unit)
    return replace(layout, repairs=(*doubts, *layout.repairs))


@contextmanager
def _opening(path: Path) -> Iterator[None]:
    """Check that the file can be read at all, and put its name before every problem."""
    with naming(path):
        try:
            if not path.is_file():
                raise InputError("it is a folder, not a file." if path.is_dir() else "there is no such file.")
            if not 0 < (size := path.stat().st_size) <= limits.MESH_FILE_BYTES:
                raise InputError(
                    f"it has {size:,} bytes; the limit is {limits.MESH_FILE_BYTES:,}." if size else "it is empty."
                )
            yield
        except OSError as error:
            raise InputError(f"it cannot be read: {error.strerror or error}.") from None


def _contents(path: Path) -> Contents:
    with path.open("rb") as file:
        opening = without_byte_order_mark(file.read(4096)).lstrip()
    if opening.startswith(b"version https://git-lfs"):
        raise InputError('it is a Git LFS pointer, not the mesh. Fetch the mesh with "git lfs pull".')
    if b"$MeshFormat" in opening or (path.suffix.lower() == ".msh" and not opening.startswith(b"(")):
        if b"$MeshFormat" not in opening:
            raise InputError("it has no $MeshFormat. Save it from Gmsh as version 4.1 or 2.2.")
        return read_gmsh(path.read_bytes())
    if path.suffix.lower() == ".inp":
        return read_abaqus(path)
    if path.suffix.lower() == ".vtu":
        return read_vtu(path.read_bytes())
    if path.suffix.lower() == ".vtk":
        return read_legacy_vtk(path.read_bytes())
    if path.suffix.lower() in NASTRAN_ENDINGS:
        return read_nastran(path.read_bytes())
    from sfem.formats.meshio_formats import read_other

    return read_other(path)


def _metres(unit: str) -> float:
    if unit not in METRES:
        raise InputError(f'unit = "{unit}" is not a unit of length; use one of {", ".join(METRES)}.')
    return METRES[unit]


def _doubts_of_header(extent: float, unit: str) -> list[str]:
    if not unit:
        return _doubts(extent, "Read in metres, as the header gives no usual unit")
    least = _LEAST_EXTENT_IN_INCHES if unit == "inches" else _LEAST_EXTENT
    from sfem.formats.dxf.reader import HEADER_UNITS

    return _doubts(extent, f"Read in {unit}, as the drawing's header says", dict(HEADER_UNITS.values())[unit], least)


def _doubts(extent: float, source: str, metres: float = 1.0, least: float = _LEAST_EXTENT) -> list[str]:
    """The unit that is advised is the usual one which brings the section nearest to a usual size."""
    if least <= extent <= _GREATEST_EXTENT:
        return []
    others = [unit for unit in ("m", "mm", "km") if METRES[unit] != metres]
    unit = min(others, key=lambda unit: abs(np.log(extent / metres * METRES[unit] / _USUAL_EXTENT)))
    return [
        f"{source}, the section is {extent:.5g} m across, which is implausible. If the file is in another unit, "
        f'name it: with unit = "{unit}" under [mesh], or --unit {unit}, it is {extent / metres * METRES[unit]:.5g} m.'
    ]
