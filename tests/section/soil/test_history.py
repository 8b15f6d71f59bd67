import numpy as np
import pytest

from sfem.errors import InputError
from tests.section.sections import model, normal, rectangle, run
from tests.section.soil.soft_soils import CLAY, SAND, level_ground, shansep, soil_at, zone

BASE = zone("sand", rectangle(0, -10, 20, -6))
POST = {"at": [5, 0], "force": [0, -9]}


def head_line_at(height, level):
    return {"level": level, "rest_level": -1, "head_lines": [{"line": [[0, height], [20, height]], "head": 1}]}


def pressures_down_to(base):
    points = [[x, y, -10 * y] for x, y in rectangle(0, base, 20, 0)]
    return {"rest_level": 0, "pressure_mesh": {"points": points, "triangles": [[0, 1, 2], [0, 3, 2]]}}


def clay_up_to(top, **more):
    return {"zones": [zone("clay", rectangle(0, -6, 20, top), **more), BASE]}


@pytest.mark.parametrize(("state", "yielding"), [({"pop": 20}, 48.38), ({"ocr": 2}, 56.76), ({}, 28.38)])
def test_the_yield_stress_dates_from_the_water_at_rest(state, yielding):
    soil = soil_at(level_ground(state, water={"level": 1, "rest_level": -1}), [10, -3])
    assert soil.effective_stress.value == pytest.approx(18.57)
    assert soil.yield_stress.value == pytest.approx(yielding)
    assert soil.cohesion.value == pytest.approx(shansep(18.57, yielding))


def test_low_water_raises_the_yield_stress_with_the_effective_stress():
    assert soil_at(
        level_ground({"pop": 5}, water={"level": -4, "rest_level": 0}), [10, -3]
    ).yield_stress.value == pytest.approx(48)


def test_a_place_remembers_the_most_that_it_has_carried():
    preload = {"loads": [{"line": [[0, 0], [8, 0]], "pressure": 50, "consolidation": 0.8}]}
    history = {"hill": clay_up_to(1, pop=10), "preload": preload}
    assert soil_at(level_ground(history=history), [4, -3], [14, -3]).yield_stress.value == pytest.approx([88, 74])


def test_a_later_state_replaces_the_history():
    history = {"hill": clay_up_to(3), "measured": clay_up_to(0, yield_stress=[2, -1, 21])}
    assert soil_at(level_ground(history=history), [10, -3]).yield_stress.value == pytest.approx(48 + 5)


def test_soil_that_was_dug_out_or_is_new_has_no_history():
    history = {"first": clay_up_to(0, pop=30), "dug": clay_up_to(-2)}
    assert soil_at(level_ground(history=history), [10, -1], [10, -3]).yield_stress.value == pytest.approx([16, 78])
    assert soil_at(level_ground({"pop": 7}, history=history), [10, -1], [10, -3]).yield_stress.value == pytest.approx(
        [23, 78]
    )


def test_a_fill_neither_inherits_nor_raises_a_yield_stress():
    fills = {"berm": zone("clay", rectangle(5, 0, 15, 1), consolidation=1)}
    study = level_ground(history={"hill": clay_up_to(2, pop=30)}, fills=fills)
    assert soil_at(study, [10, 0.5], [10, -3]).yield_stress.value == pytest.approx([8, 110])
    assert soil_at(level_ground({"pop": 30}, fills=fills), [10, 0.5], [10, -3]).yield_stress.value == pytest.approx(
        [38, 78]
    )


def test_a_stage_is_asked_only_where_it_had_soil():
    history = {"daily": clay_up_to(-2, pop="10 * sqrt(-2 - y)")}
    assert soil_at(level_ground(history=history), [10, -1], [10, -3]).yield_stress.value == pytest.approx([16, 48])
    assert soil_at(level_ground(history=history), [10, -1]).yield_stress.value == pytest.approx(16)


def test_a_random_field_reaches_through_soil_that_was_dug_away():
    clay = {"unit_weight": normal(16, 1, fluctuation_scale=[100, 4], modes=12)}

    def scatter(**tables):
        soil = soil_at(level_ground(clay, **tables), [10, -0.01])
        return np.linalg.norm(soil.yield_stress.change(np.eye(soil.realisation.size)))

    assert scatter(history={"hill": clay_up_to(6)}) == pytest.approx(scatter(**clay_up_to(6)), rel=1e-3)


def test_layers_of_one_soil_have_their_own_states():
    zones = [zone("clay", rectangle(0, -2, 20, 0)), zone("clay", rectangle(0, -6, 20, -2), ocr=1.5), BASE]
    assert soil_at(level_ground({"pop": 20}, zones=zones), [3, -1], [3, -4]).yield_stress.value == pytest.approx(
        [36, 96]
    )


def test_the_pop_runs_between_state_lines_and_from_a_zone_to_the_line_under_it():
    lines = [
        {"line": [[0, -2], [18, -2]], "pop": [[0, 10], [20, 30]], "pop_above": 40},
        {"line": [[18, -6], [0, -6]], "pop": 3, "pop_above": 8},
    ]

    def pops(**stage):
        soil = soil_at(
            level_ground(history={"daily": {"state_lines": lines, **stage}}), [10, -1], [10, -3], [10, -8], [19, -3]
        )
        return soil.yield_stress.value - soil.effective_stress.value

    assert pops() == pytest.approx([40, 17, 3, 0])
    assert pops(**clay_up_to(0, pop=20)) == pytest.approx([18, 14, 3, 20])


@pytest.mark.parametrize(
    ("material", "above", "below"),
    [
        (CLAY, (4.8, 0), (0.3 * 64, 0)),
        (CLAY | {"cohesion": 2, "friction_angle": 25}, (2, 25), (0.3 * 64, 0)),
        (SAND | {"unit_weight": 16, "above_water": {"strength_ratio": 0.5, "strength_exponent": 1}}, (8, 0), (0, 32)),
        (SAND | {"above_water": {"cohesion": 3, "friction_angle": 20}}, (3, 20), (0, 32)),
        ({"unit_weight": 16, "strength_table": [[0, 4], [32, 12], [40, 13]]}, (8, 0), (13, 0)),
    ],
)
def test_the_phreatic_line_chooses_the_strength(material, above, below):
    study = level_ground(
        water={"level": -2, "rest_level": -6, "head_lines": [{"line": [[0, -4], [9, -4]], "head": -4}]}
    )
    study["materials"]["clay"] = material
    soil = soil_at(study, [10, -1], [10, -4])
    assert list(zip(soil.cohesion.value, soil.friction_angle.value, strict=True)) == [
        pytest.approx(above),
        pytest.approx(below),
    ]


@pytest.mark.parametrize(
    ("clay", "tables", "message"),
    [
        ({"pop": 9}, {"water": {"level": normal(1, 0.2)}}, "lowest level, 1 m, and moves with that level"),
        ({"pop": 9}, {"water": {"phreatic_line": [[0, 0], [20, -2]]}}, "lowest level, -2 m. Give"),
        ({"pop": 9}, {"history": {"daily": clay_up_to(0, pop=5)}}, "materials.clay.pop has no effect"),
        ({}, {**clay_up_to(0, ocr=2), "history": {"daily": clay_up_to(0)}}, "zones[0].ocr has no effect"),
        ({"strength_exponent": 8}, {}, "counts as 1"),
        ({"strength_ratio": 25}, {}, "looks like a strength in kPa"),
        ({"strength_ratio": 0.8, "strength_exponent": 0.3}, {}, "swapped"),
        (
            {},
            {"water": {"level": -3, "rest_level": -3, "head_lines": [{"line": [[0, -1], [9, -1]], "head": 2}]}},
            "no effect",
        ),
        ({"pop": 9}, {"water": {"level": normal(1, 0.2)}, "history": {"daily": {"water": {"level": 0}}}}, None),
        ({}, {"water": head_line_at(1, normal(-1, 0.2))}, "head_lines[0] lies wholly above"),
        ({}, {"water": head_line_at(-0.8, normal(-1, 0.2))}, None),
        ({}, {"water": pressures_down_to(-6)}, "pressure_mesh ends in wet soil, as at [10, -6.1]"),
        ({}, {"water": pressures_down_to(-9.97)}, None),
        ({"cohesion": 5, "friction_angle": 25}, {}, "no [water]"),
        ({}, {"model_factor": 1.1}, "model_factor has no effect"),
        ({}, {"line_loads": [POST | {"consolidation": 0.5}]}, "line_loads[0].consolidation has no effect"),
        ({}, {"history": {"a": {"line_loads": [POST]}}}, "history.a.line_loads[0] has no effect"),
        ({}, {"history": {"a": {"loads": [{"line": [[0, 0], [5, 0]], "pressure": 9}]}}}, "has no consolidation"),
        ({}, {"materials": {"clay": SAND, "sand": SAND}, "history": {"a": {}}}, "[history] changes no strength"),
    ],
)
def test_advice(clay, tables, message):
    warnings = run(level_ground(clay, **tables)).warnings
    assert [message in warning for warning in warnings] == [True] * bool(message)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"history": {"a": clay_up_to(0, yield_stress=[5, 2, 40])}}, r"history.a.zones\[0\].yield_stress: the point"),
        (clay_up_to(0, pop="20 + 5 * y"), r"zones\[0\].pop = .*it is -"),
        ({"history": {"a": clay_up_to(0, ocr="sqrt(y + 4)")}}, r"history.a.zones\[0\].ocr = .*at least 1"),
        ({"history": {"a": {"zones": [BASE, zone("clay", rectangle(0, -7, 20, 0))]}}}, "history.a: .*overlap"),
        ({"history": {"a": {"zones": [zone("peat", rectangle(0, 0, 1, 1))]}}}, r"history.a.zones\[0\].material"),
        (
            {"history": {"a": {"loads": [{"line": [[0, 1], [5, 1]], "pressure": 9}]}}},
            "starts off the ground of this stage",
        ),
        ({"zones": [BASE | {"name": "a"}, zone("clay", rectangle(0, -6, 20, 0), name="a")]}, "a name of its own"),
        (
            {"materials": {"clay": {"unit_weight": 16, "strength_ratio": 0.3}, "sand": SAND}},
            "strength_exponent: this key",
        ),
    ],
)
def test_mistakes_are_named(change, message):
    with pytest.raises(InputError, match=message):
        model(level_ground(**change))
