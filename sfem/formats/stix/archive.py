"""The zip of JSON documents that a .stix file is."""

import io
import json
import re
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from sfem import limits
from sfem.errors import InputError
from sfem.messages import quoted

Model = TypeVar("Model", bound=BaseModel)
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError, OverflowError)
_REMEDY = "Open it in D-Stability and save it again."


class UnusableValueError(InputError):
    """The document is whole, but one of its values is missing or senseless."""


class Archive:
    """Nothing is unpacked to disk, and a document only when it is asked for."""

    def __init__(self, path: Path) -> None:
        content = _content(path)
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(content))
            _check_directory(self._zip, content)
        except _DAMAGE:
            cause = "it is cut short, damaged or encrypted" if content.startswith(b"PK") else "it is not a zip archive"
            raise InputError(f"this is no D-Stability file that can be read: {cause}. {_REMEDY}") from None
        entries = [entry for entry in self._zip.infolist() if entry.filename.lower().endswith(".json")]
        if sum(entry.file_size for entry in entries) > limits.STIX_UNPACKED_BYTES:
            raise InputError(f"unpacked, the file is larger than the limit of {limits.STIX_UNPACKED_BYTES / 1e6:g} MB")
        named = {re.sub(r"[\\/]+", "/", entry.filename).lower().lstrip("/"): entry for entry in entries}
        roots = [name.removesuffix("soils.json") for name in named if re.fullmatch(r"(.*/)?soils\.json", name)]
        if not roots:
            raise InputError("this is a zip archive, but no D-Stability file: it has no soils.json")
        root = min(roots, key=len)  # whoever zips an unpacked file again often takes its folder along
        self._entries = {name.removeprefix(root): entry for name, entry in named.items() if name.startswith(root)}
        self._documents: dict[str, dict[str, Any]] = {}
        self._values = 0

    def names_in(self, folder: str) -> list[str]:
        """In the order of their numbers: scenario.json, scenario_1.json, ..., scenario_10.json."""
        return sorted((name for name in self._entries if name.startswith(f"{folder}/")), key=_number)

    def read(self, name: str, model: type[Model]) -> Model:
        """A document that is absent counts as empty."""
        try:
            return model.model_validate(self._document(name) if name in self._entries else {})
        except ValidationError as error:
            first = error.errors(include_url=False)[0]
            place = ".".join(map(str, first["loc"]))
            fault = first["msg"].partition(" or instance")[0].replace("Input", "it")
            reason = "has no value" if first["type"] == "missing" else f"cannot be used: {fault}"
            raise UnusableValueError(f"in its {quoted(name)}, {place[:100]} {reason}. {_REMEDY}") from None

    def find(self, folder: str, identifier: str | None, model: type[Model]) -> Model | None:
        """None where the folder has no document of that id."""
        names = self.names_in(folder) if identifier is not None else []
        name = next((name for name in names if str(self._document(name).get("Id")) == identifier), None)
        return self.read(name, model) if name else None

    def need(self, folder: str, identifier: str | None, model: type[Model]) -> Model:
        """Empty where no document is named, and an error where the named one is missing."""
        found = self.find(folder, identifier, model)
        if found is None and identifier is not None:
            raise InputError(f"the file is damaged: its {folder} lack the one with id {quoted(identifier)}. {_REMEDY}")
        return model.model_validate({}) if found is None else found

    def _document(self, name: str) -> dict[str, Any]:
        if name not in self._documents:
            text = self._unpacked(self._entries[name])
            self._values += text.count(b",") + text.count(b"[")  # a short value takes twenty times its size in memory
            if self._values > limits.STIX_VALUES:
                raise InputError(f"the file holds more than {limits.STIX_VALUES:,} values, which is the limit")
            try:
                document = json.loads(text, parse_constant=lambda _: None)
            except _DAMAGE:
                document = None
            if not isinstance(document, dict):
                raise InputError(f"the file is damaged: its {quoted(name)} cannot be read. {_REMEDY}")
            self._documents[name] = document
        return self._documents[name]

    def _unpacked(self, entry: zipfile.ZipInfo) -> bytes:
        """Empty where it is damaged. Other methods unpack without regard to the size that the entry states."""
        if entry.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            with suppress(*_DAMAGE), self._zip.open(entry) as file:
                return file.read(entry.file_size)
        return b""


def _content(path: Path) -> bytes:
    try:
        if path.stat().st_size > limits.STIX_FILE_BYTES:
            raise InputError(f"the file is larger than the limit of {limits.STIX_FILE_BYTES / 1e6:g} MB")
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"the file cannot be read ({error.strerror})") from None
    if content.count(b"PK\x01\x02") > limits.STIX_DOCUMENTS:  # each entry of the directory starts so
        raise InputError(f"the file holds more than {limits.STIX_DOCUMENTS:,} documents, which is the limit")
    return content


def _check_directory(archive: zipfile.ZipFile, content: bytes) -> None:
    """A document whose name is damaged would otherwise just seem absent."""
    end = content.rfind(b"PK\x05\x06")
    if int.from_bytes(content[end + 10 : end + 12], "little") not in (len(archive.infolist()), 0xFFFF):
        raise zipfile.BadZipFile
    for entry in archive.infolist():
        archive.open(entry).close()  # compares the name with that in the entry's own header


def _number(name: str) -> tuple[int, str]:
    found = re.search(r"_([0-9]{1,9})\.json$", name)
    return int(found[1]) if found else 0, name
