"""Whatever happens to a file, reading it gives a mesh or an error that names it."""

import io
import re

import ezdxf
import meshio
import numpy as np
import pytest

from sfem.errors import InputError
from sfem.formats.mesh_export import write_mesh
from sfem.geometry.soundness import faults
from tests.geometry.samples import ABAQUS, CELLS, POINTS, gmsh_4, gmsh_text

WORDS = [
    b"",
    b"0",
    b"-1",
    b"1",
    b"3",
    b"9",
    b"2.5",
    b"1e9",
    b"1e308",
    b"1e-320",
    b"nan",
    b"inf",
    b"9" * 30,
    b"x",
    b"\xff",
]
NAMES = [
    "text2.msh",
    "curved.msh",
    "text4.msh",
    "binary2.msh",
    "binary4.msh",
    "parts.inp",
    "text.vtu",
    "zlib.vtu",
    "a.dxf",
    "text.vtk",
    "binary.vtk",
    "bulk.bdf",
]


def drawing():
    document = ezdxf.new("R12")
    space = document.modelspace()
    space.add_polyline2d(
        [(0, 0, 0), (4, 0, 0), (4, 2, 0.1), (0, 2, 0)], "xyb", close=True, dxfattribs={"layer": "clay"}
    )
    space.add_arc((2, 0), 1, 180, 360)
    space.add_line((1, 0), (3, 0))
    document.write(text := io.StringIO())
    return ("  0\nSECTION\n  2\nENTITIES" + text.getvalue().split("ENTITIES")[1]).encode()


@pytest.fixture
def files(read, tmp_path):
    write_mesh(read(gmsh_text()), tmp_path / "text.vtu")
    source = meshio.gmsh.read(tmp_path / "section.msh")
    meshio.gmsh.write(tmp_path / "binary2.msh", source, "2.2", binary=True)
    meshio.vtu.write(tmp_path / "zlib.vtu", source)
    bare = meshio.Mesh(source.points, source.cells)
    meshio.vtk.write(tmp_path / "text.vtk", bare, "4.2", binary=False)
    meshio.vtk.write(tmp_path / "binary.vtk", bare, "5.1")
    meshio.nastran.write(tmp_path / "bulk.bdf", bare)
    points = np.vstack([POINTS, [[1, -0.1], [2, 0.5], [1, 1.1], [0, 0.5]]])
    return {path.name: path.read_bytes() for path in tmp_path.iterdir()} | {
        "text2.msh": gmsh_text().encode(),
        "curved.msh": gmsh_text(points, [CELLS[0], ("clay", [1, 2, 3, 4, 7, 8, 9, 10]), CELLS[2]]).encode(),
        "text4.msh": gmsh_4(False),
        "binary4.msh": gmsh_4(True),
        "parts.inp": ABAQUS.encode(),
        "a.dxf": drawing(),
    }


@pytest.mark.parametrize("name", NAMES)
def test_a_file_cut_short_anywhere_is_refused(read, files, name):
    data = files[name]
    for end in range(0, len(data.rstrip(b"\n")), 3):
        if b"*End A" in data[:end]:  # Keywords may be shortened.
            continue
        if b"*End P" in data[:end] and b"*Ass" not in data[:end]:  # A part alone is a whole file.
            assert "no assembly" in read(data[:end], name).repairs[0]
            continue
        with pytest.raises(InputError, match=name):
            read(data[:end], name)


def damaged(data, random):
    match random.integers(4):
        case 0:
            start = random.integers(len(data))
            return data[:start] + random.bytes(random.integers(3)) + data[start + random.integers(3) :]
        case 1:
            lines = data.split(b"\n")
            lines[random.integers(len(lines))] = lines[random.integers(len(lines))]
            return b"\n".join(lines)
    numbers = list(re.finditer(rb"[\d.]+", data))
    number = numbers[random.integers(len(numbers))]
    return data[: number.start()] + WORDS[random.integers(len(WORDS))] + data[number.end() :]


@pytest.mark.parametrize("name", NAMES)
def test_random_damage_gives_a_mesh_or_a_clear_error(read, files, name, trials=150):
    random, refused = np.random.default_rng(NAMES.index(name)), 0
    for _ in range(trials):
        try:
            mesh = read(damaged(files[name], random), name, size=1e3 if name.endswith("dxf") else None)
        except InputError as error:
            assert name in str(error)
            refused += 1
        else:
            assert (mesh.areas > 0).all()
            assert np.isfinite(mesh.describe()["area"])
            assert all("zone" in fault for fault in faults(mesh))
    assert 0 < refused < trials
