from dataclasses import replace

import numpy as np
import pytest

from sfem.report.section.smoothing import surface_of
from sfem.results.section import SectionFields, Sketch
from tests.report.made_up import made_up_section


def one_zone(**shape):
    return made_up_section(names=("clay", "clay"), **shape)


def areas(surface):
    return np.linalg.det(np.diff(surface.points[surface.triangles], axis=1)) / 2


@pytest.mark.parametrize("shape", [{}, {"quads": True}, {"origin": (3_512_000, 5_405_000)}])
def test_a_plane_is_recovered_up_to_the_boundary(shape):
    section = one_zone(**shape)
    surface, origin = surface_of(section), section.points[0]
    centres = np.column_stack([section.elements["x"], section.elements["y"]])
    heights = surface.through((centres - origin) @ [0.3, -2], (-100, 100))
    assert heights == pytest.approx((surface.points - origin) @ [0.3, -2], abs=2e-3)
    assert areas(surface).min() > 0 and areas(surface).sum() == pytest.approx(60 * 12)


def test_the_error_in_a_curved_field_falls_with_the_square_of_the_size():
    errors = []
    for rows in (6, 12):
        section = one_zone(columns=4 * rows, rows=rows)
        surface = surface_of(section)
        heights = surface.through(np.sin(section.elements["x"] / 9 + section.elements["y"] / 5), (-2, 2))
        errors.append(np.abs(heights - np.sin(surface.points @ [1 / 9, 1 / 5])).max())
    assert errors[1] < errors[0] / 3.8


@pytest.mark.parametrize("seed", range(4))
def test_no_corner_lies_in_a_band_beyond_those_of_its_cells_but_on_a_rim_and_never_beyond_a_limit(seed):
    section, edges = made_up_section(quads=True), (0, 1, 3, 10)
    values = np.random.default_rng(seed).standard_cauchy(len(section.cell_corners)) + 2
    surface = surface_of(section)
    bands = np.searchsorted(edges, surface.through(values, edges, (0,)), side="right")
    assert np.array_equal(bands[len(surface.nodes) :], np.searchsorted(edges, values, side="right"))
    for node in range(len(surface.nodes)):
        around = bands[surface.triangles[(surface.triangles == node).any(axis=1), 2]]
        x, y = surface.points[node]
        slack = x in (0, 60) or y in (0, 6, 12)
        assert around.min() - slack <= bands[node] <= around.max() + slack
        assert (bands[node] == 0) in (around == 0)


def test_a_sloping_contour_runs_straight_into_the_boundary():
    section, slope = one_zone(), [0.1, -1]
    surface = surface_of(section)
    heights = surface.through(np.column_stack([section.elements[axis] for axis in "xy"]) @ slope, range(-9, 5, 3))
    assert heights == pytest.approx(surface.points @ slope, abs=2e-3)


def test_a_cut_off_parts_the_surface_down_to_its_tip():
    section = replace(one_zone(), sketch=Sketch(cutoffs=(np.array([[30.0, 12], [30, 6]]),)))
    surface = surface_of(section)
    doubled = section.points[np.bincount(surface.nodes) == 2]
    assert doubled.tolist() == [[30, 8], [30, 10], [30, 12]]


def test_an_interface_within_one_material_keeps_its_jump():
    section = replace(one_zone(columns=4, rows=2), sketch=Sketch(), nodes={})
    is_right, on_it = section.elements["x"] > 30, np.flatnonzero(section.points[:, 0] == 30)
    twin = np.arange(len(section.points))
    twin[on_it] = len(section.points) + np.arange(len(on_it))
    section = replace(section, parted_triangles=np.where(is_right[:, None], twin[section.triangles], section.triangles))
    heights = surface_of(section).through(np.where(is_right, 7.0, 2.0), (0, 10))
    assert set(heights.round(9)) == {2, 7}


def test_a_hollow_quadrilateral_is_covered_once():
    points = np.array([[0.0, 0], [4, 0], [0.5, 0.5], [0, 4]])
    elements = {"zone": np.array(["clay"]), "x": np.array([0.83]), "y": np.array([0.83])}
    triangles, corners = np.array([[0, 1, 2], [0, 2, 3]]), np.array([[0, 1, 2, 3]])
    surface = surface_of(SectionFields(points, triangles, np.zeros(2, int), corners, Sketch(), elements))
    assert np.abs(areas(surface)).sum() == pytest.approx(2)
    assert surface.through(np.array([5.0]), (0, 10)) == pytest.approx(5)
