"""What goes to standard error: complaints and progress."""

import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from sfem import progress
from sfem.cli.startup import begin_work

BAD_INPUT = 2
NOT_CONVERGED = 3
_SECONDS_BETWEEN_LINES = 5.0
_SECONDS_BETWEEN_FRAMES = 0.25
_MOST_TASKS_IN_A_LINE = 3

_drawing = threading.Lock()
if hasattr(os, "register_at_fork"):  # a worker must not inherit a lock that the drawing thread holds
    os.register_at_fork(before=_drawing.acquire, after_in_parent=_drawing.release, after_in_child=_drawing.release)


def complain(heading: str, *sentences: str) -> None:
    for sentence in sentences:
        _say(f"{heading}: {sentence}")


def _say(line: str) -> None:
    print(_printable(line), file=sys.stderr, flush=True)


def _printable(text: str) -> str:
    from sfem.report.printable import printable

    return printable(text, sys.stderr.encoding)


@contextmanager
def showing_progress() -> Iterator[None]:
    """Bars on a terminal. In a log, a line now and then, and only for long work."""
    done: dict[progress.Task, float] = {}

    def hear(news: progress.News) -> None:
        begin_work()
        if news.what == "ended":
            done.pop(news.task, None)
        else:
            done[news.task] = done.get(news.task, 0) + news.amount

    with _report_warnings(), (_bars if sys.stderr.isatty() else _lines)(done), progress.heard_by(hear):
        yield


@contextmanager
def _report_warnings() -> Iterator[None]:
    """As sentences, where Python would show a line of code."""
    from sfem.report.formats import ReportWarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if category is ReportWarning:
            complain("Warning", str(message))
        else:
            usual(message, category, *place, **more)

    usual, warnings.showwarning = warnings.showwarning, show
    try:
        yield
    finally:
        warnings.showwarning = usual


def _steps(done: float, total: float | None) -> str:
    if not total:
        return f"{done:,.0f} done" if done else ""
    return f"{min(done, total):,.0f} of {total:,.0f} done"


def _log_line(done: dict[progress.Task, float]) -> str:
    """The outermost tasks, each named once: those within them tell little of how much is left."""
    parts: dict[str, str] = {}
    for task, amount in done.items():
        parts.setdefault(task.description, f"{task.description}: {_steps(amount, task.total)}".removesuffix(": "))
    return "; ".join(list(parts.values())[:_MOST_TASKS_IN_A_LINE])


@contextmanager
def _lines(done: dict[progress.Task, float]) -> Iterator[None]:
    said = {""}

    def write() -> None:
        line = _log_line(done.copy())
        if line not in said:
            said.add(line)
            _say(line)

    with _every(_SECONDS_BETWEEN_LINES, write):
        yield


@contextmanager
def _bars(done: dict[progress.Task, float]) -> Iterator[None]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    name, steps = (TextColumn(text, markup=False) for text in ("{task.description}", "{task.fields[steps]}"))
    columns = name, BarColumn(), steps, TimeElapsedColumn()
    bars = Progress(*columns, console=Console(stderr=True), transient=True, auto_refresh=False)
    rows: dict[progress.Task, Any] = {}

    def draw() -> None:
        now = done.copy()
        for task in rows.keys() - now.keys():
            bars.remove_task(rows.pop(task))
        for task, amount in now.items():
            if task not in rows:
                rows[task] = bars.add_task(_printable(task.description), total=task.total, steps="")
            bars.update(rows[task], completed=amount, steps=_steps(amount, task.total))
        bars.refresh()

    with bars, _every(_SECONDS_BETWEEN_FRAMES, draw):
        yield


@contextmanager
def _every(seconds: float, show: Callable[[], None]) -> Iterator[None]:
    """On a thread, so that a long step is shown too."""
    over = threading.Event()

    def repeat() -> None:
        if hasattr(signal, "pthread_sigmask"):  # so that the main thread alone decides when it hears them
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
        while not over.wait(seconds):
            with _drawing, suppress(OSError):  # a closed log is not worth the run
                show()

    thread = threading.Thread(target=repeat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()
