"""Which file gave each value, in a study that extends another."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from sfem.study.reading.keys import Place, written


@dataclass(frozen=True)
class Origins:
    files: Mapping[Place, Path | None] = field(default_factory=dict)
    """Each holds for all that lies under its place, unless a longer place is listed. None is a dict from Python."""
    added: Mapping[Place, Place] = field(default_factory=dict)
    """The items that [add] put at the end of a list, and where they stand in their own file."""

    def at(self, place: Place) -> Path | None:
        return next((self.files[place[:end]] for end in range(len(place), -1, -1) if place[:end] in self.files), None)

    def file_of(self, sentence: str) -> Path | None:
        """The file that gave the key with which a sentence begins."""
        text = sentence.removeprefix("[")
        fitting = [place for place in self.files if _begins_with(text, written(place))]
        return self.at(max(fitting, key=len, default=()))

    def replaced(self, place: Place, file: Path | None) -> Origins:
        """After `file` has given the whole value at `place`."""
        files = {each: path for each, path in self.files.items() if each[: len(place)] != place}
        added = {each: own for each, own in self.added.items() if each[: len(place)] != place}
        return Origins(files | {place: file}, added)

    def told(self, problem: str) -> str:
        """With its file in front, and with added items under the names that the user gave them."""
        file = self.file_of(problem)
        for place, own in self.added.items():
            problem = re.sub(rf"(?<![\w.]){re.escape(written(place))}", written(own).replace("\\", r"\\"), problem)
        return problem if file is None else f"{file}: {problem}"


def _begins_with(text: str, key: str) -> bool:
    return text.startswith(key) and not re.match(r"\w", text[len(key) :])
