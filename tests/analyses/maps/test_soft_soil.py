import math

import numpy as np
import pytest
from scipy.special import ndtr

import sfem
from sfem.errors import InputError
from sfem.section.elastic import ElasticModel
from tests.section.sections import model, normal, run
from tests.section.soil.soft_soils import SAND, WATER, level_ground, random_dike, with_stiffness

PROBE = {"probes": {"a": [9, -3]}, "mesh": {"size": 6.0}}


def test_without_maps_nothing_elastic_is_solved(monkeypatch, tmp_path):
    monkeypatch.setattr(ElasticModel, "displacements", None)
    study = random_dike() | {"probes": {"wet": [12, -1], "dry": [12, 2.5]}}
    study["materials"]["peat"]["unit_weight"] = 12
    result = sfem.run(study)
    wet, dry = result.summary["probes"].values()
    assert wet["undrained_strength"] == wet["cohesion"] > 0
    assert dry["friction_angle"] == 27
    assert "beta_shear" not in wet
    result.save(tmp_path / "out")
    assert {"pore_pressure", "yield_stress", "undrained_strength"} <= {
        each.stem for each in tmp_path.glob("out/figures/*")
    }
    assert sfem.run(sfem.load(tmp_path / "out").summary["input"]).summary["probes"]["wet"] == wet


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"maps": {}}, 'materials.clay.young_modulus: this key is missing.*method = "none"'),
        ({"cuts": {"c": [[0, -1], [20, -1]]}}, "cuts.c needs the elastic stresses.*materials.clay.young_modulus"),
        ({"springs": {"s": {"at": [2, 0], "to": [2, 1], "stiffness": 9}}}, "springs.s needs the elastic stresses"),
        ({"limit_states": {"g": "1 + a.uy"}}, "limit_states.g: a.uy needs the elastic stresses"),
    ],
)
def test_what_needs_stresses_asks_for_the_stiffness(tables, message):
    with pytest.raises(InputError, match=message):
        model(level_ground(**PROBE, **tables))


def test_cuts_are_given_without_maps_where_there_is_a_stiffness():
    study = with_stiffness(level_ground(cuts={"c": [[0, -1], [20, -1]]}), "none")
    assert run(study).summary["cuts"]["c"]["normal_force_mean"] == pytest.approx(320)


def test_maps_of_shansep_meet_the_closed_form():
    """Between rollers τmax is (1 − K0) σ'v / 2, so the element yields where S is below (1 − K0) / 2."""
    ratio = {"distribution": "lognormal", "mean": 0.3, "cov": 0.2}
    study = level_ground({"strength_ratio": ratio}, water={"level": 0}, **PROBE)
    probe = run(with_stiffness(study, "sampling", samples=256)).summary["probes"]["a"]
    least, spread = (1 - 0.35 / 0.65) / 2, math.sqrt(math.log(1.04))
    assert probe["beta_shear"] == pytest.approx((0.3 - least) / 0.06)
    assert probe["pf_shear_sampled"] == pytest.approx(ndtr(math.log(least / 0.3) / spread + spread / 2), rel=0.1)


def test_sampled_maps_follow_a_random_head_and_ru():
    head_lines = [{"line": [[0, -6], [20, -6]], "head": normal(1, 0.3)}]
    study = level_ground(water={"level": 0, "head_lines": head_lines}, **PROBE)
    study["materials"] = {"clay": SAND, "sand": SAND | {"pore_pressure_ratio": normal(0.75, 0.02)}}
    study["probes"] = {"a": [9, -3], "b": [9, -9]}
    summary = run(with_stiffness(study, "sampling", samples=2048)).summary
    found = [probe["sigma_yy_std_sampled"] for probe in summary["probes"].values()]
    assert summary["sampling"]["model"] == "reduced"
    assert np.array(found) == pytest.approx([0.15 * WATER, 0.02 * 180], rel=0.05)
