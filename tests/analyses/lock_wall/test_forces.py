import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from sfem.analyses.lock_wall.forces import Surroundings, joint_load
from sfem.analyses.lock_wall.wall_shape import WallPart, wall_from_polygon
from sfem.errors import InputError
from sfem.mechanics.earth_pressure import active_coefficient, at_rest_coefficient

STEPPED = [[0, 0], [5, 0], [5, 1], [4.5, 1], [4, 7], [4.4, 7.5], [4.4, 8], [2.5, 8], [2, 5], [1, 5], [1, 2], [0, 2]]


def around(**changes):
    return Surroundings(
        **{
            "ground_level": 8.0, "unit_weight": 20.0, "saturated_unit_weight": 20.0, "surcharge": 0.0,
            "coefficient": 0.25, "wall_friction_angle": 20.0, "water_unit_weight": 10.0, "groundwater_level": 5.0,
            "chamber_level": 3.0,
        } | changes
    )  # fmt: skip


@pytest.mark.parametrize(("phi", "delta"), [(30, 0), (30, 20), (35, 23.3), (40, 40)])
def test_the_active_coefficient_is_that_of_the_worst_wedge(phi, delta):
    plane = np.radians(np.linspace(phi, 89.9, 20_001))
    friction, wall = math.radians(phi), math.radians(delta)
    thrust = np.sin(plane - friction) / np.tan(plane) / np.cos(plane - friction - wall)
    assert active_coefficient(phi, delta) == approx(thrust.max() * math.cos(wall))


def test_the_coefficient_at_rest_is_jakys():
    assert at_rest_coefficient(30) == approx(0.5)


def test_a_rectangular_wall_by_statics():
    load = joint_load(WallPart.rectangle(8, 3, 0), 23, around(surcharge=10), in_cracks=True)
    earth = 0.25 * (10 * 8 + 90 + 300 + 125)
    earth_moment = 0.25 * (10 * 8 * 4 + 90 * 6 + 300 * 2.5 + 125 * 5 / 3)
    friction = earth * math.tan(math.radians(20))
    assert load.normal_force == approx(23 * 24 + friction)
    assert load.shear_force == approx(earth + 125 - 45)
    assert load.moment == approx(earth_moment + 125 * 5 / 3 - 45 - 1.5 * friction)
    assert (load.back_pressure, load.front_pressure) == approx((50, 30))


@pytest.mark.parametrize("level", [0, 0.5, 1, 2, 3.3, 5, 7.2])
def test_a_submerged_wall_weighs_what_archimedes_says(level):
    part = wall_from_polygon(STEPPED, "polygon").above(level)
    water_only = around(ground_level=-1.0, groundwater_level=8.0, chamber_level=8.0)
    load = joint_load(part, 23, water_only, in_cracks=True)
    body = shapely.Polygon(STEPPED).intersection(shapely.box(-9, level + 1e-9, 9, 9))
    assert load.shear_force == approx(0, abs=1e-9)
    assert load.normal_force - load.back_pressure * load.width == approx(13 * body.area)
    assert load.moment == approx(13 * body.area * (body.centroid.x - part.centre), abs=1e-6)


def test_soil_on_the_steps_weighs_on_the_wall():
    part = wall_from_polygon(STEPPED, "polygon")
    soil = around(coefficient=0.0, saturated_unit_weight=22.0, surcharge=15.0, ground_level=7.0, groundwater_level=6.0)
    load, bare = (joint_load(part, 0, each, True) for each in (soil, around(ground_level=-1.0, groundwater_level=-1.0)))
    behind = shapely.box(0, 2, 3, 7).difference(shapely.Polygon(STEPPED))
    pieces = [(20, behind), (2, behind.intersection(shapely.box(0, 0, 3, 6)))]
    surface = 2 + 0.5 * 2 / 3
    assert load.normal_force - bare.normal_force == approx(sum(w * piece.area for w, piece in pieces) + 15 * surface)
    moment = sum(w * piece.area * (piece.centroid.x - 2.5) for w, piece in pieces) + 15 * surface * (surface / 2 - 2.5)
    assert load.moment - bare.moment == approx(moment + 10 * 6**3 / 6)


def test_the_joint_at_a_step_is_as_wide_as_the_blocks_touch():
    assert wall_from_polygon(STEPPED, "polygon").above(5).width == approx(4.5 - 0.5 * 4 / 6 - 2)
    cope = wall_from_polygon([[0, 0], [3, 0], [3, 6], [4, 6], [4, 8], [0, 8]], "polygon").above(6)
    assert cope.width == 3
    assert cope.area_and_moment() == approx((8, 4))


@pytest.mark.parametrize(
    ("polygon", "message"),
    [
        ([[0, 0], [3, 0], [0, 8], [3, 8]], "crosses itself"),
        ([[0, 0], [3, 0], [3, 8], [-1, 8]], "overhangs"),
        ([[0, 0], [3, 0], [3, 8], [1.5, 5], [0, 8]], "more than twice"),
        ([[0, 0], [3, 1], [3, 8], [0, 8]], "level base"),
        ([[0, 0], [3, 0], [5, 0]], "no height"),
    ],
)
def test_an_impossible_outline_is_named(polygon, message):
    with pytest.raises(InputError, match=message):
        wall_from_polygon(polygon, "wall.polygon")


@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4)), min_size=3, max_size=7))
def test_any_outline_gives_its_area_or_a_clear_error(polygon):
    try:
        wall = wall_from_polygon(polygon, "wall.polygon")
    except InputError as error:
        assert "wall.polygon" in str(error)
    else:
        assert wall.area_and_moment()[0] == approx(shapely.make_valid(shapely.Polygon(polygon)).area)
