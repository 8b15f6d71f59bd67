import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from sfem.mechanics.buoyancy import WetPart, free_water, wet_shares
from sfem.mechanics.space import Space
from sfem.perturbation.linearised import Linearised
from tests.mechanics.test_elasticity import distorted_square

MESH = distorted_square(3)


@given(level=st.floats(-0.2, 1.2), slope=st.floats(-2, 2), order=st.sampled_from([1, 2]))
def test_wet_weight_and_its_moment_are_exact(level, slope, order):
    space, (x, y) = Space(MESH, order), MESH.points[MESH.triangles].reshape(-1, 2).T
    wet = WetPart(space, Linearised(level + slope * x - y))
    forces = (space.assembly @ wet.body_force(Linearised(np.ones(len(MESH.triangles))), 1).value)[1::2]
    below = shapely.Polygon([(0, -9), (1, -9), (1, level + slope), (0, level)]) & shapely.box(0, 0, 1, 1)
    assert forces.sum() == pytest.approx(below.area, abs=1e-12)
    assert forces @ space.nodes[:, 0] == pytest.approx(below.area and below.area * below.centroid.x, abs=1e-12)


@given(level=st.floats(-0.2, 3), order=st.sampled_from([1, 2]))
def test_still_water_inside_and_around_gives_archimedes_force_at_every_node(level, order):
    space, water = Space(MESH, order), Linearised(np.array([10.0]))
    wet = WetPart(space, Linearised(level - MESH.points[MESH.triangles, 1].ravel()))
    sides = np.flatnonzero(MESH.facing_side < 0)
    outside = free_water(space, sides, Linearised(level - MESH.points[MESH.sides[sides], 1].ravel()), water)
    buoyancy = wet.body_force(Linearised(np.full(len(MESH.triangles), 10.0)), 1)
    total = wet.pore_pressure(water) + outside
    assert space.assembly @ total.value == pytest.approx(space.assembly @ buoyancy.value, abs=1e-11)


def test_wet_shares_weigh_the_wet_part_by_each_corner():
    generator = np.random.default_rng(0)
    depth, inside = generator.normal(size=60), generator.dirichlet(np.ones(3), 100_000)
    shares = wet_shares(Linearised.of(depth, np.eye(60)))
    assert shares.value == pytest.approx(
        3 * ((depth.reshape(-1, 3) @ inside.T > 0) @ inside).ravel() / len(inside), abs=0.01
    )
    step = 1e-6 * generator.normal(size=(60, 1))
    moved = wet_shares(Linearised(depth + step[:, 0])).value - shares.value
    assert shares.change(step)[:, 0] == pytest.approx(moved, abs=1e-9)
