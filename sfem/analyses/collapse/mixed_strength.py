"""The strength at the Gauss points, mixed by area where the phreatic line crosses a triangle and switches it.

If each point took its own side's, F would jump as the water passes it, and the gradient would miss the switch.
"""

import numpy as np

from sfem.analyses.collapse.problem import Scenario, Strengths
from sfem.mechanics.buoyancy import wet_shares
from sfem.perturbation.linearised import Linearised, chain, clipped
from sfem.section.actions import Actions
from sfem.section.material_points import MaterialPoints
from sfem.section.water.surface import phreatic_level


def mixed_strengths(actions: Actions, points: MaterialPoints, scenario: Scenario) -> Strengths:
    """c, tan φ and the tensile strength. Each of `points` stands for the part of its triangle towards one corner."""
    section, realisation, water = scenario.section, scenario.realisation, scenario.water
    assert water is not None
    soil, share = (
        section.soil(points, realisation, water),
        wet_shares(actions.depth_at_corners(phreatic_level(water, actions.corners))),
    )
    below, above = (soil.strength_if(np.full(len(points), is_wet)).associated() for is_wet in (True, False))

    def mixed(wet: Linearised, dry: Linearised) -> Linearised:
        gain = wet.value - dry.value
        return chain(dry.value + share.value * gain, (share.value, wet), (1 - share.value, dry), (gain, share))

    return (
        mixed(below[0], above[0]),
        mixed(below[1], above[1]),
        clipped(section.material("tensile_strength", points, realisation)),
    )
