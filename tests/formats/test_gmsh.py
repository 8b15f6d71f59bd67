import meshio
import numpy as np
import pytest

from sfem.errors import InputError
from tests.geometry.samples import AREAS, CELL_AREAS, POINTS, gmsh_4, gmsh_text, group_lengths, remarks, zone_areas


def test_cells_keep_the_order_of_the_file(read):
    mesh = read(gmsh_text())
    assert mesh.cell_areas.tolist() == CELL_AREAS
    assert mesh.cell.tolist() == [0, 1, 1, 2]
    assert mesh.cell_corners.tolist() == [[3, 2, 4, -1], [0, 1, 2, 3], [3, 4, 5, -1]]
    assert [mesh.zone_names[zone] for zone in mesh.cell_zone] == ["fill", "clay", "fill"]
    assert mesh.edge_groups["base"].tolist() == [[0, 1]]
    assert mesh.repairs == ()


@pytest.mark.parametrize("content", [gmsh_4(False), gmsh_4(True), gmsh_4(True, ">")], ids=["text", "little", "big"])
def test_version_4_with_save_all_sparse_labels_and_parametric_nodes(read, content):
    mesh = read(content)
    assert mesh.cell_areas.tolist() == CELL_AREAS
    assert zone_areas(mesh) == {"fill": 1, "clay": 2, "unnamed": 0.5}
    assert group_lengths(mesh) == {"base": 2}


def test_binary_version_2_as_meshio_writes_it(read, tmp_path):
    read(gmsh_text())
    meshio.gmsh.write(tmp_path / "binary.msh", meshio.gmsh.read(tmp_path / "section.msh"), "2.2", binary=True)
    mesh = read((tmp_path / "binary.msh").read_bytes())
    assert (zone_areas(mesh), group_lengths(mesh)) == (AREAS, {"base": 2})


def test_version_4_0(read):
    nodes = "".join(f"{label} {x} {y} 0\n" for label, (x, y) in enumerate(POINTS[:4], 1))
    mesh = read(
        "$MeshFormat\n4 0 8\n$EndMeshFormat\n$Entities\n1 0 1 0\n1 0 0 0 0 0 0 0\n5 0 0 0 2 1 0 1 9 0\n$EndEntities\n"
        f"$Nodes\n1 4\n5 2 0 4\n{nodes}$EndNodes\n$Elements\n1 1\n5 2 3 1\n1 1 2 3 4\n$EndElements\n"
    )
    assert zone_areas(mesh) == {"zone_9": 2}


def test_a_partitioned_mesh_keeps_its_names(read):
    partitions = b"$PartitionedEntities\n2\n0\n0 0 1 0\n3 2 1 1 2 0 0 0 0 0 0 1 2 0\n$EndPartitionedEntities\n$Nodes"
    assert zone_areas(read(gmsh_4(False).replace(b"$Nodes", partitions))) == AREAS


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_text_as_windows_saves_it(read, encoding, line_end):
    text = gmsh_text().replace("clay", "argile légère").replace("\n", line_end)
    assert zone_areas(read(text.encode(encoding))) == {"argile légère": 2, "fill": 1.5}


def test_save_all_in_version_2_loses_the_names_and_says_so(read):
    mesh = read(gmsh_text().replace(" 2 1 1 4 ", " 2 0 1 4 ").replace(" 2 2 2 1 2 3", " 2 0 2 1 2 3"))
    assert zone_areas(mesh) == {"zone_1": 1.5, "zone_2": 2}
    assert "SaveAll" in remarks(mesh)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("2 3 2 2 2", "2 4 2 2 2", "3D mesh, with tetrahedral"),
        ("2 3 2 2 2", "2 777 2 2 2", "type 777"),
        ("$Nodes\n6", "$Nodes\n99999999999999", "less than its count"),
        ("$Nodes\n6", "$Nodes\n5", "more than its count"),
        ("$Elements\n4", "$Elements\n3", "more than its count"),
        ("4 5 6\n", "4 5 66\n", "node 66"),
        ("1.5 2.0", "1,5 2,0", "decimals with a point"),
        ("1.5 2.0", "nan 2.0", "must be numbers"),
        ("2.2 0 8", "3.0 0 8", "format 3"),
        ("$MeshFormat", "$NOD", "no \\$MeshFormat"),
    ],
)
def test_a_bad_file_is_named(read, old, new, words):
    assert old in gmsh_text()
    with pytest.raises(InputError, match=rf"section\.msh: .*{words}"):
        read(gmsh_text().replace(old, new))


def test_a_cubic_side_adds_its_exact_area(read):
    """Under the base hangs y = −x²(3 − x)/10, which encloses 27/40."""
    points = [[0, 0], [3, 0], [0, 3], [1, -0.2], [2, -0.4], [2, 1], [1, 2], [0, 2], [0, 1], [1, 1]]
    mesh = read(gmsh_text(np.array(points), [("soil", range(1, 11))], []))
    assert mesh.cell_areas == pytest.approx([4.5 + 27 / 40])
