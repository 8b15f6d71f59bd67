"""A dike whose two faces are about as weak, on one clay."""

from pathlib import Path

import pytest

from sfem.api.studies import run
from tests.analyses.collapse.slopes import limit_state, lognormal, soil, study

DIKE = {
    "format": 1,
    "kind": "section",
    "mesh": {"file": str(Path(__file__).parents[3] / "meshes" / "dike_drawing.dxf"), "size": 1.5},
    "maps": {"method": "none"},
    "variables": {"river": {"distribution": "gumbel", "mean": 3.2, "std": 0.2}},
    "materials": {
        "fill": soil(lognormal(6, 1.8), lognormal(27, 2.5), 18.5),
        "clay": soil(lognormal(4, 1.2), lognormal(17, 2), 16),
        "sand": soil(0, 34),
    },
    "fills": {"berm": {"material": "fill", "polygon": [[43, 0], [53, 0], [47, 2], [43, 2]]}},
    "water": {"phreatic_line": [[25, "river"], [50, 0]]},
    "loads": [{"surface": [26, 29], "pressure": 13}],
    "collapse": {},
}
CERTAIN = {"river": 3, "fill.cohesion": 6, "fill.friction_angle": 27, "clay.cohesion": 4, "clay.friction_angle": 17}


def test_direction_bars_the_other_face_although_a_coarse_mesh_blends_the_two():
    result = run(DIKE | {"collapse": {"direction": "right", "tolerance": 0.02}}, settings=CERTAIN)
    assert result.summary["collapse"]["mechanism"]["direction"] == "right"


def test_direction_bars_the_other_face_of_a_symmetric_dike_where_only_that_is_uncertain():
    """With both faces let in, pf is that of the right one, 3e-9."""
    zones = {
        "left": (soil(lognormal(9, 0.9), 22, 19), [[-13, 0], [0, 0], [0, 5], [-3, 5]]),
        "right": (soil(lognormal(9, 3.6), 22, 19), [[0, 0], [13, 0], [3, 5], [0, 5]]),
        "base": (soil(40, 32, 19), [[-18, -2], [18, -2], [18, 0], [-18, 0]]),
    }
    result = run(study(zones, {"direction": "left", "tolerance": 0.03, "bound": False}))
    assert result.summary["collapse"]["mechanism"]["direction"] == "left"
    assert limit_state(result)["pf"] < 1e-12


def test_lines_confirm_a_mode_that_hides_the_other_face():
    """710 importance samples on one mesh of 1,594 triangles gave β = 4.14 ± 0.03."""
    state = limit_state(run(DIKE | {"reliability": {"target_cov": 0.1, "max_calls": 60}}))
    assert state["method"] == "line_sampling"
    assert state["beta"] == pytest.approx(4.14, abs=0.08)
