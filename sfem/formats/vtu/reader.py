"""VTK's unstructured grids in XML, as ParaView and OpenGeoSys write them."""

from xml.etree.ElementTree import Element

import numpy as np

from sfem.arrays import Integers
from sfem.errors import InputError
from sfem.formats.material_ids import add_numbered, id_names, material_ids
from sfem.formats.mesh_contents import CellType, Contents, broken, solid_cells, without_byte_order_mark
from sfem.formats.vtu.data_arrays import VtkFile, holds_numbers

_PIXEL, _LAGRANGE_TRIANGLE, _LAGRANGE_QUADRILATERAL = 8, 69, 70
_TYPES = {
    **{(code, 3): CellType(3, 3) for code in (5, 7, _LAGRANGE_TRIANGLE)},
    **{(code, 4): CellType(4, 4) for code in (7, _PIXEL, 9, _LAGRANGE_QUADRILATERAL)},
    **{(code, nodes): CellType(3, nodes, 1) for code, nodes in ((22, 6), (34, 7), (_LAGRANGE_TRIANGLE, 6))},
    **{(code, nodes): CellType(4, nodes, 1) for code, nodes in ((23, 8), (28, 9), (_LAGRANGE_QUADRILATERAL, 9))},
    (_LAGRANGE_TRIANGLE, 10): CellType(3, 10, 2),
    (_LAGRANGE_TRIANGLE, 15): CellType(3, 15, 3),
}
_POINTS, _LINES = (0, 1, 2), (3, 21, 35, 68)
_SOLIDS = (*range(10, 17), 24, 25, 26, 27, 29, 31, 32, 33, 37, 41, 42, 71, 72, 73, 74)


def read_vtu(data: bytes) -> Contents:
    file, contents = VtkFile(without_byte_order_mark(data)), Contents()
    pieces = file.root.findall("UnstructuredGrid/Piece")
    if not pieces:
        raise InputError("it holds no unstructured grid. In ParaView, use Append Datasets and save that as .vtu.")
    pairs = [array for array in file.root.iterfind(".//FieldData/DataArray") if array.get("NumberOfTuples") == "2"]
    names = id_names((array.get("Name", ""), file.numbers(array)) for array in pairs if holds_numbers(array))
    pieces = [piece for piece in pieces if piece.get("NumberOfCells", "").strip() != "0"]
    cells = [_cell_arrays(file, piece) for piece in pieces]
    ids = _ids(file, pieces, sum(len(types) for _, _, types in cells), contents.repairs)
    first_cell = first_point = 0
    for piece, (connectivity, widths, types) in zip(pieces, cells, strict=True):
        points = file.numbers(array := piece.find("Points/DataArray"))
        components = 2 if array is not None and array.get("NumberOfComponents") == "2" else 3
        if len(points) % components or piece.get("NumberOfPoints", "").strip() != str(len(points) // components):
            raise broken("it has not as many points as it says")
        points = points.reshape(-1, components)
        if not ((connectivity >= 0) & (connectivity < len(points))).all():
            raise broken("a cell uses a point that it does not define")
        contents.add_nodes(first_point + np.arange(len(points)), points)
        starts = np.cumsum(widths) - widths
        for code in np.setdiff1d(types, _POINTS).tolist():
            for width in np.unique(widths[types == code]).tolist():
                cell_type, rows = _cell_type(code, width), np.flatnonzero((types == code) & (widths == width))
                nodes = connectivity[starts[rows, None] + ([0, 1, 3, 2] if code == _PIXEL else np.arange(width))]
                add_numbered(contents, cell_type, first_cell + rows, first_point + nodes, ids, names)
        first_cell, first_point = first_cell + len(types), first_point + len(points)
    return contents


def _cell_arrays(file: VtkFile, piece: Element) -> tuple[Integers, Integers, Integers]:
    """All the cells' nodes in a row, how many each has, and its type."""
    arrays = [
        file.numbers(piece.find(f"Cells/DataArray[@Name='{name}']")) for name in ("connectivity", "offsets", "types")
    ]
    if not all((np.abs(array) < 2**40).all() for array in arrays):
        raise broken("its cells have impossible numbers")
    connectivity, ends, types = (array.astype(np.int64) for array in arrays)
    widths = np.diff(ends, prepend=0)
    counts = {str(len(types)), str(len(widths)), piece.get("NumberOfCells", "").strip()}
    if len(counts) > 1 or (widths < 0).any() or widths.sum() != len(connectivity):
        raise broken("it has not as many cells as it says")
    return connectivity, widths, types


def _ids(file: VtkFile, pieces: list[Element], count: int, repairs: list[str]) -> Integers | None:
    arrays: dict[str, list[Element]] = {}
    for array in (array for piece in pieces for array in piece.iterfind("CellData/DataArray") if holds_numbers(array)):
        arrays.setdefault(array.get("Name", ""), []).append(array)
    return material_ids(arrays, lambda name: np.concatenate(list(map(file.numbers, arrays[name]))), count, repairs)


def _cell_type(code: int, width: int) -> CellType:
    if code in _SOLIDS:
        raise solid_cells("volume")
    if (code in _LINES and width >= 2) or (code, width) == (4, 2):
        return CellType(2, width)
    if (code, width) not in _TYPES:
        raise InputError(
            f"it has cells of VTK type {code} with {width} nodes. Save it with linear or quadratic triangles and "
            "quadrilaterals; in ParaView, the Tetrahedralize filter makes triangles of a flat mesh."
        )
    return _TYPES[code, width]
