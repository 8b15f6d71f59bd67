import numpy as np
import pytest
import skfem
from skfem.models.elasticity import linear_elasticity

from sfem.geometry.mesh import Mesh
from sfem.mechanics.elasticity import Moduli, Supported, resistance, stiffness_matrix, stress_at
from sfem.mechanics.space import CENTROID, ElementPoints, Space
from sfem.perturbation.linearised import Linearised

LAME, SHEAR = 3.0, 2.0


def distorted_square(divisions, origin=(0.0, 0.0)):
    grid = skfem.MeshTri.init_tensor(*[np.linspace(0, 1, divisions + 1)] * 2)
    points = grid.p.T.copy()
    inner = grid.interior_nodes()
    points[inner] += np.random.default_rng(1).uniform(-0.2, 0.2, (len(inner), 2)) / divisions
    return Mesh.of_triangles(points + origin, grid.t.T)


def uniform_moduli(space):
    ones = np.ones(len(space.mesh.triangles))
    return Moduli(Linearised(LAME * ones), Linearised(SHEAR * ones))


def solve_with_boundary(space, exact, forces=0.0):
    moduli = uniform_moduli(space)
    stiffness = stiffness_matrix(space, moduli.lame.value, moduli.shear.value)
    nodes = np.unique(space.edge_nodes(space.mesh.boundary_edges))
    given = np.zeros_like(exact)
    given[nodes] = exact[nodes]
    body = Supported(stiffness, np.r_[2 * nodes, 2 * nodes + 1])
    return given.ravel() + body.solve(forces - stiffness @ given.ravel())


def centroid_stress(space, displacements):
    triangles = np.arange(len(space.mesh.triangles))
    stress = stress_at(ElementPoints(space, triangles, CENTROID), uniform_moduli(space), Linearised(displacements))
    return np.column_stack([stress.xx.value, stress.yy.value, stress.xy.value])


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("origin", [(0.0, 0.0), (512_000.0, 5_800_000.0)])
def test_patch_of_distorted_triangles_takes_a_uniform_strain(order, origin):
    space = Space(distorted_square(4, origin), order)
    exact = (space.nodes - origin) @ np.array([[1.0, 0.5], [2.0, -3.0]])
    displacements = solve_with_boundary(space, exact)
    assert displacements == pytest.approx(exact.ravel(), abs=1e-7)
    tension = [-2 * LAME + 2 * SHEAR, -2 * LAME - 6 * SHEAR, 2.5 * SHEAR]
    assert np.allclose(centroid_stress(space, displacements), np.negative(tension), atol=1e-6)


@pytest.mark.parametrize("order", [1, 2])
def test_errors_fall_at_the_rates_of_the_theory(order):
    """u = ∇(eˣ cos y) is harmonic and keeps the volume, so it solves Navier's equations without load."""
    errors = []
    for divisions in (8, 32):
        space = Space(distorted_square(divisions), order)
        x, y = space.nodes.T
        exact = np.exp(x)[:, None] * np.column_stack([np.cos(y), -np.sin(y)])
        displacements = solve_with_boundary(space, exact)
        x, y = space.mesh.centroids.T
        stress = -2 * SHEAR * np.exp(x)[:, None] * np.column_stack([np.cos(y), -np.cos(y), -np.sin(y)])
        misses = displacements - exact.ravel(), centroid_stress(space, displacements) - stress
        errors.append([np.sqrt(np.mean(miss**2)) for miss in misses])
    assert np.log2(np.divide(*errors)) / 2 == pytest.approx([order + 1, order], abs=0.2)


@pytest.mark.parametrize(("order", "element"), [(1, skfem.ElementTriP1), (2, skfem.ElementTriP2)])
def test_stiffness_equals_scikit_fems_own_form(order, element):
    space = Space(distorted_square(3), order)
    mesh = skfem.MeshTri(space.mesh.points.T, space.mesh.triangles.T, sort_t=False)
    theirs = linear_elasticity(LAME, SHEAR).assemble(skfem.Basis(mesh, skfem.ElementVector(element())))
    moduli = uniform_moduli(space)
    assert abs(stiffness_matrix(space, moduli.lame.value, moduli.shear.value) - theirs).max() < 1e-12


def test_element_forces_add_up_to_the_stiffness_times_the_displacements():
    space, random = Space(distorted_square(3), 2), np.random.default_rng(0)
    lame, shear = random.uniform(1, 2, (2, len(space.mesh.triangles)))
    displacements = random.normal(size=space.size)
    forces = resistance(space, Moduli(Linearised(lame), Linearised(shear)), displacements)
    assert space.assembly @ forces.value == pytest.approx(-stiffness_matrix(space, lame, shear) @ displacements)
