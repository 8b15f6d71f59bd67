"""The yield criteria of a steel joint in plane stress, after Maystrenko et al."""

from typing import Any

import numpy as np

from sfem.arrays import Floats

STATES = ("normal_x", "normal_y", "shear", "von_mises")
SHEAR_STRENGTH_RATIO = 0.58


def margin(state: str, sigma_x: Any, sigma_y: Any, tau: Any, yield_strength: Any, factor: Any = 1.0) -> Floats:
    """One of `STATES`, in the unit of the stresses, all of which are multiplied by `factor`."""
    match state:
        case "normal_x":
            return yield_strength - factor * np.abs(sigma_x)
        case "normal_y":
            return yield_strength - factor * np.abs(sigma_y)
        case "shear":
            return SHEAR_STRENGTH_RATIO * yield_strength - factor * np.abs(tau)
    return yield_strength - factor * von_mises(sigma_x, sigma_y, tau)


def von_mises(sigma_x: Any, sigma_y: Any, tau: Any) -> Floats:
    return np.sqrt((sigma_x - sigma_y / 2) ** 2 + 0.75 * sigma_y**2 + 3 * tau**2)
