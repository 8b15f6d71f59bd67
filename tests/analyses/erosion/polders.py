"""Ground over gravel that has one head throughout, so that every reserve has a closed form."""

from tests.section.sections import rectangle
from tests.section.water.dams import seeping, soil

CLAY, GRAVEL = soil(1e-10, unit_weight=18), soil(1e-2, unit_weight=20)


def polder(ground, head, level=0.0, size=1.5, base=-4, toe=None, zones=None, **tables):
    """Clay from the `ground` down to `base`. Water weighs 10 kN/m³."""
    left, right = ground[0][0], ground[-1][0]
    zones = zones or {"clay": (CLAY, [*ground, [right, base], [left, base]])}
    zones = zones | {"gravel": (GRAVEL, rectangle(left, base - 2, right, base))}
    boundaries = [([[left, base - 2], [left, base]], head), (ground, level)]
    return seeping(zones, boundaries, size, {"unit_weight": 10, "toe": toe or {}}, **tables)


def moved(study, mirror, shift):
    def placed(points):
        return [[(-x if mirror else x) + shift[0], y + shift[1]] for x, y in points]

    boundaries = [
        {"line": placed(each["line"]), "level": each["level"] + shift[1]} for each in study["water"]["boundaries"]
    ]
    zones = [each | {"polygon": placed(each["polygon"])} for each in study["zones"]]
    return study | {"zones": zones, "water": study["water"] | {"boundaries": boundaries}}


def warned(findings, words):
    return [sentence for sentence in findings.warnings if words in sentence]
