"""What the user must be told about a translation, and the names that it gives."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass, field


@dataclass
class Remarks:
    assumptions: list[str] = field(default_factory=list)
    """Sentences on what was read in a way that no result of D-Stability confirms."""
    left_out: list[str] = field(default_factory=list)
    """Things that bear on the answer and are not modelled, each as a noun phrase."""

    def assume(self, sentence: str) -> None:
        if sentence not in self.assumptions:
            self.assumptions.append(sentence)

    def leave_out(self, thing: str) -> None:
        if thing not in self.left_out:
            self.left_out.append(thing)


def plain_name(text: str) -> str:
    """As it can be typed in a key or a formula without quotes: "Peat, deep" becomes peat_deep. May be empty."""
    letters = unicodedata.normalize("NFKD", text[:200]).encode("ascii", "ignore").decode()
    return "_".join(re.findall("[a-z0-9]+", letters.lower()))[:40].rstrip("_")


def unused_name(name: str, taken: Collection[str]) -> str:
    return next(each for each in (name, *(f"{name}_{n}" for n in range(2, len(taken) + 2))) if each not in taken)
