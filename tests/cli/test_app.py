import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from sfem.analyses.limit_states import analysis
from sfem.cli.app import run_app
from sfem.errors import ConvergenceError
from sfem.version import __version__
from tests.study.simple import COLUMN, MARGIN, saved


@pytest.fixture
def sfem(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path, MARGIN, "margin.toml")

    def call(*arguments):
        with pytest.raises(SystemExit) as end:
            run_app(list(arguments))
        return end.value.code, *capsys.readouterr()

    return call


def python(*arguments, **environment):
    root = {"PYTHONPATH": str(Path(__file__).parents[2])}
    return subprocess.run(
        [sys.executable, *arguments], env=os.environ | root | environment, capture_output=True, check=True
    )


def test_an_unsafe_structure_is_a_finished_run(sfem):
    code, out, errors = sfem("run", "margin.toml", "--no-figures", "--set", "R.mean=8", "--set", "target_pf=1e-3")
    assert (code, errors) == (0, "")
    assert ["g", "0.0228", "2.00", "3.09", "NOT", "MET"] in [line.split() for line in out.splitlines()]
    assert sorted(path.name for path in Path("results/margin").glob("[a-z]*")) == ["report.html", "summary.json"]


def test_json_is_the_summary_and_nothing_else(sfem, monkeypatch):
    solve = analysis.run
    monkeypatch.setattr(analysis, "run", lambda *arguments: print("chatter") or solve(*arguments))
    code, out, _ = sfem("run", "margin.toml", "--json", "--no-figures", "--seed", "7", "--out", "here")
    assert (code, out) == (0, Path("here/summary.json").read_text())
    summary = json.loads(out, parse_constant=pytest.fail)
    assert (summary["format"], summary["version"], summary["seed"], summary["input"]["seed"]) == (1, __version__, 7, 7)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "margn.toml"], "did you mean margin.toml?"),
        (["run"], "Missing argument"),
        (["view"], "Missing argument"),
        (["run", "margin.toml", "--jobs", "two"], "Invalid value for '--jobs'"),
        (["run", "."], "is a folder"),
        (["run", "margin.toml", "--set", "R.std=-1"], "margin.toml: variables.R.std = -1"),
        (["run", "margin.toml", "--jobs", "0"], "jobs = 0"),
        (["run", "margin.toml", "--out", "margin.toml"], "is a file"),
        (["check", "margin.toml", "--set", "limit_states.g=R^2"], "**"),
        (["new", "jingzou_dike"], "did you mean jingzhou_dike?"),
        (["new", "jingzhou_dike", "margin.toml"], "exists already"),
    ],
)
def test_bad_input_is_exit_2_and_writes_nothing(sfem, arguments, words):
    code, out, errors = sfem(*arguments)
    assert (code, out) == (2, "") and words in errors
    assert [path.name for path in Path().iterdir()] == ["margin.toml"]


def test_what_did_not_converge_is_exit_3_with_the_results_written(sfem):
    code, out, errors = sfem("run", "margin.toml", "--json", "--no-figures", "--set", "limit_states.g=1 + exp(R - S)")
    assert code == 3 and "Not converged" in errors and json.loads(out)["converged"] is False


@pytest.mark.parametrize(("trouble", "expected"), [(ConvergenceError("no answer"), 3), (KeyboardInterrupt(), 130)])
def test_a_run_that_is_cut_short_writes_nothing(sfem, monkeypatch, trouble, expected):
    def failing(*_):
        raise trouble

    monkeypatch.setattr(analysis, "run", failing)
    assert sfem("run", "margin.toml")[0] == expected
    assert not Path("results").exists()


def test_check_draws_the_section_apart_from_the_results(sfem, tmp_path):
    assert sfem("check", str(saved(tmp_path, COLUMN, "column.toml")))[0] == 0
    assert [path.name for path in Path("results/column_check/figures").iterdir()] == ["section.png"]


def test_check_leaves_the_folder_of_a_run_alone(sfem):
    summary = sfem("run", "margin.toml", "--json", "--no-figures")[1]
    code, out, errors = sfem("check", "margin.toml", "--out", "results/margin")
    assert (code, out) == (2, "") and "results of a run" in errors
    assert Path("results/margin/summary.json").read_text() == summary


@pytest.mark.parametrize("command", ["run", "check", "new", "mesh", "view"])
def test_help_is_plain_text(sfem, command):
    code, out, _ = sfem(command, "--help")
    assert code == 0 and out.startswith(f"Usage: sfem {command}") and "\\[" not in out


def test_new_lists_and_copies(sfem):
    assert "jingzhou_dike " in sfem("new")[1]
    assert sfem("new", "jingzhou_dike")[0] == 0 and Path("jingzhou_dike.toml").read_text("utf-8").startswith("#")
    assert sfem("--version")[:2] == (0, f"sfem {__version__}\n")


def test_a_plain_terminal_gets_plain_text(sfem):
    process = python("-m", "sfem", "run", "margin.toml", "--no-figures", PYTHONIOENCODING="ascii")
    assert process.stdout.startswith(b"Saule") and b"target beta" in process.stdout
