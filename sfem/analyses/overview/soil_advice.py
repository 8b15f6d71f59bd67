"""Warnings on the yield stress, on given pore pressures, and on keys of soft soil that change nothing."""

from collections.abc import Iterator

import numpy as np

from sfem.messages import listed
from sfem.section.along_x import interpolation
from sfem.section.edge_sets import coordinates
from sfem.section.material_points import MaterialPoints
from sfem.section.section import Section
from sfem.section.water.base import Water
from sfem.section.water.pressure_mesh import MeshedWater
from sfem.section.water.surface import Surface

_NOTABLE_UPLIFT, _NOTABLE_PRESSURE = 0.5, 5.0
"""In kPa."""
_RARE = 5
"""Standard deviations of a flood."""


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
    if section.stages and not shansep:
        yield "[history] changes no strength, since no material of the section has a strength_ratio."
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


def on_idle_keys(section: Section) -> Iterator[str]:
    if section.water is None and (names := dict.fromkeys(each.name for each in section.materials if each.switches)):
        yield f"There is no [water], so the strength below the phreatic line holds nowhere in {listed(names)}."
    for load in section.loading.line_loads:
        if load.consolidation.formulas and not load.spread:
            yield f"{load.key}.consolidation has no effect: a line load without a spread is in no column."
    for stage in section.stages:
        for load in stage.loading.line_loads if stage.loading else ():
            if not load.spread:
                yield f"{load.key} has no effect: a line load without a spread is in no column."
        for key in ("loads", "line_loads"):
            for number, table in enumerate(getattr(stage.table, key)):
                if table.consolidation is None and (key == "loads" or table.spread):
                    yield (
                        f"{stage.prefix}{key}[{number}] has no consolidation, so it leaves no yield stress in "
                        "undrained soil. Give how far that had consolidated under it."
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
    if isinstance(water, MeshedWater):
        yield from _on_pressure_mesh(section, water, bool(soil.is_wet.any()))
    elif section.water:
        yield from _on_head_lines(section, section.water)


def _on_pressure_mesh(section: Section, water: MeshedWater, wets_soil: bool) -> Iterator[str]:
    if not wets_soil:
        yield "water.pressure_mesh gives no pressure anywhere in the section. Check its coordinates."
        return
    beside = water.given.dry_beside(_NOTABLE_PRESSURE)
    zone = section.columns.zone_at(beside, 0.0)
    if len(dry := beside[(zone >= 0) & section.porous[zone]]):
        yield (
            f"water.pressure_mesh ends in wet soil, as at {coordinates(dry[0].round(1))}, and the soil beyond it has "
            "no pore pressure. Let it cover all the soil that is wet."
        )


def _on_head_lines(section: Section, water: Water) -> Iterator[str]:
    if not water.given.head_lines:
        return
    x, highest = np.linspace(section.columns.x[0], section.columns.x[-1], 1000), -np.inf
    for realisation in (section.random_vector.at_means(), *water.floods(_RARE)):
        surface = water.solve(realisation)
        assert isinstance(surface, Surface)
        highest = np.maximum(highest, interpolation(surface.line_x, x) @ surface.levels.value)
    start = np.minimum(section.columns.ground(x), highest)
    for number, line in enumerate(water.given.head_lines):
        if (np.interp(x, *line.points.T) > start + section.mesh.tolerance).all():
            yield f"water.head_lines[{number}] lies wholly above the water or the ground, so it has no effect."
