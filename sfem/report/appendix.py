"""The appendix: the study by its keys, and the defaults that played a part."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from sfem.report.blocks import Block, Chapter, Table
from sfem.report.input_topics import as_given
from sfem.report.input_words import is_quantity
from sfem.results.findings import Findings

_TOLD_ELSEWHERE = {"format", "kind", "title", "report", "imported", "cases"}
_FROM_A_FILE = {"zones", "history", "materials", "variables", "correlations"}
_LONGEST_VALUE = 600


def appendix(findings: Findings) -> Chapter:
    summary = findings.summary
    if "input" not in summary:
        return Chapter("Appendix", [])
    is_imported = "imported" in summary
    skipped = _TOLD_ELSEWHERE | (_FROM_A_FILE if is_imported else set())
    blocks: list[Block] = []
    if rows := _defaults(summary, skipped):
        blocks.append(Table(["", ""], rows, "The defaults that apply, by their table in the study file."))
    if rows := [row for key, value in as_given(summary).items() if key not in skipped for row in _rows(key, value)]:
        caption = "The study as it was given. Units are m, kN, kPa and degrees unless stated."
        caption += " The zones, soils and history are in full in summary.json." * is_imported
        blocks.append(Table(["", ""], rows, caption))
    return Chapter("Appendix: defaults and keys", blocks)


def _defaults(summary: Mapping[str, Any], skipped: set[str]) -> list[tuple[str, str]]:
    """Each once, however many loads or materials share it."""
    places, given = set(summary.get("defaults", ())), summary["input"]
    idle = _idle(summary)
    tables: dict[str, dict[str, None]] = {}
    for place, value in (leaf for key in given if key not in skipped for leaf in _leaves(key, given[key])):
        if place in places and not re.search(idle, place):
            table, _, key = re.sub(r"\[\d+\]|(?<=^materials)\..*(?=\.\w+$)", "", place).rpartition(".")
            tables.setdefault(table or "top level", {})[f"{key} = {_text(value)}"] = None
    return [(table, ", ".join(keys)) for table, keys in tables.items()]


def _idle(summary: Mapping[str, Any]) -> str:
    """A pattern for the keys that play no part in this study."""
    given = summary["input"]
    maps = given.get("maps", {}).get("method", "none")
    materials = given.get("materials", {}).values()
    is_undrained = any(each.keys() & {"strength_ratio", "strength_table"} for each in materials)
    has_limit_states = "limit_states" in summary or not summary.get("solved", True)
    plays_a_part = {
        r"^maps\.fuzzy\.": maps != "none" and bool(summary.get("variables")),
        r"^maps\.tolerance$": maps == "sampling",
        r"\.(consolidated_above_water|spread)$": is_undrained or "'consolidation'" in repr(given),
        r"^collapse\.springs$": bool(given.get("springs")),
        r"\.porous$": "water" in given,
        r"^reliability\.": has_limit_states,
    }
    return "|".join(["^$", *(pattern for pattern, does in plays_a_part.items() if not does)])


def _leaves(place: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _leaves(f"{place}.{key}", item)
    elif isinstance(value, list) and value and isinstance(value[0], Mapping):
        for index, item in enumerate(value):
            yield from _leaves(f"{place}[{index}]", item)
    else:
        yield place, value


def _rows(key: str, value: Any) -> Iterator[tuple[str, str]]:
    """A row for each key of a table, and for each table of a list."""
    if isinstance(value, Mapping) and value and not is_quantity(value):
        entries = [(f"{key}.{inner}", item) for inner, item in value.items()]
    elif isinstance(value, list) and isinstance(value[0], Mapping):
        entries = [(f"{key}[{index}]", item) for index, item in enumerate(value)]
    else:
        entries = [(key, value)]
    for place, item in entries:
        text = _text(item)
        yield place, text if len(text) <= _LONGEST_VALUE else text[:_LONGEST_VALUE] + " … (in full in summary.json)"


def _text(value: Any) -> str:
    """As TOML has it."""
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_text(item)}" for key, item in value.items()) + " }" if value else "{}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_text, value[:_LONGEST_VALUE])) + "]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else f'"{value}"' if isinstance(value, str) else str(value)
