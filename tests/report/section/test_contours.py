import io

import numpy as np
import pytest
from matplotlib.image import imread
from scipy.special import ndtr

from sfem.report import scales
from sfem.report.pictures import png
from sfem.report.section import canvas, maps
from sfem.report.section.canvas import section_axes
from sfem.report.section.columns import column
from sfem.report.section.contours import contour, probability_relief
from sfem.report.section.maps import draw_column
from tests.report.made_up import made_up_section

SCALE = scales.probability_scale(3.8)


def line_at(section, pf, beta):
    line = contour(section_axes(section)[1], probability_relief(section, pf, SCALE), -beta)
    return line[~np.isnan(line[:, 0])]


@pytest.mark.parametrize("quads", [False, True])
def test_contours_lie_at_their_level_and_jump_at_a_zone_border(quads):
    section = made_up_section(columns=60, rows=12, quads=quads)
    x, y = line_at(section, section.elements["pf_shear"], 3.5).T
    # β = −1 + x/6 below y = 6, and 2 more above it.
    assert x[y < 5.999] == pytest.approx(27, abs=1e-3)
    assert x[y > 6.001] == pytest.approx(15, abs=1e-3)
    assert sorted(set(x[abs(y - 6) < 1e-3].round(2))) == [15, 27]
    assert (y.min(), y.max()) == (0, 12)


@pytest.mark.parametrize("upper", [0.0, ndtr(-5), np.nan])
@pytest.mark.parametrize("lower", [0.0, 1.0])
def test_a_uniform_or_undefined_zone_has_no_contour_of_its_own_or_from_its_neighbour(upper, lower):
    section = made_up_section()
    pf = np.where(section.elements["zone"] == "clay", upper, lower)
    assert not any(len(line_at(section, pf, level)) for level in (0.0, 3.8))


def test_a_fine_mesh_is_painted_by_element_and_keeps_its_contours(monkeypatch):
    monkeypatch.setattr(maps, "FINE_MESH", 10)
    section = made_up_section()
    axes = section_axes(section)[1]
    draw_column(axes, section, column("pf_shear"), 3.8)
    assert len(axes.patches) == len(set(SCALE.classify(section.elements["pf_shear"])))
    assert np.nanmax(axes.lines[-1].get_xdata()) == pytest.approx(28.8, abs=0.01)


def test_one_element_that_barely_misses_the_target_keeps_its_area_and_gains_none():
    section = made_up_section()
    cell, pf = 60, np.zeros(len(section.cell_corners))
    pf[cell] = ndtr(-3.79)
    x, y = line_at(section, pf, 3.8).T
    assert abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2 == pytest.approx(section.elements["area"][cell], rel=0.01)
    assert not len(line_at(section, pf, 0.0))


@pytest.mark.parametrize("limit", [10**6, 0], ids=["polygons", "image"])
def test_a_smooth_map_has_each_cells_own_colour_at_its_centre(monkeypatch, limit):
    monkeypatch.setattr(canvas, "POLYGON_LIMIT", limit)
    section = made_up_section(columns=8, rows=4, width=20, quads=True, origin=(155_000, 463_000))
    choices = [-np.inf, 0.5, 1.35, 2.5, 40, np.inf, np.nan]
    values = section.elements["safety_factor"] = np.random.default_rng(1).choice(choices, len(section.cell_corners))
    figure, axes = section_axes(section)
    draw_column(axes, section, column("safety_factor"), 3.8)
    pixels = (255 * imread(io.BytesIO(png(figure)))[::-1]).round()
    across, up = axes.transData.transform(np.column_stack([section.elements["x"], section.elements["y"]])).astype(int).T
    scale = scales.safety_factor_scale()
    assert pixels[up, across] == pytest.approx(scales.rgb(scale.palette)[scale.classify(values)], abs=12)
