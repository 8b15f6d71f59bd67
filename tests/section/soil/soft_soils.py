"""Soft ground for tests: studies without maps, and their soil at any points."""

import numpy as np

from tests.section.sections import model, normal, rectangle

CLAY = {"unit_weight": 16, "strength_ratio": 0.3, "strength_exponent": 0.8}
SAND = {"unit_weight": 20, "cohesion": 0, "friction_angle": 32}
STIFF = {"young_modulus": 5000, "poisson_ratio": 0.35}
WATER = 9.81


def zone(material, polygon, **more):
    return {"material": material, "polygon": polygon, **more}


def level_ground(clay=None, **tables):
    """Clay down to −6 m, on sand down to −10 m, from x = 0 to 20."""
    return {
        "format": 1,
        "kind": "section",
        "maps": {"method": "none"},
        "mesh": {"size": 2.0},
        "materials": {"clay": CLAY | (clay or {}), "sand": SAND},
        "zones": [zone("clay", rectangle(0, -6, 20, 0)), zone("sand", rectangle(0, -10, 20, -6))],
        **tables,
    }


def with_stiffness(study, method="first_order", **maps):
    materials = {name: STIFF | each for name, each in study["materials"].items()}
    return study | {"materials": materials, "maps": {"method": method, **maps}}


def soil_at(study, *points):
    section = model(study).section
    means = section.random_vector.at_means()
    return section.soil(
        section.points_at(np.array(points, dtype=float)), means, section.water and section.water.solve(means)
    )


def shansep(effective, yielding, ratio=0.3, exponent=0.8):
    return ratio * effective * (yielding / effective) ** exponent


def random_dike(water=None):
    """With one of everything, and all of it random."""

    def about(mean, cov=0.05):
        return normal(mean, cov * abs(mean))

    clay = {
        "unit_weight": about(16),
        "saturated_unit_weight": about(17),
        "cohesion": about(4),
        "friction_angle": about(27),
    }
    clay |= {
        "strength_ratio": about(0.3),
        "strength_exponent": about(0.8),
        "pop": about(15),
        "permeability": about(1e-6),
    }
    field = normal(12, 0.3, fluctuation_scale=[30, 5], modes=3)
    peat = {"unit_weight": field, "strength_table": [[0, about(5)], [30, about(15)], [60, 20]], "permeability": 1e-6}
    peat["above_water"] = {"cohesion": about(3), "friction_angle": 20}
    sand = SAND | {"pore_pressure_ratio": about(0.45), "permeability": 1e-5}
    zones = [
        zone("clay", [[0, -2], [30, -2], [30, 0], [22, 0], [14, 3], [10, 3], [4, 0], [0, 0]]),
        zone("peat", rectangle(0, -4, 30, -2)),
        zone("clay", rectangle(0, -6, 30, -4), name="deep"),
        zone("sand", rectangle(0, -8, 30, -6)),
    ]
    head_line = {"line": [[0, -6], [30, -5.5]], "head": [[0, about(2.1)], [30, about(1.2)]], "head_above": about(1.1)}
    earlier = [
        zone("clay", rectangle(0, -3, 30, 0.5), yield_stress=[5, -1, about(40)]),
        zone("clay", rectangle(0, -8, 30, -3), ocr=about(1.4)),
    ]
    state_line = {"line": [[0, -3], [20, -3]], "pop": [[0, about(10)], [20, 14]], "pop_above": about(21)}
    return level_ground() | {
        "materials": {"clay": clay, "peat": peat, "sand": sand},
        "zones": zones,
        "fills": {"berm": zone("sand", [[18, -1], [26, -1], [26, 1], [18, 1]], consolidation=about(0.4))},
        "water": water
        or {
            "unit_weight": about(10, 0.01),
            "phreatic_line": [[8, about(2.03)], [22, about(-0.63)]],
            "head_lines": [head_line],
        },
        "loads": [
            {
                "line": [[10.5, 3], [13.5, 3]],
                "vertical": [about(10), 5],
                "spread": 20,
                "consolidation": {"peat": about(0.5)},
            }
        ],
        "line_loads": [{"at": [12, 3], "force": [0, about(-20)], "spread": 30}],
        "history": {
            "virgin": {"zones": earlier, "water": {"level": about(-0.37)}, "state_lines": [state_line]},
            "preload": {
                "water": {"level": about(-1.13)},
                "loads": [{"line": [[10, 3], [14, 3]], "pressure": about(30), "consolidation": about(0.8)}],
            },
        },
    }
