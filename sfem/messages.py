"""Words for messages: lists, counts, quoted text, and help with names that are nearly right."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

_MOST_LISTED = 20


def nearest(name: str, choices: Iterable[str]) -> str | None:
    folded = {choice.casefold(): choice for choice in choices}
    wanted = name[:100].casefold()
    close = get_close_matches(wanted, folded, n=1, cutoff=0.65)
    longer = [choice for choice in folded if len(wanted) > 2 and wanted in choice]
    return next((folded[match] for match in close + longer), None)


def chosen(word: str, choices: Iterable[str]) -> str:
    """The choice that `word` spells in other capitals, or with spaces or hyphens for _. Otherwise `word` itself."""
    spelt = re.sub(r"(?<=\w)[ -](?=\w)", "_", word.strip()).casefold()
    alike = [choice for choice in choices if choice == word or choice.casefold() == spelt]
    return alike[0] if len(alike) == 1 else word


def suggestion(name: str, choices: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest right one or, failing that, all of them."""
    choices = list(choices)
    if meant := nearest(name, choices):
        return f"did you mean {meant}?"
    if not choices:
        return "there are none"
    return "choose from " + ", ".join(choices[:_MOST_LISTED]) + (", ..." if len(choices) > _MOST_LISTED else "")


def quoted(text: str) -> str:
    """The user's text on one short line."""
    line = " ".join(text[:200].split())
    return f'"{line}"' if len(line) <= 60 else f'"{line[:57]}..."'


def listed(names: Iterable[object], most: int = 12) -> str:
    words = [str(name) for name in names]
    return ", ".join(words[:most]) + (f" and {len(words) - most} more" if len(words) > most else "")


def in_a_row(names: Iterable[str], conjunction: str = "and") -> str:
    """Sand, clay and peat."""
    *others, last = names
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
