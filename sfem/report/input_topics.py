"""The tables of a study as rows of words: what there is, what acts on it, and what is asked."""

from collections.abc import Iterator, Mapping
from typing import Any

from sfem.report.blocks import Table
from sfem.report.input_words import Wording, capitalised, formula_text, is_quantity, words_for
from sfem.report.style import number

_TOPICS = {
    "The shape.": {"zones": "Zone", "fills": "Fill", "history": "Earlier state"},
    "The structure.": {
        "wall": "Wall",
        "anchors": "Anchors",
        "joint": "Joint",
        "backfill": "Backfill",
        "warehouse": "Warehouse",
        "supports": "Support",
        "springs": "Anchor or strut",
        "reinforcements": "Reinforcement",
        "interfaces": "Interface",
    },
    "Water and loads.": {
        "water": "Water",
        "loads": "Load",
        "line_loads": "Line load",
        "seismic": "Earthquake, over g",
        "combinations": "Load combinations",
        "vessels": "Vessels",
    },
    "The evidence.": {"evidence": "Evidence"},
}
_BY_NAME = {"fills", "history", "springs", "reinforcements", "evidence", "joints", "slip_surfaces", "loads"}
_QUESTIONS = {
    "collapse": "Collapse of the whole section",
    "slip_surfaces": "Slip surface",
    "piping": "Piping",
    "overflow": "Overflow",
    "joints": "Joint",
    "plasticity": "Plastic stresses",
    "reach": "A whole reach",
    "ageing": "A service life",
    "horizon": "Overload within",
    "insurance": "Insurance",
    "sweep": "A sweep",
    "inverse": "The required value",
}
_OF_THE_SOLVER = {"tolerance", "max_elements", "bound", "steps", "optional", "outputs", "count", "pressure_mesh"}
_MAPS = {"first_order": "to first order", "sampling": "by sampling"}
_MOST_ZONES = 12


def as_given(summary: Mapping[str, Any]) -> dict[str, Any]:
    """The study without its defaults and its empty lists."""
    defaults = set(summary.get("defaults", ()))

    def kept(value: Any, place: str) -> Any:
        if isinstance(value, Mapping):
            inner = ((key, f"{place}.{key}" if place else key) for key in value)
            found = {key: kept(value[key], own) for key, own in inner if own not in defaults}
            return {key: item for key, item in found.items() if item not in ([], {}) or (not place and _asks(key))}
        if isinstance(value, list) and value and isinstance(value[0], Mapping):
            return [kept(item, f"{place}[{index}]") for index, item in enumerate(value)]
        return value

    return kept(summary.get("input", {}), "")


def _asks(key: str) -> bool:
    """These tables ask for an analysis even when they are empty."""
    return key in ("collapse", "plasticity", "overflow")


def topic_tables(summary: Mapping[str, Any]) -> Iterator[Table]:
    given, wording = as_given(summary), Wording(summary)
    if "imported" in summary or len(given.get("zones", ())) > _MOST_ZONES:  # pages of corners that nobody typed
        given = _without_corners(given)
    for caption, topics in _TOPICS.items():
        rows = [row for key, label in topics.items() for row in _rows(key, label, given.get(key), wording)]
        if rows:
            yield Table(["", ""], rows, caption)
    if rows := asked_for(summary):
        yield Table(["", ""], rows, "What is asked.")


def _without_corners(given: Mapping[str, Any]) -> dict[str, Any]:
    """Of the zones only those with a state of their own, and of an earlier state's zones only their number."""
    zones = [
        {"name": zone.get("name") or count} | {key: each for key, each in zone.items() if key != "polygon"}
        for count, zone in enumerate(given.get("zones", ()), 1)
        if zone.keys() - {"name", "material", "polygon", "group", "at"}
    ]
    history = {
        name: stage | ({"zones": len(stage["zones"])} if "zones" in stage else {})
        for name, stage in given.get("history", {}).items()
    }
    return {**given, "zones": zones, "history": history}


def asked_for(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    given, whole, wording = as_given(summary), summary.get("input", {}), Wording(summary)
    rows = [row for key, label in _QUESTIONS.items() for row in _rows(key, label, given.get(key), wording, True)]
    water = whole.get("water", {})
    if water.get("boundaries"):
        rows.append(("Seepage" + ", uplift and heave" * water.get("toe", {}).get("check", True), ""))
    for name, formula in given.get("limit_states", {}).items():
        rows.append((f"Limit state {name}", f"fails where {formula_text(formula)} ≤ 0"))
    if given.get("system") == "parallel":
        rows.append(("A parallel system", "fails only where all limit states do"))
    if method := _MAPS.get(whole.get("maps", {}).get("method")):
        rows.append(("Maps of where yield starts", method))
    if "model_factor" in given:
        rows.append(("Model factor on slides", wording.value(given["model_factor"], "model_factor")))
    return rows


def _rows(table: str, label: str, value: Any, wording: Wording, in_one: bool = False) -> Iterator[tuple[str, str]]:
    def described(item: Any) -> str:
        if isinstance(item, Mapping) and not is_quantity(item):
            told = {key: each for key, each in item.items() if key not in _OF_THE_SOLVER and key != "name"}
            return wording.described(told, table)
        return wording.value(item, table)

    if isinstance(value, list):
        for count, item in enumerate(value, 1):
            yield f"{label} {item.get('name') or (count if len(value) > 1 else '')}".strip(), described(item)
    elif isinstance(value, Mapping) and table in _BY_NAME:
        yield from ((f"{label} {name}", described(item)) for name, item in value.items())
    elif isinstance(value, Mapping) and not in_one:
        for key, item in value.items():
            words = words_for(key, table)
            if key == "pressure_mesh":
                yield "Pore pressures", f"given at {number(len(item['points']))} points"
            elif isinstance(item, list) and isinstance(item[0], Mapping) and not is_quantity(item[0]):
                yield from _rows(key, capitalised(words), item, wording)
            else:
                yield f"{label}, {words}", wording.value(item, key, table)
    elif value is not None:
        yield label, described(value)
