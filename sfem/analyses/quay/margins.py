"""The margins of the front wall and of the anchor rods. Units are m, kN and kPa."""

from typing import Any

import numpy as np

from sfem.arrays import Floats


def wall_margin(section_modulus: Any, yield_strength: Any, moment: Any) -> Floats:
    """W σ − M, in kN·m per metre of quay. A moment of either sign bends the wall."""
    return section_modulus * yield_strength - np.abs(moment)


def anchor_margin(diameter: Any, yield_strength: Any, force: Any, spacing: Any) -> Floats:
    """π d² σ − 6 R l, in kN: four times the rod's yield force less 1.5 times its load."""
    # The signed square keeps a rod that has rusted through from growing strong again.
    return np.pi * diameter * np.abs(diameter) * yield_strength - 6 * force * spacing


def corroded_modulus(section_modulus: Any, thickness: Any, loss: Any) -> Floats:
    """A thin-walled profile loses section modulus in proportion to its thickness."""
    return section_modulus * (1 - loss / thickness)
