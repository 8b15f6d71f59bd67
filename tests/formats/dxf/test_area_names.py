import pytest
from ezdxf.enums import TextEntityAlignment
from ezdxf.math import Vec2
from ezdxf.render.mleader import ConnectionSide

from sfem.errors import InputError
from sfem.formats.mesh_files import read_mesh
from tests.formats.dxf.sheets import Sheet
from tests.geometry.samples import box, remarks, zone_areas

DIKE = [(8, 0), (32, 0), (22, 4), (18, 4)]
OUTLINE = [(0, -8), (40, -8), (40, 0), (32, 0), (22, 4), (18, 4), (8, 0), (0, 0)]
TOPS = {"clay": [(8, 0), (32, 0)], "sand": [(0, -3), (40, -3)]}
INSIDE = {"fill": (20, 2), "clay": (5, -1), "sand": (5, -6)}
AREAS = {"fill": 56, "clay": 120, "sand": 200}


def polygons(sheet, layer="0"):
    for ring in (DIKE, box(0, -3, 40, 0), box(0, -8, 40, -3)):
        sheet.outline(layer, ring)


def interfaces(sheet, outline="fill", layer=None):
    sheet.outline(outline, OUTLINE)
    for soil, line in TOPS.items():
        sheet.outline(layer or soil, line, close=False)


def loose(sheet, frame="0", surface="0", layer="0"):
    sheet.lines(frame, [OUTLINE[-1], *OUTLINE[:3]])
    sheet.lines(surface, OUTLINE[2:])
    for soil, line in TOPS.items():
        sheet.lines(layer or soil, line)


def hatches(sheet):
    for ring in (DIKE, box(0, -3, 40, 0), box(0, -8, 40, -3)):
        sheet.hatch("hatching", ring)


def label(sheet, *soils):
    for soil in soils or INSIDE:
        sheet.text(soil, INSIDE[soil])


UNNAMED = [
    polygons,
    lambda sheet: polygons(sheet, "clay"),
    lambda sheet: interfaces(sheet, "0", "0"),
    lambda sheet: interfaces(sheet, "outline", "interfaces"),
    loose,
    lambda sheet: loose(sheet, "frame", "surface", "interfaces"),
    hatches,
]


@pytest.mark.parametrize("draw", UNNAMED)
def test_texts_name_the_areas(blank, draw):
    draw(blank)
    label(blank)
    blank.text("NAP -3.0", (30, -2))
    blank.text("1:2.5", (15, 1))
    assert blank.assert_areas(AREAS).repairs == ()
    assert blank.studied() == (AREAS, "")


@pytest.mark.parametrize("draw", UNNAMED)
def test_points_name_the_areas(blank, draw):
    draw(blank)
    assert blank.studied([{"material": soil, "at": at} for soil, at in INSIDE.items()]) == (AREAS, "")


@pytest.mark.parametrize("draw", [interfaces, lambda sheet: loose(sheet, "frame", "fill", None)])
def test_an_open_line_is_the_top_of_its_layers_soil(blank, draw):
    draw(blank)
    blank.lines("Phreatic line", [(0, -1), (40, -2)])
    blank.assert_areas(AREAS, '120 m² around (20, -1.5) to "clay"')
    areas, warnings = blank.studied()
    assert areas == AREAS
    assert '40 m of open line on layer "Phreatic line"' in warnings


def test_tops_that_overshoot_fall_short_and_pinch_out(blank):
    blank.outline("frame", box(0, -8, 40, 0))
    blank.lines("clay", [(-2, 0), (42, 0)])
    blank.lines("sand", [(-2, -3), (39.97, -3)])
    blank.lines("peat", [(10, -3), (20, -2), (30, -3)])
    expected = {"clay": 110, "peat": 10, "sand": 200}
    blank.assert_areas(expected)
    assert blank.studied(materials=list(expected))[0] == expected


def test_a_line_of_no_soil_names_nothing(blank):
    blank.outline("clay", box(0, -3, 40, 0))
    blank.outline("sand", box(0, -8, 40, -3))
    blank.lines("survey", [(0, -1), (40, -7)])
    blank.assert_areas({"clay": 120, "sand": 200}, 'open line on layer "survey"')
    assert blank.studied()[0] == {"clay": 120, "sand": 200}


def test_soils_that_hang_from_the_one_above(blank):
    blank.outline("fill", DIKE)
    blank.lines("clay", [(8, 0), (0, 0), (0, -3), (40, -3), (40, 0), (32, 0)])
    blank.lines("sand", [(0, -3), (0, -8), (40, -8), (40, -3)])
    blank.assert_areas(AREAS)


def test_soils_that_merge_are_told_of(blank):
    polygons(blank)
    assert "3 areas that touch" in remarks(blank.read())
    areas, warnings = blank.studied([{"group": "0", "material": "fill"}])
    assert areas == {"fill": 376}
    assert "120 m² around (20, -1.5)" in warnings
    assert "of clay or sand" in warnings
    with pytest.raises(InputError, match=r'zone "0" has no material.* a point in each, as in at = \['):
        blank.studied()


def test_an_interface_on_a_misspelt_layer_is_told_of(blank):
    interfaces(blank, layer="klei")
    assert 'Layer "fill" has 3 areas that touch' in blank.studied()[1]


def test_cells_of_the_only_soil_need_no_warning(blank):
    polygons(blank, "clay")
    assert blank.studied(materials=["clay"]) == ({"clay": 376}, "")


def test_an_area_with_no_name_keeps_its_layer_and_is_told_of(blank):
    polygons(blank)
    label(blank, "clay", "sand")
    areas, warnings = blank.studied([{"group": "0", "material": "fill"}])
    assert areas == AREAS
    assert '56 m² around (20, 2) to "0"' in warnings
    label(blank, "fill")
    assert blank.studied([{"group": "0", "material": "fill"}]) == (AREAS, "")


def test_a_text_that_names_no_material_does_not_pass_for_the_layer(blank):
    polygons(blank, "fill")
    label(blank, "sand")
    blank.text("Peat", INSIDE["clay"])
    with pytest.raises(InputError, match='zone "Peat" has no material'):
        blank.studied()
    assert blank.studied([{"group": "peat", "material": "clay"}])[0] == AREAS


def test_texts_as_drafters_write_them(blank):
    polygons(blank)
    blank.space.add_mtext(r"{\fArial|b1;Dike fill}\Pc = 5 kPa", dxfattribs={"insert": (20, 4, 7)})
    blank.space.add_text("SOFT CLAY (organic)").set_placement((3, -1.5), align=TextEntityAlignment.MIDDLE_RIGHT)
    blank.text("boring B12", (30, -1))
    blank.document.blocks.new("tag")
    blank.space.add_blockref("tag", (5, -6)).add_attrib("SOIL", "3", (5, -6))
    blank.text("soft_clay", (9, -6), "old")
    blank.document.layers.add("old").off()
    expected = {"dike_fill": 56, "soft_clay": 120, "sand": 200}
    assert blank.studied([{"group": 3, "material": "sand"}], list(expected), layers=["0"]) == (expected, "")


def test_a_text_with_a_leader_names_the_area_at_its_arrow(blank):
    polygons(blank)
    label(blank, "fill")
    text = blank.space.add_mtext("clay", dxfattribs={"insert": (30, -6)})
    blank.space.add_leader([INSIDE["clay"], (30, -6)], dxfattribs={"annotation_handle": text.dxf.handle})
    leader = blank.space.add_multileader_mtext()
    leader.set_content("sand")
    leader.add_leader_line(ConnectionSide.left, [Vec2(INSIDE["sand"])])
    leader.build(Vec2(20, -1))
    assert blank.studied() == (AREAS, "")


def test_texts_follow_the_unit_and_the_plane(blank):
    blank.document.units = 4
    for name, ring in (("clay", box(0, -3, 40, 0)), ("sand", box(0, -8, 40, -3))):
        blank.space.add_polyline3d([(1000 * x, 9e6, 1000 * y) for x, y in ring], close=True)
        blank.text(name, (5000, 0, 1000 * INSIDE[name][1]))
    blank.assert_areas({"clay": 120, "sand": 200})


def test_an_island_on_the_same_layer_is_a_lens_once_it_is_named(blank):
    polygons(blank)
    label(blank)
    blank.outline("0", box(20, -7, 30, -5))
    expected = {"fill": 56, "clay": 140, "sand": 180}
    assert blank.studied([{"material": "clay", "at": (25, -6)}]) == (expected, "")
    blank.text("clay", (25, -6))
    assert blank.studied() == (expected, "")
    blank.assert_areas(expected)


def test_an_outline_on_a_soils_layer_goes_before_a_text_and_a_point_before_both(ground):
    ground.text("sand", (5, 2))
    areas, warnings = ground.studied()
    assert areas == {"clay": 40}
    assert 'Passed over texts that name another soil: "sand"' in warnings
    assert ground.studied([{"material": "fill", "at": (1, 1)}])[0] == {"fill": 40}


def test_a_point_keeps_its_material_where_a_layer_of_that_name_has_another(blank):
    polygons(blank, "clay")
    zones = [{"group": "clay", "material": "sand"}, {"material": "clay", "at": INSIDE["fill"]}]
    assert blank.studied(zones)[0] == {"sand": 320, "clay": 56}


def test_two_soils_in_one_area_show_a_line_that_stops_short(blank):
    blank.outline("0", box(0, -8, 40, 0))
    blank.lines("0", [(0, -3), (39.8, -3)])
    label(blank, "clay", "sand")
    with pytest.raises(InputError, match=r'320 m² .* has the texts "clay", "sand".*mesh\.gap'):
        blank.studied()
    assert blank.studied(gap=0.25)[0] == {"clay": 120, "sand": 200}


@pytest.mark.parametrize(
    ("at", "words"), [((5, 9), "in no area"), ((5, -3), "on a line"), ((30, -1), r"zones\[0\].at and .* two materials")]
)
def test_a_point_must_name_one_area(blank, at, words):
    polygons(blank)
    with pytest.raises(InputError, match=words):
        blank.studied([{"material": "clay", "at": (5, -1)}, {"material": "sand", "at": at}])


@pytest.mark.parametrize("draw", [interfaces, lambda sheet: loose(sheet, "frame", "fill", None)])
def test_a_soil_reaches_down_through_lines_of_no_soil(blank, draw):
    draw(blank)
    for level in (-1, -2, -5):
        blank.lines("survey", [(0, level), (40, level - 0.5)])
    areas, warnings = blank.studied()
    assert areas == AREAS
    assert 'open line on layer "survey"' in warnings


@pytest.mark.parametrize("left", [0, 10])
def test_a_lens_across_an_interface_stays_whole(blank, left):
    interfaces(blank)
    blank.outline("peat", box(left, -4, left + 10, -2))
    expected = {"fill": 56, "clay": 110, "sand": 190, "peat": 20}
    blank.assert_areas(expected)
    assert blank.studied(materials=list(expected))[0] == expected


@pytest.mark.parametrize("form", ["2. {}", "2 - {}", "12) {}", "2 {}", "{} c=12 kPa", "{}, phi' = 33", "{} γsat=20"])
def test_a_name_with_a_number_before_it_or_properties_after_it(blank, form):
    polygons(blank, "fill")
    for soil, at in INSIDE.items():
        blank.text(form.format(soil), at)
    blank.text("sand top = -3", (30, -2.9))
    assert blank.studied() == (AREAS, "")


@pytest.mark.parametrize("layer", ["0", "clay"])
def test_the_text_void_leaves_an_area_empty(blank, layer):
    blank.outline(layer, [(0, -5), (40, -5), (40, 0), (30, 0), (28, -2), (24, -2), (22, 0), (0, 0)])
    blank.lines(layer, [(23, -1), (29, -1)])
    label(blank, "clay")
    blank.text("Void", (25, -1.5))
    blank.assert_areas({"clay": 188})
    assert blank.studied()[0] == {"clay": 188}


@pytest.mark.parametrize(
    ("version", "encoding"), [("R2000", "cp1252"), ("R2000", "utf-8"), ("R2000", "utf-16"), ("R2010", "utf-8")]
)
def test_names_with_accents_whatever_the_header_says(tmp_path, version, encoding):
    sheet = Sheet(tmp_path / "a.dxf", version)
    polygons(sheet)
    sheet.text("löss", INSIDE["fill"])
    sheet.space.add_mtext("argile à silex", dxfattribs={"insert": INSIDE["clay"]})
    sheet.text("sand", INSIDE["sand"])
    sheet.outline("Geröll", box(20, -7, 30, -5))
    sheet.document.saveas(sheet.path)
    sheet.path.write_text(sheet.path.read_text(sheet.document.output_encoding), encoding)
    expected = {"löss": 56, "argile à silex": 120, "sand": 180, "Geröll": 20}
    assert zone_areas(read_mesh(sheet.path, size=4)) == pytest.approx(expected)


def test_leaders_that_are_not_tied_to_their_text(blank):
    polygons(blank)
    label(blank, "fill", "sand")
    blank.outline("0", box(20, -7, 30, -6.8))
    blank.space.add_text("clay", height=0.3, dxfattribs={"insert": (35.1, 3)})
    for tip in (INSIDE["clay"], (25, -6.9)):
        blank.space.add_leader([tip, (34, 3), (35, 3)])
    assert blank.studied() == ({"fill": 56, "clay": 122, "sand": 198}, "")


def test_a_blocks_constant_attribute_is_a_text_but_a_default_is_none(blank):
    polygons(blank)
    for soil, at in INSIDE.items():
        tag = blank.document.blocks.new(soil)
        tag.add_attdef("SOIL", (0, 0), soil).is_const = True
        tag.add_attdef("OTHER", (0, 0), "sand")
        blank.space.add_blockref(soil, at)
    assert blank.studied() == (AREAS, "")


def test_a_borings_log_names_no_area(blank):
    interfaces(blank)
    blank.text("sand", (21, -2.5), "borings")
    assert blank.studied()[0] == AREAS


def test_a_text_against_the_line_over_it_is_told_of(blank):
    interfaces(blank)
    blank.text("klei", INSIDE["clay"])
    zones = [{"group": "klei", "material": "clay"}]
    assert "Check which" not in blank.studied(zones)[1]
    blank.text("fill", INSIDE["sand"])
    assert 'line over them: 200 m² around (20, -5.5) to "fill"' in blank.studied(zones)[1]
