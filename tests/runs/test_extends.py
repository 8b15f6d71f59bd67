import math
import tomllib

import pytest
from jsonschema import Draft202012Validator

import sfem
from sfem import limits
from sfem.runs.json_schema import study_schema
from tests.study.simple import COLUMN, MARGIN, problems_of, saved


@pytest.fixture
def child(tmp_path, monkeypatch):
    """Writes a study that extends one in another folder."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "base").mkdir()

    def write(text, base=MARGIN, extends='"base/study.toml"'):
        saved(tmp_path / "base", base)
        return saved(tmp_path, f"extends = {extends}\n{text}", "child.toml").name

    return write


@pytest.mark.parametrize(
    ("change", "beta"),
    [
        ("", 4),
        ("R.mean = 11", 5),
        ("R.cov = 0.15", 4 / 1.7),
        ("R = 10", 5),
        ("R = { value = 10 }", 5),
        ('R = { distribution = "normal", mean = 12, cov = 0.05 }', 6),
    ],
)
def test_tables_merge_key_by_key(child, change, beta):
    result = sfem.run(child(f"[variables]\n{change}"))
    assert result.verdicts["g"].beta == pytest.approx(beta, abs=1e-4)
    assert (result.summary["title"], result.summary["name"], result.warnings) == ("Säule, 25°", "child", [])


def test_a_whole_distribution_inherits_no_unit_and_a_part_does(child):
    def modulus(text):
        summary = sfem.check(child(f"materials.soil.young_modulus = {text}", COLUMN)).summary
        return summary["variables"]["soil.young_modulus"]["mean"]

    assert modulus("{ mean = 20 }") == pytest.approx(20_000)
    assert modulus('{ distribution = "lognormal", mean = 30000, cov = 0.1 }') == pytest.approx(30_000)


def test_a_key_drops_the_one_that_it_excludes(child):
    assert sfem.check(child("target_pf = 0.5")).summary["target_beta"] == pytest.approx(0)
    wet = sfem.check(child("water.phreatic_line = [[0, 3], [2, 3]]", COLUMN + "[water]\nlevel = 5"))
    assert "level" not in wet.summary["input"]["water"]


def test_lists_replace_and_add_lengthens_them(child):
    zone = 'material = "soil"\npolygon = [[0, 10], [2, 10], [2, 11], [0, 11]]'
    assert sfem.check(child(f"[[zones]]\n{zone}", COLUMN)).summary["mesh"]["area"] == pytest.approx(2)
    assert sfem.check(child(f"[[add.zones]]\n{zone}", COLUMN)).summary["mesh"]["area"] == pytest.approx(22)


def test_without_leaves_keys_out(child):
    study = child("", COLUMN, '{ file = "base/study.toml", without = ["probes.top", "mesh"] }')
    given = sfem.check(study).summary["input"]
    assert (given["probes"], given["mesh"]) == ({}, {"order": 2})


def test_settings_and_sweeps_reach_through_a_chain_and_results_open_alone(child, tmp_path):
    saved(
        tmp_path,
        f'extends = "{child("variables.S.mean = 5")}"\nsweep = {{ input = "R", values = [9, 12] }}',
        "top.toml",
    )
    sfem.run("top.toml", settings={"S.std": 0}, out="out", figures=False)
    for name in ("top.toml", "child.toml", "base/study.toml"):
        (tmp_path / name).unlink()
    summary = sfem.load("out").summary
    assert summary["sweep"]["verdicts"]["g"]["beta"] == pytest.approx([4 / 0.6, 7 / 0.6], abs=1e-3)
    assert sfem.run(summary["input"]).verdicts["g"].beta == pytest.approx(5 / 0.6, abs=1e-3)


def test_a_dict_may_extend_a_file(child):
    result = sfem.run({"extends": child(""), "variables": {"S": sfem.Normal(6, std=0.6)}})
    assert result.verdicts["g"].beta == pytest.approx(4 / math.hypot(0.6, 0.6), abs=1e-4)


def test_a_path_is_relative_to_the_file_that_names_it(child, tmp_path):
    field = 'cohesion = { fluctuation_scale = [5, 5], measurements = "tests.csv", distribution'
    base = COLUMN.replace("cohesion = { distribution", field)
    saved(tmp_path / "base", "x,y,value\n1,1,10\n", "tests.csv")
    saved(tmp_path, "x,y,value\n1,1,10\n1,8,11\n", "tests.csv")

    def count(text, **options):
        return sfem.check(child(text, base), **options).summary["random_fields"]["soil.cohesion"]["measurements"]

    assert count("materials.soil.cohesion.mean = 11") == 1
    assert count('materials.soil.cohesion.measurements = "tests.csv"') == 2
    assert count("", settings={"soil.cohesion.measurements": "tests.csv"}) == 2


def test_each_mistake_is_told_with_the_file_that_made_it(child):
    base = COLUMN.replace("poisson_ratio = 0.3", "poisson_ratio = 0.7").replace("size = 2", "sise = 2")
    text = 'materials.soil.friction_angle = 95\n[[add.zones]]\nmaterial = "soil"\npolygon = [[0, 1]]'
    told = {tuple(problem.replace(":", "").split()[:2]) for problem in problems_of(sfem.check, child(text, base))}
    assert told >= {("base/study.toml", "mesh.sise"), ("child.toml", "add.zones[0].polygon")}
    text = "materials.soil.friction_angle = 95"
    first, second = problems_of(sfem.check, child(text, base.replace("sise", "size")))
    assert first.startswith("base/study.toml: materials.soil.poisson_ratio")
    assert second.startswith("child.toml: materials.soil.friction_angle")


@pytest.mark.parametrize("wrong", ["target_beta = 3,5", "target_beta = three"])
def test_a_mistake_of_syntax_has_its_own_file_and_line(child, wrong):
    (problem,) = problems_of(sfem.check, child("", MARGIN.replace("target_beta = 3", wrong)))
    assert problem.startswith("base/study.toml: line 4,")


@pytest.mark.parametrize(
    ("extends", "text", "told"),
    [
        ('"base/studdy.toml"', "", "did you mean study.toml?"),
        ('"base/../child.toml"', "", "in a ring: child.toml → child.toml"),
        ('["base/study.toml"]', "", "must be one file"),
        ('{ fiel = "base/study.toml" }', "", "did you mean file?"),
        ('{ file = "base/study.toml", scenario = 2 }', "", "no .stix file"),
        ('{ file = "base/study.toml", without = ["reliabilty"] }', "", "did you mean reliability?"),
        ('"base/study.toml"', 'kind = "section"', 'whose kind is "limit_states"'),
        ('"base/study.toml"', "add.seed = 3", "only lengthens lists"),
        ('"base/study.toml"', "[reliability]\nextends = 1", "belongs at the top"),
    ],
)
def test_refusals(child, extends, text, told):
    assert told in problems_of(sfem.check, child(text, extends=extends))[0]


def test_a_ring_and_an_endless_chain_are_refused(child, tmp_path):
    assert "in a ring" in problems_of(sfem.check, child("", 'extends = "../child.toml"'))[0]
    for number in range(limits.EXTENDED_FILES + 1):
        saved(tmp_path, f'extends = "{number + 1}.toml"', f"{number}.toml")
    assert "longer than 50" in problems_of(sfem.check, "0.toml")[0]


def test_an_editor_accepts_a_study_that_leaves_out_what_it_inherits():
    validator = Draft202012Validator(study_schema())
    assert validator.is_valid(tomllib.loads('extends = "a.toml"\nkind = "section"\nmaterials.soil.cohesion = 3'))
    assert not validator.is_valid({"extends": 3})
    assert not validator.is_valid({"format": 1, "kind": "section"})
