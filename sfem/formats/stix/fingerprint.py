"""Tells whether a study still describes the section that its D-Stability file does."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

_OF_THE_SECTION = (
    "variables correlations model_factor materials zones fills water history loads line_loads seismic supports springs"
)


def fingerprint(study: Mapping[str, Any]) -> str:
    """Of a study's data, as written or as dumped after validation without its defaults."""
    section = {key: study[key] for key in _OF_THE_SECTION.split() if study.get(key)}
    section["stored"] = study.get("slip_surfaces", {}).get("stored")
    return hashlib.sha256(json.dumps(section, sort_keys=True).encode()).hexdigest()[:16]
