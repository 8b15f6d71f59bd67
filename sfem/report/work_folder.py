"""The hidden folder in which results are written. It is locked while in use, which tells it from one left by a kill."""

import errno
import os
import secrets
import sys
import zlib
from collections.abc import Generator, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_PREFIX = ".sfem-writing-"
_LOCK = "lock"


@contextmanager
def work_folder(home: Path, results: Path) -> Iterator[Path]:
    """A new, locked folder in `home`, to write `results`. It goes afterwards if the block has left it empty."""
    # Not mkdtemp: on Windows its folders give their files to the owner alone, and where it is denied it tries for ever.
    work = home / f"{_prefix(results)}{secrets.token_hex(3)}"
    work.mkdir()
    try:
        with (work / _LOCK).open("ab") as lock:
            _take(lock)
            yield work
    finally:
        _remove_if_empty(work)


def abandoned_in(home: Path, only_for: Path | None = None) -> Generator[Path, None, None]:
    """Each work folder whose process has ended, locked while it is the current one.

    Where runs share a `home`, ask `only_for` your own results: a cluster's machines may not see each other's locks.
    """
    for work in sorted(home.glob(f"{_prefix(only_for) if only_for else _PREFIX}*")):
        try:
            # One that is empty may be a moment old, and not yet locked.
            if work.is_symlink() or not (contents := _contents(work)) or any(map(Path.is_symlink, contents)):
                continue
            lock = (work / _LOCK).open("ab")
        except (FileNotFoundError, NotADirectoryError):
            continue
        except OSError:
            if os.path.lexists(work / "old"):
                raise
            continue
        with lock:
            if not _take(lock):
                continue
            yield work
        _remove_if_empty(work)


def can_write_in(folder: Path) -> bool:
    """By trying it, since `os.access` does not know the permissions of Windows or of a network drive."""
    try:
        with work_folder(folder, folder):
            return True
    except OSError:
        return False


def _prefix(results: Path) -> str:
    return f"{_PREFIX}{zlib.crc32(os.fsencode(results.absolute())):08x}"


def _take(lock: BinaryIO) -> bool:
    """False if it is held, which not every drive can tell. It ends with its file or its process."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(lock.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in (errno.EACCES, errno.EAGAIN)
    return True


def _contents(work: Path) -> list[Path]:
    return [path for path in work.iterdir() if path.name != _LOCK]


def _remove_if_empty(work: Path) -> None:
    with suppress(OSError):
        if not _contents(work):
            (work / _LOCK).unlink(missing_ok=True)
            work.rmdir()
