import pytest

from sfem.errors import InputError
from tests.geometry.samples import ABAQUS, assert_sound, group_lengths, remarks, zone_areas

NODES = "*NODE\n1,0,0\n2,2,0\n3,2,1\n4,0,1\n5,1,0\n6,2,.5\n7,1,1\n8,0,.5\n9,1,.5\n"
SQUARE = NODES + "*ELEMENT, TYPE=CPE4, ELSET=soil\n1, 1, 2, 3, 4\n"


def test_instances_are_placed_joined_and_keep_their_sets(read):
    mesh = read(ABAQUS, "model.inp")
    assert mesh.describe()["bounds"] == [pytest.approx([0, 0]), pytest.approx([2, 3])]
    assert mesh.cell_areas == pytest.approx([1, 0.5, 0.5, 1, 0.5, 0.5])
    assert zone_areas(mesh) == pytest.approx({"CLAY": 4})
    assert mesh.cell_groups["wall"].tolist() == [3, 4, 5]
    assert mesh.points[mesh.edge_groups["top"]].ravel() == pytest.approx([1, 3, 0, 3])
    assert group_lengths(mesh) == pytest.approx({"base": 2, "top": 1})
    assert "Merged 2 duplicate nodes" in remarks(mesh)
    assert_sound(mesh)


def test_sets_of_one_name_in_two_instances_stay_apart(read):
    mesh = read(ABAQUS.replace("_PickedSet2", "Set-1"), "model.inp")
    assert zone_areas(mesh) == pytest.approx({"Lower.Set-1": 2, "Upper.Set-1": 2})
    assert len(mesh.cell_groups["CLAY"]) == 6


def test_an_independent_instance_holds_its_own_mesh(read):
    text = f"*Part, name=P\n*End Part\n*Assembly\n*Instance, name=I, part=P\n3.3, 0., 0.\n{SQUARE}*End Instance\n"
    mesh = read(text + "*Nset, nset=base\nI.1, I.2\n*Elset, elset=all\ni.SOIL\n*End Assembly\n", "model.inp")
    assert mesh.describe()["bounds"] == [[3.3, 0], [5.3, 1]]
    assert (list(mesh.cell_groups), group_lengths(mesh)) == (["soil", "all"], {"base": 2})


def test_a_part_with_no_assembly(read):
    assert "no assembly" in remarks(read(f"*Part, name=P\n{SQUARE}*End Part\n", "model.inp"))


@pytest.mark.parametrize(
    ("kinds", "nodes", "area"),
    [
        ("CPE3 CPE3H CPS3 CPEG3 S3", "1, 2, 3", 1),
        ("CPE4 CPE4R CPE4RH CPE4I CPE4P CPS4R cps4 S4R DC2D4", "1, 2, 3, 4", 2),
        ("CPE6 CPE6M CPE6MP CPS6M", "1, 2, 3, 5, 6, 9", 1),
        ("CPE8 CPE8R CPE8RP CPS8", "1, 2, 3, 4,\n5, 6, 7, 8", 2),
    ],
)
def test_element_families(read, kinds, nodes, area):
    for kind in kinds.split():
        assert read(f"{NODES}*Element, type={kind}\n7, {nodes}\n", "model.inp").cell_areas.tolist() == [area]


def test_lines_and_node_sets_become_edge_groups(read):
    text = NODES + "*Element, type=CPE3, elset=soil\n1, 1, 2, 4\n2, 2, 3, 4\n"
    text += "*Element, type=T2D3, elset=top\n3, 3, 7, 4\n*Element, type=T3D3, elset=right\n4, 2, 3, 6\n"
    text += "*Nset, nset=corner\n4, 1, 2\n*Nset, nset=seam\n2, 4\n*Nset, nset=point\n3\n"
    assert group_lengths(read(text, "model.inp")) == pytest.approx({"top": 2, "right": 1, "corner": 3, "seam": 5**0.5})


def test_physical_groups_from_gmsh_go_before_its_surfaces(read):
    mesh = read(SQUARE.replace("soil", "Surface1") + "*ELSET,ELSET=clay\n1, \n", "model.inp")
    assert zone_areas(mesh) == {"clay": 2}


def test_a_huge_range_costs_nothing(read):
    assert "all" in read(SQUARE + "*Elset, elset=all, generate\n1, 99999999999\n", "model.inp").cell_groups


def test_includes_and_continued_keywords(read, tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "nodes.inp").write_text(NODES)
    text = '*Include, input=parts\\nodes.inp\n*Element, type=CPE4,\n elset="soft clay"\n1, 1, 2, 3, 4\n'
    assert zone_areas(read(text.encode("utf-16"), "model.inp")) == {"soft clay": 2}


def test_what_is_not_solved_as_written_is_reported(read):
    mesh = read(SQUARE.replace("CPE4", "CAX4") + "*Element, type=CINPE4\n2, 2, 3, 6, 9\n", "model.inp")
    assert "1 CINPE4 element" in remarks(mesh)
    assert "axisymmetric" in remarks(mesh)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (SQUARE.replace("CPE4", "C3D4"), "3D mesh, with C3D4"),
        (SQUARE.replace("CPE4", "U1"), "1 U1 element"),
        (SQUARE[:-4], "does not have its 4 nodes"),
        (SQUARE[:-1], "ends among its elements"),
        (SQUARE.replace("3,2,1", "3,2,x"), '"x" where a number belongs'),
        (SQUARE.replace("1, 1, 2, 3, 4", "1, 1, 2, 3\n2, 1, 2, 3, 4, 5"), "does not have its 4 nodes"),
        (SQUARE + "*NGEN\n1, 4\n", r"\*NGEN"),
        (ABAQUS.replace("part=block", "part=other"), '"other"'),
        (ABAQUS[: ABAQUS.index("*End Part")], r"no \*End Part"),
        ("*Include, input=model.inp\n", "includes itself"),
        ("*Include, input=gone.inp\n", "gone.inp"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_bad_file_is_named(read, text, words):
    with pytest.raises(InputError, match=rf"model\.inp: .*{words}"):
        read(text, "model.inp")
