"""Breaking text into lines."""

import re
from collections.abc import Callable, Iterator
from typing import TypeAlias

Measure: TypeAlias = Callable[[str, bool], float]
"""The width of a text, bold or not, at a size of one point. Each format has its own, since each has its own font."""

_IDEOGRAPHS = "\u2e80-\u9fff\uf900-\ufaff\uff00-\uffef"
_WORD = re.compile(f"[{_IDEOGRAPHS}] ?|[^ {_IDEOGRAPHS}]+ ?")
_PIECE_OF_A_NAME = re.compile(r".+?(?:[_/\\,]|[.-](?!\d)|$)")


def words_of(text: str) -> list[str]:
    """Each with the space after it. Chinese and Japanese may break after any character."""
    return _WORD.findall(text)


def broken(text: str, room: float, width_of: Callable[[str], float], taken: float = 0) -> list[str]:
    """Lines no wider than `room`, of which the first has already lost `taken`."""
    lines, used = [""], taken
    for piece in _pieces(text, room, width_of):
        if used and used + width_of(piece.rstrip(" ")) > room:
            lines.append("")
            used = 0
        lines[-1] += piece
        used += width_of(piece)
    return [line.rstrip(" ") for line in lines]


def shortened(text: str, room: float, width_of: Callable[[str], float]) -> str:
    return text if width_of(text) <= room else broken(text, room - width_of("…"), width_of)[0] + "…"


def _pieces(text: str, room: float, width_of: Callable[[str], float]) -> Iterator[str]:
    """A word that is too long breaks at its dots and underscores, and failing that anywhere."""
    for word in words_of(text):
        for piece in [word] if width_of(word.rstrip(" ")) <= room else _PIECE_OF_A_NAME.findall(word):
            yield from [piece] if width_of(piece.rstrip(" ")) <= room else piece
