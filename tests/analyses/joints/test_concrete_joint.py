import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from sfem.analyses.joints.concrete_joint import STATES, JointLoad, contact, joint_margins
from sfem.errors import InputError


def load(normal_force=600.0, moment=450.0, back=50.0, front=0.0, width=3.0):
    return JointLoad(*map(np.asarray, (width, normal_force, moment, 0.0, back, front)))


def margins(normal_force, moment, back, front, **more):
    return joint_margins(
        width=3, normal_force=normal_force, moment=moment, back_pressure=back, front_pressure=front,
        compressive_strength=12_000, **more,
    )  # fmt: skip


def test_an_empty_chamber_gives_the_three_equations_of_tahir_and_kunz():
    force, moment, width, pressure = 600, 450, 3, 50
    ratio = pressure * width / force
    depth = 3 * (0.5 - moment / force / width / (1 - ratio))
    wet_force = (1 - ratio * (1 - depth / 2)) * force
    carried = contact(load(force, moment, pressure))
    assert carried.compressed_depth == approx(depth * width)
    assert carried.normal_force == approx(wet_force)
    assert carried.moment == approx(wet_force / force * moment / (1 - ratio))


@pytest.mark.parametrize(
    ("moment", "back", "front"), [(450, 50, 0), (450, 50, 30), (450, 20, 70), (-400, 50, 70), (40, 50, 20), (-5, 0, 60)]
)
def test_stresses_and_water_in_the_joint_balance_the_load(moment, back, front):
    carried = contact(load(600, moment, back, front))
    place = (np.arange(200_000) + 0.5) * 3 / 200_000 - 1.5
    from_opening = 1.5 + (place if carried.opens_at_back else -place)
    pressed = np.clip(1 - (3 - from_opening) / carried.compressed_depth, 0, 1)
    opening, other = (back, front) if carried.opens_at_back else (front, back)
    water = opening + (other - opening) * pressed
    if carried.compressed_depth < 3:
        stress = carried.edge_stress * pressed
    else:
        stress = carried.normal_force / 3 + carried.moment * place / (27 / 12)
        assert stress.min() >= 0
        assert stress.max() == approx(carried.edge_stress, rel=1e-4)
    assert 3 * np.mean(stress + water) == approx(600)
    assert 3 * np.mean((stress + water) * place) == approx(moment, abs=1e-3)


def test_margins_of_a_half_open_joint():
    found = margins(600, 450, 50, 0, shear_force=200, cohesion=10)
    assert found == approx(
        {
            "overturning": 225,
            "joint_opening": 0,
            "joint_closed": -225,
            "compression": 12_000 * 0.75 - 487.5,
            "sliding": 0.7 * 487.5 + 15 - 200,
        }
    )


@given(st.floats(-200, 1000), st.floats(-2000, 2000), st.floats(0, 300), st.floats(0, 300))
def test_a_mirrored_joint_has_the_same_margins(force, moment, back, front):
    found, mirrored = margins(force, moment, back, front), margins(force, -moment, front, back)
    assert all(np.isfinite(found[state]) for state in STATES)
    assert mirrored == approx(found, abs=1e-6)


def test_a_joint_that_overturns_or_floats_fails_in_compression_too():
    generator = np.random.default_rng(0)
    force, moment, back, front = generator.uniform([-200, -900, 0, 0], [900, 900, 300, 300], (100_000, 4)).T
    found = margins(force, moment, back, front)
    floats = force < 3 * (back + front) / 2
    assert floats.sum() > 1000
    assert np.all(found["overturning"][floats] < 0)
    assert np.all(found["compression"][found["overturning"] <= 0] <= 0)


@pytest.mark.parametrize("state", STATES)
def test_no_margin_jumps_as_the_moment_turns(state):
    values = margins(600, np.linspace(-900, 900, 180_001), 50, 20)[state]
    assert np.abs(np.diff(values)).max() < 1e-3 * np.ptp(values)


def test_a_joint_needs_a_width():
    with pytest.raises(InputError, match="width is 0"):
        joint_margins(width=0, normal_force=1, moment=0, compressive_strength=1)


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        ({"moment": np.nan}, "moment holds nan"),
        ({"cohesion": [0, np.inf]}, "cohesion holds inf"),
        ({"shear_force": "ten"}, "shear_force is 'ten'"),
        ({"width": [2, 3], "moment": [1, 2, 3]}, "shapes.*width.*moment"),
    ],
)
def test_what_is_not_a_number_gets_no_margin(mistake, words):
    with pytest.raises(InputError, match=words):
        joint_margins(**{"width": 2, "normal_force": 100, "moment": 10, "compressive_strength": 1e4} | mistake)
