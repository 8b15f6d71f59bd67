"""The studies that ship with sfem, and copies of them to start from."""

import os
import re
import tomllib
from pathlib import Path

from sfem.errors import InputError
from sfem.messages import suggestion

_PACKAGE = Path(__file__).resolve().parents[1]
_FILE_NAME = re.compile(r'"([^"\n]+\.[a-z]{3,4})"')


def examples() -> dict[str, str]:
    """The title of each shipped study, by its name."""
    return {name: tomllib.loads(path.read_text("utf-8")).get("title", "") for name, path in _shipped().items()}


def new(example: str, file: str | os.PathLike[str] | None = None) -> Path:
    """Write a commented copy of a shipped study, and beside it any mesh or table that it reads. Never overwrites."""
    shipped = _shipped()
    source = shipped.get(example.removesuffix(".toml"))
    if source is None:
        raise InputError(f"There is no example {example}; {suggestion(example, shipped)}")
    try:
        target = Path(source.name if file is None else file)
        target = target / source.name if target.is_dir() or os.fspath(file or "").endswith(("/", "\\")) else target
        _write_all(_copies(source, target))
    except OSError as error:
        raise InputError(f"{error.filename or file} cannot be written ({error.strerror}).") from None
    return target


def _shipped() -> dict[str, Path]:
    in_wheel = _PACKAGE / "shipped" / "studies"
    folder = in_wheel if in_wheel.is_dir() else _PACKAGE.parent / "studies"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def _copies(source: Path, target: Path) -> dict[Path, bytes]:
    """What to write where. A data file that is there already, unchanged, is shared."""
    text = source.read_text("utf-8")
    copies = {}
    for name in set(_FILE_NAME.findall(text)):
        if (needed := source.parent / name).is_file() and needed.suffix != ".toml":
            text = text.replace(f'"{name}"', f'"{needed.name}"')
            copy = target.parent / needed.name
            if copy == target:
                raise InputError(f"The study reads a file called {copy.name}, so it needs another name itself.")
            if not (copy.is_file() and copy.read_bytes() == needed.read_bytes()):
                copies[copy] = needed.read_bytes()
    return copies | {target: text.encode()}


def _write_all(copies: dict[Path, bytes]) -> None:
    if taken := [path for path in copies if os.path.lexists(path)]:
        raise InputError(*(f"{path} exists already, and is left as it is. Choose another place." for path in taken))
    written = []
    try:
        for path, content in copies.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                written.append(path)
                file.write(content)
    except BaseException:
        for path in written:
            path.unlink()
        raise
