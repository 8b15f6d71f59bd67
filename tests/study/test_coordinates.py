import json
import pickle

import numpy as np
import pytest
from jsonschema import Draft202012Validator

import sfem
from sfem.errors import InputError
from sfem.runs.json_schema import study_schema
from sfem.runs.validation import validated
from tests.section.sections import SOIL, model, normal, rectangle, section

BERM = [[20, 0], ["20 + berm", 0], ["16 + berm", 2], [16, 2]]
DIKE = {"soil": (SOIL, rectangle(-10, -4, 40, 0)), "fill": (SOIL, [[0, 0], [20, 0], [12, 4], [8, 4]])}


def block(variables, right="width", **tables):
    return section({"soil": (SOIL, rectangle(0, 0, right, 2))}, variables=variables, **tables)


def problems_of(study):
    with pytest.raises(InputError) as error:
        sfem.check(study)
    return error.value.problems


def _everywhere(a, b):
    """A study, of no sense, with the two values at each place that takes a coordinate."""
    point, line, polygon = [a, b], [[a, b], [b, a]], [[a, a], [b, a], [b, b]]
    zones = [{"material": "soil", "polygon": polygon, "yield_stress": [a, b, 50]}, {"material": "soil", "at": point}]
    loads = {
        "loads": [{"line": line, "pressure": 1}, {"surface": point, "vertical": 1}],
        "line_loads": [{"at": point, "force": [0, 1]}],
    }
    given = {"phreatic_line": [[a, 0], [b, 0]], "head_lines": [{"line": line, "head": [[a, 0], [b, 0]]}]}
    pressures = {"pressure_mesh": {"points": [[a, a, 0], [b, a, 0], [b, b, 0]], "triangles": [[0, 1, 2]]}}
    return section({"soil": (SOIL, polygon)}, variables={"a": 1, "b": "2 * a"}) | {
        **loads,
        "mesh": {"size": b},
        "zones": zones,
        "fills": {"berm": {"material": "soil", "polygon": polygon}},
        "supports": [{"line": line, "fix": "x"}],
        "springs": {"tie": {"at": point, "to": [b, a], "stiffness": 1}},
        "interfaces": [{"line": line, "friction_angle": 0}],
        "reinforcements": {"grid": {"line": line, "strength": 1}},
        "water": {
            "boundaries": [{"line": line, "level": 0}, {"surface": point}],
            "cutoffs": [{"line": line}],
            "toe": {"point": point},
        },
        "history": {
            "one": {"zones": zones[:1], "water": given, "state_lines": [{"line": line, "pop": [[a, 1]]}], **loads},
            "two": {"water": pressures},
        },
        "probes": {"here": point},
        "cuts": {"there": line},
        "collapse": {"held": [polygon]},
        "slip_surfaces": {
            "round": {"circle": [a, b, b]},
            "straight": {"line": line},
            "any": {"search": True, "entry": point, "exit": point},
        },
    }


def test_every_coordinate_may_be_a_formula():
    given = _everywhere("a", "b")
    study = validated(given)
    assert dict(study) == dict(validated(_everywhere(1, 2)))
    assert pickle.loads(pickle.dumps(study)).model_dump(mode="json", exclude_unset=True) == given
    assert list(Draft202012Validator(study_schema()).iter_errors(given)) == []


def test_so_may_those_of_a_lock_wall():
    def checked(width, level):
        wall = {"polygon": rectangle(0, 0, width, 8), "unit_weight": 23, "compressive_strength": 10_000}
        study = {"format": 1, "kind": "lock_wall", "wall": wall, "joints": {"upper": {"level": level}}}
        return validated(study | {"variables": {"b": 4}, "backfill": {"unit_weight": 18, "friction_angle": 30}})

    assert dict(checked("b", "b / 2")) == dict(checked(4, 2))


def test_constants_have_units_and_formulas_and_count_as_used():
    variables = {"height": {"value": 200, "unit": "cm"}, "angle": {"value": 45, "unit": "degree"}}
    result = sfem.check(block(variables | {"width": "3 * height / tan(radians(angle))"}))
    assert result.summary["mesh"]["area"] == pytest.approx(12)
    assert not [each for each in result.warnings if "variable" in each]
    assert any("looks like degrees" in each for each in sfem.check(block({"a": 45}, "3 * tan(a)")).warnings)


def test_the_input_of_a_summary_runs_again_and_still_follows_its_constants():
    again = json.loads(json.dumps(sfem.check(block({"width": 3})).summary["input"]))
    assert sfem.check(again, settings={"width": 5}).summary["mesh"]["area"] == pytest.approx(10)


def test_the_inverse_problem_sizes_a_section():
    """A block on rollers settles q H / M, whatever its width."""
    study = section(
        {"soil": (SOIL | {"poisson_ratio": 0, "unit_weight": 0}, rectangle(0, 0, 2, "height"))},
        size=2,
        variables={"height": 4},
        loads=[{"surface": [0, 2], "pressure": normal(100, 10)}],
        probes={"top": [1, "height"]},
        limit_states={"settlement": "0.039 + top.uy"},
        maps={"method": "first_order"},
        reliability={"method": "form"},
        target_beta=3,
        inverse={"input": "height", "between": [2, 4], "limit_state": "settlement"},
    )
    assert sfem.run(study).summary["inverse"]["value"] == pytest.approx(0.039 * 1e4 / 130, rel=1e-3)


def test_one_corner_by_two_sums_leaves_no_sliver():
    rng = np.random.default_rng(1)
    for toe, h, w in rng.uniform(0.1, 3, (200, 3)).round(2) + [155_000, 0, 0] * rng.integers(0, 2, (200, 1)):
        probes = {"a": ["toe + 3*h + w", "w + h + (2*h + toe)"], "b": [round(toe + 3 * h + w, 2), 0]}
        study = validated(block({"toe": toe, "h": h, "w": w}, 1, probes=probes))
        assert study.probes["a"][0] == study.probes["a"][1] == study.probes["b"][0]


@pytest.mark.parametrize(
    ("berm", "polygon", "as_fill", "note"),
    [
        (0, BERM, False, "zones[2] (fill) has no area"),
        (0.001, BERM, False, "zones[2] (fill) has no area"),
        (0, BERM, True, "fills.berm has no area"),
        (0, [[12, 0], *BERM[1:3], [12, 2]], True, "fills.berm adds no soil"),
        (3, BERM, True, None),
    ],
)
def test_a_berm_may_have_no_width(berm, polygon, as_fill, note):
    study = section(DIKE, 4, variables={"berm": berm}, loads=[{"surface": [16, "16 + berm"], "vertical": 5}])
    added = {"material": "fill", "polygon": polygon}
    built = model(study | ({"fills": {"berm": added}} if as_fill else {"zones": [*study["zones"], added]})).section
    assert built.mesh.areas.sum() == pytest.approx(248 + 2 * round(berm))
    assert [each.partition(" with these")[0] for each in built.warnings] == (
        [note, "loads[0].surface has no width"] if note else []
    )


@pytest.mark.parametrize(
    ("variables", "polygon", "is_told"),
    [
        ({"berm": -2}, BERM, True),
        ({"room": 18, "berm": "room - 20"}, BERM, True),
        ({"up": -1}, [[8, 4], [12, 4], [11, "4 + up"], [9, "4 + up"]], True),
        ({"cover": 2}, [[20, 0], ["20 - cover", 0], ["16 - cover", 2], [16, 2]], False),
        ({"left": -5, "bed": -2}, rectangle("left", "bed", "left + 3", 0), False),
    ],
)
def test_a_negative_size_makes_no_lens_silently(variables, polygon, is_told):
    built = model(section(DIKE | {"sand": (SOIL, polygon)}, 4, variables=variables)).section
    assert ["inside out" in each and "sand in the place of fill" in each for each in built.warnings] == [True] * is_told


@pytest.mark.parametrize(("load", "is_told"), [({"vertical": 5}, True), ({"pressure": 5, "shear": 1}, False)])
def test_nor_does_it_swap_the_ends_of_a_load_silently(load, is_told):
    built = model(section(DIKE, 4, variables={"berm": -2}, loads=[{"surface": [16, "16 + berm"]} | load])).section
    assert ["right to left" in each for each in built.warnings] == [True] * is_told


def test_corners_may_fall_together():
    outline = [[0, 0], ["20 + berm", 0], ["16 + berm", 2], [16, 2], [12, 4], [8, 4]]
    built = model(section({"soil": (SOIL, outline)}, 4, variables={"berm": 0})).section
    assert (built.mesh.areas.sum(), built.warnings) == (pytest.approx(48), ())


@pytest.mark.parametrize(
    ("variables", "right", "told"),
    [
        ({"width": normal(3, 1)}, "width", "the random variable width"),
        ({"h": normal(3, 1), "width": "2 * h"}, "width", "the random variable h"),
        ({"width": 3}, "widht", "did you mean width?"),
        ({}, "x + 1", "x is not a constant"),
        ({"width": {"value": 3, "unit": "kPa"}}, "width", "width is in kPa, where m is needed"),
        ({"width": {"value": 3, "unit": "wibble"}}, "width", "wibble"),
        ({"width": "2 *"}, "width", "variables.width"),
        ({"width": "b", "b": "width"}, "width", "defined by each other"),
        ({"width": 0}, "1 / width", "no finite value"),
        ({}, "1,5", "decimal comma"),
        ({}, {"value": 3, "unit": "m"}, "give a constant under [variables]"),
    ],
)
def test_a_mistake_is_told_at_its_first_place(variables, right, told):
    problems = problems_of(block(variables, right))
    assert problems[0].startswith("zones[0].polygon[1][0]")
    assert told in problems[0]
    assert len(problems) == 1 + isinstance(right, dict)


def test_an_ill_formed_constant_is_told_itself():
    assert problems_of(block({"width": {"valeu": 3}}))[0].startswith("variables.width.valeu")


def test_they_go_with_evidence_and_leave_no_material_idle():
    variables = {"berm": 0, "q": normal(10, 1, redrawn=True)}
    study = section(DIKE | {"sand": (SOIL, BERM)}, 4, variables=variables, limit_states={"g": "15 - q"})
    (warning,) = sfem.check(study | {"evidence": {"test": {"survived": True, "at": {"q": 12}}}}).warnings
    assert "has no area" in warning


def test_a_level_stays_random():
    water = {"phreatic_line": [[0, "level"], ["width", 1]]}
    built = model(block({"width": 3, "level": normal(1.5, 0.1)}, water=water)).section
    assert built.water_input.line_x.tolist() == [0, 3]
    assert built.water_input.levels[0].names == ("level",)
