import dataclasses

import numpy as np

from sfem.report.section.loads import load_arrows, spaced
from sfem.results.section import Sketch
from tests.report.made_up import made_up_section
from tests.section.sections import run
from tests.section.soil.soft_soils import level_ground, zone


def directions(arrows):
    return np.unique(np.sign((arrows.tips - arrows.tails).round(9)), axis=0).tolist()


def test_each_load_points_the_way_it_acts():
    pressure, shear, force, seismic = load_arrows(made_up_section(), 60)
    assert (directions(pressure), pressure.text) == ([[0, -1]], "25 kPa")
    np.testing.assert_allclose(pressure.tips[:, 1], 12)
    assert (directions(shear), shear.text) == ([[0, -1]], "shear 8 kPa")  # negative, on an edge that runs upwards
    assert (directions(force), force.text, force.tips.tolist()) == ([[0, -1]], "100 kN/m", [[48, 12]])
    assert (directions(seismic), seismic.text) == ([[1, 0]], "seismic 0.1 g")


def test_marks_are_evenly_spaced_whatever_the_order_and_direction_of_the_edges():
    segments = np.array([[[7.0, 0], [10, 0]], [[1, 0], [0, 0]], [[7, 0], [1, 0]]])
    index, fraction = spaced(segments, 2)
    np.testing.assert_allclose(
        (segments[index, 0] * (1 - fraction) + segments[index, 1] * fraction)[:, 0], [1, 3, 5, 7, 9]
    )


def test_a_pressure_is_drawn_to_scale_and_suction_pulls():
    top = np.array([[[60.0, 12], [0, 12]]])
    section = dataclasses.replace(made_up_section(), sketch=Sketch(pressures=((top, np.array([[-20.0, 40]])),)))
    (arrows,) = load_arrows(section, 60)
    pressure = 40 - arrows.tips[:, 0]
    np.testing.assert_allclose(arrows.tails[:, 1] - arrows.tips[:, 1], pressure / 40 * 3.3)
    assert min(arrows.tails[:, 1].min(), arrows.tips[:, 1].min()) == 12


def test_a_vertical_load_on_a_slope_is_one_load_that_points_down():
    slope = [zone("sand", [[0, -4], [20, -4], [20, 6], [0, 0]])]
    study = level_ground(zones=slope, loads=[{"line": [[5, 1.5], [15, 4.5]], "vertical": 12}])
    (arrows,) = load_arrows(run(study).section, 20)
    assert (directions(arrows), arrows.text) == ([[0, -1]], "12 kPa")
