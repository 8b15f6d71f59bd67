import numpy as np
from scipy import sparse

from sfem.mechanics.elasticity import Supported, stiffness_matrix
from sfem.mechanics.reassembly import Reassembled
from tests.section.sections import SOIL, model, rectangle, section


def test_each_update_solves_as_a_fresh_assembly_does_whatever_came_before():
    made = model(section({"soil": (SOIL, rectangle(0, 0, 6, 4))}, size=2.0))
    space, generator = made.space, np.random.default_rng(0)
    reused, forces = Reassembled(space, made.fixed), generator.standard_normal(space.size)
    tie = sparse.csr_array(([1.0, -1.0], ([0, 0], reused.free[[0, -1]])), shape=(1, space.size))
    for spring in (0, 0, 5, 0):
        lame, shear = generator.uniform(1, 9, (2, len(space.mesh.triangles)))
        springs, first = spring * tie.T @ tie, Reassembled(space, made.fixed)
        for body in (reused, first):
            body.update(lame, shear, springs if spring else None)
        expected = Supported(stiffness_matrix(space, lame, shear) + springs, made.fixed).solve(forces)
        np.testing.assert_allclose(reused.solve(forces), expected, atol=1e-10)
        np.testing.assert_array_equal(reused.solve(forces), first.solve(forces))
