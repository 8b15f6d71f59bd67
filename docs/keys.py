"""`python docs/keys.py` writes the manual's tables of keys and study.schema.json, from the schema of a study."""

import json
import re
from pathlib import Path
from typing import Any

from sfem.runs.json_schema import study_schema
from sfem.study.schema import StudyBase

Schema = dict[str, Any]
DOCS = Path(__file__).parent

_CHECKS = ("lock_wall", "sheet_pile_quay", "berth_load", "steel_joint")
_TOP = "Top level"
_SHORT = 30  # characters: such a row is quicker to read than a reference to it
_LAST_TABLES = ("history", "imported")  # they borrow other tables, which should stand under their own names
_LAST_ROWS = ("consolidation", "consolidated_above_water", "spread")  # inherited, so first in the schema; seldom needed
_ONLY = {
    "imported": ("assumptions", "left_out"),  # the reader of .stix files writes the others
    "history.NAME.water": ("unit_weight", "level", "phreatic_line", "head_lines", "pressure_mesh"),
}
_UNIT = re.compile(r"(?:^In|, in) (m|kPa|degrees|m²|m²/s|m³/m|m/s|kN/m³|kN/m|kN·m/m|m a year)\.(?= |$)")
_DEFAULT = re.compile(r"(?:^| )By default,? (.*)\.$")
_CODE = re.compile(r'`[^`]*`|\[(?:[^][]|\[[^][]*\])*\]|"[^"]*"|\b(?:[a-z]+(?:_[a-z0-9]+)+|true|false)\b')
_PLAIN = {"number": "number", "integer": "integer", "string": "text", "boolean": "boolean", "object": "table"}
_NOTATION = """\
A unit alone stands for a [quantity](../guides/study-file.md#quantities) in that unit: a number, a formula or a
distribution. A point is a pair `[x, y]` in m, and a line or a polygon is a list of points."""


def _marked(text: str) -> str:
    return _CODE.sub(lambda found: f"`{found[0].strip('`')}`", text).replace("|", "\\|")


def _link(heading: str) -> str:
    anchor = re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
    return f"[{heading}](#{anchor})"


def _is_quantity(shape: Schema) -> bool:
    return any(each.get("$ref", "").endswith("/QuantityTable") for each in _choices(shape))


def _choices(shape: Schema) -> list[Schema]:
    if isinstance(shape.get("type"), list):
        return [{"type": name} for name in shape["type"]]
    options = shape.get("anyOf") or shape.get("oneOf")
    return [each for option in options for each in _choices(option)] if options else [shape]


def _type(shape: Schema) -> str:
    choices = _choices(shape)
    if _is_quantity(shape):
        others = [each for each in choices if each.get("type") in ("array", "object")]
        return " or ".join(["quantity", *map(_type, others)])
    if choices[0].get("type") == "number" and choices[1:] == [{"type": "string"}]:
        return "number or formula"
    if len(choices) > 1:
        return " or ".join(dict.fromkeys(map(_type, choices)))
    if "enum" in shape or "const" in shape:
        return ", ".join(_marked(json.dumps(each)) for each in shape.get("enum") or [shape["const"]])
    if shape.get("type") == "array":
        return "pair" if shape.get("maxItems") == shape.get("minItems") == 2 else "list"
    return _PLAIN[shape.get("type", "object")]


def _row(key: str, shape: Schema, required: bool) -> str:
    meaning, kind = shape.get("description", ""), _type(shape)
    default = "required" if required else ""
    if (value := shape.get("default", [])) not in ([], {}):
        default = f"{value:g}" if isinstance(value, float) else _marked(json.dumps(value))
    if found := _DEFAULT.search(meaning):
        meaning, default = meaning[: found.start()], _marked(found[1])
    if kind in ("quantity", "number") and (found := _UNIT.search(meaning)):
        meaning = _UNIT.sub("." if found.start() else "", meaning, count=1).strip()
        kind = found[1] if kind == "quantity" else f"number, {found[1]}"
    return f"| `{key}` | {kind} | {default} | {_marked(meaning)} |".replace("  ", " ")


class _Page:
    """Gives each table and each inherited key once, and refers back to it afterwards."""

    def __init__(self, definitions: Schema, title: str, opening: str) -> None:
        self.definitions = definitions
        self.blocks = ["<!-- Generated: `python docs/keys.py` -->", f"# {title}", opening]
        self.homes: dict[tuple[str, str], str] = {}

    def _table_in(self, shape: Schema) -> tuple[str, Schema] | None:
        """The table that a key holds, with the form of its TOML header."""
        for each in [] if _is_quantity(shape) else _choices(shape):
            forms = {"[{}]": each, "[[{}]]": each.get("items"), "[{}.NAME]": each.get("additionalProperties")}
            for header, inner in forms.items():
                if isinstance(inner, dict) and "$ref" in inner:
                    return header, self.definitions[inner["$ref"].split("/")[-1]]
        return None

    def add(self, heading: str, table: Schema, path: str = "", level: int = 2, about: str = "") -> None:
        keys = {key: shape for key, shape in table["properties"].items() if key in _ONLY.get(path, [key])}
        inner = {key: found for key, shape in keys.items() if (found := self._table_in(shape))}
        meanings = {
            key: (inner[key][1] if key in inner else shape).get("description", "") for key, shape in keys.items()
        }
        homes = {key: self.homes.setdefault((key, meaning), heading) for key, meaning in meanings.items()}
        own = [key for key in keys if homes[key] == heading]
        if own:
            own = [key for key in keys if key in own or len(meanings[key]) < _SHORT]
        own.sort(key=lambda key: key in _LAST_ROWS + _LAST_TABLES)
        sentences = [_marked(about or " ".join(table["description"].split()))]
        for home in dict.fromkeys(homes[key] for key in keys if key not in own):
            borrowed = ", ".join(f"`{key}`" for key in keys if key not in own and homes[key] == home)
            sentences.append(f"Takes {borrowed} as in {_link(home)}.")
        self.blocks += [f"{'#' * level} {heading}", " ".join(sentences)]
        if rows := [_row(key, keys[key], key in table.get("required", [])) for key in own if key not in inner]:
            self.blocks.append("\n".join(["| key | type | default | meaning |", "|---|---|---|---|", *rows]))
        for key in (key for key in own if key in inner):
            header = inner[key][0].format(f"{path}.{key}".lstrip("."))
            deeper = level + (heading != _TOP)
            self.add(f"`{header}`", inner[key][1], header.strip("[]"), deeper, keys[key].get("description", ""))

    def __str__(self) -> str:
        return "\n\n".join(self.blocks) + "\n"


def pages() -> dict[str, str]:
    """The text of each generated page, by its path within docs/."""
    schema = study_schema()
    definitions = schema["$defs"]
    kinds = {
        case["if"]["properties"]["kind"]["const"]: definitions[case["then"]["$ref"].split("/")[-1]]
        for case in schema["then"]["allOf"]
    }

    def own(kind: str) -> Schema:
        keys = {key: shape for key, shape in kinds[kind]["properties"].items() if key not in StudyBase.model_fields}
        return kinds[kind] | {"properties": keys}

    shared = {key: kinds["section"]["properties"][key] for key in StudyBase.model_fields} | {
        "kind": schema["properties"]["kind"]
    }
    study = _Page(definitions, "Keys of every study", _NOTATION)
    top = {"properties": shared, "required": ["format", "kind"], "description": "These stand above the first table."}
    study.add(_TOP, top)
    study.add("A quantity's table", definitions["QuantityTable"])
    study.add('`kind = "limit_states"`', own("limit_states"))

    beside = "Beside the [keys of every study](keys-study.md), and in their notation."
    section = _Page(definitions, "Keys of a section", beside)
    section.add(_TOP, own("section"))
    checks = _Page(definitions, "Keys of the closed-form checks", beside)
    for kind in _CHECKS:
        checks.homes.clear()
        checks.add(f'`kind = "{kind}"`', own(kind))
    return {
        f"reference/keys-{name}.md": str(page)
        for name, page in (("study", study), ("section", section), ("checks", checks))
    }


if __name__ == "__main__":
    for name, text in (pages() | {"study.schema.json": json.dumps(study_schema(), indent=1) + "\n"}).items():
        (DOCS / name).write_text(text, "utf-8", newline="\n")
