"""From the [history] tables, or from the water at rest, to the stages of a section."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from sfem.errors import InputError, naming
from sfem.geometry.columns import Columns
from sfem.geometry.layout import Layout
from sfem.geometry.outline import departure
from sfem.probability.formula import Formula
from sfem.section.along_x import ascending, resolve_profile
from sfem.section.edge_sets import coordinates
from sfem.section.fills import lay_out_zones
from sfem.section.loads import Loading, resolve_loads
from sfem.section.materials import PROPERTIES, Material
from sfem.section.schema import StageTable
from sfem.section.soil.ground import Ground
from sfem.section.soil.history import History, Stage
from sfem.section.soil.layers import Layer, resolve_layers
from sfem.section.soil.state_lines import StateLines
from sfem.section.water.levels import KnownLine, WaterInput, resolve_water
from sfem.section.water.phreatic_line import GivenWater
from sfem.section.water_schema import WaterTable
from sfem.section.zone_schema import unknown_materials, zone_names
from sfem.study.inputs import Inputs

_ON_THE_GROUND = 0.05
"""Metres by which a load of a stage may miss its ground."""


@dataclass(frozen=True)
class StageInput:
    prefix: str
    table: StageTable
    layers: dict[str, Layer]
    water: WaterInput | None = None
    loading: Loading | None = None
    state_lines: tuple[KnownLine, ...] = ()

    def layout(self) -> Layout:
        with naming(self.prefix[:-1]):
            return lay_out_zones(self.table.zones)


def resolve_stage(
    name: str, table: StageTable, materials: Mapping[str, Material], section_names: Collection[str], inputs: Inputs
) -> StageInput:
    prefix, names = f"history.{name}.", [*materials, *zone_names(table.zones)] if table.zones else section_names
    inputs.problems += [prefix + each for each in unknown_materials([zone.material for zone in table.zones], materials)]
    lines = []
    for number, line in enumerate(table.state_lines):
        label, key = f"{prefix}state_line_{number}.pop", f"{prefix}state_lines[{number}].pop"
        below = above = resolve_profile(line.pop, label, key, *PROPERTIES["pop"], inputs)
        if line.pop_above is not None:
            above = resolve_profile(line.pop_above, f"{label}_above", f"{key}_above", *PROPERTIES["pop"], inputs)
        lines.append(KnownLine(ascending(line.line), below, above))
    return StageInput(
        prefix,
        table,
        resolve_layers(table.zones, prefix, materials, names, inputs),
        resolve_water(table.water, inputs, prefix) if table.water else None,
        resolve_loads(table, prefix, names, inputs),
        tuple(lines),
    )


def still_water(level: Formula, unit_weight: Formula) -> WaterInput:
    return WaterInput(WaterTable.model_validate({"level": 0}), unit_weight, (level,), (), level)


def build_history(given: tuple[StageInput, ...], now: Ground, at_rest: WaterInput | None) -> History:
    """Without stages there is one: the zones under the water at rest, with no load and all their weight effective."""
    is_fill, tolerance = np.array([layer.is_fill for layer in now.layers]), 1.5 * now.mesh.tolerance
    settled = replace(now, layers=tuple(replace(layer, consolidation=None) for layer in now.layers), loading=None)
    natural = replace(settled, columns=Columns.of_mesh(now.mesh, ~is_fill)) if is_fill.any() else settled

    def wetted(ground: Ground, water: WaterInput | None) -> tuple[Ground, GivenWater | None]:
        weight = water.unit_weight if water else None
        return replace(ground, water_weight=weight), GivenWater(water, ground.columns, tolerance) if water else None

    stages, water = [] if given else [Stage(*wetted(natural, at_rest))], at_rest
    for each in given:
        ground, water = replace(_own_ground(each, natural), loading=each.loading), each.water or at_rest
        lines = StateLines(each.state_lines, ground.columns, tolerance) if each.state_lines else None
        stages.append(Stage(*wetted(ground, water), lines, shares_zones=not each.table.zones))
    if any(layer.first_state and (layer.is_fill or not stages[-1].shares_zones) for layer in now.layers):
        stages.append(Stage(*wetted(settled, water), only_starts=True))
    if problems := [problem for ground in (now, *(stage.ground for stage in stages)) for problem in _misplaced(ground)]:
        raise InputError(*dict.fromkeys(problems))
    if problems := [problem for stage in stages for problem in _floating_loads(stage.ground)]:
        raise InputError(*dict.fromkeys(problems))
    return History(tuple(stages), is_fill)


def _own_ground(given: StageInput, natural: Ground) -> Ground:
    if not given.table.zones:
        return natural
    layout = given.layout()
    layers = tuple(given.layers[name] for name in layout.zone_names)
    return replace(natural, columns=Columns.of_layout(layout), layers=layers)


def _misplaced(ground: Ground) -> Iterator[str]:
    for layer in ground.layers:
        for state in layer.states:
            if state.at and ground.columns.zone_at(np.array([state.at]), ground.mesh.tolerance) < 0:
                yield f"{state.key}: the point {coordinates(state.at)} is outside the soil."


def _floating_loads(ground: Ground) -> Iterator[str]:
    for each in ground.surcharges:
        x, y = each.segments.mean(axis=1).T
        is_off = (np.abs(ground.columns.ground(x) - y) > _ON_THE_GROUND) & (np.diff(each.segments[..., 0])[:, 0] != 0)
        if is_off.any() and (off := departure(each.segments[np.argmax(is_off)], ground.columns.tops, _ON_THE_GROUND)):
            yield f"{each.load.edge_set.key}.line: {each.load.edge_set.off_the_ground(off, 'the ground of this stage')}"
