import numpy as np
import pytest

from sfem.errors import InputError
from tests.section.sections import model, normal, run
from tests.section.soil.soft_soils import WATER, level_ground, soil_at


def line(y, head, **more):
    return {"line": [[5, y], [15, y]], "head": head, **more}


def heads(water, *heights):
    return soil_at(level_ground(water=water), *([2, y] for y in heights)).pore_pressure.value / WATER + heights


def test_the_head_runs_from_line_to_line_and_is_constant_below_the_last():
    water = {"level": -1, "head_lines": [line(-7, 1, head_above=-2), line(-3, 0), line(-0.5, 9)]}
    assert heads(water, -0.75, -2, -5, -9) == pytest.approx([-0.75, -0.5, -1, 1])


def test_under_free_water_the_head_starts_at_the_ground():
    assert heads({"level": 2, "head_lines": [line(-4, [[0, 0], [4, 2]])]}, 0, -1, -6) == pytest.approx([2, 1.75, 1])


def test_a_random_head_needs_no_stiffness_for_its_scatter_or_its_limit_state():
    water = {"level": 0, "rest_level": 0, "head_lines": [line(-4, normal(1, 0.3))]}
    limit_states = {"lift": f"a.vertical_stress - 32 + 3 * {WATER}"}
    summary = run(level_ground(water=water, probes={"a": [10, -2]}, limit_states=limit_states)).summary
    assert summary["probes"]["a"]["pore_pressure_std"] == pytest.approx(0.15 * WATER)
    assert summary["limit_states"]["lift"]["form"]["beta"] == pytest.approx(1 / 0.3, abs=0.01)


def meshed(pressure, top=0):
    """Each triangle has points of its own, as other programs write them."""
    x, y = np.linspace(0, 20, 6), np.linspace(-10, top, 5)
    corners = [
        (x[i + di], y[j + dj])
        for i in range(5)
        for j in range(4)
        for di, dj in ((0, 0), (1, 0), (1, 1), (0, 0), (0, 1), (1, 1))
    ]
    points = [[*corner, pressure(*corner)] for corner in corners]
    return {"pressure_mesh": {"points": points, "triangles": np.arange(len(points)).reshape(-1, 3).tolist()}}


def test_a_mesh_of_hydrostatic_pressures_equals_their_phreatic_line_with_its_free_water():
    clay = {"saturated_unit_weight": 18, "cohesion": 3, "friction_angle": 25}
    waters = meshed(lambda x, y: WATER * (1.5 - 0.2 * x - y)), {"phreatic_line": [[0, 1.5], [20, -2.5]]}
    studies = [level_ground(clay, water=water) for water in waters]
    xy = np.random.default_rng(0).uniform([0, -10], [20, 0], (300, 2))
    first, second = (soil_at(study, *xy) for study in studies)
    for name in ("total_stress", "pore_pressure", "cohesion"):
        assert getattr(first, name).value == pytest.approx(getattr(second, name).value, abs=1e-4)
    forces = [each.state(each.section.random_vector.at_means()).applied.value for each in map(model, studies)]
    assert forces[0] == pytest.approx(forces[1], abs=1e-4)


def test_soil_is_dry_outside_the_mesh_and_under_perched_water():
    clay = {"saturated_unit_weight": 18}
    soil = soil_at(level_ground(clay, water=meshed(lambda x, y: WATER * (-2 - y), top=-2)), [7, -1], [7, -5])
    assert (*soil.pore_pressure.value, *soil.weight.value) == pytest.approx([0, 3 * WATER, 16, 86])
    perched = soil_at(level_ground(clay, water=meshed(lambda x, y: {0: 0, -2.5: 10}.get(y, -10))), [7, -5.5])
    assert not perched.is_wet.any()
    assert perched.weight.value == pytest.approx(16 * 5.5 + 2 * 3.75, abs=0.05)


@pytest.mark.parametrize(
    ("water", "message"),
    [
        ({"head_lines": [line(-4, 1)]}, "head_lines need a level or a phreatic_line"),
        ({"level": 0, "head_lines": [line(-4, [[0, 1], [9, 1], [5, 2]])]}, "turns back at x = 9"),
        ({"pressure_mesh": {"points": [[0, 0, 1]] * 3, "triangles": [[1, 2, 3]]}}, "count from 0 to 2"),
    ],
)
def test_mistakes_are_named(water, message):
    with pytest.raises(InputError, match=message):
        model(level_ground(water=water))
