import json
import math
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

from sfem.analyses.limit_states import analysis
from sfem.api.examples import examples, new
from sfem.api.result import load
from sfem.api.studies import check, run
from sfem.errors import InputError
from tests.study.simple import COLUMN, MARGIN, SETTLEMENT, saved

FORMAT_1 = Path(__file__).parent / "format_1"


def test_saved_results_open_whole(tmp_path):
    study = tomllib.loads(COLUMN) | {"sweep": {"input": "soil.cohesion", "values": [10, 20]}}
    result = run(study, out=tmp_path, figures=False)
    loaded = load(tmp_path)
    assert loaded.summary == result.summary == json.loads((tmp_path / "summary.json").read_text())
    assert loaded.verdicts == result.verdicts
    np.testing.assert_equal(loaded.elements, result.elements)
    assert loaded.tables["sweep"]["beta_elements_shear"] == pytest.approx(result.tables["sweep"]["beta_elements_shear"])
    assert loaded.plot("sweep").axes[0].lines[0].get_xdata().tolist() == [10, 20]
    assert loaded.plot("sweep")._repr_png_().startswith(b"\x89PNG")
    assert "Säule am Wehr" in loaded._repr_html_() and "Where yield starts" in repr(loaded)


def test_loaded_results_keep_the_figures_that_cannot_be_drawn_again(tmp_path):
    run(tomllib.loads(MARGIN), out=tmp_path / "first")
    figure = next((tmp_path / "first" / "figures").iterdir()).rename(tmp_path / "first" / "figures" / "special.png")
    loaded = load(tmp_path / "first")
    assert "special" in loaded.figures and len(loaded.plot("special").axes[0].images) == 1
    assert (loaded.save(tmp_path / "second") / "figures" / "special.png").read_bytes() == figure.read_bytes()


def test_an_infinite_index_is_null_in_json_and_comes_back(tmp_path):
    study = tomllib.loads(MARGIN) | {"limit_states": {"g": "R"}, "reliability": {}}
    study["variables"] = {"R": {"distribution": "uniform", "lower": 1, "upper": 2}}
    assert run(study, out=tmp_path, figures=False).summary["limit_states"]["g"]["beta"] is None
    assert load(tmp_path).verdicts["g"].beta == math.inf


@pytest.mark.parametrize(("text", "words"), [(None, "cannot be read"), ("[]", "damaged"), ('{"format": 2}', "Update")])
def test_a_folder_that_is_not_ours_is_refused(tmp_path, text, words):
    if text:
        saved(tmp_path, text, "summary.json")
    with pytest.raises(InputError, match=words):
        load(tmp_path)


def test_a_clash_is_refused_before_solving(tmp_path, monkeypatch):
    monkeypatch.delattr(analysis, "run")
    saved(tmp_path, "mine", "report.html")
    with pytest.raises(InputError, match=r"report\.html"):
        run(tomllib.loads(MARGIN), out=tmp_path)


def test_checkpoints_outlive_an_interrupted_run_but_not_a_finished_one(tmp_path, monkeypatch):
    solve = analysis.run

    def interrupted_once(study, context):
        if context.checkpoints.exists():
            return solve(study, context)
        context.checkpoints.mkdir(parents=True)
        raise KeyboardInterrupt

    monkeypatch.setattr(analysis, "run", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        run(tomllib.loads(MARGIN), out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
    run(tomllib.loads(MARGIN), out=tmp_path / "out", figures=False)
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


def test_checkpoints_go_inside_where_the_folder_above_is_denied(tmp_path, monkeypatch):
    """As on Windows, where `os.access` does not see it."""
    solve, mkdir, places = analysis.run, os.mkdir, []

    def guarded(path, *arguments):
        if Path(path).parent == tmp_path:
            raise PermissionError
        mkdir(path, *arguments)

    (tmp_path / "out").mkdir()
    monkeypatch.setattr(os, "mkdir", guarded)
    monkeypatch.setattr(analysis, "run", lambda study, context: places.append(context) or solve(study, context))
    run(tomllib.loads(MARGIN), out=tmp_path / "out", figures=False)
    assert places[0].checkpoints.parent == tmp_path / "out"


def files(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


KILLED_IN_THE_SWAP = """
import os, sys, sfem
result, rename, moves = sfem.load(sys.argv[1]), os.rename, []
result.findings.summary["title"] = "New"
os.rename = lambda *paths: os._exit(9) if len(moves) == 4 else moves.append(rename(*paths))
result.save(sys.argv[1], figures=False)
"""


def test_the_results_that_a_killed_run_was_replacing_come_back(tmp_path, monkeypatch):
    first, second, third = (tmp_path / name for name in ("first", "second", "third"))
    summary, before = run(tomllib.loads(MARGIN), out=first, figures=False).summary, files(first)
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    assert subprocess.run([sys.executable, "-c", KILLED_IN_THE_SWAP, first], env=environment).returncode == 9
    assert not (first / "summary.json").exists()
    shutil.copytree(first, second)
    shutil.copytree(first, third)

    assert load(first).summary == summary
    with pytest.raises(InputError, match="results of a run"):
        check(tomllib.loads(MARGIN)).save(second)
    monkeypatch.setattr(analysis, "run", lambda *_: sys.exit())
    with pytest.raises(SystemExit):
        run(tomllib.loads(MARGIN), out=third)
    assert files(first) == files(second) == files(third) == before


@pytest.mark.parametrize("says_so", [True, False])
@pytest.mark.parametrize("study", [MARGIN, COLUMN], ids=["margin", "column"])
def test_a_check_replaces_a_check_but_never_a_run(tmp_path, study, says_so):
    solved, checked = run(tomllib.loads(study)), check(tomllib.loads(study))
    if not says_so:
        assert [result.findings.summary.pop("solved") for result in (solved, checked)] == [True, False]
    for result in (checked, checked, solved):
        result.save(tmp_path / "out", figures=False)
    before, loaded = files(tmp_path / "out"), load(checked.save(tmp_path / "apart", figures=False))
    for result in (checked, loaded):
        with pytest.raises(InputError, match="holds the results of a run"):
            result.save(tmp_path / "out")
    assert files(tmp_path / "out") == before
    (tmp_path / "out" / "summary.json").unlink()
    with pytest.raises(InputError, match="may be the results of a run"):
        checked.save(tmp_path / "out")


@pytest.mark.parametrize("example", examples())
def test_a_copy_of_each_example_is_valid_and_so_is_its_recorded_input(tmp_path, monkeypatch, example):
    monkeypatch.chdir(tmp_path)
    recorded = check(new(example, "my study.toml")).summary["input"]
    assert check(recorded).summary["input"] == recorded


def test_new_shares_an_unchanged_mesh_and_never_overwrites(tmp_path):
    example = next(name for name in examples() if new(name, f"{tmp_path}/{name}/") and any(tmp_path.glob("*/*.msh")))
    folder = tmp_path / example
    assert new(example, folder / "second.toml").exists()
    with pytest.raises(InputError, match="exists already"):
        new(example, folder / "second.toml")
    mesh = next(folder.glob("*.msh"))
    mesh.write_text("mine")
    with pytest.raises(InputError, match=mesh.name):
        new(example, folder / "third.toml")
    assert mesh.read_text() == "mine" and not (folder / "third.toml").exists()


def test_files_of_format_1_still_open():
    """The files in format_1/ stand for those that users have kept. Never change them."""
    kept, fresh = load(FORMAT_1 / "column"), run(FORMAT_1 / "column.toml")
    for result in (kept, fresh):
        assert result.summary["probes"]["top"]["uy_mean"] == pytest.approx(-SETTLEMENT)
        assert result.elements["area"].sum() == pytest.approx(20)
        assert result.tables["sweep"]["probes.top.uy_mean"] == pytest.approx([-SETTLEMENT, -SETTLEMENT / 2])
    assert kept.plot("beta_shear").axes
    assert kept.verdicts["settlement"].beta == pytest.approx(fresh.verdicts["settlement"].beta, abs=1e-3)
