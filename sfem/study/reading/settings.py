"""Changing one input of a study by its dotted key, for `--set`, sweeps and the inverse problem."""

import re
from contextlib import suppress
from copy import deepcopy
from typing import Any

from sfem.errors import InputError
from sfem.messages import quoted, suggestion
from sfem.probability.families import by_name
from sfem.probability.formula import Formula
from sfem.study.quantity import QuantityTable
from sfem.study.reading import keys
from sfem.study.reading.keys import Place
from sfem.study.reading.toml_text import parse_toml
from sfem.study.schema import StudyBase

_PART = re.compile(r"""\s*(?:"([^"]*)"|'([^']*)'|\[(-?[0-9]{1,9})\]|([^.\[\]"']+))\s*\.?""")
_ALTERNATIVES = {
    "": ["target_beta | target_pf"],
    "sweep": ["values | between count"],
    "water": [
        "level | phreatic_line | pressure_mesh | boundaries cutoffs toe",
        "head_lines | pressure_mesh | boundaries",
        "line | surface side | group",
    ],
    "materials": ["pop | ocr", "strength_ratio strength_exponent | strength_table"],
    "slip_surfaces": ["circle | line | search entry exit"],
    "loads": ["line | surface | group"],
}
"""By the first key of a table's place: groups of keys, of which the table can hold only one."""
_OF_A_QUANTITY = [
    "std | cov",
    "known_std | known_cov",
    "modes | variance_kept",
    "mean std cov | location scale shape | annual_maxima | tests variance_reduction known_std known_cov known_from",
    f"value | {' '.join(key for key in QuantityTable.model_fields if key not in ('value', 'unit'))}",
]
_SHORT_FOR = ("variables", "materials", "springs", "reinforcements")


def parse_setting(text: str) -> tuple[str, Any]:
    """From `key=value`. The value is TOML, except that text needs no quotes."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals and value):
        raise InputError(f"--set {quoted(text)}: write key=value, as in --set mesh.size=0.5")
    try:
        data, problems = parse_toml(f"value = {value}")
    except InputError as error:
        if value[0] not in "[{\"'":
            with suppress(ValueError):
                return key, float(value)
            return key, value
        problems = list(error.problems)
    if problems:
        raise InputError(f"--set {quoted(text)}: {problems[0].rpartition(chr(34) + ': ')[2]}")
    return key, data["value"]


def locate(
    data: dict[str, Any], key: str, table: type[StudyBase], within: Place = (), may_be_new: bool = False
) -> Place:
    """The place that a dotted key means. It may be a key that the file leaves out, but a new name only if allowed."""
    place, value = within, {} if (given := value_at(data, within)) is None else given
    parts = [key] if isinstance(value, dict) and key in value else split_key(key)
    short = _short_names(data)
    if not within and parts[0] not in keys.keys_at(table, ()):
        parts[:1] = short.get(parts[0], parts[:1])
    for part in parts:
        if isinstance(value, list):
            if not (re.fullmatch("-?[0-9]{1,9}", part) and -len(value) <= int(part) < len(value)):
                raise InputError(f"{keys.written(place)} is a list of {len(value)}, counted from 0, and has no {part}")
            place, value = (*place, int(part) % len(value)), value[int(part)]
            continue
        if not isinstance(value, dict):
            raise InputError(f"{keys.written(place)} is a single value and has no {part}; set it as a whole")
        is_named = keys.takes_any_name(table, place)
        choices = list(value) if is_named else keys.keys_at(table, place)
        if part not in choices and not (is_named and may_be_new):
            if not place:
                choices += list(short)
            advice = suggestion(part, choices) if choices else "add it to the file first"
            raise InputError(f"{keys.written(place) or 'the study'} has no {part}; {advice}")
        place, value = (*place, part), value.get(part, {})
    return place


def _short_names(data: dict[str, Any]) -> dict[str, list[str]]:
    """The keys of the tables that a name alone stands for, as it does in the names of inline variables."""
    groups = [group for group in _SHORT_FOR if isinstance(data.get(group), dict)]
    named = [(name, [group, name]) for group in groups for name in data[group]]
    for index, each in enumerate(data["interfaces"] if isinstance(data.get("interfaces"), list) else ()):
        if isinstance(each, dict):
            named.append((str(each.get("name", f"interface_{index}")), ["interfaces", str(index)]))
    short: dict[str, list[str]] = {}
    for name, parts in named:
        short.setdefault(name, parts)
    return short


def value_at(data: Any, place: Place) -> Any:
    """None where the file leaves it out."""
    for part in place:
        try:
            data = data[part]
        except (KeyError, IndexError, TypeError):
            return None
    return data


def with_value(data: dict[str, Any], place: Place, value: Any) -> dict[str, Any]:
    """None takes the key out, which brings back its default."""
    changed = deepcopy(data)
    if value is None and isinstance(place[-1], str):
        if table := value_at(changed, place[:-1]):
            table.pop(place[-1], None)
        return changed
    parent: Any = changed
    for part in place[:-1]:
        parent = parent.setdefault(part, {}) if isinstance(parent, dict) else parent[part]
    is_of_a_distribution = isinstance(parent, dict) and "distribution" in parent and place[-1] != "value"
    if len(place) == 1 or is_of_a_distribution or (place[-1] in ("line", "surface") and isinstance(place[-2], int)):
        for key in displaced_by(place, parent):
            parent.pop(key, None)
    parent[place[-1]] = value
    return changed


def displaced_by(place: Place, table: dict[str, Any]) -> list[str]:
    """The keys of its `table` that cannot stand beside the one at `place`."""
    *parents, key = place
    if parents in (["variables"], ["materials"], ["slip_surfaces"], ["cases"]):  # their keys are the user's own names
        return []
    is_quantity = not table.keys().isdisjoint({"distribution", "value"})
    rules = _OF_A_QUANTITY if is_quantity else _ALTERNATIVES.get(str(parents[0]) if parents else "", [])
    choices = [[group.split() for group in rule.split("|")] for rule in rules]
    asked = [groups for groups in choices if any(key in group for group in groups)]
    return [other for groups in asked for group in groups if key not in group for other in group]


def moved_to(data: dict[str, Any], place: Place, number: float, table: type[StudyBase]) -> dict[str, Any]:
    """Unlike `with_value`, this keeps a variable random: its mean moves, and its std or cov stays as given."""
    old = value_at(data, place)
    if isinstance(old, dict) and old.keys() & {"tests", "annual_maxima"}:
        raise InputError(f"{keys.written(place)} has its mean from data; add a constant in a formula, and vary that")
    if isinstance(old, dict) and "distribution" in old and "mean" not in old:
        return with_value(data, place, _slid(old, number))
    if isinstance(old, dict) and old.keys() & {"distribution", "value"}:
        return with_value(data, (*place, "mean" if "distribution" in old else "value"), number)
    if isinstance(old, dict | list | bool) or (isinstance(old, str) and float not in keys.types_at(table, place)):
        raise InputError(f"{keys.written(place)} is not a number or a distribution")
    if isinstance(old, str) and Formula.parse(old).names:
        raise InputError(f"{keys.written(place)} is {quoted(old)}, not a number; vary a variable of that formula")
    return with_value(data, place, number)


def _slid(quantity: dict[str, Any], mean: float) -> dict[str, Any]:
    """A distribution that is not given by its mean moves as a whole. Bounds that only truncate it stay."""
    bounds = {"lower": None, "upper": None} if quantity.keys() & {"values", "scale"} else {}
    whole = QuantityTable.model_validate(quantity | bounds)
    by = mean - by_name(str(whole.distribution), **whole.parameters()).mean
    if "values" in quantity:
        return quantity | {"values": [each + by for each in quantity["values"]]}
    if "scale" in quantity:
        return quantity | {"location": quantity.get("location", 0.0) + by}
    return quantity | {key: quantity[key] + by for key in ("lower", "mode", "upper") if key in quantity}


def split_key(key: str) -> list[str]:
    found = list(_PART.finditer(key))
    if not found or "".join(part[0] for part in found) != key:
        raise InputError("this is not a key; write it like materials.clay.cohesion.mean or loads[0].pressure")
    return [part[part.lastindex or 0].strip() for part in found]


def joined_key(parts: list[str]) -> str:
    """The key that `split_key` takes apart into these."""
    return ".".join(repr(part) if re.search(r"""[.\[\]"']""", part) else part for part in parts)
