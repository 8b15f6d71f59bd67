import numpy as np
import pytest

from tests.section.sections import CONCRETE, SOIL, column, normal, rectangle, run, section


def test_free_water_above_the_ground_leaves_the_effective_stress_unchanged():
    middle = run(column(water={"unit_weight": 10, "level": normal(13, 0.5)})).summary["probes"]["middle"]
    assert (middle["sigma_yy_mean"], middle["sigma_yy_std"]) == (pytest.approx(50), 0)
    assert (middle["pore_pressure_mean"], middle["pore_pressure_std"]) == pytest.approx((80, 5))


@pytest.mark.parametrize("level", [7.0, 7.37])
@pytest.mark.parametrize("k0", [None, 0.7])
def test_a_water_table_inside_the_column(level, k0):
    soil = {"unit_weight": 17, "saturated_unit_weight": 20, "k0": k0}
    probes = run(column(soil, size=0.5, water={"unit_weight": 10, "level": normal(level, 0.5)})).summary["probes"]
    vertical, ratio = 17 * (10 - level) + 10 * (level - 5), k0 or 3 / 7
    for name, share in (("sigma_yy", 1), ("sigma_xx", ratio)):
        assert probes["middle"][f"{name}_mean"] == pytest.approx(share * vertical, rel=1e-4)
        assert probes["middle"][f"{name}_std"] == pytest.approx(share * 7 * 0.5, rel=1e-3)
    assert (abs(probes["top"]["uy_mean"]) < 1e-6) == (k0 is not None)


@pytest.mark.parametrize("order", [1, 2])
def test_level_layers_start_at_rest_whatever_their_stiffness(order):
    upper, lower = SOIL | {"k0": normal(0.6, 0.05), "poisson_ratio": 0.1}, SOIL | {"k0": 1.8, "unit_weight": 15}
    zones = {"upper": (upper, rectangle(0, 4, 30, 10)), "lower": (lower, rectangle(0, 0, 30, 4))}
    elements = run(section(zones, size=2, order=order)).section.elements
    y, is_upper = elements["y"], elements["zone"] == "upper"
    vertical = np.where(is_upper, 20 * (10 - y), 120 + 15 * (4 - y))
    assert elements["sigma_yy_mean"] == pytest.approx(vertical)
    assert elements["sigma_xx_mean"] == pytest.approx(np.where(is_upper, 0.6, 1.8) * vertical)
    assert elements["sigma_xx_std"] == pytest.approx(0.05 * is_upper * vertical, abs=1e-7)
    assert np.abs(elements["uy_mean"]).max() < 1e-10


def test_what_is_built_on_natural_ground_loads_it_elastically():
    zones = {"ground": (SOIL | {"k0": 0.8}, rectangle(0, 0, 2, 6)), "fill": (SOIL, rectangle(0, 6, 2, 10))}
    probe = run(section(zones, probes={"probe": [1, 3]})).summary["probes"]["probe"]
    assert probe["sigma_xx_mean"] == pytest.approx(0.8 * 60 + 3 / 7 * 80)
    assert probe["uy_mean"] == pytest.approx(-80 * 3 / (1e4 * 0.7 / (1.3 * 0.4)))


def test_sloping_natural_ground_is_in_equilibrium_and_has_not_moved():
    slope = [[0, 0], [60, 0], [60, 5], [35, 5], [25, 10], [0, 10]]
    tables = {"cuts": {"base": [[0, 2], [60, 2]]}, "probes": {"far": [2, 5]}}
    findings = run(section({"soil": (SOIL | {"k0": 0.5}, slope)}, size=1.5, **tables))
    assert np.abs(findings.section.nodes["uy_mean"]).max() < 1e-10
    assert findings.summary["cuts"]["base"]["normal_force_mean"] == pytest.approx(20 * (60 * 3 + 30 * 5))
    far = findings.summary["probes"]["far"]
    assert (far["sigma_yy_mean"], far["sigma_xx_mean"]) == pytest.approx((100, 50), rel=0.1)


def test_a_flood_comes_after_the_ground_has_come_to_rest():
    probes = run(column({"k0": 0.6}, water={"unit_weight": 10, "level": 10, "rest_level": 0})).summary["probes"]
    assert probes["middle"]["sigma_xx_mean"] == pytest.approx(0.6 * 100 - 3 / 7 * 50)
    assert probes["top"]["uy_mean"] > 0


def test_water_lifts_concrete_but_does_not_enter_it():
    zones = {"soil": (SOIL, rectangle(0, 0, 2, 5)), "slab": (CONCRETE | {"porous": False}, rectangle(0, 5, 2, 10))}
    study = section(zones, water={"unit_weight": 10, "level": 12}, probes={"slab": [1, 7], "soil": [1, 4]})
    probes = run(study).summary["probes"]
    assert (probes["slab"]["sigma_yy_mean"], probes["slab"]["pore_pressure_mean"]) == pytest.approx((20 + 69, 0))
    assert probes["soil"]["sigma_yy_mean"] == pytest.approx(5 * 13 + 10)
