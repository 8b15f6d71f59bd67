"""A study as plain data, before it is validated: from a file or from Python."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from sfem import limits
from sfem.errors import InputError, naming
from sfem.formats.text_files import find_file, read_text
from sfem.study.reading.origins import Origins
from sfem.study.reading.toml_text import parse_toml
from sfem.study.schema import StudyBase

Source: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | StudyBase
_DEEPEST = 20


@dataclass(frozen=True)
class Document:
    data: dict[str, Any]
    path: Path | None = None
    problems: tuple[str, ...] = ()
    """Mistakes in the text that did not stop the reading."""
    warnings: tuple[str, ...] = ()
    origins: Origins = field(default_factory=Origins)
    made_from: "tuple[Document, Mapping[str, Any]] | None" = None
    """The file by itself, and the settings, for a case that extends another calculation."""

    @property
    def name(self) -> str:
        return self.path.stem if self.path else "study"

    @property
    def folder(self) -> Path:
        return self.path.absolute().parent if self.path else Path.cwd()

    @contextmanager
    def naming(self) -> Iterator[None]:
        """Put before each mistake that is found inside this block the name of the file that made it."""
        try:
            yield
        except InputError as error:
            raise InputError(*map(self.origins.told, error.problems)) from None


def open_document(source: Source) -> Document:
    """By itself, without what it extends. A D-Stability file stands for a study that only extends it."""
    if isinstance(source, StudyBase):
        source = source.model_dump(exclude_unset=True, by_alias=True)
    if isinstance(source, Mapping):
        return Document(plain(source))
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A study is the path of a file or a dict, not {type(source).__name__}.")
    path = find_file(os.fspath(source), Path())
    if is_stix(path):
        return Document({"extends": path.name}, path, origins=Origins({(): path}))
    with naming(path):
        text = read_text(path, limits.STUDY_FILE_BYTES)
        data, problems = parse_toml(text.content)
        data = plain(data)
    warnings = []
    if text.guessed_encoding and not repr(data).isascii():
        warnings.append(
            f"The study file is not UTF-8 and was read as {text.guessed_encoding}. No number depends on that, but if "
            "names or titles look wrong, save it as UTF-8."
        )
    return Document(data, path, tuple(problems), tuple(warnings), Origins({(): path}))


def is_stix(path: Path) -> bool:
    return path.suffix.lower() == ".stix"


def plain(value: Any, depth: int = 0) -> Any:
    """A copy that holds only what TOML can: arrays become lists, paths text, and distributions tables."""
    if depth > _DEEPEST:
        raise InputError("The lists or tables are nested too deeply.")
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    elif hasattr(value, "from_standard"):
        value = value.as_table()
    if isinstance(value, Mapping):
        return {str(key): plain(item, depth + 1) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple | range):
        return [plain(item, depth + 1) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value
