"""Which files of a results folder are sfem's.

A hidden list in the folder records each file with its checksum, so that a file which the user has edited counts as
the user's own.
"""

import json
import os
import zlib
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path

RECORD = ".sfem-files"


def files_in(folder: Path) -> list[str]:
    """Unlike `rglob`, this never takes a folder that cannot be read for an empty one."""
    found = []
    with suppress(FileNotFoundError):
        for path in sorted(folder.iterdir()):
            is_folder = path.is_dir() and not path.is_symlink()
            found += [f"{path.name}/{name}" for name in files_in(path)] if is_folder else [path.name]
    return found


def write_record(folder: Path, earlier: Mapping[str, str] | None = None) -> None:
    """Of all the folder's files. An `earlier` record is carried on."""
    sums = {**(earlier or {}), **{name: _checksum(folder / name) for name in files_in(folder)}}
    (folder / RECORD).write_text(json.dumps(sums, indent=1), encoding="ascii")


def recorded(folder: Path) -> dict[str, str]:
    try:
        sums = dict(json.loads((folder / RECORD).read_bytes()))
        return {name: sums[name] for name in sums if not Path(name).anchor and ".." not in Path(name).parts}
    except (OSError, ValueError, TypeError):
        return {}


def ours(folder: Path, among: Collection[str] | None = None) -> list[str]:
    """The files that an earlier run wrote, and that are still as it wrote them."""
    sums = {name: each for name, each in recorded(folder).items() if among is None or name in among}
    return [name for name in sums if (folder / name).is_file() and _checksum(folder / name) == sums[name]]


def taken(folder: Path, names: Collection[str], leaving: Collection[str]) -> list[str]:
    """What is in the way of files of these names, once those that are `leaving` have gone."""
    gone = {os.path.normcase(name) for name in leaving}  # Windows does not tell capitals apart
    there = [name for name in names if os.path.lexists(folder / name) and os.path.normcase(name) not in gone]
    parents = {parent.as_posix() for name in names for parent in Path(name).parents}
    return there + sorted(parent for parent in parents if (folder / parent).is_file())


def _checksum(path: Path) -> str:
    total = 0
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            total = zlib.crc32(block, total)
    return f"{path.stat().st_size}:{total:08x}"
