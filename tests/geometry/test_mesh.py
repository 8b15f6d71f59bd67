import pickle
import tracemalloc

import numpy as np
import pytest
import shapely
from skfem import MeshTri

from sfem.geometry.mesh import Mesh
from sfem.geometry.plane import cross
from sfem.geometry.refine import refine
from tests.geometry.samples import DIKE, assert_sound, gmsh_text, group_lengths, mesh_polygons, zone_areas

MESH = mesh_polygons(DIKE, 2.0)


def test_boundary_edges_have_the_soil_on_their_left():
    starts, ends = MESH.points[MESH.boundary_edges.T]
    assert cross(starts, ends).sum() / 2 == pytest.approx(1380.4)
    assert (cross(ends - starts, MESH.centroids[MESH.boundary_triangles] - starts) > 0).all()


def test_edges_satisfy_eulers_formula():
    assert len(MESH.points) - len(MESH.edges) + len(MESH.triangles) == 1


def test_edges_on_a_line_follow_it_in_order():
    line = [[75.4, 0], [51.4, 8.001], [43.4, 8]]
    edges = MESH.edges_on(line, boundary_only=True)
    assert np.array_equal(edges[1:, 0], edges[:-1, 1])
    assert MESH.points[[edges[0, 0], edges[-1, 1]]].tolist() == [[75.4, 0], [43.4, 8]]
    assert np.array_equal(MESH.edges_on(line[::-1]), edges[::-1, ::-1])


@pytest.mark.parametrize(
    ("line", "anywhere", "on_boundary"),
    [
        ([[0, -12], [93.7, -12]], True, True),
        ([[0, 0], [0, 0], [93.7, 0]], True, False),
        ([[0, -12], [94, -12]], False, False),
        ([[0, -11.99], [93.7, -11.99]], False, False),
        ([[5, 5], [5, 5]], False, False),
    ],
)
def test_covers(line, anywhere, on_boundary):
    assert (MESH.covers(line), MESH.covers(line, boundary_only=True)) == (anywhere, on_boundary)


def test_a_line_along_one_face_of_a_sharp_wedge_takes_no_edge_of_the_other():
    mesh = mesh_polygons([("soil", [[0, 0], [20, 0], [20, 0.1]])], 0.25)
    edges = mesh.edges_on([[0, 0], [20, 0]])
    assert (mesh.points[edges][..., 1] == 0).all()
    assert np.diff(mesh.points[edges][..., 0]).sum() == pytest.approx(20)


def test_locate_agrees_with_geos():
    points = np.random.default_rng(0).uniform([-5, -15], [100, 10], (2000, 2))
    found = MESH.locate(points, tolerance=0)
    triangles = shapely.polygons(MESH.points[MESH.triangles])
    assert np.array_equal(found >= 0, shapely.contains_xy(shapely.union_all(triangles), points))
    assert shapely.contains_xy(triangles[found[found >= 0]], points[found >= 0]).all()


def test_locate_finds_points_just_inside_the_corners_of_a_graded_mesh_far_from_the_origin():
    mesh = MESH
    for _ in range(6):
        mesh = refine(mesh, (mesh.triangles == 0).any(axis=1))
    far = Mesh.of_triangles(mesh.points + np.array([5e5, 6e6]), mesh.triangles)
    points = 0.9999 * far.points[far.triangles] + 0.0001 * far.centroids[:, None]
    assert np.array_equal(far.locate(points), np.repeat(np.arange(len(far.triangles)), 3))


def test_locate_forgives_two_millimetres_and_no_more():
    found = MESH.locate([[47, 8.0015], [47, 8.003], [-0.0019, -12.0019], [0, -12], [np.nan, 0], [np.inf, 0]])
    assert (found >= 0).tolist() == [True, False, False, True, False, False]
    assert MESH.locate(np.empty((0, 2))).shape == (0,)


def test_clockwise_triangles_are_turned():
    assert Mesh.of_triangles([[0, 0], [0, 1], [1, 0]], [[0, 1, 2]]).areas.tolist() == [0.5]


def test_a_pickled_mesh_leaves_its_caches_behind():
    MESH.locate([[1, -1]])
    copy = pickle.loads(pickle.dumps(MESH))
    assert "_locator" not in vars(copy)
    assert copy.describe() == MESH.describe()


def test_refinement_keeps_points_zones_and_groups(read):
    mesh = read(gmsh_text(lines=[("base", [1, 2]), ("interface", [3, 4])]))
    random = np.random.default_rng(1)
    for _ in range(5):
        marked = random.random(len(mesh.triangles)) < 0.4
        finer = refine(mesh, marked)
        assert np.array_equal(finer.points[: len(mesh.points)], mesh.points)
        assert (np.bincount(mesh.locate(finer.centroids))[marked] == 4).all()
        mesh = finer
    assert_sound(mesh)
    assert zone_areas(mesh) == pytest.approx({"clay": 2, "fill": 1.5})
    assert group_lengths(mesh) == pytest.approx({"base": 2, "interface": 2})
    assert np.array_equal(mesh.edge_groups["base"], mesh.edges_on([[0, 0], [2, 0]]))
    assert len(mesh.edge_groups["base"]) > 2


def test_refining_nothing_changes_nothing():
    assert refine(MESH, []).describe()["elements"] == len(MESH.triangles)


def test_locating_among_tiny_triangles_does_not_pair_each_with_all():
    side = np.linspace(0, 1e-3, 101)
    square = MeshTri.init_tensor(np.r_[side, 10], np.r_[side, 10])
    mesh = Mesh.of_triangles(square.p.T, square.t.T)
    tracemalloc.start()
    found = mesh.locate(mesh.centroids)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (found == np.arange(len(found))).all()
    assert peak < 1e8
