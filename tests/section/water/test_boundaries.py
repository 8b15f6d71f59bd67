"""Mistakes and doubtful choices in the boundaries, and the free water that stands on them."""

from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError

from sfem.errors import InputError
from sfem.formats.mesh_export import write_mesh
from sfem.section.water_schema import WaterTable
from tests.geometry.samples import mesh_polygons
from tests.section.sections import CONCRETE, SOIL, rectangle, run
from tests.section.water import dams
from tests.section.water.dams import seeping, soil, solved

BLOCK = {"soil": (soil(), rectangle(0, 0, 10, 5))}
LEFT, RIGHT, TOP = [[0, 0], [0, 5]], [[10, 0], [10, 5]], [[0, 5], [10, 5]]
WALL = {"cutoffs": [{"line": [[5, 0], [5, 5]]}]}
SLAB = {"slab": (CONCRETE | {"porous": False}, rectangle(0, 5, 10, 6))}


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (
            seeping({"clay": (SOIL, rectangle(0, 0, 10, 5))}, [(LEFT, 3)], 2),
            r"materials\.clay\.permeability is missing",
        ),
        (seeping(BLOCK, [(LEFT, 3), ([[4, 0], [4, 5]], 1)], 2), r"water\.boundaries\[1\]\.line.*boundary"),
        (seeping(BLOCK, [([[0, 0], [0, 7]], 3)], 2), r"water\.boundaries\[0\]\.line.*boundary"),
        (seeping(BLOCK, [(LEFT, None), (RIGHT, None)], 2), "no fixed head"),
        (seeping(BLOCK | SLAB, [([[0, 6], [10, 6]], 7), (LEFT, None)], 2), "no fixed head"),
        (seeping(BLOCK, [(LEFT, 3)], 2, WALL), r"soil around \[[6-9].*no fixed head"),
        (seeping(BLOCK, [(LEFT, 3), ([[0, 2], [0, 5]], 4)], 2), r"boundaries\[0\] and water\.boundaries\[1\] overlap"),
        (seeping(BLOCK, [(LEFT, 3)], 2, {"cutoffs": [{"line": [[20, 0], [20, 5]]}]}), r"water\.cutoffs\[0\]\.line"),
    ],
)
def test_mistakes_are_named(study, message):
    with pytest.raises(InputError, match=message):
        solved(study)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({}, "give a level"),
        ({"level": 1, "phreatic_line": [[0, 1], [1, 1]]}, "only one of"),
        ({"level": 1} | WALL, "cutoffs need"),
        ({"boundaries": [{"level": 1}]}, "line or"),
    ],
)
def test_the_table_has_one_form(table, message):
    with pytest.raises(ValidationError, match=message):
        WaterTable.model_validate(table)


@pytest.mark.parametrize(
    ("boundaries", "warning"),
    [
        ([(LEFT, 4), (RIGHT, -1)], "acts as a drain"),
        ([([[0, 5], [5, 5]], 8), ([[5, 5], [10, 5]], 6)], "meet under water at [5, 5]"),
        ([([[0, 0], [0, 2]], 4), (RIGHT, 1)], "ends at [0, 2], under its own level"),
        ([(LEFT, 8), (RIGHT, 1)], "above the closed ground"),
    ],
)
def test_doubtful_boundaries_get_a_warning(boundaries, warning):
    assert any(warning in sentence for sentence in run(seeping(BLOCK, boundaries, 1.5)).warnings)


def test_sound_boundaries_get_none():
    for study in (dams.sheet_pile(size=5), dams.weir()[0], dams.earth_dam(size=2)):
        assert not [each for each in run(study).warnings if "water" in each or "discharge" in each]


def test_a_drain_alone_holds_the_water_behind_a_wall_at_its_own_height():
    state = solved(seeping(BLOCK, [(LEFT, 4), ([[10, 2], [10, 5]], None)], 1, WALL))
    assert dams.heads(state, [[2, 1], [8, 1]]) == pytest.approx([4, 2], abs=0.05)


def test_free_water_presses_on_concrete_and_the_pore_water_under_it():
    study = dams.weir()[0] | {"cuts": {"base": [[-10, 10], [10, 10]]}}
    study["water"] |= {"unit_weight": 10}
    cut = run(study).summary["cuts"]["base"]
    assert cut["shear_force_mean"] == pytest.approx(10 * (4.5**2 - 0.5**2) / 2, rel=1e-6)


def test_the_sketch_shows_the_open_water():
    state = solved(dams.earth_dam(size=2))
    upstream, downstream, *inside = state.water.sketch(state)["water_lines"]
    assert upstream == pytest.approx(np.array([[0, 10], [26 * 10 / 12, 10]]))
    assert downstream == pytest.approx(np.array([[60 - 26 / 12, 1], [60, 1]]))
    assert np.vstack(inside)[:, 1].max() == pytest.approx(10, abs=0.1)


def test_boundaries_may_be_groups_of_a_mesh_file(tmp_path):
    mesh = mesh_polygons([("soil", rectangle(0, 0, 10, 5))], 1.0)
    groups = {"river": mesh.edges_on(LEFT), "polder": mesh.edges_on(RIGHT)}
    write_mesh(replace(mesh, edge_groups=groups), tmp_path / "block.msh")
    study = {
        "format": 1,
        "kind": "section",
        "mesh": {"file": str(tmp_path / "block.msh")},
        "materials": {"soil": soil()},
    }
    study["water"] = {"boundaries": [{"group": "river", "level": 4}, {"group": "polder", "level": 1}]}
    assert dams.discharge(study) == pytest.approx(dams.K * 15 / 20, rel=0.015)
