"""Print pyproject.toml's requirements, pinned to their lower bounds. Name `build`, `dependencies` or extras."""

import re
import sys
import tomllib
from pathlib import Path

settings = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
project = settings["project"]
groups = {"build": settings["build-system"]["requires"], "dependencies": project["dependencies"]}
groups |= project["optional-dependencies"]


def pins(group: str) -> list[str]:
    found = []
    for requirement in groups[group]:
        if extras := re.fullmatch(rf"{project['name']}\[(.*)\]", requirement):
            found += [pin for extra in extras[1].split(",") for pin in pins(extra.strip())]
        elif bounded := re.fullmatch(r"([\w.-]+)(?:\[.*\])?>=([\w.]+)(?:,[^;]*)?(;.*)?", requirement):
            found.append(f"{bounded[1]}=={bounded[2]}{bounded[3] or ''}")
        else:
            raise SystemExit(f"pyproject.toml: write {requirement} with a lower bound, as NAME>=VERSION.")
    return found


print("\n".join(pin for group in sys.argv[1:] for pin in pins(group)))
