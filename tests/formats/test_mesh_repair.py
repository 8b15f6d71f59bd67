"""The repairs that all formats share."""

import numpy as np
import pytest

from sfem import limits
from sfem.errors import InputError
from sfem.formats.mesh_files import read_mesh
from sfem.geometry.soundness import faults
from tests.geometry.samples import (
    AREAS,
    CELL_AREAS,
    CELLS,
    POINTS,
    assert_sound,
    gmsh_text,
    group_lengths,
    remarks,
    zone_areas,
)

X, Y = POINTS.T


@pytest.mark.parametrize(
    ("points", "cells", "words"),
    [
        (POINTS, [(name, nodes[::-1]) for name, nodes in CELLS], "3 clockwise cells"),
        (POINTS, [CELLS[0], ("clay", [4, 3, 2, 1]), CELLS[2]], "1 clockwise cell "),
        (np.vstack([POINTS, [np.nan, 9]]), CELLS, "1 node that no cell uses"),
        (np.vstack([POINTS, POINTS[2:4] + 1e-7]), [CELLS[0], ("clay", [1, 2, 7, 8]), CELLS[2]], "2 duplicate nodes"),
        (POINTS, [*CELLS, ("clay", [2, 3, 4, 1])], "one copy of 1 cell"),
        (POINTS, [CELLS[0], ("clay", [3, 4, 4, 3]), ("clay", [1, 1, 1]), *CELLS[1:]], "2 cells with no area"),
        (POINTS, [("fill", [4, 3, 3, 5]), CELLS[1], ("fill", [4, 5, 6, 4])], ""),
        (np.column_stack([X, Y, 0 * X + 7]), CELLS, ""),
        (np.column_stack([X, 0 * X + 7, Y]), CELLS, "x-z plane"),
        (np.column_stack([0 * X + 7, X, Y]), CELLS, "y-z plane"),
        (np.column_stack([155_000 + 0.6 * X, 463_000 - 0.8 * X, Y]), CELLS, "vertical plane from (155000, 463000)"),
    ],
)
def test_each_repair_gives_the_clean_mesh_and_is_reported(read, points, cells, words):
    mesh = read(gmsh_text(points, cells))
    assert mesh.cell_areas == pytest.approx(CELL_AREAS, abs=1e-6)
    assert mesh.points == pytest.approx(POINTS, abs=1e-6)
    assert group_lengths(mesh) == pytest.approx({"base": 2})
    assert len(mesh.repairs) == bool(words)
    assert words in remarks(mesh)
    assert_sound(mesh)


def test_national_grid_coordinates_are_kept_and_cost_no_accuracy(read):
    mesh = read(gmsh_text(POINTS + np.array([32_500_000, 5_463_000])))
    assert zone_areas(mesh) == AREAS
    assert mesh.points[0].tolist() == [32_500_000, 5_463_000]


def test_close_nodes_of_a_fine_mesh_are_not_merged(read):
    points = POINTS.copy()
    points[5] = [1.4999, 2]
    assert len(read(gmsh_text(points)).points) == 6


def test_a_cell_in_several_groups_takes_the_smallest(read):
    mesh = read(gmsh_text(cells=[row for name, nodes in CELLS for row in (("all", nodes), (name, nodes))]))
    assert zone_areas(mesh) == AREAS
    assert mesh.cell_areas.tolist() == CELL_AREAS
    assert mesh.describe()["cell_groups"] == {"all": {"area": 3.5, "elements": 3}}


def test_line_elements_that_are_not_sides_are_dropped(read):
    mesh = read(gmsh_text(lines=[("base", [2, 1]), ("base", [1, 2]), ("anchor", [1, 5]), ("base", [2, 99])]))
    assert {name: edges.tolist() for name, edges in mesh.edge_groups.items()} == {"base": [[0, 1]]}
    assert "base, anchor" in remarks(mesh)


def test_a_dart_is_cut_along_its_inner_diagonal(read):
    mesh = read(gmsh_text([[0, 0], [4, 1], [0, 2], [3, 1]], [("soil", [1, 2, 3, 4])], []))
    assert mesh.areas.tolist() == [0.5, 0.5]


def quadratic_quad(bottom_sag, top_rise, nodes=8, height=1):
    corners = [[0, 0], [2, 0], [2, height], [0, height]]
    middles = [[1, -bottom_sag], [2, height / 2], [1, height + top_rise], [0, height / 2], [1, height / 2]]
    return gmsh_text([*corners, *middles][:nodes], [("soil", range(1, nodes + 1))], [("base", [1, 2, 5])])


@pytest.mark.parametrize("nodes", [8, 9])
def test_a_curved_side_has_archimedes_area(read, nodes):
    mesh = read(quadratic_quad(0.3, 0, nodes))
    assert mesh.cell_areas == pytest.approx([2 + 2 / 3 * 2 * 0.3])
    assert mesh.areas.sum() == pytest.approx(2.3)
    assert mesh.points[mesh.edge_groups["base"]].tolist() == [[[0, 0], [1, -0.3]], [[1, -0.3], [2, 0]]]
    assert_sound(mesh)


def test_straight_quadratic_cells_are_not_split_further(read):
    mesh = read(quadratic_quad(0, 0))
    assert (len(mesh.triangles), len(mesh.points), mesh.repairs) == (2, 4, ())


def test_a_thin_curved_lining_is_filled(read):
    mesh = read(quadratic_quad(-0.4, 0.4, height=0.1))
    assert mesh.cell_areas == pytest.approx([0.2])
    assert_sound(mesh)


def test_a_linear_cell_follows_its_curved_neighbour(read):
    points = np.vstack([POINTS, [[1, 0], [2, 0.5], [1, 1.1], [0, 0.5]]])
    mesh = read(gmsh_text(points, [CELLS[0], ("clay", [1, 2, 3, 4, 7, 8, 9, 10]), CELLS[2]]))
    assert zone_areas(mesh) == pytest.approx({"clay": 2 + 0.4 / 3, "fill": 1.5 - 0.4 / 3})
    assert_sound(mesh)


def test_dropping_a_flat_cell_does_not_hide_the_crack_that_it_leaves(read):
    cells = [("clay", [1, 2, 3, 4]), ("clay", [4, 3, 7]), ("fill", [4, 7, 6]), ("fill", [7, 3, 5, 6])]
    assert "1 hanging node" in faults(read(gmsh_text(np.vstack([POINTS, [1, 1]]), cells)))[0]


def test_units(read):
    assert 'implausible. If the file is in another unit, name it: with unit = "mm"' in remarks(
        read(gmsh_text(POINTS * 10_000))
    )
    assert zone_areas(read(gmsh_text(POINTS * 1000), unit="mm")) == pytest.approx(AREAS)
    assert zone_areas(read(gmsh_text(), unit="ft"))["clay"] == pytest.approx(2 * 0.3048**2)
    with pytest.raises(InputError, match='unit = "kPa"'):
        read(gmsh_text(), unit="kPa")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (gmsh_text(np.column_stack([X, Y, X * Y])), "it is 3D"),
        (gmsh_text(np.column_stack([X, Y, Y])), "it is 3D"),
        (gmsh_text(cells=[("clay", [1, 2, 4, 3])]), "cross each other"),
        (quadratic_quad(-1.5, 0), "cross each other"),
        (gmsh_text(cells=[]), "no triangles or quadrilaterals"),
        (gmsh_text(0 * POINTS), "in one place"),
        (gmsh_text(np.column_stack([X, X])), "none of its cells has an area"),
        (gmsh_text().replace("\n6 0.5", "\n5 0.5").replace("4 5 6", "4 5 3"), "node 5 is defined twice"),
        ("", "empty"),
        ("version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
    ],
    ids=lambda value: value[-20:],
)
def test_what_cannot_be_repaired_is_named(read, text, words):
    with pytest.raises(InputError, match=rf"section\.msh: .*{words}"):
        read(text)


@pytest.mark.parametrize(("limit", "value"), [("ELEMENTS", 2), ("MESH_FILE_BYTES", 100)])
def test_limits(read, monkeypatch, limit, value):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=f"the limit is {value}"):
        read(gmsh_text())


def test_missing_files_folders_and_unknown_endings(read, tmp_path):
    for path, words in [(tmp_path / "gone.msh", "no such file"), (tmp_path, "folder"), (tmp_path / ("x" * 999), "xxx")]:
        with pytest.raises(InputError, match=words):
            read_mesh(path)
    with pytest.raises(InputError, match=r'ending "\.xlsx"'):
        read("1,2", "section.xlsx")


@pytest.mark.parametrize(
    "order",
    [[1, 2, 3, 4, 8, 5, 6, 7], [1, 2, 3, 4, 5, 7, 8, 6], [1, 5, 2, 6, 3, 7, 4, 8], [1, 4, 3, 2, 5, 6, 7, 8]],
)
def test_mid_side_nodes_in_another_order(read, order):
    points = [[0, 0], [2, 0], [2, 1], [0, 1], [1, -0.3], [2, 0.5], [1, 1], [0, 0.5]]
    mesh = read(gmsh_text(points, [("clay", order)], []))
    assert mesh.cell_areas == pytest.approx([2.4])
    assert "mid-side nodes of 1 cell" in remarks(mesh)


@pytest.mark.parametrize(("order", "moved"), [([6, 4, 5], True), ([5, 6, 4], True), ([4, 5, 6], False)])
def test_the_mid_side_nodes_of_a_thin_triangle(read, order, moved):
    points = [[0, 0], [8, 0], [8, 0.2], [4, 0], [8, 0.1], [4, 0.1]]
    mesh = read(gmsh_text(points, [("clay", [1, 2, 3, *order])], []))
    assert mesh.cell_areas == pytest.approx([0.8])
    assert ("mid-side" in remarks(mesh)) == moved
