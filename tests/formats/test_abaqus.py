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


def block(last=""):
    """Four by four squares of 2 m, numbered row by row from the base."""
    nodes = "".join(f"{label + 1}, {label % 5 * 2}., {label // 5 * 2}.\n" for label in range(25))
    firsts = [row * 5 + column + 1 for row in range(4) for column in range(4)]
    cells = "".join(f"{label}, {n}, {n + 1}, {n + 6}, {n + 5}\n" for label, n in enumerate(firsts, 1))
    return f"*Node\n{nodes}*Element, type=CPE4, elset=all\n{cells}{last}"


def elset(name, first, last, material=None):
    section = f"*Solid Section, elset={name}, material={material}\n,\n" if material else ""
    return f"*Elset, elset={name}, generate\n{first}, {last}, 1\n{section}"


@pytest.mark.parametrize("section", ["", "*Solid Section, elset=all, material=Clay\n"])
def test_a_set_that_cae_made_on_an_edge(read, section):
    text = f"*Part, name=P\n{block(section)}*Nset, nset=all, generate\n1, 25\n*End Part\n"
    text += "*Assembly\n*Instance, name=I, part=P\n*End Instance\n"
    for name, nodes, cells in (("Base", "1, 5", "1, 4"), ("Seam", "11, 15", "5, 12")):
        text += (
            f"*Nset, nset={name}, instance=I, generate\n{nodes}\n*Elset, elset={name}, instance=I, generate\n{cells}\n"
        )
    mesh = read(text + "*End Assembly\n", "model.inp")
    assert (zone_areas(mesh), group_lengths(mesh), mesh.repairs) == ({"all": 64}, {"Base": 8, "Seam": 8}, ())


@pytest.mark.parametrize(
    "card",
    ["*ELSET, ELSET=clay, GEN", "*ELS, EL=clay, GENER", "*Elset, elset=clay,\n generate", "*EL SET,ELSET=clay,G"],
)
def test_shortened_and_continued_keywords(read, card):
    text = block(f"{card}\n9, 16\n").replace("*Element, type=CPE4, elset", "*ELEM, TY=CPE4, ELS")
    assert zone_areas(read(text, "model.inp")) == {"all": 32, "clay": 32}


def test_omitted_zeros_and_short_exponents(read):
    text = "*Node\n1\n2, 20.-1\n3, 2., 1.,\n4, , .1+1\n*Element, type=CPE4\n1, 1, 2, 3, 4\n"
    assert read(text, "model.inp").cell_areas.tolist() == [2]


def test_surfaces_without_faces_and_combined_ones(read):
    cards = elset("top", 13, 16) + "*Surface, name=skin\nall,\n*Surface, name=cap\ntop\n*Surface, name=lid\ntop, S3\n"
    cards += "*Surface, name=ends, combine=DIFF\ncap, lid\n*Nset, nset=upper, elset=top\n"
    assert group_lengths(read(block(cards), "model.inp")) == {"skin": 32, "cap": 12, "lid": 8, "ends": 4}


def test_a_set_named_like_its_material_does_not_hide_the_rest_of_it(read):
    mesh = read(block(elset("Clay", 1, 4, "CLAY") + elset("Upper", 5, 16, "clay")), "model.inp")
    assert zone_areas(mesh) == {"Clay": 16, "Upper": 48}
    assert len(mesh.cell_groups["Clay"]) == 16


def test_a_set_named_like_another_material_does_not_take_it(read):
    mesh = read(block(elset("Clay", 1, 4, "Sand") + elset("Upper", 5, 16, "Clay")), "model.inp")
    assert zone_areas(mesh) == {"set Clay": 16, "Upper": 48}
    assert (mesh.cell_groups["Sand"].tolist(), len(mesh.cell_groups["Clay"])) == ([0, 1, 2, 3], 12)


@pytest.mark.parametrize(
    ("kind", "section", "told"),
    [("B21", "", True), ("T2D2", "*Solid Section, elset=wall\n", True), ("T3D2", "", False)],
)
def test_beams_and_bars_are_told_of(read, kind, section, told):
    mesh = read(block(f"*Element, type={kind}, elset=wall\n21, 3, 8\n22, 8, 13\n{section}"), "model.inp")
    assert group_lengths(mesh) == {"wall": 4}
    assert (f"Left out 2 {kind} elements" in remarks(mesh)) == told


def test_the_far_nodes_of_infinite_elements_are_no_sign_of_a_cut(read):
    far = "*Node\n" + "".join(f"{100 + row}, 16., {2 * row}.\n" for row in range(5)) + "*Element, type=CINPE4\n"
    far += "\n".join(f"{101 + row}, {10 + 5 * row}, {5 + 5 * row}, {100 + row}, {101 + row}" for row in range(4))
    mesh = read(block(far), "model.inp")
    assert zone_areas(mesh) == {"all": 64}
    assert "cut short" not in remarks(mesh)


def test_a_flat_file_that_lost_its_last_lines_is_doubted(read):
    assert "may have been cut short" in remarks(read(block().rsplit("15, 18", 1)[0], "model.inp"))


def test_a_set_that_is_not_defined_is_told_of(read):
    assert "taken as empty: cley" in remarks(read(block("*Elset, elset=soft\ncley\n"), "model.inp"))


def test_a_closing_end_is_no_shortened_keyword(read):
    assert zone_areas(read(block("*END\n"), "model.inp")) == {"all": 64}


@pytest.mark.parametrize(
    ("nodes", "metres"),
    [("7, 8, 13", 2), ("6, 7, 8, 13, 18", 4), ("1, 2, 3, 4, 5, 8, 13", 6), ("1, 7, 8, 3", 2 + 2**0.5)],
)
def test_a_node_set_does_not_cut_the_corner_of_a_bend(read, nodes, metres):
    lines = ["*Node", *(f"{node + 1}, {node % 5}, {node // 5}" for node in range(25)), "*Element, type=CPE3"]
    for first in (node for node in range(1, 20) if node % 5):
        lines += [f"{first}, {first}, {first + 1}, {first + 6}", f"{first + 50}, {first}, {first + 6}, {first + 5}"]
    mesh = read("\n".join([*lines, "*Nset, nset=wall", nodes]), "bend.inp")
    assert mesh.describe()["edge_groups"]["wall"]["length"] == pytest.approx(metres)
