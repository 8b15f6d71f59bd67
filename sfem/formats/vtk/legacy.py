"""Legacy VTK files of any version: unstructured and structured grids, and polygonal data."""

from collections import defaultdict
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from sfem import limits
from sfem.arrays import Floats, Integers
from sfem.errors import InputError
from sfem.formats.material_ids import id_names, material_ids
from sfem.formats.mesh_contents import Contents, broken, solid_cells, without_byte_order_mark
from sfem.formats.vtk.cells import VtkCells, add_piece
from sfem.formats.vtk.legacy_stream import LegacyStream

_POLYDATA = {"VERTICES": 2, "LINES": 4, "POLYGONS": 7, "TRIANGLE_STRIPS": 6}
"""The type of each list's cells, in the order in which cell data counts them."""
_AXES = ("X_COORDINATES", "Y_COORDINATES", "Z_COORDINATES")
_COMPONENTS = {
    "VECTORS": 3,
    "NORMALS": 3,
    "TENSORS": 9,
    "TENSORS6": 6,
    "GLOBAL_IDS": 1,
    "PEDIGREE_IDS": 1,
    "EDGE_FLAGS": 1,
}
_QUADRILATERAL = 9


def read_legacy_vtk(data: bytes) -> Contents:
    contents = Contents()
    try:
        file = _Sections(LegacyStream(without_byte_order_mark(data)))
        cells, points = file.cells(), file.points()
    except InputError:
        raise
    except (ValueError, IndexError, KeyError, OverflowError):
        raise broken("its points, cells or arrays are not as its keywords say") from None
    arrays = file.arrays["CELL_DATA"]
    ids = material_ids(arrays, arrays.__getitem__, len(cells.types), contents.repairs)
    add_piece(contents, points, cells, 0, ids, id_names(file.arrays[""].items()))
    return contents


class _Sections:
    def __init__(self, stream: LegacyStream) -> None:
        self.arrays: dict[str, dict[str, NDArray]] = defaultdict(dict)
        """By name, under CELL_DATA, POINT_DATA or, for those of the whole file, nothing."""
        self._stream, self._owner, self._count = stream, "", 0
        self._shape: dict[str, NDArray] = {}
        self._lists: dict[str, tuple[Integers, Integers]] = {}
        while words := stream.words():
            self._take(words[0].upper(), words[1:])

    def points(self) -> Floats:
        if "POINTS" in self._shape:
            return self._shape["POINTS"].reshape(-1, 3)
        origin, spacing = self._shape.get("ORIGIN", np.zeros(3)), self._shape.get("SPACING", np.ones(3))
        x, y, z = (
            self._shape.get(name, origin[axis] + spacing[axis] * np.arange(self._shape["DIMENSIONS"][axis]))
            for axis, name in enumerate(_AXES)
        )
        if [len(x), len(y), len(z)] != self._shape["DIMENSIONS"].tolist():
            raise ValueError
        return np.stack(np.meshgrid(z, y, x, indexing="ij")[::-1], axis=-1).reshape(-1, 3)

    def cells(self) -> VtkCells:
        if "DIMENSIONS" in self._shape:
            return _grid_cells(self._shape["DIMENSIONS"])
        if "CELLS" in self._lists:
            return VtkCells.checked(*self._lists["CELLS"], self._shape["CELL_TYPES"])
        lists = [(*self._lists[name], code) for name, code in _POLYDATA.items() if name in self._lists]
        parts = [(nodes, widths, np.full(len(widths), code)) for nodes, widths, code in lists]
        return VtkCells.checked(*(np.concatenate([part[column] for part in parts]) for column in range(3)))

    def _take(self, keyword: str, words: list[str]) -> None:
        stream = self._stream
        if keyword in ("POINTS", *_AXES):
            self._shape[keyword] = stream.array(int(words[0]), 3 if keyword == "POINTS" else 1, words[1])
        elif keyword in ("DIMENSIONS", "ORIGIN", "SPACING", "ASPECT_RATIO"):
            self._shape[keyword.replace("ASPECT_RATIO", "SPACING")] = np.array(words, dtype=float)
        elif keyword == "CELL_TYPES":
            self._shape[keyword] = stream.array(int(words[0]), 1, "int")
        elif keyword in ("CELLS", *_POLYDATA):
            self._lists[keyword] = self._cell_list(int(words[0]), int(words[1]))
        elif keyword in ("CELL_DATA", "POINT_DATA"):
            self._owner, self._count = keyword, int(words[0])
        elif keyword == "FIELD":
            for _ in range(int(words[1])):
                if (head := stream.words())[0] != "NULL_ARRAY":
                    self.arrays[self._owner][unquote(head[0])] = stream.array(int(head[2]), int(head[1]), head[3])
        elif keyword == "SCALARS":
            if stream.is_at(b"LOOKUP_TABLE"):
                stream.words()
            components = int(words[2]) if len(words) > 2 else 1
            self.arrays[self._owner][unquote(words[0])] = stream.array(self._count, components, words[1])
        elif keyword != "DATASET":
            self._skip(keyword, words)

    def _skip(self, keyword: str, words: list[str]) -> None:
        colour = "unsigned_char" if self._stream.binary else "float"
        if keyword in _COMPONENTS:
            self._stream.array(self._count, _COMPONENTS[keyword], words[1])
        elif keyword in ("TEXTURE_COORDINATES", "COLOR_SCALARS"):
            self._stream.array(self._count, int(words[1]), colour if keyword == "COLOR_SCALARS" else words[2])
        elif keyword == "LOOKUP_TABLE":
            self._stream.array(int(words[1]), 4, colour)
        else:
            raise broken(f"it has {keyword[:40]!a} where a keyword belongs")

    def _cell_list(self, count: int, size: int) -> tuple[Integers, Integers]:
        """All the cells' nodes in a row, and how many each has. Before version 5 that number leads each cell."""
        stream = self._stream
        if stream.is_at(b"OFFSETS"):
            offsets = stream.array(count, 1, stream.words()[1])
            return stream.array(size, 1, stream.words()[1]), np.diff(offsets)
        values = stream.array(size, 1, "int")
        numbers, heads = values.tolist(), [0]
        for _ in range(count):
            heads.append(heads[-1] + 1 + max(numbers[heads[-1]], 0))
        return np.delete(values, heads[:-1]), values[heads[:-1]]


def _grid_cells(dimensions: Floats) -> VtkCells:
    counts = [int(count) for count in dimensions[::-1] if count != 1]
    if len(counts) > 2:
        raise solid_cells("volume")
    rows, columns = counts
    if (rows - 1) * (columns - 1) > limits.ELEMENTS:
        raise InputError(f"it has more than {limits.ELEMENTS:,} elements, the limit.")
    first = np.arange(rows * columns).reshape(rows, columns)[:-1, :-1].reshape(-1, 1)
    nodes = first + np.array([0, 1, columns + 1, columns])
    return VtkCells(nodes.ravel(), np.full(len(nodes), 4), np.full(len(nodes), _QUADRILATERAL))
