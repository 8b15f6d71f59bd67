"""Replacing a folder's results all at once, without touching a file that sfem did not write.

A hidden list in the folder records each file with its checksum, so that a file which the user has edited counts as
the user's own.
"""

import json
import os
import shutil
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from sfem.errors import InputError

RECORD = ".sfem-files"


def check_room(folder: Path, names: Iterable[str]) -> None:
    """Refuse a folder that cannot be written, or in which a file of one of these names is not ours."""
    with _explaining(folder):
        existing = next(place for place in (folder, *folder.absolute().parents) if os.path.lexists(place))
        if not existing.is_dir():
            raise InputError(f"The results cannot go to {folder}, since {existing} is a file. Choose another --out.")
        if not os.access(existing, os.W_OK | os.X_OK):
            raise InputError(f"The results cannot go to {folder}: {existing} is read-only. Choose another --out.")
        if taken := _taken(folder, names, _ours(folder)):
            raise InputError(f"{_in_the_way(folder, taken)} Move them away, or choose another folder with --out.")


@contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """Yield an empty folder. If the block ends well, its files take the place of those of the earlier run."""
    with _explaining(folder):
        home = next(place for place in (folder, *folder.absolute().parents) if place.is_dir())
        work = Path(tempfile.mkdtemp(prefix=".sfem-writing-", dir=home))
        try:
            new = work / "new"
            new.mkdir()
            yield new
            sums = {
                path.relative_to(new).as_posix(): _checksum(path) for path in sorted(new.rglob("*")) if path.is_file()
            }
            (new / RECORD).write_text(json.dumps(sums, indent=1), encoding="ascii")
            _move_in(new, list(sums), folder, work / "old")
        finally:
            shutil.rmtree(work, ignore_errors=True)


def _move_in(new: Path, names: list[str], folder: Path, old: Path) -> None:
    if not folder.exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        new.rename(folder)
        return
    ours = _ours(folder)
    if taken := _taken(folder, names, ours):  # a long run is not thrown away for a clash that shows only now
        spare = next(path for number in count(1) if not (path := folder / f"new_results_{number}").exists())
        new.rename(spare)
        raise InputError(f"{_in_the_way(folder, taken)} The new results are in {spare} instead.")
    leaving = [*ours, *([RECORD] if (folder / RECORD).exists() else [])]
    moves = [(folder / name, old / name) for name in leaving] + [
        (new / name, folder / name) for name in (RECORD, *names)
    ]
    begun: list[tuple[Path, Path]] = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            begun.append((source, target))
            source.rename(target)
    except BaseException:  # Ctrl-C too; on Windows, a file that is open in Excel cannot be moved
        for source, target in reversed(begun):
            if not source.exists():
                target.rename(source)
        raise
    for emptied in {(folder / name).parent for name in ours} - {folder}:
        with suppress(OSError):
            emptied.rmdir()


def _ours(folder: Path) -> list[str]:
    """The files that an earlier run wrote, and that are still as it wrote them."""
    try:
        recorded = dict(json.loads((folder / RECORD).read_bytes()))
    except (OSError, ValueError, TypeError):
        return []
    inside = [name for name in recorded if not Path(name).anchor and ".." not in Path(name).parts]
    return [name for name in inside if (folder / name).is_file() and _checksum(folder / name) == recorded[name]]


def _taken(folder: Path, names: Iterable[str], ours: list[str]) -> list[str]:
    taken = [name for name in names if os.path.lexists(folder / name) and name not in ours]
    parents = {Path(name).parent.as_posix() for name in names}
    return taken + sorted(parent for parent in parents if (folder / parent).is_file())


def _in_the_way(folder: Path, names: list[str]) -> str:
    return f"{folder} holds files that sfem did not write, or that were changed since: {', '.join(names[:8])}."


def _checksum(path: Path) -> str:
    total = 0
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            total = zlib.crc32(block, total)
    return f"{path.stat().st_size}:{total:08x}"


@contextmanager
def _explaining(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        advice = "Close its files in other programs, or choose" if isinstance(error, PermissionError) else "Choose"
        raise InputError(f"The results cannot go to {folder} ({error.strerror}). {advice} another --out.") from error
