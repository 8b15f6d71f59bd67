import numpy as np
import pytest
import shapely

from sfem.geometry.columns import Columns
from sfem.geometry.layout import lay_out
from sfem.geometry.mesher import mesh_layout

ZONES = [
    ("base", [[0, -6], [30, -5], [30, 0], [0, 0]]),
    ("lens", [[8, -3], [14, -4], [19, -2.5], [12, -1]]),
    ("hook", [[5, 0], [7, 0], [7, 3], [15, 3.5], [15, 5], [5, 4]]),
]


@pytest.mark.parametrize("form", ["layout", "mesh", "subdivided"])
def test_trapezoids_fill_each_zone_and_find_its_points(form):
    layout = lay_out(ZONES)
    columns = Columns.of_layout(layout) if form == "layout" else Columns.of_mesh(mesh_layout(layout, 2.0))
    columns = columns.subdivided if form == "subdivided" else columns
    areas = (columns.top - columns.bottom).mean(axis=1) * np.diff(columns.x)[columns.strip]
    assert np.bincount(columns.zone, areas) == pytest.approx(np.bincount(layout.zone, shapely.area(layout.faces)))
    xy, expected = np.random.default_rng(0).uniform([-1, -7], [31, 6], (2000, 2)), np.full(2000, -1)
    for face, zone in zip(layout.faces, layout.zone, strict=True):
        expected[shapely.contains_xy(face, xy)] = zone
    assert (columns.zone_at(xy, 0.0) == expected).all()
    assert columns.ground(np.array([2.0, 10.0])) == pytest.approx([0, 4.5])
