from pathlib import Path

import numpy as np
import pytest

from sfem.errors import InputError
from sfem.runs.validation import open_study
from tests.section.sections import SOIL, model, rectangle, run, section

SAND = SOIL | {"permeability": 1e-5}
DIKE = [[0, -5], [30, -5], [30, 0], [22, 0], [16, 3], [14, 3], [8, 0], [0, 0]]
QUAY = [[0, -5], [20, -5], [20, 4], [10, 4], [10, 0], [0, 0]]
DECK = [[0, -5], [20, -5], [20, 4], [7, 4], [7, 3], [10, 3], [10, 0], [0, 0]]


def loaded(outline, surface, load=None, **tables):
    loads = [{"surface": surface, **(load or {"vertical": 10})}]
    return model(section({"soil": (SAND, outline)}, 3, loads=loads, **tables)).section


def wetted(outline, *boundaries, **tables):
    water = {"boundaries": [{"level": 2} | each for each in boundaries]}
    return model(section({"soil": (SAND, outline)}, 3, water=water, **tables)).section


def line_of(loading):
    return np.round(loading.tractions[0].edge_set.line, 9).tolist()


def shores(built):
    return [np.round(each.line, 9).tolist() for each in built.water_input.table.boundaries]


@pytest.mark.parametrize(
    ("outline", "surface", "line"),
    [
        (DIKE, [10, 20], [[10, 1], [14, 3], [16, 3], [20, 1]]),
        (DIKE[::-1], [20, 10], [[20, 1], [16, 3], [14, 3], [10, 1]]),
        (DIKE, [25, 1000], [[25, 0], [30, 0]]),
        (DIKE[3:7], [0, 30], [[8, 0], [14, 3], [16, 3], [22, 0]]),
        (QUAY, [10, 15], [[10, 4], [15, 4]]),
        (QUAY, [0, 10], [[0, 0], [10, 0]]),
        (QUAY, [5, 15], [[5, 0], [10, 0], [10, 4], [15, 4]]),
        (DECK, [7, 12], [[7, 4], [12, 4]]),
        (DECK, [2, 7], [[2, 0], [7, 0]]),
    ],
)
def test_a_load_finds_the_ground(outline, surface, line):
    built = loaded(outline, surface)
    assert (line_of(built.loading), built.warnings) == (line, ())


def test_any_ground_carries_the_whole_weight():
    rng = np.random.default_rng(3)
    for _ in range(12):
        x = np.repeat(np.arange(0, 21, 4), rng.integers(1, 3, 6)) + 155_000
        top = np.column_stack([x, rng.permutation(len(x)) / 2])
        top = top[(x[0] == x[1]) * 1 : len(x) - (x[-1] == x[-2])]
        ends = rng.choice(np.arange(0, 21, 2), 2, replace=False) + 155_000
        outline = [[x[-1], -3], [x[0], -3], *top.tolist()]
        built = model(section({"soil": (SOIL, outline)}, 4, loads=[{"surface": ends, "vertical": 10}]))
        means = built.section.random_vector.at_means()
        forces = sum(each.forces(means).through(built.space.assembly).value for each in built.actions.tractions)
        placed = built.actions.tractions[0]
        assert np.abs(np.diff(placed.ends[..., 0])).sum() == pytest.approx(np.ptp(ends))
        assert forces.sum() == pytest.approx(-10 * np.ptp(ends))


def test_it_gives_what_the_line_gives():
    def results(load, river, polder):
        loads = [load | {"pressure": [0, 30], "shear": 5}]
        water = {"boundaries": [river | {"level": 2}, polder | {"level": 0}], "toe": {"check": False}}
        summary = run(section({"soil": (SAND, DIKE)}, 2, loads=loads, water=water, probes={"a": [15, 3]})).summary
        return summary["seepage"]["discharge_mean"], [summary["probes"]["a"][key] for key in ("ux_mean", "uy_mean")]

    lines = [[20, 1], [16, 3], [15, 3]], [[0, -5], [0, 0], [8, 0], [14, 3]], [[16, 3], [22, 0], [30, 0]]
    by_line = results(*({"line": each} for each in lines))
    by_surface = results({"surface": [20, 15]}, {"surface": [0, 14], "side": True}, {"surface": [16, 30]})
    assert by_surface[0] == pytest.approx(by_line[0], rel=1e-6)
    assert by_surface[1] == pytest.approx(by_line[1], rel=1e-6)


def test_it_passes_over_a_fill_and_a_hole_but_a_stage_has_its_own_ground():
    fills = {"berm": {"material": "soil", "polygon": [[16, 0], [26, 0], [24, 1], [16, 1]]}}
    loads = [{"surface": [18, 28], "vertical": 10}]
    flat = [{"material": "soil", "polygon": rectangle(0, -5, 30, -1)}]
    history = {"flat": {"zones": flat, "loads": loads}, "dike": {"loads": loads}}
    gallery = [[0, -5], [30, -5], [30, -4], [20, -4], [20, -3], [23, -3], [23, -4], [30, -4], *DIKE[2:]]
    built = loaded(gallery, [18, 28], fills=fills, history=history)
    assert line_of(built.loading) == [[18, 2], [20, 1], [24, 1], [26, 0], [28, 0]]
    assert [line_of(each.loading) for each in built.stages] == [[[18, -1], [28, -1]], [[18, 2], [22, 0], [28, 0]]]


@pytest.mark.parametrize(
    ("outline", "boundaries", "lines"),
    [
        (QUAY, [[0, 10], [10, 20]], [[[0, 0], [10, 0], [10, 4]], [[10, 4], [20, 4]]]),
        (DECK, [[3, 7]], [[[3, 0], [10, 0], [10, 3], [7, 3], [7, 4]]]),
        ([[-x, y] for x, y in QUAY], [[-10, 0]], [[[-10, 4], [-10, 0], [0, 0]]]),
    ],
)
def test_water_stands_against_the_faces_that_it_reaches(outline, boundaries, lines):
    built = wetted(outline, *({"surface": each} for each in boundaries))
    assert (shores(built), built.warnings) == (lines, ())


def test_water_on_the_sides():
    built = wetted(QUAY, {"surface": [-9, 0], "side": True}, {"surface": [20, 15], "side": True})
    assert shores(built) == [[[0, -5], [0, 0]], [[20, -5], [20, 4], [15, 4]]]


@pytest.mark.parametrize(
    ("boundary", "supports", "is_doubted"),
    [
        ({"surface": [-9, 10]}, [], True),
        ({"surface": [0, 10]}, [{"line": [[0, -5], [20, -5]], "fix": "xy"}], True),
        ({"surface": [-9, 10], "side": False}, [], False),
    ],
)
def test_a_wet_side_is_not_closed_silently(boundary, supports, is_doubted):
    assert ["side at x = 0 is under" in each for each in wetted(QUAY, boundary, supports=supports).warnings] == (
        [True] * is_doubted
    )


def test_a_pressure_on_a_step_is_pointed_out():
    (warning,) = loaded(QUAY, [5, 15], {"pressure": 10}).warnings
    assert "vertical face from (10, 0) to (10, 4)" in warning


@pytest.mark.parametrize(
    ("outline", "surface", "load", "told"),
    [
        (DECK, [2, 12], None, r"overhangs at \(7, 3\)"),
        (DIKE, [40, 50], None, "no ground between these two x in the section, which spans x = 0 to 30"),
        (QUAY, [10, 10], None, "no ground"),
        (DIKE, [20, 40], {"pressure": [0, 10]}, "needs both x in the section"),
        (DIKE, [2, 4], {"pressure": 1, "line": [[2, 0], [4, 0]]}, "either line or surface or group"),
    ],
)
def test_what_is_not_clear_is_refused(outline, surface, load, told):
    with pytest.raises(InputError, match=rf"loads\[0\].*{told}"):
        loaded(outline, surface, load)


def test_a_setting_may_put_a_surface_in_the_place_of_a_line_and_back():
    water = {"boundaries": [{"surface": [0, 14], "side": True, "level": 2}]}
    study = section({"soil": (SAND, DIKE)}, loads=[{"line": [[2, 0], [4, 0]], "pressure": 1}], water=water)
    document, _ = open_study(study, {"loads[0].surface": [2, 9], "water.boundaries[0].line": [[0, 0], [8, 0]]})
    assert document.data["loads"] == [{"surface": [2, 9], "pressure": 1}]
    assert document.data["water"]["boundaries"] == [{"line": [[0, 0], [8, 0]], "level": 2}]


def test_a_side_must_be_reached():
    with pytest.raises(InputError, match="reaches no vertical side"):
        wetted(DIKE, {"surface": [1, 14], "side": True})


def test_a_drawing_takes_a_fill():
    drawing = {"file": str(Path(__file__).parents[2] / "meshes" / "dike_drawing.dxf"), "size": 5}
    study = section(dict.fromkeys(("sand", "clay", "fill"), (SOIL, []))) | {"mesh": drawing, "zones": []}
    berm = {"material": "sand", "polygon": [[44, 0], [56, 0], [50, 2], [44, 2]]}
    built = model(study | {"fills": {"berm": berm}, "loads": [{"surface": [40, 58], "vertical": 1}]}).section
    assert built.mesh.describe()["zones"]["berm"]["area"] == pytest.approx(12)
    assert [(each.name, each.material.name) for each in built.layers if each.is_fill] == [("berm", "sand")]
    assert (line_of(built.loading), built.warnings) == ([[40, 2], [50, 2], [56, 0], [58, 0]], ())


def test_a_fill_leaves_lenses_and_voids_as_they_are():
    hollow = [[0, -5], [30, -5], [30, -4], [20, -4], [20, -3], [23, -3], [23, -4], [30, -4], *DIKE[2:]]
    zones = {"soil": (SOIL, hollow), "lens": (SOIL, rectangle(2, -3, 6, -2))}
    fills = {"berm": {"material": "soil", "polygon": [[16, 0], [26, 0], [24, 1], [16, 1]]}}
    areas = model(section(zones, 4, fills=fills)).section.mesh.describe()["zones"]
    assert [each["area"] for each in areas.values()] == pytest.approx([150 + 24 - 3 - 4, 4, 4])


def _on_a_grid(tmp_path, *others, **load):
    nodes = "".join(f"{3 * row + x + 1}, {2 * x}, {row * (1 + x)}\n" for row in (0, 1) for x in range(3))
    (tmp_path / "a.inp").write_text(f"*NODE\n{nodes}*ELEMENT, TYPE=CPE4\n1, 1, 2, 5, 4\n2, 2, 3, 6, 5\n")
    study = section({"soil": (SOIL, [])}, loads=[load | {"vertical": 1}, *others])
    return model(study | {"zones": [], "mesh": {"file": str(tmp_path / "a.inp")}}).section


def test_on_a_mesh_file_only_a_line_must_end_at_nodes(tmp_path):
    assert line_of(_on_a_grid(tmp_path, surface=[2, 9]).loading) == [[2, 2], [4, 3]]
    with pytest.raises(InputError, match=r"\(1, 1.5\) lies between those at \(0, 1\) and \(2, 2\)"):
        _on_a_grid(tmp_path, line=[[1, 1.5], [4, 3]])


@pytest.mark.parametrize("surface", [[1, 4], [0.5, 1.5], [1.997, 3.1]])
def test_a_mesh_file_keeps_its_cells_under_a_surface_that_ends_between_nodes(tmp_path, surface):
    built = _on_a_grid(tmp_path, surface=surface)
    mesh = built.mesh
    loaded_x = mesh.points[built.loading.tractions[0].edge_set.edges(mesh, boundary_only=True), 0]
    assert [loaded_x.min(), loaded_x.max(), np.diff(loaded_x).sum()] == pytest.approx([*surface, np.ptp(surface)])
    assert np.bincount(mesh.cell, mesh.areas) == pytest.approx(mesh.cell_areas)
    assert (len(mesh.cell_areas), mesh.cell_areas.sum()) == (2, pytest.approx(8))
    assert sorted(mesh.cell) == mesh.cell.tolist()
    assert mesh.areas.min() > 0.1


def test_a_node_that_the_study_names_does_not_make_way(tmp_path):
    built = _on_a_grid(tmp_path, {"line": [[0, 1], [2, 2]], "vertical": 1}, surface=[2.2, 4])
    assert built.mesh.cell_areas == pytest.approx([3, 5])
    assert line_of(built.loading) == [[2.2, 2.1], [4, 3]]


@pytest.mark.parametrize(
    ("tables", "told"),
    [
        (
            {"loads": [{"line": [[2, 0], [12, 0]], "pressure": 1}]},
            [
                "leaves the section's boundary at (8, 0)",
                "At (12, 0) it is 1.79 m",
                "point, (11.2, 1.6)",
                "surface = [2, 12]",
            ],
        ),
        (
            {"loads": [{"line": [[14, 3.01], [16, 3.01]], "pressure": 1}]},
            ["starts off the section's boundary", "10 mm"],
        ),
        (
            {"water": {"boundaries": [{"line": [[0, -5], [0, 0], [8, 0], [14, 4]], "level": 2}]}},
            ["leaves the section's boundary at (8, 0)", "surface = [0, 14]", "side = true"],
        ),
        (
            {"supports": [{"line": [[0, -5], [32, -5]], "fix": "xy"}]},
            ["leaves the section at (30, -5)", "At (32, -5) it is 2 m from the nearest point, (30, -5)"],
        ),
        (
            {"history": {"a": {"loads": [{"line": [[2, 0], [20, 0]], "pressure": 1}]}}},
            ["history.a.loads[0].line: it leaves the ground of this stage at (8, 0)", "surface = [2, 20]"],
        ),
    ],
)
def test_a_line_that_leaves_the_outline_is_told_where(tables, told):
    with pytest.raises(InputError) as error:
        model(section({"soil": (SAND, DIKE)}, 3, **tables))
    assert [each for each in told if each not in str(error.value)] == []
    assert ("surface" in str(error.value)) != ("supports" in tables)
