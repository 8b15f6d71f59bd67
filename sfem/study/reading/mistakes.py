"""pydantic's findings, reworded for the engineer: one sentence a mistake, with its key, value and remedy."""

import json
import re
from dataclasses import dataclass, replace
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from sfem.messages import nearest, quoted, suggestion
from sfem.study.reading import keys
from sfem.study.reading.keys import Place
from sfem.study.reading.settings import value_at
from sfem.study.schema import StudyBase

_MOST = 200
_WRONG_TYPE = {
    "float_type": "a number",
    "float_parsing": "a plain number",
    "int_type": "a whole number",
    "int_parsing": "a whole number",
    "int_from_float": "a whole number",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
    "list_type": "a list",
    "tuple_type": "a list in [ ]",
    "dict_type": "a table",
    "model_type": "a table",
    "quantity_type": "a number, a formula in quotes or a table with a distribution",
}


@dataclass(frozen=True)
class Mistake:
    place: Place
    kind: str
    reason: str
    meant: str | None = None
    """The right key, where this one is misspelt."""

    def sentence(self, data: dict[str, Any]) -> str:
        value = value_at(data, self.place)
        subject = keys.written(self.place)
        if value is not None and not isinstance(value, dict) and self.kind != "extra_forbidden":
            subject += f" = {_shown(value)}"
        return f"{subject}: {self.reason}" if subject else self.reason


def mistakes_in(error: ValidationError, data: dict[str, Any], table: type[StudyBase]) -> list[Mistake]:
    found = [_mistake(details, data, table) for details in error.errors(include_url=False)[:_MOST]]
    explained = {(*mistake.place[:-1], mistake.meant) for mistake in found if mistake.meant}
    first_to_give = {mistake.reason: mistake for mistake in reversed(found)}
    merged: dict[Place, Mistake] = {}
    for mistake in found:
        is_echo = mistake.kind == "coordinate" and first_to_give[mistake.reason] is not mistake
        if is_echo or mistake.place in explained or _is_beside_the_point(mistake, found):
            continue
        earlier = merged.setdefault(mistake.place, mistake)
        if mistake.kind in _WRONG_TYPE and (option := mistake.reason.removeprefix("must be ")) not in earlier.reason:
            merged[mistake.place] = replace(earlier, reason=f"{earlier.reason}, or {option}")
    return list(merged.values())


def _is_beside_the_point(mistake: Mistake, found: list[Mistake]) -> bool:
    """Where a key takes several forms, each form complains. Only the one that the user attempted matters."""
    depth = len(mistake.place)
    rivals = [other for other in found if other.place[:depth] == mistake.place]
    if mistake.kind == "too_short":  # a list counts only its valid items
        return any(len(other.place) > depth for other in rivals)
    return mistake.kind in _WRONG_TYPE and any(
        len(each.place) > depth or each.kind not in _WRONG_TYPE for each in rivals
    )


def _mistake(details: ErrorDetails, data: dict[str, Any], table: type[StudyBase]) -> Mistake:
    kind, place = details["type"], _place(details, data, table)
    if kind == "extra_forbidden":
        return _unknown_key(place, data, table)
    if kind == "missing" and isinstance(place[-1], int):
        return Mistake(place[:-1], "too_few", "a value is missing from this list")
    return Mistake(place, kind, _reason(details, place))


def _place(details: ErrorDetails, data: dict[str, Any], table: type[StudyBase]) -> Place:
    """pydantic's location also names the members of unions, which are not in the file."""
    place: Place = ()
    for part in details["loc"]:
        parent = value_at(data, place)
        is_there = isinstance(part, int) if isinstance(parent, list) else isinstance(parent, dict) and part in parent
        if is_there or (isinstance(parent, dict) and part in keys.keys_at(table, place)):
            place = (*place, part)
    return place


def _unknown_key(place: Place, data: dict[str, Any], table: type[StudyBase]) -> Mistake:
    key, known = str(place[-1]), keys.keys_at(table, place[:-1])
    if len(place) > 1 and key in keys.keys_at(table, ()) and not isinstance(value_at(data, place), dict | list):
        return Mistake(place, "extra_forbidden", "this key belongs at the top of the file, above the first [table]")
    meant = nearest(key, [each for each in known if each not in value_at(data, place[:-1])])
    advice = f"did you mean {meant}?" if meant else suggestion(key, known)
    return Mistake(place, "extra_forbidden", f"this key is not known; {advice}", meant)


def _reason(details: ErrorDetails, place: Place) -> str:
    kind, value, bounds = details["type"], details["input"], details.get("ctx", {})
    if isinstance(value, str) and re.fullmatch(r"\s*[+-]?[0-9]+,[0-9]+\s*", value) and kind in _WRONG_TYPE:
        return "must be a number with a point and no quotes, as in 1.5; this looks like a decimal comma"
    if kind == "list_type" and isinstance(value, dict):
        return f"must be a list; head each of its tables with double brackets, [[{keys.written(place)}]]"
    if kind in _WRONG_TYPE:
        return f"must be {_WRONG_TYPE[kind]}"
    if kind == "missing":
        return "this key is missing"
    if kind == "too_long":
        advice = "; if that is a decimal comma, write a point" if bounds["max_length"] <= 3 else ""
        return f"has {len(value):,} values, and takes at most {bounds['max_length']:,}{advice}"
    if kind == "too_short":
        return f"has {len(value)}, and needs at least {bounds['min_length']}"
    if kind == "literal_error":
        choices = bounds["expected"].replace("'", '"')
        if isinstance(value, str) and '"' not in choices:
            return f"must be {choices}, without quotes"
        meant = nearest(value, re.findall('"(.*?)"', choices)) if isinstance(value, str) else None
        return f"must be {choices}" + (f'; did you mean "{meant}"?' if meant else "")
    return re.sub(r"^(Input|String) should", "must", details["msg"].removeprefix("Value error, "))


def _shown(value: Any) -> str:
    if isinstance(value, str):
        return quoted(value)
    text = str(value) if isinstance(value, float) else json.dumps(value, default=str, ensure_ascii=False)
    return text if len(text) <= 60 else f"{text[:57]}..."
