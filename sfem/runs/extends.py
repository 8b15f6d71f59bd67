"""`extends`: a study that starts from another study file, or from a calculation in a D-Stability file."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from sfem import limits
from sfem.errors import InputError, naming
from sfem.formats.text_files import find_file
from sfem.messages import chosen, quoted
from sfem.runs.kinds import KINDS
from sfem.study.reading.document import Document, is_stix, open_document, plain
from sfem.study.reading.merging import Merger
from sfem.study.reading.mistakes import mistakes_in
from sfem.study.reading.origins import Origins
from sfem.study.reading.settings import locate, with_value
from sfem.study.schema import FORMAT, ExtendsTable, StudyBase


def extended(document: Document, settings: Mapping[str, Any], chain: tuple[Path, ...] = ()) -> Document:
    """The document laid over what it extends. `settings` change the keys of `extends` itself."""
    with naming(document.path):
        if "extends" not in document.data and not any(key.strip() in ("extends", "extends.file") for key in settings):
            _refuse_strays(document.data, settings)
            return document
        table = _table(document.data, settings)
        chain = (*chain, *([document.path] if document.path else []))
        path = _base_path(table, document, chain)
    base = _translated(path, table) if is_stix(path) else _study(path, table, chain)
    own = {key: value for key, value in document.data.items() if key not in ("extends", "add")}
    merger = Merger(base.data, base.origins, document.path)
    with naming(document.path):
        _check_same_kind(own, base)
        for key in table.without:
            with naming(f"extends.without = {quoted(key)}"):
                merger.remove(key)
        merger.merge(own)
        merger.add(document.data.get("add", {}))
    return replace(document, data=merger.data, warnings=document.warnings + base.warnings, origins=merger.origins)


def _refuse_strays(data: dict[str, Any], settings: Mapping[str, Any]) -> None:
    if settings:
        raise InputError(f"cannot set {next(iter(settings))}: this is no .stix file, and it extends none")
    if "add" in data:
        raise InputError("add: this lengthens the lists of another file, so it needs extends")


def _table(data: dict[str, Any], settings: Mapping[str, Any]) -> ExtendsTable:
    data = {"format": FORMAT, "kind": "", "extends": _in_full(data.get("extends", {}))}
    for key, value in settings.items():
        with naming(f"cannot set {key}"):
            data = with_value(data, locate(data, key, StudyBase), plain(value))
            data["extends"] = _in_full(data.get("extends"))
    if not isinstance(data["extends"], dict):
        raise InputError('extends: must be one file, as in extends = "dike.toml"; that file may extend another')
    try:
        StudyBase.model_validate(data)
    except ValidationError as error:
        raise InputError(*(mistake.sentence(data) for mistake in mistakes_in(error, data, StudyBase))) from None
    return ExtendsTable.model_validate(data["extends"])


def _in_full(extends: Any) -> Any:
    return {"file": extends} if isinstance(extends, str) else extends


def _base_path(table: ExtendsTable, document: Document, chain: tuple[Path, ...]) -> Path:
    with naming(f'extends = "{table.file}"'):
        path = find_file(table.file, document.path.parent if document.path else Path())
        if (short := Path(os.path.normpath(path))).exists() and short.parent.samefile(path.parent):
            path = short
        if is_stix(path):
            return path
        if any(path.samefile(earlier) for earlier in chain):
            raise InputError(f"the files extend each other in a ring: {' → '.join(map(str, (*chain, path)))}")
        if len(chain) >= limits.EXTENDED_FILES:
            raise InputError(f"the chain of files that extend each other is longer than {limits.EXTENDED_FILES}")
        return path


def _study(path: Path, table: ExtendsTable, chain: tuple[Path, ...]) -> Document:
    """A choice of calculation is handed down the chain to the .stix file."""
    document = open_document(path)
    if document.problems:
        raise InputError(*(f"{path}: {problem}" for problem in document.problems))
    choice = table.model_dump(include={"scenario", "calculation"}, exclude_none=True)
    document = replace(document, warnings=tuple(f"{path}: {warning}" for warning in document.warnings))
    return extended(document, {f"extends.{key}": number for key, number in choice.items()}, chain)


def _translated(path: Path, table: ExtendsTable) -> Document:
    from sfem.formats.stix.translation import read_stix

    with naming(path):
        return Document(read_stix(path, table.scenario, table.calculation), path, origins=Origins({(): path}))


def _check_same_kind(own: dict[str, Any], base: Document) -> None:
    kind, inherited = own.get("kind"), base.data.get("kind")
    if isinstance(kind, str) and isinstance(inherited, str) and chosen(kind, KINDS) != chosen(inherited, KINDS):
        raise InputError(f"kind = {quoted(kind)}: it extends {base.path}, whose kind is {quoted(inherited)}")
    if isinstance(version := base.data.get("format"), int) and version > FORMAT:
        raise InputError(f"extends: {base.path} has format {version}, and this sfem reads {FORMAT}")
