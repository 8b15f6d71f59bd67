"""Which files a piece of work looked for, and whether any has been saved since."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import TypeAlias

Stamp: TypeAlias = tuple[int, ...] | None
_watching: ContextVar[WatchedFiles | None] = ContextVar("watching", default=None)


class WatchedFiles:
    def __init__(self) -> None:
        self._seen: dict[Path, tuple[Callable[[Path], Path], Stamp]] = {}

    @contextmanager
    def noting(self) -> Iterator[None]:
        """Each file as it was before it was first read, so that a save during the work counts too."""
        token = _watching.set(self)
        try:
            yield
        finally:
            _watching.reset(token)

    def stamps(self) -> list[Stamp]:
        return [_stamp(path, spelt) for path, (spelt, _) in self._seen.items()]

    def have_changed(self) -> bool:
        return self.stamps() != [stamp for _, stamp in self._seen.values()]


def note(path: Path, spelt: Callable[[Path], Path]) -> None:
    """It need not exist yet. `spelt` finds it in the letter case that it has on the disk."""
    if watched := _watching.get():
        watched._seen.setdefault(path.absolute(), (spelt, _stamp(path, spelt)))


def _stamp(path: Path, spelt: Callable[[Path], Path]) -> Stamp:
    """By name, since many editors save a new file and rename it over the old one."""
    try:
        status = spelt(path).stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino
