import sys
import threading
from contextlib import nullcontext

import pytest

from sfem.cli import display
from sfem.progress import task


@pytest.fixture
def tick(monkeypatch):
    """Stands in for the clock."""
    shows = []
    monkeypatch.setattr(display, "_every", lambda seconds, show: nullcontext(shows.append(show)))
    return lambda: shows[0]()


def test_a_log_gets_the_steps_and_no_line_twice(tick, capsys):
    with display.showing_progress():
        tick()
        with task("Analyses", 3) as analysed:
            for _ in range(2):
                with task("Design points") as advance:
                    tick()
                    tick()
                    advance(7)
                    tick()
            analysed(1)
            tick()
    assert capsys.readouterr() == (
        "",
        "Analyses: 0 of 3 done; Design points\nAnalyses: 0 of 3 done; Design points: 7 done\nAnalyses: 1 of 3 done\n",
    )


def test_a_terminal_gets_bars_with_the_steps(tick, monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    with display.showing_progress(), task("Sampling [/x]", 4) as advance:
        advance(1)
        tick()
    out, errors = capsys.readouterr()
    assert out == "" and "Sampling [/x]" in errors and "1 of 4 done" in errors


def test_a_step_is_shown_while_it_says_nothing(monkeypatch):
    said, lines = threading.Event(), []
    monkeypatch.setattr(display, "_SECONDS_BETWEEN_LINES", 0.01)
    monkeypatch.setattr(display, "_say", lambda line: (lines.append(line), said.set()))
    with display.showing_progress(), task("Meshing"):
        said.wait(60)
    assert lines == ["Meshing"]


def test_a_log_names_only_the_outermost_tasks_and_each_once():
    names = ["Analyses", "Levels", "Levels", "Samples", "Refining"]
    done = {display.progress.Task(name, 5, 0, number): number for number, name in enumerate(names)}
    assert display._log_line(done) == "Analyses: 0 of 5 done; Levels: 1 of 5 done; Samples: 3 of 5 done"
