"""The stresses and strengths are worked out by hand, with water that weighs 10 kN/m³."""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy import stats

import sfem
from sfem.formats.stix.translation import read_stix
from tests.formats.stix.writer import (
    CIRCLE,
    COVER,
    DAILY,
    FLOOD,
    LAYERS,
    SOILS,
    calculation,
    degrees,
    point,
    points,
    soil,
    stage,
    state_line,
    state_point,
    stix,
    uniform,
)
from tests.study.simple import problems_of

LEVEL = [(-20, 0), (30, 0)]
COLUMNS = ("pore_pressure_mean", "vertical_stress", "yield_stress", "undrained_strength")


def written(folder, *stages, soils=SOILS, correlated=(), **settings):
    return stix(folder, (list(stages or (DAILY, FLOOD)), [calculation(**settings)]), soils=soils, correlated=correlated)


def probed(path, at=(20, -2), **changes):
    """Pore pressure, effective stress, yield stress and su."""
    extends = {"file": path, "without": ["collapse"]}
    probe = sfem.run({"extends": extends, "probes": {"a": at}, **changes}).summary["probes"]["a"]
    return [probe.get(column) for column in COLUMNS]


def shansep(pore_pressure, effective, yield_stress, ratio=0.25, exponent=0.8):
    strength = ratio * effective * (yield_stress / effective) ** exponent
    return pytest.approx([pore_pressure, effective, yield_stress, strength], abs=1e-3)


def with_state(*state_points, lines=()):
    return DAILY | {"states": {"StatePoints": list(state_points), "StateLines": list(lines)}}


def test_the_flood_lowers_the_effective_stress_and_leaves_the_yield_stress(tmp_path):
    assert probed(written(tmp_path)) == shansep(25, 5, 30)
    assert sfem.check(written(tmp_path)).warnings == []


@pytest.mark.parametrize(
    ("daily", "yield_stress"),
    [
        (with_state(), 10),
        (with_state(state_point("cover", 2, "Ocr")), 20),
        (with_state(state_point("cover", 40, "YieldStress", at=(25, -3))), 35),
        (with_state(state_point("gone", 7)), 17),
        (with_state(lines=[state_line(LEVEL, (0, 0, 8)), state_line([(30, -4), (-20, -4)], (0, 16, 0))]), 22),
        (with_state(lines=[state_line(LEVEL, (10, 0, 4), (30, 0, 8))]), 16),
        (with_state() | {"loads": {"UniformLoads": [uniform(15, 25, 12, cover=50)]}}, 16),
        (stage(), 30),
    ],
)
def test_states(tmp_path, daily, yield_stress):
    assert probed(written(tmp_path, daily, FLOOD)) == shansep(25, 5, yield_stress)


def test_a_single_stage_is_its_own_history(tmp_path):
    assert probed(written(tmp_path, FLOOD)) == shansep(25, 5, 5)
    alone = written(tmp_path, FLOOD | {"states": DAILY["states"]})
    assert probed(alone) == shansep(25, 5, 25)
    assert probed(alone, variables={"flood_level": 3.6}) == shansep(25.999, 4.001, 25)


def test_the_yield_stress_belongs_to_the_place_that_is_dug_into(tmp_path):
    ditch = stage(phreatic=[(-20, -1), (30, -1)], cuts=[[(15, -1), (25, -1)]])
    assert probed(written(tmp_path, DAILY, ditch)) == shansep(10, 5, 30)


@pytest.mark.parametrize(
    ("loads", "pore_pressure", "effective"),
    [
        ({"UniformLoads": [uniform(15, 25, 10, cover=30)]}, 32, 8),
        ({"UniformLoads": [uniform(19, 21, 12, spread=45)]}, 25, 9),
        ({"LineLoads": [{"Location": point(20, 0), "Magnitude": 6, "Consolidations": degrees()}]}, 25, 11),
        ({"Trees": [{"Location": point(19, 8), "Force": 2, "RootZoneWidth": 4}]}, 25, 9),
    ],
)
def test_loads(tmp_path, loads, pore_pressure, effective):
    assert probed(written(tmp_path, DAILY, FLOOD | {"loads": loads})) == shansep(pore_pressure, effective, 30)


def test_two_layers_of_one_soil_keep_their_own_state_and_consolidation(tmp_path):
    halves = {"cover": ("Clay, soft", [(-20, -2), (30, -2), *COVER[2:]])}
    layers = LAYERS | halves | {"lower": ("Clay, soft", [*COVER[:2], (30, -2), (-20, -2)])}
    states = {"StatePoints": [state_point("cover", 20), state_point("lower", 30)]}
    loads = {"UniformLoads": [uniform(15, 25, 10, cover=30, lower=60)]}
    path = written(tmp_path, stage("a", layers, LEVEL, states=states), stage("a", layers, LEVEL, loads=loads))
    assert probed(path, (20, -1)) == shansep(17, 8, 25)
    assert probed(path, (20, -3)) == shansep(34, 21, 45)


def test_fill_under_which_the_soil_has_not_consolidated(tmp_path):
    layers = LAYERS | {"berm": ("Sand", [(15, 0), (25, 0), (25, 1), (15, 1)])}
    loads = {"LayerLoads": [{"LayerId": "berm", "Consolidations": degrees(cover=50)}]}
    assert probed(written(tmp_path, DAILY, stage(None, layers, LEVEL, loads=loads))) == shansep(29, 19, 30)


def test_a_water_mesh(tmp_path):
    def element(*corners):
        return {"WaterMeshNodes": [{"Point": point(x, z), "TotalPorePressure": -12 * (z + 1)} for x, z in corners]}

    mesh = [element((-20, -10), (30, -10), (30, -1)), element((-20, -10), (30, -1), (-20, -1))]
    assert probed(written(tmp_path, DAILY, stage(mesh=mesh))) == shansep(12, 18, 30)


def test_an_su_table(tmp_path):
    table = {"SuTablePoints": [{"EffectiveStress": 0, "Su": 2}, {"EffectiveStress": 20, "Su": 10}]}
    table |= {"IsSuTableProbabilistic": True, "SuTableVariationCoefficient": 0.2}
    soils = [*SOILS[::2], soil("Clay, soft", 15, "SuTable", more={"SuTable": table, "IsProbabilistic": True})]
    assert probed(written(tmp_path, soils=soils))[2:] == pytest.approx([30, 4])
    assert probed(written(tmp_path, soils=soils, values="Design"))[3] == pytest.approx(4 * quantile(1, 0.2))


def quantile(mean, std):
    spread = math.hypot(1, std / mean)
    return stats.lognorm(math.sqrt(2 * math.log(spread)), scale=mean / spread).ppf(0.05)


@pytest.mark.parametrize(
    ("values", "ratio", "exponent"),
    [("Design", quantile(0.3, 0.03), quantile(0.85, 0.02)), ("Mean", 0.3, 0.85), ("Probabilistic", 0.3, 0.85)],
)
def test_the_type_of_calculation_chooses_the_values(tmp_path, values, ratio, exponent):
    assert probed(written(tmp_path, values=values)) == shansep(25, 5, 30, ratio, exponent)


def test_only_a_probabilistic_calculation_has_a_model_factor(tmp_path):
    factor = {"ModelFactorMean": 1.05, "ModelFactorStandardDeviation": 0.03}
    assert "model_factor" not in read_stix(written(tmp_path, values="Design", **factor))
    variables = sfem.check(written(tmp_path, values="Probabilistic", **factor)).summary["variables"]
    assert set(variables) == {"model_factor", "clay_soft.strength_ratio", "clay_soft.strength_exponent"}
    assert (variables["model_factor"]["mean"], variables["model_factor"]["std"]) == pytest.approx((1.05, 0.03))


def test_correlations_join_into_groups(tmp_path):
    joined = {"ShearStrengthRatioAndShearStrengthExponentCorrelated": True}
    soils = [
        soil("Dike clay", 18, below="Su", c=4, phi=(28, 30, 2), S=(0.3, 0.3, 0.06), m=0.9),
        soil("Clay, soft", 15, "Su", S=(0.25, 0.3, 0.03), m=(0.8, 0.85, 0.02), more=joined),
        SOILS[2],
    ]
    lines = [state_line([(-20, -4), (30, -4)], (0, (5, 6, 1), (5, 7, 2)), joined=True)]
    daily = with_state(state_point("dike", (5, 9, 3)), state_point("cover", (5, 8, 1)), lines=lines)
    daily["statecorrelations"] = {
        "StateCorrelations": [
            {"CorrelatedStateIds": ["dike", "at 0"], "IsFullyCorrelated": True},
            {"CorrelatedStateIds": ["dike", "cover"], "IsFullyCorrelated": False},
        ]
    }
    path = written(
        tmp_path, daily, FLOOD, soils=soils, values="Probabilistic", correlated=[["Dike clay", "Clay, soft"]]
    )
    pairs = [each["between"] for each in sfem.check(path).summary["input"]["correlations"]]
    strengths = {f"clay_soft.strength_{key}" for key in ("ratio", "exponent")}
    strengths |= {"dike_clay.friction_angle", "dike_clay.strength_ratio"}
    states = {"pop_dike_clay", "pop_line_above", "pop_line_below"}
    assert (sum(strengths.issuperset(pair) for pair in pairs), sum(map(states.issuperset, pairs)), len(pairs)) == (
        6,
        3,
        9,
    )


def test_full_correlation_is_one_standard_normal_variable():
    variables = {"a": sfem.Lognormal(10, cov=0.1), "b": sfem.Lognormal(5, cov=0.8)}
    study = {"format": 1, "kind": "limit_states", "variables": variables, "reliability": {"method": "form"}}
    study["correlations"] = [{"between": ["a", "b"], "rho": "full"}]
    study["limit_states"] = {"g": f"a + b - {quantile(10, 1) + quantile(5, 4)}"}
    assert sfem.run(study).verdicts["g"].beta == pytest.approx(1.64485, abs=1e-3)
    assert "decimal comma" in problems_of(sfem.check, study, settings={"correlations[0].rho": "0,5"})[0]


@pytest.mark.parametrize(
    ("above", "below", "keys"),
    [
        ("MohrCoulombClassic", "MohrCoulombClassic", "cohesion friction_angle"),
        ("MohrCoulombAdvanced", "Su", "cohesion friction_angle dilation_angle strength_ratio strength_exponent"),
        ("Su", "MohrCoulombClassic", "cohesion friction_angle above_water"),
    ],
)
def test_the_strength_models_above_and_below_the_water(tmp_path, above, below, keys):
    path = written(tmp_path, soils=[soil("Dike clay", 18, above, below, c=1, phi=30, S=0.3, m=0.9), *SOILS[1:]])
    assert list(read_stix(path)["materials"]["dike_clay"])[2:] == keys.split()
    assert sfem.check(path).warnings == []


def test_names_can_be_typed_and_stay_apart(tmp_path):
    names = ["Klei, siltig (ö)", "klei siltig o", "3b", "粘土"]
    soils = [SOILS[0] | {"Id": name, "Name": name, "Code": None} for name in names]
    layers = {name: (name, [(0, -i), (9, -i), (9, -i - 1), (0, -i - 1)]) for i, name in enumerate(names)}
    materials = read_stix(written(tmp_path, stage(layers=layers), soils=soils))["materials"]
    assert list(materials) == ["klei_siltig_o", "klei_siltig_o_2", "soil_3b", "soil"]


MIRRORED = {"Center": point(-6, 7), "Radius": 8}
GRID = {"SearchGrid": {"BottomLeft": point(-9, 6), "Space": 1, "NumberOfPointsInX": 5}}
TWO_ARCS = {"LeftCenter": point(6, 8), "RightCenter": point(11, 3), "TangentLine": -3}


@pytest.mark.parametrize(
    ("settings", "side", "surface"),
    [
        ({}, None, None),
        ({"Bishop": {"Circle": CIRCLE}}, "right", "stored"),
        ({"Bishop": {"Circle": CIRCLE}, "result": {"Circle": MIRRORED}}, "left", "stored"),
        ({"AnalysisType": "BishopBruteForce", "BishopBruteForce": GRID}, "left", None),
        ({"AnalysisType": "Spencer", "result": {"SlipPlane": points([(14, 0), (6, -2), (0, 4)])}}, "right", "stored"),
        ({"AnalysisType": "UpliftVan", "result": TWO_ARCS}, "right", "stored_by_spencer"),
    ],
)
def test_the_side_and_the_surface(tmp_path, settings, side, surface):
    study = read_stix(written(tmp_path, **settings))
    assert (study["collapse"].get("direction"), next(iter(study.get("slip_surfaces", [None])))) == (side, surface)


def test_two_arcs_and_a_bar_run_from_ground_to_ground(tmp_path):
    line = np.array(read_stix(written(tmp_path, AnalysisType="UpliftVan", result=TWO_ARCS))["imported"]["surface"])
    assert line[-1] == pytest.approx([11 + math.sqrt(27), 0], abs=1e-3)
    assert (math.dist(line[0], (6, 8)), line[0, 1]) == pytest.approx((11, line[0, 0] + 6), abs=1e-3)
    assert line[np.isclose(line[:, 1], -3), 0] == pytest.approx([6, 11])


def test_sideways_forces_go_with_the_slide_and_keep_their_size(tmp_path):
    leaning = {"Location": point(-4, 2), "Magnitude": 10, "Angle": 30, "Consolidations": degrees()}
    loads = {"LineLoads": [leaning], "Earthquake": {"IsEnabled": True, "HorizontalFactor": 0.1}}
    study = read_stix(written(tmp_path, FLOOD | {"loads": loads}, Bishop={"Circle": MIRRORED}))
    (load,) = study["loads"]
    force = load["shear"] * np.diff(load["line"], axis=0)[0] - [0, load["vertical"]]
    assert force == pytest.approx([-5, -10 * math.cos(math.radians(30))])
    assert study["seismic"] == {"horizontal": -0.1, "vertical": 0}


NEAR_ONE = soil("Clay, soft", 15, "Su", S=0.3, m=(0.9, 0.98, 0.05))


def curved(*pairs):
    table = {"SigmaTauTablePoints": [{"EffectiveStress": x, "ShearStrength": y} for x, y in pairs]}
    return [soil("Dike clay", 18, "SigmaTauTable", more={"SigmaTauTable": table}), *SOILS[1:]]


@pytest.mark.parametrize(
    ("stages", "options", "told", "is_left_out"),
    [
        ([DAILY, DAILY], {}, "state in a later stage", False),
        ([with_state(state_point("cover", 2, "Ocr"))], {}, "with an OCR", False),
        ([with_state(lines=[state_line(LEVEL, (0, 0, 8))])], {}, "below the lowest", False),
        ([FLOOD | {"loads": {"UniformLoads": [uniform(0, 1, 5, spread=30)]}}], {}, "with a spread", False),
        ([FLOOD | {"loads": {"UniformLoads": [uniform(0, 1, 5, cover="NaN")]}}], {}, "taken as 0", False),
        ([FLOOD], {"values": "Mean"}, "type Mean", False),
        ([FLOOD], {"MinimumEffectiveStress": 5}, "minimum effective stress", False),
        ([FLOOD], {"soils": curved((0, 2), (10, 12))}, "cohesion = 2 kPa and friction_angle = 45°", False),
        ([FLOOD], {"soils": curved((0, 2), (5, 10), (10, 12))}, "curvature", True),
        (
            [FLOOD | {"reinforcements": {"ForbiddenLines": [{}], "Nails": [{}, {}]}}],
            {},
            "forbidden line, 2 nails",
            True,
        ),
        ([stage(phreatic=[(0, 0), (5, 1), (3, 2), (9, 0)])], {}, "turns back to x = 3", True),
        ([stage(phreatic=LEVEL, heads=[([(-20, -4), (30, -4)], [])])], {}, "head line is missing or empty", True),
        ([with_state(state_point("cover", -2))], {}, "a POP of -2", True),
        ([with_state(state_point("cover", 0.8, "Ocr"))], {}, "an OCR of 0.8", True),
        ([with_state(lines=[state_line([(-20, z), (30, z)], (0, 8, 8)) for z in (0, -3)])], {}, "the lowest", False),
        ([FLOOD], {"soils": [*SOILS[::2], NEAR_ONE], "values": "Probabilistic"}, "counts as 1", False),
        ([FLOOD], {"result": {"SlipPlane": points([(0, 4), (3, 0), (2, -1), (14, 0)])}}, "not recomputed", False),
        ([FLOOD], {"result": {"Slices": [{"BottomLeft": point("NaN", 0)}]}}, "slices are not used", False),
        ([FLOOD | {"loads": {"Cranes": [{}]}}], {}, "Cranes", True),
        ([FLOOD | {"loads": {"Earthquake": {"IsEnabled": True, "FreeWaterFactor": 0.1}}}], {}, "free water", True),
    ],
)
def test_what_is_assumed_or_left_out_is_told(tmp_path, stages, options, told, is_left_out):
    result = sfem.check(written(tmp_path, *stages, **options))
    assert any(told in warning for warning in result.warnings)
    assert bool(result.summary["imported"]["left_out"]) == is_left_out


def test_what_this_calculation_does_not_use_is_not_told(tmp_path):
    earlier = DAILY | {"reinforcements": {"Nails": [{}]}}
    idle = {
        "Earthquake": {"IsEnabled": False, "HorizontalFactor": 0.2},
        "UniformLoads": [uniform(40, 50, 5, spread=30)],
    }
    assert sfem.check(written(tmp_path, earlier, FLOOD | {"loads": idle})).warnings == []


def test_a_state_counts_only_where_the_calculated_stage_is_undrained(tmp_path):
    daily = with_state(state_point("aquifer", 2, "Ocr", at=(20, -6)), state_point("aquifer", -5))
    assert sfem.check(written(tmp_path, daily, FLOOD)).warnings == []
    drained = stage(None, LAYERS | {"cover": ("Dike clay", COVER)}, LEVEL, states=DAILY["states"])
    assert probed(written(tmp_path, drained, FLOOD)) == shansep(25, 5, 36)


def test_blanks_that_bear_on_nothing_are_passed_over(tmp_path):
    unused = soil("Other", 1, "SuTable", more={"SuTable": {"SuTablePoints": [{"EffectiveStress": "NaN", "Su": 1}]}})
    stages = [with_state(state_point("cover", 20) | {"Point": None}), FLOOD]
    blank = {"ReliabilityIndex": "Infinity", "Circle": {"Radius": "NaN"}}
    calculations = [calculation(ModelFactorMean="high"), calculation(result=blank, Bishop={"Circle": CIRCLE})]
    path = stix(tmp_path, (stages, calculations), soils=[*SOILS, unused])
    assert probed(path) == shansep(25, 5, 30)
    assert read_stix(path)["slip_surfaces"]["stored"]["circle"] == [7, 7, 10]


@pytest.mark.parametrize("way", [1, -1])
def test_slices_give_one_surface_whichever_corner_they_call_left(tmp_path, way):
    line = [[0, 4], [5, -3], [10, -3], [14, 0]]
    slices = [{"BottomLeft": point(*a), "BottomRight": point(*b)} for a, b in pairwise(line[::way])]
    study = read_stix(written(tmp_path, AnalysisType="UpliftVan", result=TWO_ARCS | {"Slices": slices}))
    assert study["slip_surfaces"]["stored_by_spencer"]["line"] == line


@pytest.mark.parametrize(("crest", "skin_depth"), [(4, 0.4), (12, 1)])
def test_collapse_passes_over_a_skin_of_a_tenth_of_the_height(tmp_path, crest, skin_depth):
    layers = LAYERS | {"dike": ("Dike clay", [(-15, 0), (0, crest), (20, 0)])}
    assert read_stix(written(tmp_path, stage(layers=layers)))["collapse"] == {
        "skin_depth": skin_depth,
        "tolerance": 0.01,
    }


def test_a_higher_flood_does_not_fill_the_ditch(tmp_path):
    flood = stage(phreatic=[(-20, 3), (-3, 3), (10, -0.3), (25, -0.3), (30, -0.9)], cuts=[[(8, -1), (26, -1)]])
    assert probed(written(tmp_path, DAILY, flood), variables={"flood_level": 3.9}) == shansep(17, 5, 30)


@pytest.mark.parametrize(("more", "stresses"), [({}, (61, 5, 30)), ({"consolidation": 1}, (25, 41, 41))])
def test_a_berm_adds_strength_once_it_has_consolidated(tmp_path, more, stresses):
    berm = {"material": "sand", "polygon": [[8, -1], [8, 2], [22, 2], [24, -1]]} | more
    assert probed(written(tmp_path), fills={"berm": berm}) == shansep(*stresses)


@pytest.mark.parametrize(
    ("options", "told"),
    [
        ({"soils": [soil("Dike clay", 18, "Hardening"), *SOILS[1:]]}, 'soil "Dike clay": its strength model is "Hard'),
        ({"soils": [soil("Dike clay", 18, "SuTable"), *SOILS[1:]]}, "su table is empty"),
        ({"soils": [soil("Dike clay", 18, c="NaN"), *SOILS[1:]]}, "cohesion is not filled in"),
        ({"soils": [soil("Dike clay", 18, phi=95), *SOILS[1:]]}, "dike.stix: materials.dike_clay.friction_angle: "),
        ({"soils": [soil("Dike clay", 18, c=(4, None, 1)), *SOILS[1:]], "values": "Design"}, "mean or the deviation"),
        ({"values": "Fuzzy"}, 'the type "Fuzzy"'),
    ],
)
def test_refusals(tmp_path, options, told):
    assert told in problems_of(sfem.check, written(tmp_path, **options))[0]
