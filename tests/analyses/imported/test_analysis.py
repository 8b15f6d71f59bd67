import json
import re
from pathlib import Path

import pytest

import sfem
from sfem.cli.app import run_app
from tests.formats.stix.writer import CIRCLE, DAILY, FLOOD, calculation, point, stix
from tests.study.simple import problems_of

BY_HAND = {
    "TotalPorePressure": 25,
    "EffectiveStress": 5,
    "YieldStress": 30,
    "SuInput": 0.25 * 5 * 6**0.8,
    "SuOutput": 1,
}
"""2 m below the ground behind the dike."""


def stored(folder, flood=FLOOD, factor=1.5, **wrong):
    slices = [{"BottomLeft": point(x, -2), "BottomRight": point(x + 1, -2)} | BY_HAND | wrong for x in range(12, 16)]
    result = {"FactorOfSafety": factor, "Circle": CIRCLE, "Slices": slices}
    return stix(folder, ([DAILY], [calculation("Daily")]), ([DAILY, flood], [calculation("Circle", result=result)]))


def quickly(path, **changes):
    return sfem.run({"extends": {"file": path, "without": ["collapse"]}, **changes})


def test_slices_that_fit_are_not_stale(tmp_path):
    result = sfem.check(stored(tmp_path))
    imported = result.summary["imported"]
    assert (imported["safety_factor"], imported["stale"], imported["changed"], result.warnings) == (
        1.5,
        False,
        False,
        [],
    )
    assert max(imported["largest_differences"].values()) < 1e-6


@pytest.mark.parametrize(
    ("wrong", "told"),
    [
        ({"TotalPorePressure": 24}, "pore pressure is 24.0 kPa in the file and 25.0 kPa here"),
        ({"YieldStress": 35}, "yield stress is 35.0"),
        ({"SuInput": 0, "SuOutput": 6}, "undrained strength is 6.0"),
    ],
)
def test_slices_that_do_not_fit_are_stale(tmp_path, wrong, told):
    result = sfem.check({"extends": stored(tmp_path, **wrong), "title": "Not a change", "probes": {"a": [20, -1]}})
    (warning,) = result.warnings
    assert result.summary["imported"]["stale"]
    assert told in warning


def test_a_change_by_the_study_is_not_taken_for_staleness(tmp_path):
    result = sfem.check(stored(tmp_path), settings={"clay_soft.strength_ratio": 0.3})
    assert (result.summary["imported"]["stale"], result.summary["imported"]["changed"], result.warnings) == (
        None,
        True,
        [],
    )


def test_a_stored_factor_that_cannot_be_recomputed_is_doubted(tmp_path):
    result = quickly(stored(tmp_path, factor=9))
    factor = result.summary["slip_surfaces"]["stored"]["safety_factor"]
    assert f"F = {factor:.3f} here and 9.000 in the file" in " ".join(result.warnings)
    assert not any("stale" in warning for warning in quickly(stored(tmp_path, factor=1.01 * factor)).warnings)
    moved = quickly(stored(tmp_path, factor=factor), slip_surfaces={"stored": {"circle": [7, 7, 8]}})
    assert (moved.summary["imported"]["changed"], moved.warnings) == (True, [])


@pytest.mark.parametrize(("shift", "is_stale"), [(0.05, None), (0.2, True)])
def test_a_stored_beta_that_cannot_be_recomputed_is_doubted(tmp_path, shift, is_stale):
    def summary(beta):
        chosen = calculation(None, "Probabilistic", {"ReliabilityIndex": beta, "Circle": CIRCLE})
        return quickly(stix(tmp_path, ([DAILY, FLOOD], [chosen])), reliability={"method": "form"}).summary

    assert summary(summary(0)["limit_states"]["stored"]["beta"] + shift)["imported"]["stale"] is is_stale


def test_no_target_is_met_while_something_is_left_out(tmp_path):
    path = stored(tmp_path, FLOOD | {"reinforcements": {"ForbiddenLines": [{}]}})
    checks = {"variables": {"a": sfem.Normal(5, std=1)}, "limit_states": {"safe": "a", "unsafe": "a - 4"}}
    checks["reliability"] = {"method": "form"}
    result = quickly(path, **checks)
    assert [result.verdicts[name].met for name in ("safe", "unsafe")] == [None, False]
    assert result.summary["limit_states"]["safe"]["met"] is None
    assert "leaves out 1 forbidden line" in result.verdicts["unsafe"].statement
    assert quickly(path, **checks, imported={"left_out": []}).verdicts["safe"].met


def test_heads_follow_the_flood_by_their_share_of_the_drop(tmp_path):
    probes = {"aquifer": [20, -6], "dike": [2, 0.5], "river": [-15, -1]}
    result = quickly(stored(tmp_path), probes=probes, variables={"flood_level": 3.6})
    pressures = [probe["pore_pressure_mean"] for probe in result.summary["probes"].values()]
    in_the_dike = 1.8 + (1.2 + 2.4 * 8 / 30 - 1.8) * 1.3 / 5.8
    at_the_river = 3.6 - 2.4 * 5 / 30 / 4
    assert pressures == pytest.approx([72, 10 * (in_the_dike - 0.5), 10 * (at_the_river + 1)], abs=0.01)
    assert sum("drawn for a flood_level of 3 m" in warning for warning in result.warnings) == 1


def test_the_command_lists_the_calculations_and_takes_a_choice(tmp_path, monkeypatch, capsys):
    def check(*options):
        with pytest.raises(SystemExit, match="0"):
            run_app(["check", stored(tmp_path).name, "--no-figures", *options])
        return capsys.readouterr().out

    monkeypatch.chdir(tmp_path)
    assert re.search(r"Scenario 2 Case 2\n\* +1 +Circle +Bishop +deterministic +F = 1.500", check())
    assert json.loads(check("--scenario", "1", "--json"))["imported"]["label"] == "Daily"
    assert Path("results/dike_s1_check/report.html").exists()


def test_a_choice_reaches_the_file_through_a_chain(tmp_path):
    (tmp_path / "study.toml").write_text(f'extends = "{stored(tmp_path).name}"')
    assert (
        sfem.check({"extends": {"file": tmp_path / "study.toml", "scenario": 1}}).summary["imported"]["scenario"] == 1
    )
    assert (
        "there is no scenario 3"
        in problems_of(sfem.check, tmp_path / "study.toml", settings={"extends.scenario": 3})[0]
    )


def test_results_open_without_the_file_and_labels_stay_text(tmp_path):
    path = stix(tmp_path, ([DAILY, FLOOD], [calculation("<b>bold", result={"FactorOfSafety": 1, "Circle": CIRCLE})]))
    quickly(path).save(tmp_path / "out", figures=False)
    path.unlink()
    sfem.load(tmp_path / "out").save(tmp_path / "again", figures=False)
    page = (tmp_path / "again" / "report.html").read_text("utf-8")
    assert "&lt;b&gt;bold" in page
    assert "<b>bold" not in page
