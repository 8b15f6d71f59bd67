"""The life of local worker processes: they start quietly, can be killed anywhere, and end with their parent."""

import os
import shutil
import signal
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing import Pipe, resource_tracker
from pathlib import Path
from typing import Any

from loky import ProcessPoolExecutor
from loky.backend.context import LokyContext
from loky.backend.process import LokyProcess

from sfem.parallel.threads import ONE_THREAD


class Processes:
    """Started by loky, which needs no `if __name__ == "__main__"` in a script.

    If this process is killed, the workers remove the folder `scratch` and end.
    """

    def __init__(self, jobs: int, scratch: Path) -> None:
        # Without psutil or pgrep, loky says this with a traceback before it turns to the worker's own `kill`.
        warnings.filterwarnings("ignore", "Failed to kill subprocesses", module="loky")
        # With psutil, it takes a worker that has loaded a large model for one that leaks. No work is lost by that.
        warnings.filterwarnings("ignore", "A worker was restarted", module="loky")
        self._lifeline = Pipe(duplex=False)
        self._executor = ProcessPoolExecutor(
            jobs, context=_Context(), env=ONE_THREAD, initializer=_begin, initargs=(self._lifeline[0], scratch)
        )

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        with _holding_interrupts():  # the first call starts the workers
            return self._executor.submit(function, *arguments)

    def kill(self) -> None:
        self._executor.shutdown(kill_workers=True)
        for end in self._lifeline:
            end.close()


class _Process(LokyProcess):
    def kill(self) -> None:
        """loky's own fails outside Windows, and the parent then waits for its workers for ever."""
        if self.is_alive():
            with suppress(OSError):  # it has just ended
                os.kill(self.pid, getattr(signal, "SIGKILL", signal.SIGTERM))


class _Context(LokyContext):
    Process = _Process


@contextmanager
def _holding_interrupts() -> Iterator[None]:
    """Ctrl-C and SIGTERM take effect after the block. Workers that start in it do not hear Ctrl-C while they load."""
    heard: list[int] = []
    try:
        with ExitStack() as restore:
            if threading.current_thread() is threading.main_thread():
                for number in (signal.SIGINT, signal.SIGTERM):
                    if callable(earlier := signal.getsignal(number)):
                        restore.callback(signal.signal, number, earlier)
                        signal.signal(number, lambda number, _: heard.append(number))
            if hasattr(signal, "pthread_sigmask"):
                resource_tracker.ensure_running()  # starting it later would lift the mask
                mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
                restore.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
            yield
    finally:
        if heard:
            signal.raise_signal(heard[0])


def _begin(lifeline: Any, scratch: Path) -> None:
    # Ctrl-C is the parent's business. Unlike SIG_IGN, a handler is not passed on to programs that the work starts.
    signal.signal(signal.SIGINT, lambda *_: None)
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
    threading.Thread(target=_end_with_parent, args=(lifeline, scratch), daemon=True).start()


def _end_with_parent(lifeline: Any, scratch: Path) -> None:
    """Every system closes a dead process's end of a pipe, whereas `getppid` never changes on Windows."""
    with suppress(EOFError, OSError):
        lifeline.recv_bytes()
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(1)
