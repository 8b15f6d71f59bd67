"""A seepage face in soil without cohesion slides however low it is, so the seepage must show even a low one."""

import numpy as np

from sfem.arrays import Floats
from sfem.mechanics.seepage.exits import leaving
from sfem.mechanics.seepage.flow import Flow
from sfem.section.ground_surface import GroundSurface
from sfem.section.material_points import MaterialPoints
from sfem.section.section import Section
from sfem.section.water.seepage import SeepingWater

_SPACING = 0.005
"""Of the structure's height."""
_MOST_FACES = 4


def refine_seepage_faces(section: Section) -> None:
    water = section.water
    assert isinstance(water, SeepingWater)
    spacing = _SPACING * float(np.ptp(GroundSurface(section).levels))
    for point in np.vstack([_coarse_tops(flow, section, spacing)[:_MOST_FACES] for flow in water.adapted.flows]):
        water.refine_around(point, spacing)


def _coarse_tops(flow: Flow, section: Section, spacing: float) -> Floats:
    """Where water stops leaving a slope, along a side so high that a slide could hide beside it."""
    domain, means = flow.domain, section.random_vector.at_means()
    sides = np.flatnonzero(domain.open_sides)
    ends = domain.sides[sides]
    low, high = np.take_along_axis(ends, np.argsort(domain.heights[ends]), axis=1).T
    points = MaterialPoints.within(domain.mesh, sides // 3, domain.points[low])
    cohesion, weight = (section.material(key, points, means).value for key in ("cohesion", "unit_weight"))
    rise, wet = domain.heights[high] - domain.heights[low], leaving(flow)
    return domain.points[low[wet[low] & ~wet[high] & (rise > spacing) & (cohesion < 1.0 * weight * rise)]]
