import numpy as np
import pytest
import shapely

from sfem.errors import InputError
from sfem.section.material_points import MaterialPoints
from tests.section.sections import differences, model, rectangle, run
from tests.section.soil.soft_soils import SAND, WATER, level_ground, random_dike, shansep, soil_at, with_stiffness, zone

STRIP = {"line": [[8, 0], [12, 0]], "pressure": 20}
SEEPAGE = {
    "boundaries": [
        {"line": [[0, -8], [0, 0], [4, 0], [10, 3]], "level": "flood"},
        {"line": [[30, 0], [30, -8]], "level": -1},
    ]
}


def test_weight_and_moment_are_those_of_the_polygons_above():
    polygons = {
        "base": [[0, -6], [30, -5], [30, 0], [20, 0], [12, 4], [0, 1]],
        "lens": [[8, -3], [14, -4], [19, -2.5], [12, 2]],
    }
    weights = {"base": (17, 19), "lens": (11, 14)}
    study = level_ground(water={"phreatic_line": [[0, 2], [30, -2]]}, zones=[zone(*each) for each in polygons.items()])
    study["materials"] = {
        name: SAND | {"unit_weight": dry, "saturated_unit_weight": wet} for name, (dry, wet) in weights.items()
    }
    xy = np.random.default_rng(1).uniform([0, -5], [30, 0], (40, 2))
    lens = shapely.Polygon(polygons["lens"])
    shapes, soil = {"base": shapely.Polygon(polygons["base"]) - lens, "lens": lens}, soil_at(study, *xy)
    for (x, y), weight, moment in zip(xy, soil.weight.value, soil.weight_moment.value, strict=True):
        level = max(2 - 4 * x / 30, y)
        spans = shapely.LineString([(x, level), (x, 9)]), shapely.LineString([(x, y), (x, level)])
        parts = [
            (density, span & shapes[name])
            for name in shapes
            for density, span in zip(weights[name], spans, strict=True)
        ]
        assert weight == pytest.approx(sum(density * part.length for density, part in parts))
        assert moment == pytest.approx(
            sum(density * part.length * part.centroid.y for density, part in parts if part.length)
        )


def test_a_weight_that_grows_with_depth_is_integrated():
    assert soil_at(level_ground({"unit_weight": "14 - y"}), [7, -5]).weight.value == pytest.approx(70 + 12.5, abs=0.005)


def test_seepage_wets_the_column_and_floods_the_ground():
    def study(level):
        wet = level_ground({"saturated_unit_weight": 18, "permeability": 1e-6})
        wet["materials"]["sand"] = SAND | {"permeability": 1e-5}
        return wet | {"water": {"boundaries": [{"line": [[0, -10], [0, 0], [20, 0]], "level": level}]}}

    assert soil_at(study(-1.3), [9, -4]).effective_stress.value == pytest.approx(
        16 * 1.3 + (18 - WATER) * 2.7, abs=0.02
    )
    assert soil_at(study(2), [9, -4]).total_stress.value == pytest.approx(2 * WATER + 18 * 4)


@pytest.mark.parametrize("water", [{}, {"water": {"level": 0}}], ids=["dry", "wet"])
def test_a_load_adds_strength_only_as_far_as_it_has_consolidated(water):
    own = 3 * (16 - WATER * bool(water))
    for given, share in (({}, 0), ({"consolidation": 0.4}, 0.4), ({"consolidation": {"clay": 1}}, 1)):
        soil = soil_at(level_ground(loads=[STRIP | given], **water), [10, -3], [13, -3])
        assert soil.cohesion.value == pytest.approx([0.3 * (own + 20 * share), 0.3 * own])
        assert soil.total_stress.value == pytest.approx([68, 48])


def test_drained_soil_has_an_excess_only_where_the_study_says_so_and_under_water():
    def excess(**given):
        soil = soil_at(level_ground(loads=[STRIP | given], water={"level": -7}), [10, -3], [10, -6.5], [10, -8])
        return soil.pore_pressure.value - [0, 0, WATER]

    assert excess() == pytest.approx([20, 0, 0])
    assert excess(consolidation=0.25) == pytest.approx([15, 0, 15])
    assert excess(consolidation=0.25, consolidated_above_water=True) == pytest.approx([0, 0, 15])


def test_loads_spread_and_keep_their_force():
    x = np.arange(0.005, 20, 0.01)

    def added(**loads):
        return soil_at(level_ground(**loads), *np.column_stack([x, np.full(len(x), -3)])).total_stress.value - 48

    strip = added(loads=[STRIP | {"pressure": [10, 30], "spread": 45}])
    assert x[strip > 1e-9][[0, -1]] == pytest.approx([5, 15], abs=0.01)
    assert 0.01 * strip.sum() == pytest.approx(80)
    assert 0.01 * added(line_loads=[{"at": [10, 0], "force": [5, -30], "spread": 45}]).sum() == pytest.approx(30)


@pytest.mark.parametrize("seeps", [False, True])
def test_soil_under_an_overhang_carries_the_water_in_the_gap_and_nothing_above_it(seeps):
    deck = zone("concrete", [[0, 0], [4, 0], [4, 2], [12, 2], [12, 3], [0, 3]])
    water = {"boundaries": [{"line": [[4, 0], [20, 0]], "level": 1}]} if seeps else {"level": 1}
    study = level_ground(
        {"permeability": 1e-6},
        water=water,
        loads=[{"line": [[0, 3], [9, 3]], "pressure": 20, "consolidation": 1}],
        line_loads=[{"at": [8, 3], "force": [0, -30], "spread": 10, "consolidation": 1}],
        fills={"heap": zone("concrete", rectangle(10, 3, 12, 4))},
    )
    study["zones"].append(deck)
    study["materials"] |= {"sand": SAND | {"permeability": 1e-5}, "concrete": SAND | {"porous": False}}
    soil = soil_at(study, [8, 0], [8, -3], [11, -3], [16, -3], [2, -3], [6, 2])
    own = 3 * (16 - WATER)
    assert soil.effective_stress.value == pytest.approx([0, own, own, own, 128 - 4 * WATER, 40], abs=1e-4)
    assert soil.cohesion.value[1] == pytest.approx(0.3 * own, abs=1e-4)
    assert soil.weight.value[1] == pytest.approx(68)


@pytest.mark.parametrize("way", [1, -1])
def test_a_vertical_load_on_a_slope_weighs_by_the_horizontal_metre(way):
    slope = {
        "zones": [zone("sand", [[0, -4], [20, -4], [20, 6], [0, 0]])],
        "materials": {"sand": SAND | {"unit_weight": 0}},
    }
    study = level_ground(loads=[{"line": [[5, 1.5], [15, 4.5]][::way], "vertical": 12}], **slope)
    elastic = model(study)
    forces = elastic.actions.forces(elastic.section.random_vector.at_means(), None).value.reshape(-1, 2)
    assert forces.sum(axis=0) == pytest.approx([0, -120], abs=1e-9)
    assert soil_at(study, [10, -2], [16, -2]).total_stress.value == pytest.approx([12, 0])


def test_a_fill_is_cut_to_the_ground_and_adds_no_strength_until_it_has_consolidated():
    def under_berm(**given):
        fills = {"berm": zone("sand", [[4, -1], [16, -1], [12, 2], [8, 2]], **given)}
        study = level_ground({"pop": 10}, fills=fills, water={"level": 1, "rest_level": 0})
        assert model(study).section.mesh.describe()["zones"]["berm"]["area"] == pytest.approx(40 / 3)
        return soil_at(study, [10, -3])

    own = 3 * (16 - WATER)
    assert under_berm().cohesion.value == pytest.approx(shansep(own, own + 10))
    assert under_berm(consolidation=1).cohesion.value == pytest.approx(0.3 * (own + 40 - WATER))


def test_ru_is_a_share_of_the_column_and_no_less_than_the_water():
    study = level_ground({"pore_pressure_ratio": 0.25}, water={"level": -2})
    assert soil_at(study, [5, -1], [5, -5], [5, -8]).pore_pressure.value == pytest.approx([4, 3 * WATER, 6 * WATER])


def test_uplift_is_capped_and_told_unless_concrete_holds_it_down():
    study = level_ground(water={"level": 0, "head_lines": [{"line": [[0, -6], [20, -6]], "head": 5}]})
    soil = soil_at(study, [10, -5.9], [10, -9])
    assert soil.pore_pressure.value == pytest.approx([16 * 5.9, 14 * WATER])
    assert soil.effective_stress.value[0] == soil.cohesion.value[0] == 0
    assert any("lifts the ground" in warning for warning in run(study).warnings)
    study["materials"]["clay"] = SAND | {"unit_weight": 16, "porous": False}
    assert soil_at(study, [10, -6.01]).pore_pressure.value == pytest.approx(11.01 * WATER)


def test_given_pore_pressures_push_on_the_skeleton():
    head_lines = [{"line": [[0, -6], [20, -6]], "head": 2}]
    study = level_ground({"pop": 5}, water={"level": 0, "rest_level": 0, "head_lines": head_lines})
    study |= {
        "loads": [{"line": [[0, 0], [20, 0]], "pressure": 20}],
        "probes": {"a": [9, -3]},
        "cuts": {"c": [[0, -5], [20, -5]]},
    }
    summary = run(with_stiffness(study)).summary
    probe, effective = summary["probes"]["a"], 48 - 4 * WATER
    assert probe["pore_pressure_mean"] == pytest.approx(4 * WATER + 20)
    assert probe["sigma_yy_mean"] == pytest.approx(effective) == probe["vertical_stress"]
    assert probe["shear_reserve_mean"] == pytest.approx(shansep(effective, 53 - 3 * WATER) - probe["tau_max_mean"])
    assert summary["cuts"]["c"]["normal_force_mean"] == pytest.approx(20 * 100)


@pytest.mark.parametrize("water", [None, SEEPAGE], ids=["head lines", "seepage"])
def test_every_derivative_matches_differences_both_ways(water):
    study = random_dike(water) | {"mesh": {"size": 4.0}}
    if water:
        study["variables"] = {"flood": {"distribution": "normal", "mean": 2.03, "std": 0.2}}
    elastic = model(study)
    section, joint = elastic.section, elastic.section.random_vector.joint
    points = MaterialPoints.centroids(section.mesh)

    def outputs(point):
        state = elastic.state(section.random_vector.at(point))
        soil = state.soil(points)
        return [
            soil.weight_moment,
            soil.pore_pressure,
            soil.yield_stress,
            *soil.strength.associated(),
            state.applied.through(elastic.space.assembly),
        ]

    found = outputs(joint.means)
    directions = joint.stds[:, None] * np.random.default_rng(0).normal(size=(joint.size, 4))
    expected = differences(
        lambda step: np.concatenate([each.value for each in outputs(joint.means + directions @ step)]),
        np.zeros(4),
        np.full(4, 1e-4),
    )
    pushed = np.vstack([each.change(directions) for each in found])
    assert pushed == pytest.approx(expected, abs=2e-3 if water else 1e-4)
    for each in found:
        weights = np.random.default_rng(0).normal(size=len(each.value))
        assert each.gradient(weights, joint.size) @ directions == pytest.approx(weights @ each.change(directions))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"loads": [STRIP | {"consolidation": {"cly": 1}}]},
            r"loads\[0\].consolidation.cly: no zone or material.*clay",
        ),
        ({"loads": [STRIP | {"consolidation": 60}]}, r"loads\[0\].consolidation.*at most 1"),
        ({"fills": {"berm": zone("sand", rectangle(2, 1, 5, 2))}}, "does not reach the ground"),
        ({"fills": {"berm": zone("sand", rectangle(2, -2, 5, -1))}}, "adds nothing"),
        ({"fills": {"clay": zone("sand", rectangle(2, 0, 5, 1))}}, "a zone has this name"),
        (
            {"fills": {"berm": zone("sand", rectangle(2, 0, 15, 1))}, "loads": [STRIP]},
            "starts off the section's boundary",
        ),
    ],
)
def test_mistakes_are_named(change, message):
    with pytest.raises(InputError, match=message):
        model(level_ground(**change))


def test_a_fill_that_meets_the_ground_next_to_a_corner_needs_no_warning():
    study = level_ground(zones=[zone("clay", [[0, -6], [20, -6], [20, 0], [10, 0], [0, 3]])])
    study["fills"] = {"berm": zone("sand", [[4, -1], [9.0005, -1], [11.0005, 1], [4, 1]])}
    assert not model(study).section.warnings
    study["zones"].append(zone("sand", rectangle(0, -10, 20, -6.0005)))
    assert "Snapped" in model(study).section.warnings[0]
