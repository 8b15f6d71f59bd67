"""Coefficients of earth pressure."""

from typing import Any

import numpy as np

from sfem.arrays import Floats


def active_coefficient(friction_angle: Any, wall_friction_angle: Any) -> Floats:
    """Coulomb's horizontal coefficient for a vertical back and level ground; angles in degrees."""
    phi, delta = np.radians(friction_angle), np.radians(wall_friction_angle)
    return np.cos(phi) ** 2 / (1 + np.sqrt(np.maximum(np.sin(phi + delta) * np.sin(phi) / np.cos(delta), 0.0))) ** 2


def at_rest_coefficient(friction_angle: Any) -> Floats:
    """Jaky's formula; the angle in degrees."""
    return 1 - np.sin(np.radians(friction_angle))
