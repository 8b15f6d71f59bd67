import numpy as np
import pytest
from skfem import MeshTri

from sfem.geometry.boundary_nodes import with_boundary_nodes
from sfem.geometry.mesh import Mesh


@pytest.mark.parametrize(("x", "added"), [(1.0, 0), (1.2, 0), (1.5, 1), (0.1, 1), (2.1, 1)])
def test_a_node_moves_or_is_added_and_the_edge_groups_follow(x, added):
    """The group runs along the top from 0 to 2, so that only the node at 1 is free to move."""
    grid = MeshTri.init_tensor(np.arange(4.0), np.arange(2.0))
    top = np.flatnonzero(grid.p[1] == 1)
    mesh = Mesh.of_triangles(grid.p.T, grid.t.T, 0, ("soil",), {"road": np.array([top[:2], top[1:3]])})
    result = with_boundary_nodes(mesh, np.array([[x, 1.0]]))
    assert len(result.points) == len(mesh.points) + added
    assert [x, 1.0] in result.points.tolist()
    assert result.areas.sum() == pytest.approx(3)
    road = result.points[result.edge_groups["road"], 0]
    assert np.abs(np.diff(road)).sum() == pytest.approx(2)
    assert (x in road) == (x < 2)
