"""Whole programs with workers. Their output ends only when the last worker has, since all of them hold the pipe."""

import os
import signal

import pytest

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses process groups")


def test_workers_are_replaced_and_ended_without_pgrep_or_psutil(program, tmp_path):
    code = f"""
from pathlib import Path
from tests.parallel.tasks import square_but_die_once
with Workers(2) as workers:
    print(*workers.map(square_but_die_once(Path({str(tmp_path)!r}, "died")), range(4, 7)))
"""
    assert program(code, "import sys; sys.modules['psutil'] = None", PATH="") == (0, "16 25 36\n", "")
    assert (tmp_path / "died").exists()


def test_workers_end_with_a_killed_parent_though_its_id_never_changes(program):
    code = """
answers = Workers(2).map(time.sleep, [0, 1000, 1000])
next(answers)
os.kill(os.getpid(), signal.SIGKILL)
"""
    assert program(code, "import os; os.getppid = lambda: 4")[0] == -signal.SIGKILL


PRESSED_BY_A_LOADING_WORKER = """
import os, signal, sys
if any(argument.endswith("Process-1") for argument in sys.orig_argv):
    os.killpg(0, signal.SIGINT)
"""


@pytest.mark.parametrize(
    ("work", "in_every_process"),
    [
        ("time.sleep(1000)", PRESSED_BY_A_LOADING_WORKER),
        ("item and (os.killpg(0, signal.SIGINT), time.sleep(1000))", ""),
    ],
    ids=["starting", "working"],
)
def test_ctrl_c_reaches_the_parent_alone(program, work, in_every_process):
    code = f"""
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    with Workers(2) as workers:
        list(workers.map(lambda item: {work}, range(2)))
except KeyboardInterrupt:
    print("interrupted")
"""
    assert program(code, in_every_process) == (0, "interrupted\n", "")
