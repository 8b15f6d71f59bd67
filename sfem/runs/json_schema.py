"""The JSON Schema of a study file, for editors. `python docs/keys.py` writes it into the manual."""

import json
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue, models_json_schema
from pydantic_core import core_schema

from sfem.runs.kinds import KINDS, kind_named


class _ForToml(GenerateJsonSchema):
    """TOML has no null: an optional key is left out."""

    def nullable_schema(self, schema: core_schema.NullableSchema) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        if schema.get("default") is None:
            return self.generate_inner(schema["schema"])
        return super().default_schema(schema)

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def study_schema() -> dict[str, Any]:
    tables = {kind: kind_named(kind).Study for kind in KINDS}
    references, definitions = models_json_schema(
        [(table, "validation") for table in tables.values()], schema_generator=_ForToml
    )
    whole = {
        "required": ["format", "kind"],
        "allOf": [
            {"if": {"properties": {"kind": {"const": kind}}}, "then": references[table, "validation"]}
            for kind, table in tables.items()
        ],
    }
    shared = definitions["$defs"][references[tables["section"], "validation"]["$ref"].split("/")[-1]]["properties"]
    return {
        "$schema": _ForToml.schema_dialect,
        "title": "sfem study",
        "type": "object",
        "properties": {
            "kind": {"enum": list(KINDS), "description": "What the study describes."},
            "extends": shared["extends"],
        },
        "if": {"not": {"required": ["extends"]}},  # a study that extends another may leave out any key
        "then": whole,
        **definitions,
    }


if __name__ == "__main__":
    print(json.dumps(study_schema(), indent=1))
