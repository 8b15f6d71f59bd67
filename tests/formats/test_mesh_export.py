from pathlib import Path

import meshio
import numpy as np
import pytest

from sfem.errors import InputError
from sfem.formats import mesh_export
from sfem.formats.mesh_export import write_mesh
from sfem.formats.mesh_files import read_mesh
from tests.geometry.samples import CELLS, POINTS, gmsh_text, group_lengths, zone_areas

MESHES = Path(__file__).parents[2] / "meshes"
ENDINGS = [".msh", ".inp", ".vtu"]


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("name", ["road_cutting.msh", "dike_drawing.dxf"])
def test_a_converted_mesh_reads_back_the_same(tmp_path, name, ending):
    mesh = read_mesh(MESHES / name)
    write_mesh(mesh, tmp_path / f"copy{ending}")
    copy = read_mesh(tmp_path / f"copy{ending}")
    assert copy.points == pytest.approx(mesh.points, rel=1e-13 * (ending == ".inp"), abs=0)  # 20 characters
    assert np.array_equal(copy.cell_corners, mesh.cell_corners)
    assert zone_areas(copy) == pytest.approx(zone_areas(mesh), rel=1e-13)
    assert group_lengths(copy) == pytest.approx(group_lengths(mesh), rel=1e-13)
    assert copy.repairs == ()
    assert [path.name for path in tmp_path.iterdir()] == [f"copy{ending}"]


@pytest.mark.parametrize("ending", ENDINGS)
def test_odd_names_inner_lines_and_curved_cells_survive(read, tmp_path, ending):
    points = np.vstack([POINTS, [[1, -0.1], [2, 0.5], [1, 1], [0, 0.5]]])
    cells = [CELLS[0], ("klei, <slap> & é=1", [1, 2, 3, 4, 7, 8, 9, 10]), CELLS[2]]
    mesh = read(gmsh_text(points, cells, [("base", [1, 2]), ("fill", [3, 4])]))
    write_mesh(mesh, tmp_path / f"copy{ending}")
    copy = read_mesh(tmp_path / f"copy{ending}")
    assert zone_areas(copy) == pytest.approx({"fill": 1.5, "klei, <slap> & é=1": 2.1})
    assert group_lengths(copy) == pytest.approx(group_lengths(mesh))


@pytest.mark.parametrize("reader", [meshio.gmsh, meshio.vtu])
def test_another_reader_agrees(read, tmp_path, reader):
    path = tmp_path / ("copy.msh" if reader is meshio.gmsh else "copy.vtu")
    write_mesh(read(gmsh_text()), path)
    assert [block.data.tolist() for block in reader.read(path).cells] == [
        [[3, 2, 4]],
        [[0, 1, 2, 3]],
        [[3, 4, 5]],
        [[0, 1]],
    ]


@pytest.mark.parametrize(
    ("name", "words"), [("section.msh", "exists already"), ("a.stl", "ending"), ("no/a.msh", "cannot be")]
)
def test_nothing_is_replaced_or_left_behind(read, tmp_path, name, words):
    with pytest.raises(InputError, match=words):
        write_mesh(read(gmsh_text()), tmp_path / name)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"section.msh": gmsh_text()}


def test_a_full_disk_leaves_no_half_file(read, tmp_path, monkeypatch):
    def fails_midway(export):
        yield "$MeshFormat"
        raise OSError(28, "No space left on device")

    monkeypatch.setitem(mesh_export._WRITERS, ".msh", fails_midway)
    with pytest.raises(InputError, match="No space"):
        write_mesh(read(gmsh_text()), tmp_path / "copy.msh")
    assert [path.name for path in tmp_path.iterdir()] == ["section.msh"]


def test_calculix_can_read_the_numbers_and_names(read, tmp_path):
    points = POINTS - np.array([1.2345678901234567e-16, 0.00012345678901234567])
    write_mesh(read(gmsh_text(points)), tmp_path / "copy.inp")
    text = (tmp_path / "copy.inp").read_text()
    rows = [line.split(", ")[1:] for line in text.split("*Node\n")[1].split("*")[0].splitlines()]
    assert np.array([[float(word[:20]) for word in row] for row in rows]) == pytest.approx(points, rel=1e-13, abs=0)
    assert "elset=clay\n" in text
