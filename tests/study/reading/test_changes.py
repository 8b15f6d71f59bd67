import tomllib

import pytest

from sfem.api.studies import check
from tests.study.simple import COLUMN, MARGIN, problems_of, saved

LOADED = (
    COLUMN
    + """
[[loads]]
line = [[0, 10], [1, 10]]
pressure = 5

[[loads]]
line = [[1, 10], [2, 10]]
pressure = 6

[seismic]
horizontal = 0.1
"""
)


def changed(study, lines):
    return check(tomllib.loads(f"{study}\n[cases.one]\n{lines}")).cases["one"]


@pytest.mark.parametrize(
    ("lines", "modulus", "loses_its_unit"),
    [
        ('"soil.young_modulus.mean" = 12', {"distribution": "lognormal", "mean": 12, "cov": 0.2, "unit": "MPa"}, False),
        (
            "materials.soil.young_modulus.std = 1",
            {"distribution": "lognormal", "mean": 10, "std": 1, "unit": "MPa"},
            False,
        ),
        (
            'soil."young_modulus.distribution" = "gamma"',
            {"distribution": "gamma", "mean": 10, "cov": 0.2, "unit": "MPa"},
            False,
        ),
        ('soil.young_modulus = { value = 1, unit = "GPa" }', {"value": 1, "unit": "GPa"}, False),
        (
            'soil.young_modulus = { distribution = "gamma", mean = 9, std = 1 }',
            {"distribution": "gamma", "mean": 9, "std": 1},
            True,
        ),
        ("soil.young_modulus = 9000", 9000, True),
    ],
)
def test_a_table_changes_its_own_keys_unless_it_is_a_whole_quantity(lines, modulus, loses_its_unit):
    case = changed(COLUMN, lines)
    soil = case.summary["input"]["materials"]["soil"]
    assert soil["young_modulus"] == modulus and soil["friction_angle"] == 25
    assert any('loses unit = "MPa"' in each for each in case.warnings) == loses_its_unit


@pytest.mark.parametrize(
    ("lines", "pressures"),
    [
        ('"loads[1].pressure" = 9', [5, 9]),
        ("loads.0.pressure = 9", [9, 6]),
        ('without = ["loads[0]"]\n"loads[1].pressure" = 9', [9]),
        ('without = ["loads[0]", "loads[-1]"]', []),
        ("loads = []", []),
        ("[[cases.one.loads]]\nline = [[0, 10], [2, 10]]\npressure = 7", [7]),
        ("[[cases.one.add.loads]]\nline = [[0, 10], [2, 10]]\npressure = 7", [5, 6, 7]),
        ('"add.loads" = [{ line = [[0, 10], [2, 10]], pressure = 7 }]\nwithout = ["loads[0]"]', [6, 7]),
    ],
)
def test_lists_are_changed_by_their_indices_in_the_study_as_it_stands(lines, pressures):
    assert [each["pressure"] for each in changed(LOADED, lines).summary["input"]["loads"]] == pressures


def test_a_case_adds_tables_and_leaves_others_out():
    lines = """without = ["seismic"]
    variables.w = 17
    materials.sand = { young_modulus = 1e4, poisson_ratio = 0.3, unit_weight = "w", cohesion = 1, friction_angle = 30 }
    fills.berm = { material = "sand", polygon = [[0, 10], [2, 10], [2, 11], [0, 11]] }
    loads = []
    collapse = {}"""
    summary = changed(LOADED, lines).summary
    assert summary["mesh"]["area"] == pytest.approx(22)
    assert "collapse" in summary["input"] and "seismic" not in summary["input"]


def test_a_variable_that_is_named_like_a_key_of_the_study_is_not_passed_over_in_silence():
    study = COLUMN + '[variables]\nmodel_factor = 1\n[collapse]\n[limit_states]\ng = "0.3 + model_factor * top.uy"\n'
    assert any("write variables.model_factor" in each for each in changed(study, "model_factor = 1.2").warnings)
    assert not changed(study, "variables.model_factor = 1.2").warnings


def test_all_mistakes_name_their_case_and_line(tmp_path):
    mistakes = {
        '"R.maen" = 7': "did you mean mean?",
        "variables.s = 4": "does not use a new one; did you mean S?",
        "S.std = -1": "greater than or equal to 0",
        "R = { std = 1, cov = 0.1 }": "takes its place",
        "sweep.count = 3": "as it stands",
        'kind = "section"': "as it stands",
        "reach = false": 'without = ["reach"]',
        'without = ["reach"]': "does not give reach",
        'without = "R"': "must be a list",
        'limit_states.g = "R - T"': "T is not known",
        "add.R = [1]": "only lengthens lists",
    }
    text = MARGIN + "".join(
        f"[cases.c{number}] # [\ntitle = '''\n['''\n{line}\n" for number, line in enumerate(mistakes)
    )
    problems = problems_of(check, saved(tmp_path, text))
    for number, (problem, (line, words)) in enumerate(zip(problems, mistakes.items(), strict=True)):
        assert f"study.toml: cases.c{number}." in problem and words in problem
        assert f", line {text.splitlines().index(line) + 1}: " in problem


def test_a_mistake_in_an_inherited_case_names_the_file_that_made_it(tmp_path):
    saved(tmp_path, MARGIN + "[cases.flood]\nS.std = -1\n", "base.toml")
    (problem,) = problems_of(check, saved(tmp_path, 'extends = "base.toml"\n[cases.flood]\nR.mean = 9\n'))
    assert "base.toml: cases.flood.S.std, line 16: " in problem
