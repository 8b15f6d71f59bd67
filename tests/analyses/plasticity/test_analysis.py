import json
import tomllib
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import sfem
from tests.section.sections import column, normal
from tests.section.walls import pushed_block, retaining_wall


def test_maps_of_a_column_at_its_active_limit():
    """Its elastic σh/σv is 1/9, so the trial reserve is σv (5/9 sin φ − 4/9) at first, and the stress is Rankine's."""
    sand = {"poisson_ratio": 0.1, "cohesion": 0, "friction_angle": normal(30, 2)}
    result = sfem.run(column(sand, size=2, plasticity={}))
    probe = result.summary["probes"]["middle"]
    assert probe["sigma_xx_mean"] == approx(100 / 3, rel=1e-3)
    assert probe["sigma_xx_std"] == approx(100 * 2 * np.cos(np.pi / 6) / 1.5**2 * np.radians(2), rel=1e-2)
    assert probe["beta_shear"] < -3 and probe["pf_fuzzy_gamma"] > 0.99 and 0 < probe["safety_factor"] < 1
    assert probe["plastic_strain_mean"] > 0 and result.summary["plasticity"]["yielded_share"] == approx(1)
    assert result.plot("plastic_strain").axes[0].get_title() == "Plastic shear strain, mean"


def test_a_reinforcement_reports_its_force():
    sheet = {"line": [[-6, 3], [-1, 3]], "strength": normal(5, 0.5), "stiffness": 1e5}
    load = {"line": [[-4.5, 6], [-3, 6]], "pressure": 150}
    summary = sfem.run(retaining_wall(plasticity={}, reinforcements={"sheet": sheet}, loads=[load])).summary
    assert summary["reinforcements"]["sheet"] == approx({"force_mean": 5, "force_std": 0.5}, rel=0.01)


@pytest.mark.parametrize("method", ["first_order", "sampling", "none"])
def test_a_section_that_does_not_stand_has_no_stresses_and_meets_nothing(method, tmp_path):
    study = pushed_block(
        100, plasticity={}, maps={"method": method}, cuts={"c": [[0, 1], [6, 1]]}, probes={"p": [1, 1]}
    )
    result = sfem.run(
        study | {"variables": {"r": normal(10, 1)}, "limit_states": {"unrelated": "r"}, "reach": {"length": 100}}
    )
    met = {name: verdict.met for name, verdict in result.verdicts.items()}
    assert met.pop("equilibrium") is False and len(met) > 1 and set(met.values()) == {None}
    assert result.summary["plasticity"]["mechanism"]["zones"] == ["concrete"]
    assert result.summary["cuts"] == {} and "ux_mean" not in result.summary["probes"]["p"]
    result.save(tmp_path / "out", figures=False)
    assert '"met": true' not in json.dumps(json.loads((tmp_path / "out" / "summary.json").read_text()))
    assert "The section does not stand at the mean values." in (tmp_path / "out" / "report.html").read_text("utf-8")
    if method == "none":
        assert (result.plot("plastic_mechanism").axes[0].collections[-1].U > 0).all()


@pytest.mark.parametrize("level", [0, 9])
def test_the_shipped_chamber_is_in_equilibrium_empty_and_full(level):
    study = tomllib.loads((Path(__file__).parents[3] / "studies" / "lock_chamber.toml").read_text("utf-8"))
    study["variables"] = {key: each for key, each in study["variables"].items() if "resistance" not in key}
    result = sfem.run(study | {"limit_states": {}, "cases": {}}, settings={"variables.chamber": level, "mesh.size": 3})
    back, underside = (result.summary["interfaces"][name] for name in ("back", "underside"))
    assert underside["water_force_mean"] == approx(65 * 9)
    weights = 24 * 45 + 10 * 6 * level + 10 * 4 * 0.6 / 2  # the concrete, the water in it, and that on its batter
    assert underside["force_y_mean"] + 65 * 9 + back["force_y_mean"] == approx(weights, rel=5e-3)
    assert result.warnings == []


def test_a_sweep_tells_at_which_value_the_section_does_not_stand():
    result = sfem.run(pushed_block(30, plasticity={}, sweep={"input": "loads.0.pressure", "values": [30, 100]}))
    assert any("= 100: The section does not stand" in warning for warning in result.warnings)


@pytest.mark.parametrize(("pressure", "met"), [(63.1, None), (23.1, True)])
def test_elements_that_hold_in_a_block_that_is_likely_to_slide_get_no_verdict(pressure, met):
    """It slides at 83.1 kPa."""
    verdict = sfem.run(pushed_block(normal(pressure, 10), plasticity={})).verdicts["elements_shear"]
    assert verdict.beta > 10 and verdict.met is met
    assert ("collapses first, at about β = 2.0" in verdict.statement) == (met is None)


def test_the_verdict_says_that_active_soil_has_yielded():
    result = sfem.run(retaining_wall({"poisson_ratio": normal(0.1, 0.01)}, plasticity={}))
    assert "no fault of the wall" in result.verdicts["elements_shear"].statement
    assert "several units too high" in result.verdicts["elements_shear"].statement
