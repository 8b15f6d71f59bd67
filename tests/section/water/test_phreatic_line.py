import numpy as np
import pytest

from sfem.errors import InputError
from sfem.section.material_points import MaterialPoints
from tests.section.sections import SOIL, normal, rectangle, run, section, wall
from tests.section.water.dams import solved


def block(line, **tables):
    return section({"soil": (SOIL, rectangle(0, 0, 10, 5))}, water={"phreatic_line": line, "unit_weight": 10}, **tables)


@pytest.mark.parametrize("way", [1, -1])
def test_the_line_is_straight_between_its_points_and_level_beyond(way):
    state = solved(block([[2, normal(4, 0.5)], [6, 2]][::way]))
    points = np.array([[0, 0], [3, 1], [6, 4], [9, 1]], dtype=float)
    head = state.head(MaterialPoints(points, np.zeros(4, dtype=int), points))
    assert head.value == pytest.approx([4, 3.5, 2, 2])
    assert head.push(np.eye(1))[:, 0] == pytest.approx([1, 0.75, 0, 0])


def test_a_step_has_its_own_level_on_either_side():
    probes = {"left": [3.99, 1], "right": [4.01, 1]}
    found = run(block([[0, 4], [4, 4], [4, 2], [10, 2]], probes=probes)).summary["probes"]
    assert [found[name]["pore_pressure_mean"] for name in probes] == pytest.approx([30, 10])


@pytest.mark.parametrize("step", [0, 1.3, 3])
def test_a_wall_holds_the_difference_in_water_wherever_the_step_lies_in_it(step):
    water = {"unit_weight": 10, "phreatic_line": [[step, 6], [step, 3]]}
    cut = run(wall({"porous": False}, water=water, cuts={"foot": [[0, 1], [3, 1]]})).summary["cuts"]["foot"]
    assert cut["shear_force_mean"] == pytest.approx(10 * (5**2 - 2**2) / 2)


def test_a_line_that_turns_back():
    with pytest.raises(InputError, match=r"water\.phreatic_line\[2\].*turns back"):
        solved(block([[0, 4], [6, 3], [5, 2]]))
