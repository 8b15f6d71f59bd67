import numpy as np
import pytest

from sfem.geometry.edge_splitting import quartered, split_edges
from sfem.geometry.layout import lay_out
from sfem.geometry.mesh import Mesh
from sfem.geometry.mesher import mesh_layout
from sfem.geometry.plane import length


def perimeter(mesh, edges):
    return length(np.diff(mesh.points[edges], axis=1)).sum()


def two_layers():
    zones = [("clay", [[0, 0], [9, 0], [9, 2], [0, 2]]), ("fill", [[1, 2], [8, 2], [4, 4]])]
    mesh = mesh_layout(lay_out(zones), 1.5)
    groups = {"base": mesh.edges_on([[0, 0], [9, 0]])}
    return Mesh.of_triangles(mesh.points, mesh.triangles, mesh.zone, mesh.zone_names, groups)


@pytest.mark.parametrize("seed", range(5))
def test_any_edges_split_anywhere_leave_a_conforming_mesh_of_the_same_zones(seed):
    random, first = np.random.default_rng(seed), two_layers()
    mesh = first
    for _ in range(3):
        sides = np.flatnonzero(mesh.facing_side < np.arange(len(mesh.sides)))
        sides = random.permutation(sides)[: int(random.uniform(0.1, 0.9) * len(sides))]
        guide = random.normal(size=(len(mesh.points) + len(sides), 2))
        mesh = split_edges(mesh, sides, random.uniform(0.2, 0.8, len(sides)), guide)
    assert np.bincount(mesh.zone, mesh.areas) == pytest.approx(np.bincount(first.zone, first.areas))
    assert perimeter(mesh, mesh.boundary_edges) == pytest.approx(perimeter(first, first.boundary_edges))
    assert np.array_equal(mesh.zone, first.zone[first.locate(mesh.centroids)])
    assert np.array_equal(mesh.edge_groups["base"], mesh.edges_on([[0, 0], [9, 0]]))


def test_quartering_touches_only_the_neighbours():
    mesh = two_layers()
    inner = np.flatnonzero((mesh.facing_side.reshape(-1, 3) >= 0).all(axis=1))[:1]
    assert len(quartered(mesh, inner).triangles) == len(mesh.triangles) + 6
