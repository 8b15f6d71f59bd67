import subprocess
import sys

import pytest

from tests.cli.test_app import python
from tests.study.simple import saved

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")

SLOPE = """
format = 1
kind = "section"
zones = [{ material = "soil", polygon = [[0, 0], [16, 0], [16, 1], [12, 1], [6, 5], [0, 5]] }]
mesh = { size = 1.5 }
probes = { crest = [3, 5] }
limit_states = { settlement = "0.005 + crest.uy" }
reliability = { method = "form" }
maps = { method = "sampling", samples = 2000 }

[materials.soil]
young_modulus = { distribution = "lognormal", mean = 5e4, cov = 0.2 }
poisson_ratio = 0.3
unit_weight = 20
cohesion = { distribution = "lognormal", mean = 15, cov = 0.2 }
friction_angle = 20
"""
COMMAND = """
import os
from sfem.cli import main
os.register_at_fork(after_in_parent=lambda: os.write(2, b"forked"))
main()
"""


def test_the_command_writes_the_same_bytes_on_one_core_and_on_several(tmp_path):
    written = {}
    for jobs in ("1", "3"):
        out = tmp_path / jobs
        process = python(
            "-c", COMMAND, "run", str(saved(tmp_path, SLOPE)), "--jobs", jobs, "--out", str(out), "--no-figures"
        )
        assert (b"forked" in process.stderr) == (jobs == "3")
        written[jobs] = {path.name: path.read_bytes() for path in out.glob("[!.]*")}
    assert {"summary.json", "elements.csv", "report.html"} <= written["1"].keys() and written["1"] == written["3"]


def test_of_two_errors_that_of_the_earlier_analysis_is_told(tmp_path):
    code = """
import time
from sfem.errors import ConvergenceError, InputError
from sfem.runs import section
def failing(error, seconds):
    def run(*_):
        time.sleep(seconds)
        raise error
    return run
section.Maps.run, section.LimitStates.run = failing(ConvergenceError("first"), 0.3), failing(InputError("second"), 0)
"""
    arguments = "run", str(saved(tmp_path, SLOPE)), "--jobs", "2", "--out", str(tmp_path / "out")
    with pytest.raises(subprocess.CalledProcessError) as caught:
        python("-c", code + COMMAND, *arguments)
    assert caught.value.returncode == 3 and b"forked" in caught.value.stderr and b": first" in caught.value.stderr


def test_a_mistake_is_told_without_waiting_for_the_longest_analysis(tmp_path):
    code = """
import os, time
from sfem.errors import InputError
from sfem.runs import section
def mistaken(*_):
    raise InputError("a mistake")
def long(*_):
    time.sleep(60)
    os.write(2, b"waited")
section.Maps.run, section.LimitStates.run = mistaken, long
"""
    arguments = "run", str(saved(tmp_path, SLOPE)), "--jobs", "2", "--out", str(tmp_path / "out")
    with pytest.raises(subprocess.CalledProcessError) as caught:
        python("-c", code + COMMAND, *arguments)
    assert caught.value.returncode == 2 and b": a mistake" in caught.value.stderr
    assert b"forked" in caught.value.stderr and b"waited" not in caught.value.stderr
