"""Small sections for tests, as the dictionaries that a study file would give."""

import numpy as np

from sfem.analyses.context import Context
from sfem.runs.section import checked
from sfem.runs.section import run as run_section
from sfem.runs.validation import validated

SOIL = {"young_modulus": 1e4, "poisson_ratio": 0.3, "unit_weight": 20, "cohesion": 10, "friction_angle": 25}
CONCRETE = {"young_modulus": 3e7, "poisson_ratio": 0.2, "unit_weight": 23, "cohesion": 2000, "friction_angle": 45}


def normal(mean, std, **more):
    return {"distribution": "normal", "mean": mean, "std": std, **more}


def rectangle(left, bottom, right, top):
    return [[left, bottom], [right, bottom], [right, top], [left, top]]


def section(zones, size=1.0, order=2, **tables):
    """`zones` maps a material's name to its properties and its polygon."""
    return {
        "format": 1,
        "kind": "section",
        "mesh": {"size": size, "order": order},
        "materials": {name: properties for name, (properties, _) in zones.items()},
        "zones": [{"material": name, "polygon": polygon} for name, (_, polygon) in zones.items()],
        **tables,
    }


def column(soil=None, **tables):
    """2 m wide and 10 m high, between rollers."""
    tables.setdefault("probes", {"top": [1, 10], "middle": [1, 5]})
    return section({"soil": (SOIL | (soil or {}), rectangle(0, 0, 2, 10))}, **tables)


def wall(concrete=None, **tables):
    """3 m wide and 8 m high, standing free on a fixed base."""
    tables.setdefault("supports", [{"line": [[0, 0], [3, 0]], "fix": "xy"}])
    return section({"concrete": (CONCRETE | (concrete or {}), rectangle(0, 0, 3, 8))}, **tables)


def run(study):
    return run_section(validated(study), Context())


def model(study):
    return checked(validated(study), Context())[0]


def differences(function, point, steps):
    """Central differences of a vector function, one column a variable."""
    shifts = np.diag(steps)
    return np.column_stack([(function(point + row) - function(point - row)) / (2 * row.sum()) for row in shifts])
