"""A worker that is a copy of this process, and so has its modules, its model and its factorisations from the start.

A fork is safe where no other thread holds a lock, and where the system's own libraries allow it, which rules out
macOS. Only the command can vouch for its threads: it keeps BLAS on one, and its display stands still for a fork.
"""

import ctypes
import gc
import os
import pickle
import signal
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import Pipe
from typing import Any, NamedTuple, NoReturn

import cloudpickle

from sfem import progress
from sfem.parallel.threads import one_thread

_PR_SET_PDEATHSIG = 1
_STOPS = {signal.SIGINT, signal.SIGTERM}


class Outcome(NamedTuple):
    answer: Any = None
    error: Exception | None = None


class ForkedWorker:
    """Applies `function` to one item at a time. It ends with its parent, however that ends."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self._line, far_end = Pipe()
        self._open_tasks: set[progress.Task] = set()
        parent = os.getpid()
        _flush()
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, _STOPS)
        try:
            self._process = os.fork()
            if not self._process:
                _serve(function, far_end, parent)
        finally:
            far_end.close()
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def fileno(self) -> int:
        return self._line.fileno()

    def send(self, item: Any) -> None:
        message = cloudpickle.dumps(item)
        with suppress(OSError):  # it is lost, and `receive` will tell
            self._line.send_bytes(message)

    def receive(self) -> Outcome | None:
        """None where it only told of its progress. Raises EOFError if it is lost."""
        try:
            message = pickle.loads(self._line.recv_bytes())
        except OSError:
            raise EOFError from None
        if isinstance(message, Outcome):
            return message
        if message.what == "begun":
            self._open_tasks.add(message.task)
        elif message.what == "ended":
            self._open_tasks.discard(message.task)
        progress.tell(message)
        return None

    def kill(self) -> None:
        with suppress(ProcessLookupError, ChildProcessError):
            os.kill(self._process, signal.SIGKILL)
            os.waitpid(self._process, 0)
        self._line.close()
        for task in self._open_tasks:
            progress.tell(progress.News(task, "ended"))


def _serve(function: Callable[[Any], Any], line: Any, parent: int) -> NoReturn:
    try:
        gc.freeze()  # the parent's garbage is not ours to finalise, and searching it would copy its pages
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
        signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is the parent's business
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOPS)
        with progress.heard_by(line.send):
            while os.getppid() == parent:
                line.send_bytes(_outcome(function, line.recv_bytes()))
    finally:
        os._exit(1)  # never back into the parent's code


def _outcome(function: Callable[[Any], Any], item: bytes) -> bytes:
    try:
        return cloudpickle.dumps(Outcome(one_thread(function, pickle.loads(item))))
    except Exception as error:
        return _failure(error)
    finally:
        _flush()


def _failure(error: Exception) -> bytes:
    told = "In a worker:\n" + "".join(traceback.format_exception(error))
    error.add_note(told)
    try:
        message = cloudpickle.dumps(Outcome(error=error))
        pickle.loads(message)
    except Exception:  # not every library's errors can travel
        return pickle.dumps(Outcome(error=RuntimeError(told)))
    return message


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError, OSError, ValueError):
            stream.flush()
