"""The formats that are left to meshio."""

import io
import warnings
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import meshio
import numpy as np
from meshio._helpers import reader_map  # meshio.read would print, and call sys.exit, on a bad file.

from sfem.errors import InputError
from sfem.formats.material_ids import add_numbered, id_names, material_ids
from sfem.formats.mesh_contents import CellType, Contents, broken, solid_cells

_CURVED = {
    "triangle6": CellType(3, 6, 1),
    "triangle7": CellType(3, 7, 1),
    "quad8": CellType(4, 8, 1),
    "quad9": CellType(4, 9, 1),
}
_ENDLESS = {"ansys": "rb", "mdpa": "rb", "ply": "rb", "off": "r", "tecplot": "r"}
"""These readers wait for ever for the rest of a file that is cut short. With the mode in which each wants it."""
_REFUSED = ("tetgen", "wkt")
"""These do too, and cannot be guarded."""
_ADVICE = "Save it as .msh, .inp or .vtu."


def read_other(path: Path) -> Contents:
    formats = [name for name in meshio.extension_to_filetypes.get(path.suffix.lower(), []) if name in reader_map]
    if not formats or formats[0] in _REFUSED:
        raise InputError(
            f'the ending "{path.suffix}" is not that of a known format. Use Gmsh (.msh), Abaqus (.inp), '
            "VTK (.vtu, .vtk), a drawing (.dxf), or another that meshio reads."
        )
    try:
        # meshio prints its remarks, and standard output may be reserved for JSON.
        with redirect_stdout(io.StringIO()) as remarks, redirect_stderr(remarks), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            contents = _contents(_read(path, formats[0]))
    except InputError:
        raise
    except ImportError as error:
        raise InputError(f"reading this format needs another package: pip install {error.name}") from None
    except (Exception, SystemExit) as error:  # meshio's readers fail on a bad file with whatever numpy raises.
        cause = str(error)[:100] or type(error).__name__
        raise InputError(
            f"it is damaged, or is a kind of {formats[0]} file that is not read ({cause}). {_ADVICE}"
        ) from None
    if "cannot handle" in " ".join(remarks.getvalue().split()):
        raise InputError(f"it has cells of a kind that is not read. {_ADVICE}")
    return contents


class _FiniteFile(io.FileIO):
    reads_at_end = 0

    def readinto(self, buffer: Any) -> int:
        count = super().readinto(buffer) or 0
        self.reads_at_end += count == 0
        if self.reads_at_end > 1000:
            raise EOFError("it ends too soon")
        return count


def _read(path: Path, file_format: str) -> meshio.Mesh:
    if file_format not in _ENDLESS:
        return reader_map[file_format](str(path))
    with io.BufferedReader(_FiniteFile(path)) as file:
        return reader_map[file_format](file if _ENDLESS[file_format] == "rb" else io.TextIOWrapper(file, "latin-1"))


def _contents(source: meshio.Mesh) -> Contents:
    contents = Contents()
    points = np.asarray(source.points)
    if points.ndim != 2 or points.shape[1] not in (2, 3):
        raise broken("its points do not have two or three coordinates")
    contents.add_nodes(np.arange(len(points)), points)
    counts = [len(block.data) for block in source.cells]
    arrays = {
        name: np.concatenate([np.ravel(part) for part in parts]) for name, parts in source.cell_data.items() if parts
    }
    ids = material_ids(arrays, arrays.__getitem__, sum(counts), contents.repairs)
    for index, block in enumerate(source.cells):
        if block.dim == 0 or not counts[index]:
            continue
        positions, nodes = sum(counts[:index]) + np.arange(counts[index]), np.asarray(block.data, dtype=int)
        add_numbered(contents, _cell_type(block), positions, nodes, ids, id_names(source.field_data.items()))
        groups, members = (contents.cell_groups, positions) if block.dim == 2 else (contents.edge_groups, nodes[:, :2])
        for name, chosen in source.cell_sets.items():
            if chosen[index] is not None and len(chosen[index]):
                groups[name].append(members[np.asarray(chosen[index], dtype=int)])
    for name, labels in source.point_sets.items():
        contents.node_sets[name].append(np.asarray(labels, dtype=int))
    return contents


def _cell_type(block: meshio.CellBlock) -> CellType:
    if block.dim == 3:
        raise solid_cells(block.type)
    width = np.shape(block.data)[1]
    if block.dim == 1:
        return CellType(2, width)
    if block.type in ("triangle", "quad", "polygon") and width in (3, 4):
        return CellType(width, width)
    if block.type not in _CURVED:
        raise InputError(f"it has {block.type} cells of {width} nodes. Save it with triangles and quadrilaterals only.")
    return _CURVED[block.type]
