"""VTK's types of cell, which its XML and legacy formats share."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sfem.arrays import Floats, Integers
from sfem.errors import InputError
from sfem.formats.material_ids import add_numbered
from sfem.formats.mesh_contents import CellType, Contents, broken, solid_cells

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
_POLYLINE = 4
_SOLIDS = (*range(10, 17), 24, 25, 26, 27, 29, 31, 32, 33, 37, 41, 42, 71, 72, 73, 74)


class VtkCells(NamedTuple):
    """All the cells' nodes in a row, how many each has, and its type."""

    connectivity: Integers
    widths: Integers
    types: Integers

    @classmethod
    def checked(cls, *arrays: NDArray) -> "VtkCells":
        if not all((np.abs(array) < 2**40).all() for array in arrays):
            raise broken("its cells have impossible numbers")
        connectivity, widths, types = (array.astype(np.int64) for array in arrays)
        if len(types) != len(widths) or (widths < 0).any() or widths.sum() != len(connectivity):
            raise broken("it has not as many cells as it says")
        return cls(connectivity, widths, types)


def add_piece(
    contents: Contents,
    points: Floats,
    cells: VtkCells,
    first_cell: int,
    ids: Integers | None,
    names: Mapping[tuple[int, int], str],
) -> None:
    """`ids` has one for each cell of the whole file."""
    connectivity, widths, types = cells
    if not ((connectivity >= 0) & (connectivity < len(points))).all():
        raise broken("a cell uses a point that it does not define")
    first_point, starts = sum(map(len, contents.labels)), np.cumsum(widths) - widths
    contents.add_nodes(first_point + np.arange(len(points)), points)
    for code in np.setdiff1d(types, _POINTS).tolist():
        for width in np.unique(widths[types == code]).tolist():
            cell_type, rows = _cell_type(code, width), np.flatnonzero((types == code) & (widths == width))
            nodes = connectivity[starts[rows, None] + ([0, 1, 3, 2] if code == _PIXEL else np.arange(width))]
            if code == _POLYLINE:
                rows, nodes = np.repeat(rows, width - 1), np.column_stack([nodes[:, :-1].ravel(), nodes[:, 1:].ravel()])
            add_numbered(contents, cell_type, first_cell + rows, first_point + nodes, ids, names)


def _cell_type(code: int, width: int) -> CellType:
    if code in _SOLIDS:
        raise solid_cells("volume")
    if code in (*_LINES, _POLYLINE) and width >= 2:
        return CellType(2, width)
    if (code, width) not in _TYPES:
        raise InputError(
            f"it has cells of VTK type {code} with {width} nodes. Save it with linear or quadratic triangles and "
            "quadrilaterals; in ParaView, the Tetrahedralize filter makes triangles of a flat mesh."
        )
    return _TYPES[code, width]
