import pytest
from pytest import approx

from sfem import InputError, Normal, lock_wall

CHECKED = ("overturning", "compression", "joint_opening")
STEPPED = [[0, 0], [4.5, 0], [4, 8], [2, 8], [2, 5], [1, 5], [1, 2.5], [0, 2.5]]


def betas(result, prefix="", states=CHECKED):
    return [result.summary["limit_states"][prefix + state]["form"]["beta"] for state in states]


def shaped(lock, polygon):
    return {key: value for key, value in lock["wall"].items() if key not in ("height", "thickness")} | {
        "polygon": polygon
    }


@pytest.mark.parametrize(
    ("water", "reference"),
    [
        ({}, (1.9201, 1.8467, -0.1939)),
        ({"chamber_level": 3}, (2.2609, 2.1954, 0.3386)),
        ({"in_cracks": False}, (3.9622, 3.8530, 1.6484)),
    ],
)
def test_the_published_wall_against_openturns(lock, water, reference):
    lock["water"] |= water
    assert betas(lock_wall(**lock)) == approx(reference, abs=1e-3)


def test_each_state_has_its_own_target_and_only_ultimate_ones_form_the_system(lock):
    lock["water"]["in_cracks"] = False
    result = lock_wall(**lock)
    assert (result.verdicts["joint_opening"].target_beta, result.verdicts["overturning"].target_beta) == (1.5, 3.8)
    assert result.verdicts["joint_opening"].met
    assert not result.verdicts["joint_closed"].met
    assert result.summary["system"]["beta"] == approx(3.85, abs=0.03)


def test_the_curves_pass_through_the_single_answers(lock):
    lock["water"]["compared_levels"] = [3, 0]
    curves = lock_wall(**lock).tables["beta_by_chamber_level"]
    assert curves["overturning_with"] == approx([1.9201, 2.2609], abs=2e-3)
    assert curves["compression_without"][0] == approx(3.8530, abs=2e-3)
    assert curves["joint_opening_difference"][0] == approx(1.6484 + 0.1939, abs=4e-3)


@pytest.mark.parametrize("level", [7, 8])
def test_a_high_chamber_finds_the_nearer_of_both_faces(lock, level):
    lock["water"] |= {"chamber_level": level, "compared_levels": [level]}
    result = lock_wall(**lock | {"reliability": {"max_calls": 60_000}})
    overturning = result.summary["limit_states"]["overturning"]
    assert result.summary["joints"]["base"]["moment"] < 0
    assert (overturning["form"]["alpha"]["water.groundwater_level"] < 0) == (level == 7)
    assert result.tables["beta_by_chamber_level"]["overturning_with"][0] == approx(overturning["beta"], abs=0.1)


def test_curves_see_ground_water_that_is_below_the_joint_at_the_means(lock):
    lock |= {"wall": shaped(lock, STEPPED), "joints": {"top": {"level": 5}}, "reliability": {"max_calls": 60_000}}
    lock["water"] |= {"chamber_level": 6, "compared_levels": [6]}
    result = lock_wall(**lock)
    for state in ("overturning", "compression", "sliding"):
        sampled = result.verdicts[f"top.{state}"].beta
        assert result.tables["beta_by_chamber_level"][f"{state}_with"][0] == approx(sampled, abs=0.1)


def test_a_polygon_anywhere_gives_what_the_rectangle_gives(lock):
    lock["water"] |= {"groundwater_level": Normal(5, std=0.5), "chamber_level": 2}
    rectangle = lock_wall(**lock)
    lock["wall"] = shaped(lock, [[50, 100], [50, 108], [53, 108], [53, 104], [53, 100], [50, 100]])
    lock["water"] |= {"groundwater_level": Normal(105, std=0.5), "chamber_level": 102}
    assert betas(lock_wall(**lock)) == approx(betas(rectangle), abs=1e-4)


def test_a_joint_higher_up_is_the_base_of_a_lower_wall(lock):
    lock["water"]["groundwater_level"] = Normal(5, std=0.5)
    jointed = lock_wall(**lock, joints={"lift": {"level": 1, "friction_coefficient": 0.5}})
    lock["wall"] |= {"height": 7, "friction_coefficient": 0.5}
    lock["water"]["groundwater_level"] = Normal(4, std=0.5)
    states = (*CHECKED, "sliding")
    assert betas(jointed, "lift.", states) == approx(betas(lock_wall(**lock), "", states), abs=1e-4)


def test_soil_at_rest_under_a_surcharge(lock):
    lock["backfill"] = {"unit_weight": 20, "friction_angle": 30, "earth_pressure": "at_rest", "surcharge": 10}
    joint = lock_wall(**lock | {"water": {"compared_levels": []}}).summary["joints"]["base"]
    assert (joint["shear_force"], joint["moment"]) == approx((0.5 * (80 + 640), 0.5 * (320 + 640 * 8 / 3)))


@pytest.mark.parametrize(
    ("wall", "chamber", "word"), [({"unit_weight": 4}, 6, "floats"), ({"thickness": 1.5}, 0, "overturns")]
)
def test_a_wall_that_cannot_stand_is_said_to(lock, wall, chamber, word):
    lock["wall"] |= wall
    lock["water"]["chamber_level"] = chamber
    result = lock_wall(**lock | {"reliability": {"method": "monte_carlo", "max_calls": 30_000}})
    assert word in result.findings.verdicts[0].statement
    assert result.summary["joints"]["base"]["condition"] == word
    assert result.findings.verdicts[0].met is False
    assert all(result.verdicts[state].pf > 0.5 for state in (*CHECKED, "sliding"))


@pytest.mark.parametrize(
    ("table", "change", "message"),
    [
        ("water", {"chamber_level": 9}, "water.chamber_level is 9 m, above the crest"),
        ("joints", {"top": {"level": 8}}, "joints.top.level is 8"),
        ("backfill", {"unit_weight": 9}, "lighter than water"),
        ("backfill", {"wall_friction_ratio": 20}, "wall_friction_ratio"),
        ("wall", {"polygon": STEPPED}, "either height and thickness, or polygon"),
    ],
)
def test_mistakes_are_named(lock, table, change, message):
    with pytest.raises(InputError, match=message):
        lock_wall(**lock | {table: lock.get(table, {}) | change})


@pytest.mark.parametrize(("level", "warned"), [(2.5, True), (0, False)])
def test_a_base_that_is_left_unchecked_is_pointed_out(lock, level, warned):
    warnings = lock_wall(**lock, joints={"only": {"level": level}}).warnings
    assert any("the base is not among them" in each for each in warnings) == warned
