"""On which line of a study file a key stands, which the TOML reader does not tell."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from sfem import limits
from sfem.errors import InputError
from sfem.formats.text_files import read_text
from sfem.study.reading.settings import split_key
from sfem.study.reading.toml_text import straightened


class KeyLines:
    def __init__(self, file: Path) -> None:
        self._keys: list[tuple[int, list[str], bool]] = []
        try:
            self._keys.extend(_keys_in(read_text(file, limits.STUDY_FILE_BYTES).content))
        except InputError:  # a mistake can be told without its line
            return

    def line_of(self, key: Sequence[str]) -> int | None:
        """The first line that gives this key, a part of it, or a table in { } that holds it."""
        for number, parts, is_heading in self._keys:
            shared = len(key) if is_heading else min(len(key), len(parts))
            if parts[:shared] == list(key[:shared]):
                return number
        return None


def _keys_in(text: str) -> Iterator[tuple[int, list[str], bool]]:
    table: list[str] = []
    depth = 0
    for number, (line, code) in enumerate(zip(*(each.split("\n") for each in straightened(text)), strict=True), 1):
        if not depth and code.lstrip().startswith("["):
            table = split_key(line[: code.index("]")].strip("[ \t"))
            yield number, table, True
        elif not depth and "=" in code:
            yield number, table + split_key(line[: code.index("=")].strip()), False
        depth += sum(map(code.count, "[{")) - sum(map(code.count, "]}"))
