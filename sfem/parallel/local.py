"""A pool of workers on this machine. The work of one that is lost is done again."""

import pickle
import tempfile
from collections.abc import Callable, Iterable
from concurrent.futures import BrokenExecutor, Future, wait
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import count
from pathlib import Path
from typing import Any

import cloudpickle
from loky.process_executor import ShutdownExecutorError

from sfem.errors import ConvergenceError
from sfem.parallel.lost_work import ATTEMPTS, KILLED_TOO_OFTEN
from sfem.parallel.processes import Processes
from sfem.parallel.threads import one_thread

_SECONDS_BETWEEN_LOOKS = 0.2
"""On Windows, Ctrl-C does not interrupt a wait."""


@dataclass(eq=False)
class _Ticket:
    function_file: Path
    item: Any
    future: Future[Any] = field(default_factory=Future)


class LocalPool:
    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._folder = tempfile.TemporaryDirectory(prefix="sfem-", ignore_cleanup_errors=True)  # for this user only
        self._numbers = count()
        self._open: list[_Ticket] = []
        self._processes = self._start()

    def width(self) -> int:
        return self._jobs

    def share(self, function: Callable[[Any], Any]) -> Path:
        path = Path(self._folder.name) / f"function-{next(self._numbers)}"
        path.write_bytes(cloudpickle.dumps(function))
        return path

    def submit(self, shared: Path, item: Any) -> _Ticket:
        ticket = _Ticket(shared, item)
        self._send(ticket)
        self._open.append(ticket)
        return ticket

    def collect(self, ticket: _Ticket) -> Any:
        try:
            for _ in range(ATTEMPTS):
                if not _was_lost(ticket.future):
                    return ticket.future.result()
                self._restart()
        finally:
            self._open.remove(ticket)
        raise ConvergenceError(KILLED_TOO_OFTEN)

    def release(self, shared: Path, abandoned: Iterable[_Ticket]) -> None:
        """Abandoned work is stopped with its workers, since loky cannot cancel it cleanly."""
        busy = False
        for ticket in abandoned:
            busy |= not ticket.future.done()
            self._open.remove(ticket)
        if busy:
            self._restart()
        with suppress(OSError):  # on Windows a virus scanner may hold it; it then goes with the folder
            shared.unlink()

    def close(self) -> None:
        try:
            self._processes.kill()
        finally:
            self._folder.cleanup()

    def _start(self) -> Processes:
        return Processes(self._jobs, Path(self._folder.name))

    def _send(self, ticket: _Ticket) -> None:
        try:
            ticket.future = self._processes.submit(_apply, ticket.function_file, ticket.item)
        except BrokenExecutor as error:
            ticket.future = Future()
            ticket.future.set_exception(error)

    def _restart(self) -> None:
        """One dead worker takes the others down, so all that is unfinished is sent to new ones."""
        self._processes.kill()
        self._processes = self._start()
        for ticket in self._open:
            if not ticket.future.done() or _was_lost(ticket.future):
                self._send(ticket)


def _was_lost(future: Future[Any]) -> bool:
    while not future.done():
        wait([future], _SECONDS_BETWEEN_LOOKS)
    return isinstance(future.exception(), BrokenExecutor | ShutdownExecutorError)


def _apply(function_file: Path, item: Any) -> Any:
    return one_thread(_function(function_file), item)


@lru_cache(maxsize=1)
def _function(path: Path) -> Callable[[Any], Any]:
    return pickle.loads(path.read_bytes())
