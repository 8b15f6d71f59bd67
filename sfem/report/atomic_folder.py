"""Replacing a folder's results all at once, without touching a file that sfem did not write.

The results are written to `new` in a work folder. Then the earlier files move to `old` beside it, and the new ones
move in, their record first. How far that got can be read from the three folders, so it can be undone after a kill.
"""

import os
import shutil
import sys
import time
from collections.abc import Collection, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from itertools import count
from pathlib import Path

from sfem.errors import InputError
from sfem.report.own_files import RECORD, files_in, ours, recorded, taken, write_record
from sfem.report.work_folder import abandoned_in, work_folder

_PAUSES_ON_WINDOWS = (0.05, 0.2, 0.5, 1.0)
"""Seconds. A virus scanner or OneDrive holds a fresh file for a moment, and an open file cannot be moved there."""


def check_room(folder: Path, names: Collection[str]) -> None:
    """Refuse a folder that cannot be written, or in which a file of one of these names is not ours."""
    with _explaining(folder):
        home = _home(folder)
        recover(folder)
        try:
            with work_folder(home, folder) as work, _cleared(work):
                missing = folder.absolute().relative_to(home).parts  # the system may not take these names
                work.joinpath("new", *(part for part in missing if part != "..")).mkdir(parents=True)
        except PermissionError:
            raise InputError(f"The results cannot go to {folder}: {home} is read-only. Choose another --out.") from None
        if clashes := taken(folder, names, ours(folder)):
            raise InputError(f"{_in_the_way(folder, clashes)} Move them away, or choose another folder with --out.")


@contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """Yield an empty folder. If the block ends well, its files take the place of those of the earlier run."""
    with _explaining(folder):
        home = _home(folder)
        recover(folder)
        with work_folder(home, folder) as work, _cleared(work):
            new = work / "new"
            new.mkdir()
            yield new
            write_record(new)
            if not folder.exists():
                _move(new, folder)
            elif home == folder.absolute():
                _swap(work)
            else:  # it was made in the meantime
                with work_folder(folder, folder) as inside, _cleared(inside):
                    _move(new, inside / "new")
                    _swap(inside)


@contextmanager
def adding(folder: Path) -> Iterator[Path]:
    """Yield an empty folder. If the block ends well, its files join the results, and no other file is touched."""
    try:
        with work_folder(folder, folder) as work, _cleared(work):
            new = work / "new"
            new.mkdir()
            yield new
            arriving = files_in(new)
            if clashes := taken(folder, arriving, ours(folder, among=arriving)):
                raise InputError(f"{_in_the_way(folder, clashes)} Rename them, or move them away.")
            write_record(new, earlier=recorded(folder))
            for name in [RECORD, *arriving]:  # the record first, so that each file which arrives is ours
                (new / name).replace(folder / name)
    except OSError as error:
        advice = " Is it read-only, or open in another program?" * isinstance(error, PermissionError)
        raise InputError(f"{error.filename2 or folder} cannot be written ({error.strerror}).{advice}") from error


def recover(folder: Path) -> None:
    """Bring back the results that a killed run was replacing, and remove what it had written."""
    try:
        if folder.is_dir():
            abandoned = abandoned_in(folder)
        else:
            abandoned = abandoned_in(next(filter(Path.is_dir, folder.absolute().parents), folder), only_for=folder)
        with closing(abandoned):  # or an error's traceback would hold the lock
            for work in abandoned:
                _clear(work)
    except OSError as error:
        raise InputError(
            f"A run was cut short while it replaced the results in {folder}, and the earlier ones cannot be brought "
            f"back ({error.strerror}: {error.filename}). Close its files in other programs, or work on a copy."
        ) from error


def _home(folder: Path) -> Path:
    """The folder itself, or the nearest one above it that exists."""
    existing = next(filter(os.path.lexists, (folder.absolute(), *folder.absolute().parents)), None)
    if existing is None:
        raise InputError(f"The results cannot go to {folder}: there is no such drive. Choose another --out.")
    if not existing.is_dir():
        raise InputError(f"The results cannot go to {folder}, since {existing} is a file. Choose another --out.")
    return existing


def _swap(work: Path) -> None:
    """A long run is not thrown away for trouble that shows only now."""
    folder, new, old = work.parent, work / "new", work / "old"
    arriving, leaving = list(recorded(new)), ours(folder)
    if clashes := taken(folder, arriving, leaving):
        trouble = _in_the_way(folder, clashes)
    else:
        try:
            old.mkdir()
            _move_each([*leaving, *[RECORD] * (folder / RECORD).exists()], folder, old)
            _move_each([RECORD, *arriving], new, folder)
        except PermissionError as error:
            _undo(work)
            trouble = f"{error.filename} cannot be moved ({error.strerror}). Is it open in another program?"
        else:
            _remove_emptied(folder, leaving)
            return
    raise InputError(f"{trouble} The new results are in {_set_aside(new, folder, 'new_results')} instead.")


def _undo(work: Path) -> None:
    """Take back a swap that did not finish. This may itself be cut short and repeated."""
    folder, new, old = work.parent, work / "new", work / "old"
    if not old.is_dir() or not (waiting := files_in(new)):
        return
    # If a file that was yet to come is there already, the folder has been written since, and its results stay.
    if set(waiting) <= set(recorded(folder)) and not taken(folder, waiting, ()):
        arrived = ours(folder)
        _move_each([*arrived, RECORD], folder, new)
        _remove_emptied(folder, [*arrived, *waiting])
    earlier = files_in(old)
    if taken(folder, earlier, ()):
        _set_aside(old, folder, "earlier_results")
    else:
        _move_each(earlier, old, folder)
        shutil.rmtree(old)


@contextmanager
def _cleared(work: Path) -> Iterator[None]:
    try:
        yield
    finally:
        _clear(work)


def _clear(work: Path) -> None:
    _undo(work)  # if it fails, all is left for `recover`
    for part in (work / "old", work / "new"):
        if sys.platform == "win32":  # where a file that is marked read-only cannot be removed
            with suppress(OSError):
                for name in files_in(part):
                    (part / name).chmod(0o666)
        shutil.rmtree(part, ignore_errors=True)


def _set_aside(results: Path, folder: Path, name: str) -> Path:
    spare = next(path for number in count(1) if not os.path.lexists(path := folder / f"{name}_{number}"))
    _move(results, spare)
    return spare


def _move_each(names: Iterable[str], source: Path, target: Path) -> None:
    for name in names:
        _move(source / name, target / name)


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    for pause in _PAUSES_ON_WINDOWS if sys.platform == "win32" else ():
        with suppress(PermissionError):
            source.rename(target)
            return
        time.sleep(pause)
    source.rename(target)


def _remove_emptied(folder: Path, names: Iterable[str]) -> None:
    inner = {folder / parent for name in names for parent in Path(name).parents} - {folder}
    for emptied in sorted(inner, reverse=True):  # each before the one that holds it
        with suppress(OSError):
            emptied.rmdir()


def _in_the_way(folder: Path, names: list[str]) -> str:
    return f"{folder} holds files that sfem did not write, or that were changed since: {', '.join(names[:8])}."


@contextmanager
def _explaining(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        advice = "Close its files in other programs, or choose" if isinstance(error, PermissionError) else "Choose"
        raise InputError(f"The results cannot go to {folder} ({error.strerror}). {advice} another --out.") from error
