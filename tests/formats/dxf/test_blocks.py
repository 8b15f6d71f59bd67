from math import pi

import pytest
from ezdxf.xclip import XClip

from sfem.errors import InputError
from tests.formats.dxf.sheets import AREAS, FILL, Sheet
from tests.geometry.samples import box


def block(sheet, name, ring, layer="fill", **attributes):
    sheet.document.blocks.new(name).add_lwpolyline(ring, close=True, dxfattribs={"layer": layer, **attributes})
    return sheet.document.blocks[name]


@pytest.mark.parametrize(
    ("state", "inner", "shown"), [("freeze", "fill", False), ("off", "fill", True), ("off", "0", False)]
)
def test_a_block_on_a_layer_that_is_frozen_or_off(ground, state, inner, shown):
    block(ground, "berm", FILL, inner)
    ground.document.blocks.new("outer").add_blockref("berm", (0, 0))
    ground.space.add_blockref("outer", (0, 0), {"layer": "variant"})
    getattr(ground.document.layers.add("variant"), state)()
    ground.assert_areas(AREAS if shown else {"clay": 40}, "" if shown else "frozen or switched off")


@pytest.mark.parametrize("layers", [None, ["clay", "fill"]])
def test_what_is_invisible_stays_out_though_its_layer_is_asked_for(ground, layers):
    ground.outline("fill", FILL, invisible=1)
    block(ground, "berm", FILL)
    block(ground, "state", FILL, invisible=1)
    ground.space.add_blockref("berm", (0, 0), {"invisible": 1})
    ground.space.add_blockref("berm", (0, 0), {"layer": "variant"})
    ground.document.layers.add("variant").freeze()
    ground.space.add_blockref("state", (0, 0))
    ground.assert_areas({"clay": 40}, "hidden", layers=layers)


def test_a_skewed_block_within_a_block(ground):
    ground.document.blocks.new("round", base_point=(7, 7)).add_circle((7, 7), 1)
    ground.document.blocks.new("turned").add_blockref("round", (0, 0), {"layer": "peat", "rotation": 30, "xscale": 1.5})
    ground.space.add_blockref("turned", (5, 2), {"xscale": 2})
    ground.assert_areas({"clay": 40 - 3 * pi, "peat": 3 * pi}, rel=1e-3)


@pytest.mark.parametrize("kind", ["outline", "lines", "hatch"])
def test_a_clipped_block(blank, kind):
    blank.space, model = blank.document.blocks.new("ground"), blank.space
    ring = box(0, -5, 50, 0)
    getattr(blank, kind)("clay", [*ring, ring[0]])
    blank.outline("sand", box(30, -9, 50, -5))
    clip = XClip(model.add_blockref("ground", (100, 0), {"xscale": 2, "rotation": 180}))
    clip.set_block_clipping_path([(-1, -20), (20, 20)])
    assert blank.assert_areas({"clay": 200}).points[:, 0].min() == pytest.approx(60)
    clip.disable_clipping()
    blank.assert_areas({"clay": 500, "sand": 160})


def test_clips_nest_and_a_hole_that_is_cut_stays_empty(blank):
    block(blank, "ground", box(0, 0, 50, 5), "clay").add_lwpolyline(
        box(18, 1, 22, 2), close=True, dxfattribs={"layer": "clay"}
    )
    XClip(blank.document.blocks.new("part").add_blockref("ground", (0, 0))).set_block_clipping_path([(-1, -1), (20, 9)])
    XClip(blank.space.add_blockref("part", (7, 0))).set_wcs_clipping_path([(0, -1), (90, -1), (90, 4), (0, 4)])
    blank.assert_areas({"clay": 78})


@pytest.mark.parametrize("kind", ["outline", "lines", "hatch"])
@pytest.mark.parametrize(("hidden", "area"), [([(20, -2), (30, 9)], 230), ([(20, -3), (30, -2)], 240)])
def test_an_inverted_clip_hides_what_is_inside_it(blank, kind, hidden, area):
    blank.space, model = blank.document.blocks.new("ground"), blank.space
    ring = box(0, -5, 50, 0)
    getattr(blank, kind)("clay", [*ring, ring[0]])
    clip = XClip(model.add_blockref("ground", (100, 0)))
    clip.set_block_clipping_path(hidden)
    clip.invert_clipping_path(ignore_acad_compatibility=True)
    blank.assert_areas({"clay": area})


def test_an_external_reference(ground, tmp_path):
    ground.document.add_xref_def(r"P:\dikes\Body.dxf", "dike_body")
    ground.space.add_blockref("dike_body", (1, 0), {"layer": "references"})
    with pytest.raises(InputError, match=r'external reference "dike_body".*Bind it'):
        ground.read()
    ground.assert_areas({"clay": 40}, 'Left out the external reference "dike_body"', layers=["clay"])
    body = Sheet(tmp_path / "body.dxf")
    body.document.header["$INSBASE"] = (100, 50, 0)
    body.outline("fill", [(x + 100, y + 50) for x, y in FILL])
    body.document.saveas(body.path)
    assert ground.assert_areas(AREAS, "from body.dxf").locate([8.5, 4.1])[0] >= 0
    ground.document.layers.add("references").freeze()
    body.path.unlink()
    ground.assert_areas({"clay": 40}, "frozen")


def test_a_block_that_is_not_defined_does_not_go_missing_unsaid(ground):
    ground.space.add_blockref("berm", (0, 0))
    ground.assert_areas({"clay": 40}, "damaged in the file: INSERT")
