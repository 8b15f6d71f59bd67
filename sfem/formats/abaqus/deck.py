"""The keywords and data lines of an Abaqus input file."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from sfem import limits
from sfem.arrays import Floats, Integers
from sfem.errors import InputError
from sfem.formats.abaqus.keywords import full_keyword, full_parameter, is_switch
from sfem.formats.fortran_numbers import fortran_real
from sfem.formats.mesh_contents import LABEL_LIMIT, broken
from sfem.formats.text_files import decode, find_file

_MOST_INCLUDES = 200


@dataclass
class Card:
    """A keyword line and the data below it. The keyword and its options' names are in full, in lower case."""

    keyword: str
    options: dict[str, str]
    lines: list[str] = field(default_factory=list)

    def option(self, name: str) -> str:
        if not self.options.get(name):
            raise broken(f"*{self.keyword} has no {name}=")
        return self.options[name]

    def rows(self) -> list[list[str]]:
        return [[word.strip().strip('"') for word in line.rstrip(", \t").split(",")] for line in self.lines]

    def words(self) -> list[str]:
        return [word for row in self.rows() for word in row if word]

    def reals(self, words: list[str]) -> Floats:
        try:
            return np.array(words, dtype=float)
        except ValueError:
            return np.array([self._real(word) for word in words])

    def labels(self, words: list[str]) -> Integers:
        values = self.reals(words)
        if not (valid := (values >= 0) & (values < LABEL_LIMIT) & (values == np.round(values))).all():
            raise broken(f'*{self.keyword} has "{words[np.argmin(valid)]}" where a label belongs')
        return values.astype(np.int64)

    def _real(self, word: str) -> float:
        try:
            return fortran_real(word)
        except ValueError:
            raise broken(f'*{self.keyword} has "{word[:40]}" where a number belongs') from None


def read_cards(path: Path) -> list[Card]:
    """The file's cards, with those of the files that it includes."""
    cards: list[Card] = []
    for line in _lines(path, [path]):
        if line.startswith("*"):
            cards.append(_card(line))
        elif cards:
            cards[-1].lines.append(line)
    return cards


def _card(line: str) -> Card:
    written, *options = re.findall(r'(?:"[^"]*"|[^,])+', line[1:]) or [""]
    keyword, pairs = full_keyword(written), (option.partition("=") for option in options)
    return Card(keyword, {full_parameter(name, keyword): value.strip().strip('"') for name, _, value in pairs})


def _holds_parameters(line: str) -> bool:
    """Some writers end a keyword line with a comma though data follows."""
    return not line.startswith("*") and ("=" in line or all(map(is_switch, line.rstrip(",").split(","))))


def _lines(path: Path, opened: list[Path]) -> Iterator[str]:
    lines = [line.strip() for line in decode(path.read_bytes()).content.splitlines()]
    lines = [line for line in reversed(lines) if line and not line.startswith("**")]
    while lines:
        line = lines.pop()
        if not line.startswith("*"):
            yield line
            continue
        while line.endswith(",") and lines and _holds_parameters(lines[-1]):
            line += lines.pop()
        card = _card(line)
        if card.keyword != "include":
            yield line
        if card.keyword in ("include", "node", "element") and "input" in card.options:
            yield from _lines(_included(path, card.options["input"], opened), opened)


def _included(path: Path, name: str, opened: list[Path]) -> Path:
    found = []
    for folder in (path.parent, opened[0].parent):
        with suppress(InputError):
            found.append(find_file(name, folder))
    if not found:
        raise InputError(f'it includes "{name}", which is not in {path.parent}.')
    opened.append(found[0])
    if len(opened) > _MOST_INCLUDES or sum(each.stat().st_size for each in opened) > limits.MESH_FILE_BYTES:
        raise InputError(f'it includes too much, or "{name}" includes itself.')
    return found[0]
