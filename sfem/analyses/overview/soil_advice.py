"""Warnings on the yield stress and on given pore pressures."""

from collections.abc import Iterator

import numpy as np

from sfem.messages import listed
from sfem.section.along_x import interpolation
from sfem.section.material_points import MaterialPoints
from sfem.section.section import Section
from sfem.section.water.surface import Surface

_NOTABLE_UPLIFT = 0.5
"""In kPa."""


def on_shansep(values: dict[str, float]) -> Iterator[str]:
    """`values` are a material's, by key."""
    for prefix in ("", "above_water."):
        ratio, exponent = values.get(f"{prefix}strength_ratio", 0), values.get(f"{prefix}strength_exponent", 1)
        if ratio > 1.5:
            yield f"{prefix}strength_ratio = {ratio:g} looks like a strength in kPa. It is su / σ'v, mostly 0.2 to 0.5."
        elif exponent > 1:
            yield f"{prefix}strength_exponent = {exponent:g} counts as 1. It is mostly 0.6 to 1."
        elif exponent < min(ratio, 0.5):
            yield f"{prefix}strength_exponent = {exponent:g} is mostly 0.6 to 1. Is it swapped with strength_ratio?"


def on_history(section: Section) -> Iterator[str]:
    materials = {material.name: material for material in section.materials}.values()
    shansep = {each.name for each in materials if any(key.endswith("strength_ratio") for key in each.formulas)}
    for key, name in {
        layer.first_state.key: layer.material.name for layer in section.layers if layer.first_state
    }.items():
        if name not in shansep:
            yield f"{key} changes no strength, since {name} has no strength_ratio."
        elif not _takes_effect(section, name, key):
            yield f"{key} has no effect: [history] gives the yield stress wherever this soil lies. Change it there."
    water, given = section.water, section.water_input
    if not (shansep and water and given) or given.table.rest_level is not None:
        return
    is_used = not section.stages or any(stage.water is None for stage in section.stages)
    if is_used and (water.rest_formula.names or len(set(given.mean_levels)) > 1 or given.gives_pressures):
        level = section.random_vector.at_means().evaluate(water.rest_formula).value.item()
        yield (
            f"The yield stress dates from still water at the lowest level, {level:.4g} m"
            + ", and moves with that level" * bool(water.rest_formula.names)
            + ". Give water.rest_level, or the daily water as a stage of [history]."
        )


def _takes_effect(section: Section, material: str, key: str) -> bool:
    """Whether the yield stress anywhere in the material starts from this state."""
    points = MaterialPoints.centroids(section.mesh)
    is_own = np.array([each.name == material for each in section.materials])[points.zone]
    return bool((section.history.starts_from(key, points) & is_own).any())


def on_pore_pressure(section: Section) -> Iterator[str]:
    """Only where it is given: seepage is not solved yet, and has its own check of uplift."""
    if section.has_plain_pore_pressure or section.study.seeps:
        return
    means, points = section.random_vector.at_means(), MaterialPoints.centroids(section.mesh)
    water = section.water.solve(means) if section.water else None
    soil = section.soil(points, means, water)
    if (lifted := soil.uncapped_pressure.value > soil.pore_pressure.value + _NOTABLE_UPLIFT).any():
        x, names = points.xy[lifted, 0], (section.mesh.zone_names[zone] for zone in np.unique(points.zone[lifted]))
        yield (
            f"At the means the water lifts the ground between x = {x.min():.4g} and {x.max():.4g} m, in "
            f"{listed(names, 4)}. The pore pressure there is capped at the weight above, and the soil has no effective "
            "stress. Check uplift and piping separately."
        )
    if not (section.water_input and isinstance(water, Surface)):
        return
    if section.water_input.table.pressure_mesh and not soil.is_wet.any():
        yield "water.pressure_mesh gives no pressure anywhere in the section. Check its coordinates."
    x = np.linspace(section.columns.x[0], section.columns.x[-1], 1000)
    start = np.minimum(section.columns.ground(x), interpolation(water.line_x, x) @ water.levels.value)
    for number, line in enumerate(section.water_input.head_lines):
        if (np.interp(x, *line.points.T) > start + section.mesh.tolerance).all() and not water.levels.push:
            yield f"water.head_lines[{number}] lies wholly above the water or the ground, so it has no effect."
