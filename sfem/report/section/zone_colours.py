"""A colour for each zone that suits its material: grey for concrete, yellow for sand, brown for clay."""

import re

import numpy as np

from sfem.report.scales import rgb
from sfem.report.section.topology import once_per_section, topology_of
from sfem.results.section import SectionFields

CONCRETE = ("#c9cbce", "#a9adb2", "#e2e3e5", "#8f949a")
_SAND = ("#f6e7a8", "#e6c873", "#fbf4d5")
_CLAY = ("#d8b48f", "#b8bd94", "#b08f76", "#ecd5bd")
_FILL = ("#e3cfa1", "#dca58a")
_SOILS = {
    r"concrete|masonry|beton(?!i)|混凝土": CONCRETE,
    r"sand(?![yi])|zand(?!i)|砂": _SAND,
    r"clay(?!ey)|klei(?![in])|\bton\b|[黏粘]土": _CLAY,
    r"silt(?![yi])|loam|loess|leem|lehm|schluff|粉土": ("#d9d6ae", "#c4b58a"),
    r"peat(?!y)|veen|torf|泥炭": ("#93755e", "#7d6f5c"),
    r"gravel(?!l)|grind|kies|砾": ("#cfa77b", "#e0c9a6"),
    r"\btill\b|boulder clay|keileem|marl|mergel": ("#ab9c8c", "#c5b5a8"),
    r"rock|stone|shale|granite|fels|岩": ("#b7a2a8", "#9d8f9c"),
}
"""What a name may say, with shades for several zones of one soil. Adjectives such as sandy do not count."""
_BY_STRENGTH = {"solid": CONCRETE, "granular": _SAND, "cohesive": _CLAY}
_EARTH = tuple(dict.fromkeys(each for shades in (_FILL, *_SOILS.values()) if shades != CONCRETE for each in shades))
_APART = 30
"""Two colours that are nearer than this, in steps of 255, look alike."""


@once_per_section
def zone_colours(section: SectionFields) -> tuple[str, ...]:
    """In the order of the topology's `zone_names`. Zones whose names tell their soil choose first."""
    materials = {zone: (material, nature) for zone, material, nature in section.sketch.materials}
    wishes = [_shades(zone, *materials.get(zone, ("", ""))) for zone in topology_of(section).zone_names]
    chosen: dict[int, str] = {}
    for index in sorted(range(len(wishes)), key=lambda index: not wishes[index][1]):
        shades = wishes[index][0]
        choices = shades if shades == CONCRETE else (*shades, *_EARTH)
        recent = list(chosen.values())[-len(_EARTH) // 2 :]
        distances = _distances(choices, recent).min(axis=1, initial=np.inf)
        chosen[index] = choices[np.minimum(distances, _APART).argmax()]
    return tuple(chosen[index] for index in range(len(wishes)))


def are_distinct(colours: tuple[str, ...]) -> bool:
    return bool((_distances(colours, list(colours)) < 0.8 * _APART).sum() == len(colours))


def _distances(these: tuple[str, ...], those: list[str]) -> np.ndarray:
    return np.linalg.norm(rgb(these).astype(float)[:, None] - rgb(those), axis=2)


def _shades(zone: str, material: str, nature: str) -> tuple[tuple[str, ...], bool]:
    """And whether a name gave them. In a name the last soil counts, as in "sand and clay" or "sandstone"."""
    for name in (material, zone):
        words = re.sub(r"[\W_\d]+", " ", name.casefold())
        found = [(hit.end(), len(hit[0]), soil) for soil in _SOILS for hit in re.finditer(soil, words)]
        if found:
            return _SOILS[max(found)[2]], True
    return _BY_STRENGTH.get(nature, _FILL), False
