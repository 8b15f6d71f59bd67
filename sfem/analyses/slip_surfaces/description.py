"""A solved slip surface in numbers: for the summary, and slice by slice."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from sfem.arrays import Floats
from sfem.mechanics.slices.cutting import Slices
from sfem.mechanics.slices.equilibrium import Equilibrium
from sfem.mechanics.slices.surfaces import Circles
from sfem.results.findings import Columns
from sfem.section.section import Section


def outline(slices: Slices, index: int = 0) -> Floats:
    """From ground to ground."""
    ends, cracks = slices.ends[index], slices.cracks[index]
    tops = ends + np.outer(cracks, [0, 1])
    return np.vstack([tops[0], slices.left[slices.owner == index], ends[1], tops[1]])


def described(solved: Equilibrium, section: Section, method: str, index: int = 0) -> dict[str, Any]:
    slices, way, factor = solved.loaded.slices, int(solved.loaded.way[index]), float(solved.factor.value[index])
    own, (entry, leaving) = slices.owner == index, outline(slices, index)[[0, -1]][::way]
    found: dict[str, Any] = {"safety_factor": factor, "direction": "right" if way > 0 else "left"}
    if isinstance(slices.surfaces, Circles):
        found["circle"] = slices.surfaces.rows[index]
    found |= {"entry": entry, "exit": leaving, "depth": slices.depth[index], "slices": int(own.sum())}
    found["area"] = slices.total(slices.thickness * slices.width)[index]
    if not 0 < factor < math.inf:
        return found
    if method == "spencer":
        found["interslice_angle"] = math.degrees(solved.theta[index])
    names, resistance = _materials(slices, section)[own], solved.shear[own]
    shares = {str(name): float(resistance[names == name].sum() / resistance.sum()) for name in np.unique(names)}
    found["least_m_alpha"] = solved.m_alpha[own & solved.is_rising].min(initial=1.0)
    return found | {"materials": dict(sorted(shares.items(), key=lambda item: -item[1]))}


def slice_table(name: str, solved: Equilibrium, section: Section) -> Columns:
    loaded, slices, factor = solved.loaded, solved.loaded.slices, solved.factor.value[0]
    has_forces = 1.0 if 0 < factor < math.inf else math.nan
    return {
        "surface": np.full(len(slices), name),
        "slice": np.arange(1, len(slices) + 1),
        "material": _materials(slices, section),
        "x": slices.base[:, 0],
        "y": slices.base[:, 1],
        "width": slices.width,
        "height": slices.thickness,
        "alpha": np.degrees(loaded.alpha),
        "vertical_force": loaded.down.value,
        "horizontal_force": loaded.sign * loaded.across.value,
        "moment": loaded.sign * loaded.moment.value,
        "pore_pressure": loaded.lift.value / slices.width,
        "cohesion": loaded.cohesion.value,
        "friction_angle": np.degrees(np.arctan(loaded.friction.value)),
        "m_alpha": has_forces * solved.m_alpha,
        "normal_force": has_forces * solved.normal,
        "shear_force": has_forces * solved.shear,
        "thrust": has_forces * thrusts(solved),
    }


def thrusts(solved: Equilibrium) -> Floats:
    """Of one surface: the total force with which each slice pushes the next one down the slide."""
    way = int(solved.loaded.way[0])
    return -np.cumsum(solved.thrust[::way])[::way]


def _materials(slices: Slices, section: Section) -> Any:
    return np.array([material.name for material in section.materials])[np.maximum(slices.zone, 0)]
