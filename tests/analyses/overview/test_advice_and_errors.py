import pytest

from sfem.errors import InputError
from tests.section.sections import SOIL, column, normal, rectangle, run, section, wall

BASE = [[0, 0], [2, 0]]


def test_a_sound_study_has_no_warnings():
    assert run(column({"cohesion": normal(10, 1)})).warnings == []


@pytest.mark.parametrize(
    ("study", "words"),
    [
        (column({"poisson_ratio": 0.1, "cohesion": 0}), "below the active limit"),
        (column({"k0": 0.1, "cohesion": 0}), "yields at rest"),
        (column({"k0": 5}), "yields at rest"),
        (column({"young_modulus": 40}), "looks like a value in MPa"),
        (wall({"young_modulus": 30_000}), "looks like a value in MPa"),
        (wall({"young_modulus": 3e10}), "value in Pa"),
        (column({"young_modulus": {"value": 0.04, "unit": "MPa"}}), 'really in "MPa"?'),
        (column({"unit_weight": {"value": 19, "unit": "N/m3"}}), 'really in "N/m3"?'),
        (column({"permeability": 5}), "value in m/day"),
        (column({"permeability": [1e-6, 0.01], "friction_angle": 22}), "value in m/day"),
        (column({"unit_weight": 1900}), "density"),
        (column({"friction_angle": 0.52}), "radians"),
        (column({"saturated_unit_weight": 10}), "buoyant"),
        (column({"poisson_ratio": 0.49}, order=1), "order = 2"),
        (column({"young_modulus": 800}), "small displacements"),
        (column({"cohesion": {"distribution": "lognormal", "mean": 10, "cov": 0.4}}), "soil.cohesion (0.40)"),
        (column({"cohesion": normal(10, 5)}), "soil.cohesion"),
        (column(loads=[{"line": [[0, 0], [0, 5]], "pressure": 10}]), "straight into the support"),
        (section({"soil": (SOIL, [[0, 0], [4, 0], [4, 1], [8, 2], [8, 5], [0, 5]])}), "underside is not level"),
    ],
)
def test_warns_as_an_engineer_would(study, words):
    assert any(words in warning for warning in run(study).warnings)


def test_a_probe_on_a_border_reports_the_upper_zone_and_says_so():
    zones = {"sand": (SOIL | {"cohesion": 1}, rectangle(0, 0, 2, 5)), "clay": (SOIL, rectangle(0, 5, 2, 10))}
    findings = run(section(zones, probes={"border": [0.77, 5], "edge": [2, 5]}))
    assert [probe["cohesion"] for probe in findings.summary["probes"].values()] == [10, 10]
    assert sum("reports clay" in warning for warning in findings.warnings) == 2


@pytest.mark.parametrize(
    ("study", "words"),
    [
        (column({"poisson_ratio": 0.5}), "materials.soil.poisson_ratio"),
        (column({"cohesion": "y - 5"}), "materials.soil.cohesion"),
        (column({"young_modulus": "sqrt(x - 1)"}), "materials.soil.young_modulus"),
        (column({"k0": 0.5, "porous": False}), "porous"),
        (column(supports=[{"line": BASE, "fix": "y"}]), "slide in x"),
        (column(supports=[{"line": BASE, "fix": "x"}, {"line": [[0, 0], [0, 10]], "fix": "y"}]), "turn"),
        (column(supports=[{"line": [[0, -1], [2, -1]], "fix": "xy"}]), "supports[0].line"),
        (column(supports=[{"group": "base", "fix": "xy"}]), "no named edges"),
        (column(loads=[{"line": [[0, 10], [5, 10]], "pressure": 1}]), "loads[0].line"),
        (column(loads=[{"line": [[0, 5], [2, 5]], "pressure": 1}]), "boundary"),
        (column(loads=[{"line": BASE, "pressure": normal(9, 1, fluctuation_scale=[1, 1])}]), "random field"),
        (column(probes={"lost": [1, 10.5]}), "probes.lost"),
        (column(cuts={"air": [[5, 0], [5, 9]]}), "cuts.air"),
        (column(line_loads=[{"at": [9, 9], "force": [0, 1]}]), "line_loads[0].at"),
        (column(springs={"tie": {"at": [9, 9], "to": [1, 1], "stiffness": 1}}), "springs.tie.at"),
        (column(limit_states={"g": "top.uz"}), "top.u"),
    ],
)
def test_bad_input_is_named(study, words):
    with pytest.raises(InputError) as error:
        run(study)
    assert words in str(error.value)


@pytest.mark.parametrize(
    "soil",
    [
        {"permeability": {"value": 5, "unit": "m/day"}},
        {"permeability": {"value": 0.5, "unit": "m/s"}},
        {"permeability": 0.02, "friction_angle": 38},
    ],
)
def test_a_permeability_that_is_plausible_or_has_a_unit_is_believed(soil):
    assert run(column(soil)).warnings == []


def test_a_material_that_no_zone_uses_is_told():
    study = column()
    study["materials"]["peat"] = SOIL
    assert [warning.split(".")[0] for warning in run(study).warnings] == ["No zone uses the material peat"]
