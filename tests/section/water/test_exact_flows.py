import numpy as np
import pytest

from sfem.mechanics.seepage.exits import exit_level
from sfem.mechanics.seepage.flow_net import phreatic_lines, stream_function
from tests.section.sections import normal, rectangle, run
from tests.section.water import dams
from tests.section.water.dams import K, discharge, heads, lognormal, seeping, soil, solved

EXACT = dams.exact_discharges()


@pytest.mark.parametrize("name", EXACT)
def test_discharge(name):
    study, exact = EXACT[name]
    state = solved(study)
    assert state.flow.discharge.value[0] == pytest.approx(exact, rel=0.008)
    assert state.flow.imbalance < 1e-7


def test_the_rectangular_dam_under_a_random_level():
    seepage = run(dams.rectangular_dam(upstream=normal(10, 0.3), size=0.3)).summary["seepage"]
    assert seepage["discharge_std"] == pytest.approx(K * 10 / 5 * 0.3, rel=0.02)
    assert seepage["exit_level"] == pytest.approx(6.3446, abs=0.1)  # Polubarinova-Kochina
    by_solving = np.diff([exit_level(solved(dams.rectangular_dam(upstream=level)).flow) for level in (9.1, 10.9)]) / 6
    assert seepage["exit_level_std"] == pytest.approx(by_solving[0], rel=0.15)
    assert "toe" not in seepage


def test_one_random_permeability_moves_the_discharge_and_no_head():
    findings = run(dams.sheet_pile(permeability=lognormal(K, 0.5), probes={"below": [0, 2]}))
    seepage, probe = findings.summary["seepage"], findings.summary["probes"]["below"]
    assert seepage["discharge_std"] == pytest.approx(0.5 * seepage["discharge_mean"], rel=1e-9)
    assert probe["head_mean"] == pytest.approx(25, abs=0.02)
    assert probe["pore_pressure_std"] < 1e-9
    assert seepage["exit_level"] == 20


def test_kozenys_parabola():
    state = solved(dams.kozeny_dam())
    x, y = max(phreatic_lines(state.flow), key=len).T
    inside = (x > -23) & (x < 0)
    assert inside.sum() > 30
    assert y[inside] == pytest.approx(np.sqrt(4 - 4 * x[inside]), abs=0.12)
    assert heads(state, [[-3.75, 2], [-15.75, 4]]) == pytest.approx([4, 8], abs=0.04)
    assert np.ptp(stream_function(state.flow)) == pytest.approx(2 * K, rel=0.05)


def test_the_flow_lines_under_a_sheet_pile_follow_from_its_heads():
    """At half depth the problem is its own conjugate: below the tip, ψ varies as the head does along the pile."""
    flow = solved(dams.sheet_pile()).flow
    stream, (x, y) = stream_function(flow), flow.domain.points.T
    below = np.array([[0, 3.0], [0, 7.0]])
    found = flow.domain.interpolation(below, flow.domain.mesh.locate(below)) @ stream
    assert np.abs(found - stream[y == 0].mean()) / (10 * K) == pytest.approx(
        dams.pavlovsky_head(10, below[:, 1]), rel=0.03
    )
    assert np.ptp(stream[(x == 0) & (y > 10.5)]) < 0.02 * 5 * K


def test_layers_in_series_and_in_parallel_are_exact():
    zones = {"a": (soil([4 * K, K]), rectangle(0, 0, 6, 2)), "b": (soil([K, 1e-3 * K]), rectangle(0, 2, 6, 5))}
    along = seeping(zones, [([[0, 0], [0, 5]], 12), ([[6, 0], [6, 5]], 9)], 0.7)
    across = seeping(zones, [([[0, 0], [6, 0]], 12), ([[0, 5], [6, 5]], 9)], 0.7)
    assert discharge(along) == pytest.approx((2 * 4 * K + 3 * K) * 3 / 6, rel=1e-9)
    assert discharge(across) == pytest.approx(6 * 3 / (2 / K + 3e3 / K), rel=1e-9)


def test_water_falls_through_the_dry_shell_without_pressure():
    state = solved(dams.core_dam())
    assert heads(state, [[20, 3], [45, 0.5]]) == pytest.approx([10, 1.3], abs=1e-4)
    in_the_shell = [[34.1, y] for y in (2, 3, 4, 5)]
    assert (heads(state, in_the_shell) < [2, 3, 4, 5]).all()


def test_a_buried_drain_draws_the_water_down_like_one_on_the_base():
    def dam(buried):
        zones = {"soil": (soil(), [[0, 0], [60, 0], [34, 12], [26, 12]])}
        zones |= {"rock": (soil(1e-6 * K), rectangle(0, -2, 60, 0))} if buried else {}
        study = seeping(zones, [([[0, 0], [26, 12]], 10), ([[45, 0], [55, 0]], None)], 1.2)
        study["water"]["boundaries"][1]["buried"] = buried
        return solved(study).flow

    buried, on_base = dam(True), dam(False)
    assert buried.discharge.value == pytest.approx(on_base.discharge.value, rel=0.01)
    assert stream_function(buried) is None


def test_a_wall_to_the_base_stops_the_flow_and_parts_the_heads():
    state = solved(dams.sheet_pile(20, size=5))
    assert state.flow.discharge.value[0] == 0
    assert np.isnan(exit_level(state.flow))
    assert heads(state, [[-1e-3, 5], [1e-3, 5]]) == pytest.approx([30, 20])


def test_national_grid_coordinates_change_nothing():
    def moved(points):
        return (np.array(points) + np.array([155_000, 812.3])).tolist()

    study = dams.core_dam(upstream=822.3, downstream=813.6)
    for zone in study["zones"]:
        zone["polygon"] = moved(zone["polygon"])
    for boundary in study["water"]["boundaries"]:
        boundary["line"] = moved(boundary["line"])
    assert discharge(study) == pytest.approx(1e-8 * (100 - 1.3**2) / 12, rel=0.008)


def test_upward_flow_takes_its_share_of_the_effective_stress():
    probe = run(
        dams.covered_aquifer(normal(1, 0.1), water={"unit_weight": 10, "toe": {"check": False}}, probes={"in": [5, -1]})
    )
    found = probe.summary["probes"]["in"]
    assert (found["pore_pressure_mean"], found["sigma_yy_mean"]) == pytest.approx((15, 3), abs=0.01)
    assert (found["pore_pressure_std"], found["sigma_yy_std"]) == pytest.approx((0.5, 0.5), abs=0.005)
    assert "limit_states" not in probe.summary
