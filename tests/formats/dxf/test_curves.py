from math import pi, sqrt

import numpy as np
import pytest
import shapely
from ezdxf.math import fit_points_to_cad_cv

from sfem.formats.dxf.curves import trace
from tests.formats.dxf.sheets import GROUND
from tests.geometry.samples import box

LENS = box(2, 1, 8, 3)


@pytest.mark.parametrize("knots", [range(11), np.arange(-3, 8) / 4, range(10, -1, -1)])
def test_a_periodic_spline(ground, knots):
    """The uniform cubic round a rectangle encloses 61/90 of it."""
    spline = ground.space.add_spline(dxfattribs={"layer": "peat", "flags": 3})
    spline.control_points, spline.knots = [(x, y, 0) for x, y in LENS + LENS[:3]], knots
    ground.assert_areas({"clay": 40 - 12 * 61 / 90, "peat": 12 * 61 / 90}, rel=1e-3)


def test_a_closed_spline_through_fit_points(ground):
    """Through a square's corners, it is the uniform cubic of a square 1.5 times as wide."""
    ground.space.add_spline(box(4, 1, 6, 3), dxfattribs={"layer": "peat", "flags": 1})
    ground.assert_areas({"clay": 33.9, "peat": 9 * 61 / 90}, rel=1e-3)


@pytest.mark.parametrize("tangents", [None, [(0, 1, 0), (1, 0, 0)]])
def test_an_open_spline_through_fit_points_is_the_one_that_ezdxf_finds(blank, tangents):
    points = [(0, 0), (3, 2), (4, -1), (9, 1)]
    ends = dict(zip(["start_tangent", "end_tangent"], tangents or [], strict=False))
    ours = shapely.LineString(trace(blank.space.add_spline(points, dxfattribs=ends), 1e-4))
    theirs = shapely.LineString([point.xyz for point in fit_points_to_cad_cv(points, tangents).flattening(1e-4)])
    assert ours.hausdorff_distance(theirs) < 3e-4


def test_a_rational_spline_is_a_true_arc(ground):
    corners = [(3, 4), (3, 6), (5, 6), (7, 6), (7, 4)]
    weights, knots = [1, sqrt(0.5), 1, sqrt(0.5), 1], [0, 0, 0, 1, 1, 2, 2, 2]
    ground.space.add_rational_spline(corners, weights, 2, knots, {"layer": "fill"})
    ground.assert_areas({"clay": 40, "fill": 2 * pi}, rel=1e-3)


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("order", [(0, 1, 2, 3), (2, 0, 3, 1)])
def test_the_edges_of_a_hatch_in_any_direction_and_order(blank, way, order):
    path = blank.hatch("fill").paths.add_edge_path()
    path.add_line((0, 0), (6, 0))
    path.add_line((6, 0), (6, 1))
    path.add_spline(control_points=[(6, 1), (3, 5), (0, 1)][::way], knot_values=[0, 0, 0, 1, 1, 1], degree=2)
    path.add_line((0, 1), (0, 0))
    path.edges = [path.edges[index] for index in order]
    blank.assert_areas({"fill": 6 + 8}, rel=1e-3)


@pytest.mark.parametrize("ccw", [True, False])
@pytest.mark.parametrize("angles", [(0, 360), (179.9999999999999, 540), (-180, 180.0000001), (90, 90)])
def test_full_circles_and_ellipses_in_a_hatch(blank, angles, ccw):
    hatch = blank.hatch("clay", GROUND)
    hatch.paths.add_edge_path().add_arc((2, 2), 1, *angles, ccw=ccw)
    hatch.paths.add_edge_path().add_ellipse((7, 2), (2, 0), 0.5, *angles, ccw=ccw)
    blank.assert_areas({"clay": 40 - 3 * pi}, rel=1e-3, size=9)


def test_full_arcs_and_ellipses_with_rounded_angles(ground):
    ground.space.add_arc((2, 2), 1, 30, 390.00000001, dxfattribs={"layer": "pipe"})
    ground.space.add_ellipse((7, 2), (2, 0), 0.5, 0, 6.2832, dxfattribs={"layer": "peat"})
    ground.assert_areas({"clay": 40 - 3 * pi, "pipe": pi, "peat": 2 * pi}, rel=1e-3)


@pytest.mark.parametrize(("style", "area"), [(0, 40 - 12 + 2), (1, 40 - 12), (2, 40)])
def test_hatch_styles(blank, style, area):
    blank.hatch("clay", box(4, 1.5, 6, 2.5), GROUND, LENS).dxf.hatch_style = style
    assert blank.read().describe()["area"] == pytest.approx(area)
