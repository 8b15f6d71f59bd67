from math import pi

import numpy as np
import pytest
from ezdxf.render import forms

from sfem.errors import InputError
from tests.formats.dxf.sheets import AREAS, FILL, GROUND, Sheet
from tests.geometry.samples import box, remarks, zone_areas


@pytest.mark.parametrize("file_format", ["asc", "bin"])
def test_layers_become_zones_and_notes_are_passed_over(ground, file_format):
    ground.outline("fill", FILL)
    ground.outline("FILL", FILL[::-1])
    ground.space.add_text("crest")
    ground.space.add_linear_dim((0, -2), (0, 0), (10, 0)).render()
    assert ground.assert_areas(AREAS, file_format=file_format).repairs == ()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_drawing_that_an_editor_saved_again(ground, read, encoding):
    ground.read()
    text = ground.path.read_text().replace("\n", " \r\n")
    assert zone_areas(read(text.encode(encoding), "edited.DXF", size=2)) == pytest.approx({"clay": 40})


def test_old_polylines_and_escaped_layer_names(tmp_path):
    sheet = Sheet(tmp_path / "old.dxf", "R12")
    sheet.space.add_polyline2d(GROUND, close=True, dxfattribs={"layer": "glína"})
    sheet.space.add_polyline3d(FILL, close=True, dxfattribs={"layer": "násyp ř"})
    sheet.assert_areas({"glína": 40, "násyp ř": 8})


@pytest.mark.parametrize("last", [[2, 4], [2.001, 4], [2.02, 4.03], [1.99, 3.98]])
def test_a_polyline_that_nearly_closes(ground, last):
    ground.outline("fill", [*FILL, last], close=False)
    assert ("Closed 1 gap" in remarks(ground.assert_areas(AREAS))) == (last[1] != 4)


def test_loose_lines_that_fall_short_or_overshoot(blank):
    for line in ([[0, 0], [10, 0]], [[10, 4], [10, 0.02]], [[-0.03, 4], [10, 4]], [[0, 0], [0, 4]]):
        blank.lines("clay", line)
    blank.assert_areas({"clay": 40}, "Closed 2 gaps")


def test_an_interface_that_is_drawn_once(ground):
    ground.lines("fill", [*FILL[1:], FILL[0]])
    ground.assert_areas(AREAS, '8 m² around (5, 5) to "fill"')


def test_a_water_line_is_left_out_and_mentioned(ground):
    ground.outline("fill", FILL)
    ground.lines("water", [[-1, 5], [3, 5], [7, 4], [11, 3]])
    ground.assert_areas(AREAS, 'open line on layer "water"')


def test_cells_on_one_layer_inside_its_outline_are_not_holes(ground):
    for left in range(0, 10, 2):
        for bottom in range(4):
            ground.outline("clay", box(left, bottom, left + 2, bottom + 1))
    assert ground.assert_areas({"clay": 40}).repairs == ()


@pytest.mark.parametrize(
    ("layers", "areas"),
    [
        (["clay"], {"clay": 38}),
        (["Holes"], {"clay": 38}),
        (["sand"], {"clay": 38, "sand": 2}),
        (["clay", "sand"], {"clay": 38, "sand": 2}),
    ],
)
def test_holes_and_lenses(ground, layers, areas):
    for layer in layers:
        ground.outline(layer, box(4, 1, 6, 2))
    ground.assert_areas(areas, "" if "sand" in areas else "void of 2 m²")


def test_the_inside_of_a_culvert_is_empty(ground):
    for radius in (1, 0.7):
        ground.space.add_circle((5, 2), radius, dxfattribs={"layer": "pipe"})
    ground.assert_areas({"clay": 40 - pi, "pipe": 0.51 * pi}, "void", rel=1e-3)


def test_an_arc_drawn_as_a_bulge_and_as_an_arc_is_one_interface(blank):
    blank.outline("clay", [(0, 0), (100, 0), (100, 60), (90, 60, -1), (10, 60), (0, 60)])
    blank.space.add_arc((50, 60), 40, 180, 360, dxfattribs={"layer": "peat"})
    blank.lines("peat", [(10, 60), (90, 60)])
    blank.assert_areas({"clay": 6000 - 800 * pi, "peat": 800 * pi}, rel=1e-4, size=10)


def test_ellipses_and_splines(ground):
    ground.space.add_ellipse((5, 2), (2, 0), 0.5, dxfattribs={"layer": "lens"})
    ground.space.add_open_spline([(2, 4), (5, 8), (8, 4)], degree=2, dxfattribs={"layer": "fill"})
    ground.assert_areas({"clay": 40 - 2 * pi, "lens": 2 * pi, "fill": 2 / 3 * 6 * 2}, rel=1e-3)


def test_hatches_name_the_zones_where_the_outlines_share_a_layer(blank):
    for ring in (GROUND, FILL, box(4, 1, 6, 2)):
        blank.outline("outlines", ring)
    blank.hatch("clay", GROUND, box(4, 1, 6, 2))
    blank.hatch("fill", FILL)
    blank.assert_areas({"clay": 38, "fill": 8})


def test_outlines_name_the_zones_where_the_hatches_share_a_layer(ground):
    ground.outline("fill", FILL)
    ground.hatch("hatching", GROUND)
    ground.hatch("hatching", FILL)
    ground.assert_areas(AREAS)


@pytest.mark.parametrize("ccw", [True, False])
def test_a_hatch_with_an_arc_for_an_edge(ground, ccw):
    path = ground.hatch("fill").paths.add_edge_path()
    path.add_line(*[(3, 4), (7, 4)][:: 1 if ccw else -1])
    path.add_arc((5, 4), 2, 0, 180, ccw=ccw)
    ground.assert_areas({"clay": 40, "fill": 2 * pi}, rel=1e-3)


def test_blocks_are_placed_and_mirrored_entities_turned_back(ground):
    ground.document.blocks.new("step").add_lwpolyline(box(0, 0, 1, 1), close=True)
    ground.space.add_blockref("step", (3, 4), {"layer": "steps", "xscale": -2}).grid((1, 2), (0, 3))
    ground.outline("wall", box(-9, 4, -8, 7), extrusion=(0, 0, -1))
    mesh = ground.assert_areas({"clay": 40, "steps": 4, "wall": 3})
    assert mesh.zone_names[mesh.zone[mesh.locate([8.5, 6])[0]]] == "wall"


def test_hidden_layers_and_chosen_layers(ground):
    ground.outline("fill", FILL)
    ground.outline("frame", box(-5, -5, 20, 20))
    ground.assert_areas(AREAS, layers=["Clay", "fill"])
    ground.document.layers.add("frame").freeze()
    ground.assert_areas(AREAS, "switched off on layers frame")
    with pytest.raises(InputError, match=r'"sand"\. Its layers are clay, fill, frame'):
        ground.read(layers=["sand"])


def test_a_header_in_the_wrong_unit_is_doubted_and_can_be_overruled(ground):
    ground.document.units = 4
    ground.assert_areas({"clay": 40e-6}, "millimetres, as the drawing's header says, the section is 0.01 m across")
    assert 'unit = "m" under [mesh], or --unit m, it is 10 m' in remarks(ground.read())
    assert ground.assert_areas({"clay": 40}, unit="m").repairs == ()


def test_a_drawing_in_millimetres_on_the_national_grid(blank):
    blank.document.units = 4
    for layer, ring in (("clay", GROUND), ("fill", FILL)):
        blank.outline(layer, 1000 * (np.array(ring) + np.array([155_000, 463_000])))
    assert blank.assert_areas(AREAS).repairs == ()


def test_elevations_are_ignored(ground):
    ground.outline("fill", FILL, elevation=3)
    ground.assert_areas(AREAS, "elevations")


def test_a_section_that_stands_upright(blank):
    blank.space.add_polyline3d([(x, 0, y) for x, y in GROUND], close=True)
    blank.assert_areas({"0": 40}, "x-z plane")


def nest_a_block_in_itself(sheet):
    sheet.document.blocks.new("loop").add_blockref("loop", (0, 0))
    sheet.space.add_blockref("loop", (0, 0))


@pytest.mark.parametrize(
    ("draw", "words"),
    [
        (lambda sheet: None, "no lines"),
        (lambda sheet: sheet.lines("clay", GROUND), 'enclose no area: 24 m of open line on layer "clay"'),
        (lambda sheet: sheet.outline("clay", [[0, 0], [4, 2], [4, 0], [0, 2]]), r"crosses itself at \(2, 1\)"),
        (lambda sheet: [sheet.outline("a", GROUND), sheet.outline("b", box(9, 3, 12, 6))], '"a" and layer "b" overlap'),
        (lambda sheet: sheet.lines("a", [(0, 0, 0), (5, 0, 0), (5, 5, 0), (5, 5, 5)]), "3D"),
        (lambda sheet: forms.cube().render_mesh(sheet.space), "3D"),
        (nest_a_block_in_itself, "contains itself"),
    ],
)
def test_a_bad_drawing_is_named(blank, draw, words):
    draw(blank)
    with pytest.raises(InputError, match=rf"drawing\.dxf: .*{words}"):
        blank.read()


def test_metres_under_a_header_that_says_inches_are_doubted(blank):
    blank.document.units = 1
    blank.outline("clay", box(0, 0, 100, 8))
    assert "inches, as the drawing's header says, the section is 2.54 m across" in remarks(blank.read())
    blank.outline("sand", box(0, -80, 1000, 0))
    assert blank.read().repairs == ()


def test_a_hatch_on_a_soils_layer_is_a_lens_in_an_outline(ground):
    ground.outline("fill", FILL)
    ground.hatch("fill", box(4, 1, 6, 2))
    assert ground.studied(materials=["clay", "fill"]) == ({"clay": 38, "fill": 10}, "")


def test_an_outline_on_a_soils_layer_is_a_lens_in_a_hatch(blank):
    blank.hatch("clay", GROUND)
    blank.hatch("fill", FILL)
    blank.outline("fill", box(4, 1, 6, 2))
    assert blank.studied(materials=["clay", "fill"]) == ({"clay": 38, "fill": 10}, "")
