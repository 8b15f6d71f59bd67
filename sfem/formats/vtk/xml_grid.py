"""VTK's unstructured grids in XML, as ParaView and OpenGeoSys write them."""

from xml.etree.ElementTree import Element

import numpy as np

from sfem.arrays import Integers
from sfem.errors import InputError
from sfem.formats.material_ids import id_names, material_ids
from sfem.formats.mesh_contents import Contents, broken, without_byte_order_mark
from sfem.formats.vtk.cells import VtkCells, add_piece
from sfem.formats.vtk.xml_arrays import VtkFile, holds_numbers


def read_vtu(data: bytes) -> Contents:
    file, contents = VtkFile(without_byte_order_mark(data)), Contents()
    pieces = file.root.findall("UnstructuredGrid/Piece")
    if not pieces:
        raise InputError("it holds no unstructured grid. In ParaView, use Append Datasets and save that as .vtu.")
    pairs = [array for array in file.root.iterfind(".//FieldData/DataArray") if array.get("NumberOfTuples") == "2"]
    names = id_names((array.get("Name", ""), file.numbers(array)) for array in pairs if holds_numbers(array))
    pieces = [piece for piece in pieces if piece.get("NumberOfCells", "").strip() != "0"]
    cells = [_cells(file, piece) for piece in pieces]
    ids = _ids(file, pieces, sum(len(types) for _, _, types in cells), contents.repairs)
    first_cell = 0
    for piece, own in zip(pieces, cells, strict=True):
        points = file.numbers(array := piece.find("Points/DataArray"))
        components = 2 if array is not None and array.get("NumberOfComponents") == "2" else 3
        if len(points) % components or piece.get("NumberOfPoints", "").strip() != str(len(points) // components):
            raise broken("it has not as many points as it says")
        add_piece(contents, points.reshape(-1, components), own, first_cell, ids, names)
        first_cell += len(own.types)
    return contents


def _cells(file: VtkFile, piece: Element) -> VtkCells:
    connectivity, ends, types = (
        file.numbers(piece.find(f"Cells/DataArray[@Name='{name}']")) for name in ("connectivity", "offsets", "types")
    )
    if piece.get("NumberOfCells", "").strip() != str(len(types)):
        raise broken("it has not as many cells as it says")
    with np.errstate(all="ignore"):
        return VtkCells.checked(connectivity, np.diff(ends, prepend=0), types)


def _ids(file: VtkFile, pieces: list[Element], count: int, repairs: list[str]) -> Integers | None:
    arrays: dict[str, list[Element]] = {}
    for array in (array for piece in pieces for array in piece.iterfind("CellData/DataArray") if holds_numbers(array)):
        arrays.setdefault(array.get("Name", ""), []).append(array)
    return material_ids(arrays, lambda name: np.concatenate(list(map(file.numbers, arrays[name]))), count, repairs)
