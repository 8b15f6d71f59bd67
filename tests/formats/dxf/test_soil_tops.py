import numpy as np
import pytest

from sfem.errors import InputError
from tests.geometry.samples import box

SURFACE = [(0, 0), (38, 0), (48, 4), (52, 4), (62, 0), (100, 0)]
FRAME = [(0, 0), (0, -8), (100, -8), (100, 0)]
AREAS = {"fill": 56, "clay": 300, "sand": 500}


def level(height, left=0, right=100):
    return [(left, height), (right, height)]


def draw(sheet, **lines):
    for layer, line in lines.items():
        sheet.outline(layer, line, close=False)


def assert_soils(sheet, areas, words=""):
    sheet.assert_areas(areas, words, size=8)
    assert sheet.studied(materials=list(areas))[0] == areas


@pytest.mark.parametrize("closed", [False, True])
def test_the_ground_line_is_not_the_top_of_the_soil_beside_the_dike(blank, closed):
    blank.outline("frame", FRAME + SURFACE[-2:0:-1] * closed, close=closed)
    draw(blank, fill=SURFACE, clay=level(0, 38, 62), sand=level(-3))
    assert_soils(blank, AREAS)


def test_a_short_top_names_all_that_lies_beneath_it(blank):
    blank.outline("clay", box(0, -8, 100, 0))
    draw(blank, peat=level(-3), sand=[(0, -5), (30, -3)])
    assert_soils(blank, {"clay": 300, "peat": 30, "sand": 470})


def test_a_lens_that_leans_on_the_side_is_no_top(blank):
    blank.outline("frame", FRAME)
    draw(blank, clay=level(0), sand=[(0, -2), (10, -3), (0, -4)])
    assert_soils(blank, {"clay": 790, "sand": 10})


@pytest.mark.parametrize("seed", range(6))
def test_tops_from_side_to_side_that_run_together_where_soils_pinch_out(blank, seed):
    random = np.random.default_rng(seed)
    x = np.linspace(0, 40, 9)
    thickness = random.uniform(0.5, 2, (4, 9)) * (random.random((4, 9)) < [[0.5], [0.5], [0.5], [1]])
    thickness[:, 4] = 1
    tops = random.uniform(-1, 1, 9) - np.cumsum([np.zeros(9), *thickness], axis=0)
    layers = ["fill", "clay", "peat", "sand", "base"]
    for index in random.permutation(5):
        blank.outline(layers[index], np.column_stack([x, tops[index]]), close=False)
    assert_soils(blank, dict(zip(layers, np.trapezoid(thickness, x), strict=False)), 'layer "base" from')


def test_lines_without_sides_whose_areas_have_texts(blank):
    for line in (SURFACE, level(0), level(-3)):
        blank.lines("0", line)
    for soil, height in (("fill", 2), ("clay", -2), ("sand", -6)):
        blank.text(soil, (50, height))
    with pytest.raises(InputError, match=r"from \(0, -3\), is the top of a soil that has no base"):
        blank.studied()
    blank.lines("0", level(-8))
    assert_soils(blank, AREAS, "joined at x = 0 and 100 m")


def test_the_lowest_soil_needs_a_base(blank):
    draw(blank, fill=SURFACE, clay=level(0), sand=level(-3))
    with pytest.raises(InputError, match=r'layer "sand" .* has no base'):
        blank.studied()
    draw(blank, sand=level(-8))
    assert_soils(blank, AREAS)


@pytest.mark.parametrize("kind", ["outline", "lines"])
def test_lines_over_and_under_a_closed_section_get_no_sides(blank, kind):
    getattr(blank, kind)("clay", [*FRAME, FRAME[0]])
    draw(blank, upper=level(5, -5, 105), lower=level(-10, -5, 105))
    assert_soils(blank, {"clay": 800}, "Left out")


@pytest.mark.parametrize("thickness", [0.04, 0.01])
@pytest.mark.parametrize("overshoot", [1, 0.03, 0, -0.005, -0.045])
def test_a_thin_layer_between_two_tops(blank, thickness, overshoot):
    blank.outline("clay", box(0, -8, 20, 0))
    draw(blank, peat=level(-3, -overshoot, 20 + overshoot), sand=level(-3 - thickness, -overshoot, 20 + overshoot))
    assert_soils(blank, {"clay": 60, "peat": 20 * thickness, "sand": 20 * (5 - thickness)})


@pytest.mark.parametrize("slope", [0, 0.5])
def test_a_top_that_stops_short_near_a_corner_is_not_drawn_to_it(blank, slope):
    blank.outline("fill", box(0, -8, 20, 0))
    draw(blank, sand=[(0.005, -0.04), (10, -0.04 - slope), (19.995, -0.04)])
    assert blank.read().describe()["zones"]["fill"]["area"] == pytest.approx(0.8 + 10 * slope, rel=1e-3)


@pytest.mark.parametrize("layer", ["NAP", "GWS", "WL", "hoogwater", "Raster"])
def test_a_level_is_no_soils_top(blank, layer):
    blank.outline("clay", box(0, -8, 20, 0))
    blank.lines(layer, level(-1, -2, 22))
    assert_soils(blank, {"clay": 160}, f'open line on layer "{layer}"')


def test_an_end_is_not_slid_along_a_line_that_it_glances(blank):
    blank.outline("clay", box(0, -8, 20, 0))
    draw(blank, sand=[(0, -1), (10, -0.004)])
    blank.assert_areas({"clay": 5.02, "sand": 154.98}, "4 mm at (10, -0.004)", rel=0.005)
