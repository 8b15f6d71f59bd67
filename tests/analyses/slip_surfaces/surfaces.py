"""Studies with slip surfaces, and the published problems."""

import sfem
from sfem.analyses.context import Context
from sfem.analyses.slip_surfaces.analysis import SlipSurfaces
from sfem.analyses.slip_surfaces.ground import Conditions
from sfem.runs.section import Study, checked
from tests.analyses.collapse.slopes import CUT, SLOPE_ON_GROUND, SLOPES, soil
from tests.section.sections import section

CIRCLE = [33, 28, 21]
"""Under the toe of SLOPE_ON_GROUND."""
LINE = [[12, 20], [22, 9], [36, 7], [48, 10]]
ALL = {"bishop": {"circle": CIRCLE}, "spencer": {"circle": CIRCLE, "method": "spencer"}, "line": {"line": LINE}}


def layered(zones, **tables):
    return section(zones, size=3.0, **tables)


def slope(material=None, polygon=SLOPE_ON_GROUND, **tables):
    return layered({"soil": (material or soil(10, 20), polygon)}, **tables)


def with_surfaces(study, surfaces):
    kept = {key: table for key, table in study.items() if key != "collapse"}
    return kept | {"slip_surfaces": surfaces, "maps": {"method": "none"}}


def run(study, **surfaces):
    return sfem.run(with_surfaces(study, surfaces))


def factors(study, **surfaces):
    return {name: each["safety_factor"] for name, each in run(study, **surfaces).summary["slip_surfaces"].items()}


def factor(study, **surface):
    return factors(study, a=surface)["a"]


def placed(study, **surface):
    """The surface or the search as it lies in the section, and the conditions at the means."""
    model, analyses, _ = checked(Study.model_validate(with_surfaces(study, {"a": surface})), Context())
    means = model.section.random_vector.at_means()
    water = model.section.water.solve(means) if model.section.water else None
    return next(each for each in analyses if isinstance(each, SlipSurfaces)).placed["a"], Conditions(means, water)


def fredlund_and_krahn(**more):
    outline = [[0, 0], [54.864, 0], [54.864, 6.096], [42.672, 6.096], [18.288, 18.288], [0, 18.288]]
    return slope(soil(28.728, 20, 18.85, **more), outline)


_THEIR_CIRCLE, _SEARCH = {"circle": [36.576, 27.432, 24.384]}, {"search": True}
_THEIR_WATER = {"water": {"phreatic_line": [[0, 12.192], [42.672, 6.096], [54.864, 6.096]]}}
_SEAM = {"line": [[41.85, 27.75], [44, 26.5], [63.5, 27], [73.31, 40]]}
PUBLISHED = {
    "Fredlund and Krahn: dry": (fredlund_and_krahn(), _THEIR_CIRCLE, {"spencer": 2.073}),
    "Fredlund and Krahn: ru = 0.25": (fredlund_and_krahn(pore_pressure_ratio=0.25), _THEIR_CIRCLE, {"spencer": 1.761}),
    "Fredlund and Krahn: water table": (fredlund_and_krahn() | _THEIR_WATER, _THEIR_CIRCLE, {"spencer": 1.830}),
    "ACADS 1(a)": (SLOPES["ACADS 1(a)"].study, _SEARCH, {"bishop": 0.987}),
    "ACADS 1(c): three layers": (
        SLOPES["ACADS 1(c): three layers"].study,
        _SEARCH,
        {"bishop": 1.405, "spencer": 1.375},
    ),
    "ACADS 1(d): the same, seismic 0.15": (
        SLOPES["ACADS 1(d): the same, seismic 0.15"].study,
        _SEARCH,
        {"bishop": 1.016, "spencer": 0.991},
    ),
    "ACADS 3(b): along a weak seam": (SLOPES["ACADS 3(a): weak seam"].study, _SEAM, {"spencer": 1.277}),
    "Taylor's vertical cut, γH/c = 3.83": (slope(soil(200 / 3.83, 0), CUT), _SEARCH, {"bishop": 1.0}),
}
