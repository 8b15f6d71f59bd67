"""The cores that a run's forked workers share, however deeply their maps are nested."""

import fcntl
import os
import tempfile
from contextlib import suppress


class SpareCores:
    """Each is a lock on one byte of a file. A fork inherits none, and those of a killed worker are free at once.

    Every process has one core besides: the one that it was started on.
    """

    def __init__(self, count: int) -> None:
        self._count = count
        self._file = tempfile.TemporaryFile()  # noqa: SIM115  (it has no name, and `close` ends it)
        self._held: dict[int, list[int]] = {}

    def take(self) -> bool:
        held = self._held.setdefault(os.getpid(), [])
        for core in range(self._count):
            if core not in held:
                with suppress(OSError):
                    fcntl.lockf(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, core)
                    held.append(core)
                    return True
        return False

    def give_back(self) -> None:
        fcntl.lockf(self._file, fcntl.LOCK_UN, 1, self._held[os.getpid()].pop())

    def any_free(self) -> bool:
        if found := self.take():
            self.give_back()
        return found

    def close(self) -> None:
        self._file.close()
