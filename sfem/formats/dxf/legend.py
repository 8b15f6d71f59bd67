"""What a study knows of a drawing's soils, by which lines and texts are told from notes."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

WIDEST_GAP = 0.5
"""Metres. A wider gap between borders is no slip of the pen, but a number in another unit."""
VOID = "void"
"""The text that leaves an area empty."""
_PROPERTIES = re.compile(r"[\n(]|: |[\s,;]+(?i:c|cu|su|e|k|nu|phi|gamma|[γφϕν])(?:_?sat|')?\s*=")
_NUMBERING = re.compile(r"^\d{1,2}(?:[.):]| -) +(?=[^\W\d])")


class NamedPoint(NamedTuple):
    key: str
    """Where the study gives it."""
    at: tuple[float, float]
    zone: str


@dataclass(frozen=True)
class Legend:
    """Without a study it is empty, and the drawing must speak for itself."""

    materials: Sequence[str] = ()
    groups: Mapping[str, str] = field(default_factory=dict)
    """The materials that the study gives to layers and texts."""
    points: Sequence[NamedPoint] = ()

    def has(self, layer: str) -> bool:
        return any(name.casefold() == layer.casefold() for name in (*self.groups, *self.materials))

    def is_same(self, name: str, other: str) -> bool:
        """Whether two layers or texts stand for one material."""
        materials = {group.casefold(): material.casefold() for group, material in self.groups.items()}
        return len({materials.get(each.casefold(), each.casefold()) for each in (name, other)}) == 1

    def unused(self, zones: Iterable[str]) -> list[str]:
        used = {name.casefold() for name in (*zones, *self.groups.values())}
        return [name for name in self.materials if name.casefold() not in used]

    def named_by(self, text: str) -> str | None:
        """The group or material that a text, or else its heading, spells: "Soft clay" is soft_clay."""
        names = (*self.groups, *self.materials)
        for words in (text, heading(text), heading(re.sub(r"^\d{1,2} ", "", text))):
            if words in names:
                return words
            if alike := [name for name in names if _plain(name) == _plain(words) != ""]:
                return alike[0]
        return VOID if text.casefold() == VOID else None


def heading(text: str) -> str:
    """A label's name, without a number before it, or the soil's properties below or after it."""
    return " ".join(_PROPERTIES.split(_NUMBERING.sub("", text))[0].split())


def _plain(name: str) -> str:
    # A sign or a decimal point makes a level of what would be a soil's number.
    return name if re.fullmatch(r"[\W\d]+", name) else re.sub(r"[\W_]+", "", name.casefold())
