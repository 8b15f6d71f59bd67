"""The study as one of its [cases] changes it: each key as by `--set`, and `without` and `add` as with `extends`."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeAlias

from sfem.errors import InputError
from sfem.messages import counted, suggestion
from sfem.study.quantity import QuantityTable
from sfem.study.reading import keys
from sfem.study.reading.document import Document
from sfem.study.reading.key_lines import KeyLines
from sfem.study.reading.keys import Place, written
from sfem.study.reading.merging import is_whole_quantity
from sfem.study.reading.settings import locate, split_key, value_at, with_value
from sfem.study.schema import REPEATS, StudyBase

Typed: TypeAlias = tuple[str, ...]
"""The keys that lead to a value within the table of a case."""

_OF_THE_FILE = ("format", "kind", "extends", "add", *REPEATS)
_EASILY_LOST = ("unit", "redrawn", "fluctuation_scale", "fluctuation_along")
_LONGEST_SHOWN = 80


@dataclass(frozen=True)
class Change:
    typed: Typed
    place: Place
    words: str


class Changes:
    """Starts as the study without its cases, sweep and inverse problem. `apply` makes it the case of this name."""

    def __init__(self, name: str, document: Document, table: type[StudyBase]) -> None:
        self.data = {key: value for key, value in document.data.items() if key not in REPEATS}
        self.origins = document.origins
        self.made: list[Change] = []
        self.warnings: list[str] = []
        self._name, self._document, self._table = name, document, table
        self._problems: list[str] = []

    def apply(self, case: dict[str, Any]) -> None:
        """Indices count in the lists as they stand, so items are taken out last."""
        unwanted = self._unwanted(case.get("without", []))
        for place in (place for place in unwanted if isinstance(place[-1], str)):
            self.data = with_value(self.data, place, None)
        for key, value in case.items():
            if key != "without" and not _adds(key):
                self._set_together(key, value)
        for place in sorted((place for place in unwanted if isinstance(place[-1], int)), reverse=True):
            self._remove_item(place)
        for key in filter(_adds, case):
            self._add((key,), (), case[key])
        self._refuse_unused_names(case)
        if self._problems:
            raise InputError(*self._problems)
        self.made = [each for index, each in enumerate(self.made) if not self._is_undone(each, self.made[index + 1 :])]

    def told(self, problem: str) -> str:
        """A mistake in the changed study, with the change that made it or else with the case."""
        subject = re.split(r"[ :]", problem.removeprefix("["), maxsplit=1)[0]
        causes = [each for each in self.made if _overlap(written(each.place), subject)]
        return self.at(causes[-1].typed if causes else (), problem)

    def at(self, typed: Typed, problem: str) -> str:
        """It opens with its key, by which `Document.naming` finds the file."""
        key = ("cases", self._name, *typed)
        file = self._document.origins.at(key)
        line = KeyLines(file).line_of([part.strip() for part in key]) if file else None
        return f"{written(key)}{f', line {line}' if line else ''}: {problem}"

    @contextmanager
    def _noting(self, typed: Typed) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._problems += [self.at(typed, problem) for problem in error.problems]

    def _located(self, key: str, within: Place = (), may_be_new: bool = False) -> Place:
        if not within and (first := split_key(key)[0]) in _OF_THE_FILE:
            raise InputError(f"{first} belongs to the study as it stands, and a case cannot change it")
        return locate(self.data, key, self._table, within, may_be_new)

    def _unwanted(self, without: Any) -> list[Place]:
        places = []
        with self._noting(("without",)):
            if not (isinstance(without, list) and all(isinstance(key, str) for key in without)):
                raise InputError('must be a list of keys, as in without = ["seismic", "loads[0]"]')
            for key in without:
                if value_at(self.data, place := self._located(key)) is None:
                    raise InputError(f"the study does not give {written(place)}")
                if place not in places:
                    places.append(place)
                    self.made.append(Change(("without",), place, f"without {key}"))
        return [place for place in places if not any(place[:end] in places for end in range(len(place)))]

    def _remove_item(self, place: Place) -> None:
        with self._noting(("without",)):
            if any(each.typed != ("without",) and place[: len(each.place)] == each.place for each in self.made):
                raise InputError(f"{written(place)} is given anew by this case; leave it out there")
            items = list(value_at(self.data, place[:-1]))
            del items[int(place[-1])]
            self.data = with_value(self.data, place[:-1], items)

    def _set_together(self, key: str, value: Any) -> None:
        """A later key replaces an earlier one, but the keys of one table must not replace each other."""
        first = len(self.made)
        self._set((key,), (), value)
        for change in self.made[first:]:
            if value_at(self.data, change.place) is None:
                self._problems.append(self.at(change.typed, "another key of this table takes its place; give one"))

    def _set(self, typed: Typed, within: Place, value: Any) -> None:
        with self._noting(typed):
            place = self._located(typed[-1], within, may_be_new=True)
            old = value_at(self.data, place)
            if self._changes_parts(place, old, value):
                for name, part in value.items():
                    self._set((*typed, name), place, part)
                return
            if value is False and bool not in keys.types_at(self._table, place):
                raise InputError(f'false has no meaning here; to leave it out, write without = ["{written(place)}"]')
            self.data = with_value(self.data, place, value)
            self.origins = self.origins.replaced(place, self._document.origins.at(("cases", self._name, *typed)))
            key = ".".join(part.strip() for part in typed)
            self.made.append(Change(typed, place, _in_words(key, old, value)))
            self._warn_of_losses(key, old, value)
            if len(place) == 1 and key in self._document.data.get("variables", {}) and key not in (old, value):
                self.warnings.append(f"{key} sets the study's own key. For the variable, write variables.{key}.")

    def _is_undone(self, change: Change, later: list[Change]) -> bool:
        """By --set, or by the file that inherits the case."""
        places = [each.place for each in later if not _adds(each.typed[0])]
        return change.typed != ("without",) and any(change.place[: len(place)] == place for place in places)

    def _changes_parts(self, place: Place, old: Any, new: Any) -> bool:
        """TOML does not tell a.b = 1 from a = { b = 1 }, so a table changes only its own keys unless it is whole."""
        if not isinstance(new, dict):
            return False
        if QuantityTable in keys.types_at(self._table, place) and isinstance(old, dict):
            changes_form = any(key in new and key not in old for key in ("value", "distribution"))
            return not (changes_form or is_whole_quantity(new))
        return isinstance(old, dict | list) or keys.takes_any_name(self._table, place)

    def _warn_of_losses(self, key: str, old: Any, new: Any) -> None:
        if not isinstance(old, dict) or isinstance(new, str):
            return
        given = new if isinstance(new, dict) else {}
        wanted = _EASILY_LOST if "distribution" in given else ("unit",) * (new != 0)
        if lost := [f"{each} = {_shown(old[each])}" for each in wanted if old.get(each) and each not in given]:
            self.warnings.append(
                f"{key} is given anew, and so loses {' and '.join(lost)}. State that too, or change only a part, as in "
                f"{key}.{'value' if 'value' in old else 'mean'}."
            )

    def _add(self, typed: Typed, within: Place, items: Any) -> None:
        with self._noting(typed):
            key = typed[-1].partition(".")[2] if len(typed) == 1 else typed[-1]
            place = self._located(key, within) if key else within
            if isinstance(items, dict) and not isinstance(value_at(self.data, place), list):
                for name, each in items.items():
                    self._add((*typed, name), place, each)
                return
            old = value_at(self.data, place) or []
            if not (isinstance(items, list) and isinstance(old, list)):
                raise InputError(
                    "add only lengthens lists; head each item with double brackets, [[cases.NAME.add.loads]]"
                )
            self.data = with_value(self.data, place, [*old, *items])
            shown = ", ".join(map(_shown, items))
            added = shown if 0 < len(shown) <= _LONGEST_SHOWN else counted(len(items), "item")
            self.made.append(Change(typed, place, f"{added} added to {written(place)}"))

    def _refuse_unused_names(self, case: dict[str, Any]) -> None:
        """A new variable or material that the case does not use is a misspelt one."""
        for change in self.made:
            group, name = (*map(str, change.place), "")[:2]
            known = self._document.data.get(group, {})
            is_new = group in ("variables", "materials") and name and name not in known
            if is_new and not any(re.search(rf"(?<!\w){re.escape(name)}(?!\w)", text) for text in _texts(case)):
                problem = f"{group} has no {name}, and the case does not use a new one; {suggestion(name, known)}"
                self._problems.append(self.at(change.typed, problem))


def _adds(key: str) -> bool:
    return key.partition(".")[0] == "add"


def _overlap(key: str, other: str) -> bool:
    shorter, longer = sorted((key, other), key=len)
    return bool(shorter) and (longer == shorter or longer.startswith((f"{shorter}.", f"{shorter}[")))


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _texts(each)


def _in_words(key: str, old: Any, new: Any) -> str:
    if isinstance(new, list) and any(isinstance(each, dict) for each in new):
        return f"{key}: {counted(len(new), 'item')}" + (f" in place of the study's {len(old)}" if old else "")
    if new != {} and len(shown := _shown(new)) <= _LONGEST_SHOWN:
        return f"{key} = {shown}"
    return f"with {key}" if old is None else f"{key} given anew"


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_shown(each)}" for key, each in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False, default=str)
