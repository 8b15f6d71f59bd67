import json
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from sfem.runs.json_schema import study_schema
from tests.study.simple import COLUMN

ROOT = Path(__file__).parents[2]
PUBLISHED = json.loads((ROOT / "docs" / "study.schema.json").read_text())


def _keys(schema):
    """How pydantic spells a constraint changes between its releases; the keys and their meanings do not."""
    tables = schema["$defs"].items()
    return {(name, key, each.get("description")) for name, table in tables for key, each in table["properties"].items()}


def test_the_published_schema_is_current():
    Draft202012Validator.check_schema(PUBLISHED)
    assert _keys(PUBLISHED) == _keys(study_schema()), "python docs/keys.py"


@pytest.mark.parametrize("path", sorted((ROOT / "studies").glob("*.toml")), ids=lambda path: path.stem)
def test_it_accepts_every_shipped_study(path):
    assert list(Draft202012Validator(PUBLISHED).iter_errors(tomllib.loads(path.read_text("utf-8")))) == []


@pytest.mark.parametrize(("old", "new"), [("cohesion", "cohesoin"), ("cov = 0.2", "cov = -1"), ('"section"', '"dike"')])
def test_it_refuses_mistakes(old, new):
    validator = Draft202012Validator(PUBLISHED)
    assert validator.is_valid(tomllib.loads(COLUMN))
    assert not validator.is_valid(tomllib.loads(COLUMN.replace(old, new)))


def test_the_released_command_prints_the_schema():
    printed = subprocess.run([sys.executable, "-m", "sfem.study.json_schema"], capture_output=True, check=True)
    assert json.loads(printed.stdout) == study_schema()
