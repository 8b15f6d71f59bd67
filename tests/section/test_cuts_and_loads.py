import numpy as np
import pytest
from pytest import approx

from tests.section.sections import CONCRETE, SOIL, column, normal, rectangle, run, section, wall

TRIANGLE = {"line": [[0, 0], [0, 5]], "pressure": [50, 0]}
JOINT = {"joint": [[0, 1], [3, 1]]}


def forces(study, name="joint"):
    cut = run(study).summary["cuts"][name]
    return [cut[f"{result}_mean"] for result in ("normal_force", "shear_force", "moment")]


@pytest.mark.parametrize("order", [1, 2])
def test_a_cut_matches_statics_on_the_coarsest_mesh(order):
    study = wall({"unit_weight": normal(23, 1.15)}, size=3, order=order, loads=[TRIANGLE], cuts=JOINT)
    assert forces(study) == approx([483, 80, 320 / 3])
    assert run(study).summary["cuts"]["joint"]["normal_force_std"] == approx(24.15)


@pytest.mark.parametrize(
    ("ends", "expected"),
    [
        ([[3, 1], [0, 1]], [483, 80, -320 / 3]),
        ([[-1, 1], [4, 1]], [483, 80, 320 / 3]),
        ([[0, 1], [5, 1]], [483, 80, 320 / 3 - 483]),
        ([[0, 0], [3, 0]], [552, 125, 625 / 3]),
        ([[3, 0], [0, 0]], [552, 125, -625 / 3]),
        ([[0, 5], [3, 8]], [103.5 / 2**0.5, -103.5 / 2**0.5, -103.5 / 2]),
    ],
)
def test_cuts_reversed_overlong_on_the_base_and_inclined(ends, expected):
    assert forces(wall(loads=[TRIANGLE], cuts={"joint": ends})) == approx(expected)


def test_a_cut_that_ends_inside_the_body_takes_only_its_own_length():
    study = column(cuts={"flat": [[0.3, 4], [1.5, 4]], "upright": [[1, 6], [1, 9]]})
    assert forces(study, "flat") == approx([120 * 1.2, 0, 0], abs=1e-8)
    assert forces(study, "upright") == approx([3 / 7 * 150, 0, -3 / 7 * 20 * 27 / 12], abs=1e-8)


def test_a_cut_carries_the_pore_pressure_too():
    study = column(water={"unit_weight": 10, "level": 12}, cuts={"joint": [[0.5, 4], [2, 4]]})
    assert forces(study)[0] == approx(1.5 * (120 + 20))


def test_a_joint_of_a_wall_bonded_to_soil_hardly_depends_on_the_mesh():
    zones = {"wall": (CONCRETE, rectangle(0, 0, 3, 8)), "soil": (SOIL, rectangle(3, 0, 12, 8))}
    supports = [{"line": [[0, 0], [12, 0]], "fix": "xy"}, {"line": [[12, 0], [12, 8]], "fix": "x"}]
    coarse, fine = (
        forces(section(zones, size, supports=supports, cuts={"joint": [[0, 2], [3, 2]]})) for size in (1, 0.3)
    )
    assert coarse == approx(fine, rel=0.02)


def test_free_water_presses_on_a_wall_like_a_triangular_load():
    water = {"unit_weight": 10, "phreatic_line": [[-1, 5], [1, 5], [2, -1], [4, -1]]}
    assert forces(wall({"porous": False}, water=water, cuts=JOINT)) == approx([483, 80, 320 / 3])


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"loads": [{"line": [[0, 5], [0, 0]], "pressure": [0, 50]}]}, [0, 80, 320 / 3]),
        ({"loads": [{"line": [[0, 0], [0, 5]], "pressure": "10 * (5 - y)"}]}, [0, 80, 320 / 3]),
        ({"loads": [{"line": [[0, 1], [0, 8]], "pressure": "where(y > 1, 2, 99)"}]}, [0, 14, 49]),
        ({"loads": [{"line": [[0, 8], [0, 1]], "shear": 10}]}, [70, 0, -105]),
        ({"loads": [{"line": [[3, 8], [3, 1]], "shear": 10}]}, [70, 0, 105]),
        ({"line_loads": [{"at": [0.7, 6.3], "force": [4, -10]}]}, [10, 4, 4 * 5.3 - 8]),
        ({"seismic": {"horizontal": 0.1, "vertical": 0.05}}, [-0.05 * 483, 48.3, 48.3 * 3.5]),
    ],
)
def test_each_kind_of_load_reaches_the_joint(tables, expected):
    assert forces(wall(cuts=JOINT, **tables)) == approx(np.add(expected, [483, 0, 0]), abs=1e-7)


def test_a_spring_shares_a_load_with_the_wall_by_stiffness():
    tables = {"line_loads": [{"at": [0, 8], "force": [100, 0]}], "probes": {"head": [0, 8]}, "cuts": JOINT}
    alone = run(wall({"unit_weight": 0}, **tables)).summary["probes"]["head"]["ux_mean"]
    anchor = {"at": [0, 8], "to": [-9, 8], "stiffness": 300 / alone, "prestress": 20}
    summary = run(wall({"unit_weight": 0}, springs={"anchor": anchor}, **tables)).summary
    assert summary["probes"]["head"]["ux_mean"] == approx(alone * 0.8 / 4)
    assert summary["springs"]["anchor"]["force_mean"] == approx(20 + 0.75 * 80)
    assert summary["cuts"]["joint"]["shear_force_mean"] == approx(20)


WATERS = [None, {"level": 12, "unit_weight": 10}]


@pytest.mark.parametrize("water", WATERS)
def test_a_cut_that_ends_on_a_support_takes_none_of_its_reaction(water):
    cuts = {"upright": [[1, 0], [1, 10]], "half": [[0, 5], [1, 5]]}
    found = run(column(cuts=cuts, water=water)).summary["cuts"]
    sideways = 0.3 / 0.7 * (10 if water else 20) * 10**2 / 2 + (10 * (12**2 - 2**2) / 2 if water else 0)
    assert found["upright"]["normal_force_mean"] == approx(sideways)
    assert found["upright"]["shear_force_mean"] == approx(0, abs=1e-6)
    assert found["half"]["shear_force_mean"] == approx(0, abs=1e-6)


@pytest.mark.parametrize("water", WATERS)
@pytest.mark.parametrize("ends", [[[0, 0], [2, 0]], [[0, 0], [1, 0]], [[1.5, 0], [0.5, 0]]])
def test_a_cut_along_the_base_gives_the_total_weight_above_it(ends, water):
    found = run(column(cuts={"base": ends}, water=water)).summary["cuts"]["base"]
    assert found["normal_force_mean"] == approx((220 if water else 200) * abs(ends[1][0] - ends[0][0]))
    assert (found["shear_force_mean"], found["moment_mean"]) == approx((0, 0), abs=1e-6)


def test_a_joint_on_the_fixed_base_holds_no_uplift_before_its_check_adds_it():
    found = run(wall(cuts={"base": [[0, 0], [3, 0]]}, water={"level": 5}, concrete={"porous": False}))
    assert found.summary["cuts"]["base"]["normal_force_mean"] == approx(23 * 3 * 8)


@pytest.mark.parametrize(("height", "is_warned"), [(1, True), (1.1, False)])
def test_a_cut_through_a_line_load_is_warned_of(height, is_warned):
    study = wall(cuts=JOINT, line_loads=[{"at": [0, height], "force": [10, 0]}])
    assert any("Cut joint passes through line_loads[0]" in warning for warning in run(study).warnings) == is_warned
