from dataclasses import replace

import numpy as np
import pytest

from sfem.report.scales import rgb
from sfem.report.section.topology import topology_of
from sfem.report.section.zone_colours import CONCRETE, are_distinct, zone_colours
from sfem.results.section import Sketch
from tests.report.made_up import made_up_section


def colours_of(*names, materials=()):
    section = replace(made_up_section(columns=1, rows=len(names)), sketch=Sketch(materials=materials))
    section.elements["zone"] = np.repeat(names, 2)
    return dict(zip(topology_of(section).zone_names, zone_colours(section), strict=True))


def test_what_water_cannot_enter_is_grey_and_soil_is_not():
    colours = colours_of("wall", "bed", "Beton", materials=(("wall", "c30", "solid"), ("bed", "bed", "granular")))
    assert colours["wall"] in CONCRETE and colours["Beton"] in CONCRETE
    assert colours["bed"] == colours_of("sand")["sand"] not in CONCRETE


@pytest.mark.parametrize(
    ("name", "soil"),
    [
        ("silty_sand", "sand"),
        ("Clay, sandy", "clay"),
        ("sandstone", "rock"),
        ("boulder_clay", "till"),
        ("Veen 2", "peat"),
    ],
)
def test_a_name_is_read_by_its_noun(name, soil):
    assert colours_of(name)[name] == colours_of(soil)[soil]


def test_eight_clays_are_earthy_and_can_be_told_apart():
    colours = tuple(colours_of(*(f"clay {index}" for index in range(8))).values())
    red, _, blue = rgb(colours).T
    assert are_distinct(colours) and (red > blue).all()
    assert not are_distinct((*colours, colours[0]))
