"""What loads a section: the actions, the stress at rest and the history. Each depends on other variables."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from sfem.analyses.maps.sampled.envelopes import COLUMN, HISTORY
from sfem.analyses.maps.sampled.full_model import circle_parts
from sfem.analyses.maps.sampled.map_points import PLAIN_PARTS, MapPoints
from sfem.arrays import Floats, Integers
from sfem.mechanics.buoyancy import depth_below
from sfem.mechanics.forces import ElementForces
from sfem.mechanics.space import Space
from sfem.perturbation.linearised import Linearised, chain, difference, mapped, product, stacked
from sfem.perturbation.random_vector import Realisation
from sfem.probability.formula import Formula
from sfem.section.soil.ground import WEIGHTS, Ground
from sfem.section.water.base import WaterState
from sfem.section.water.surface import phreatic_level

_CLEAR = 0.01
"""In m: a point on the phreatic line counts as this far to the side that it belongs to, so rounding cannot move it."""


@dataclass(frozen=True, eq=False)
class Source:
    map_points: MapPoints
    function: Callable[[MapPoints, Realisation, WaterState | None], Linearised]
    first_part: int
    """Of the results that it gives directly."""
    permeabilities: Integers
    levels: Integers
    wet: Integers
    """The variables that move its water: permeabilities, levels and heads."""
    dry: Integers
    """Its other variables. Those that multiply others come last."""
    thresholds: list[Integers]
    """For each kink or jump of a formula in several variables, those variables. A load may set in only where they
    are far out together, as max(flood + wave - crest, 0) does, and nothing at the means betrays that."""

    def at(self, sample: Floats, water: WaterState | None) -> Linearised:
        """The nodal forces, followed by any parts of the results at each point that it gives directly."""
        return self.function(self.map_points, self.map_points.random_vector.at(sample), water)


def load_sources(map_points: MapPoints) -> list[Source]:
    section, moving = map_points.model.section, map_points.random_vector.moving
    water, loading = section.water_input, section.loading

    def given(*keys: str, natural: bool = False) -> list[Formula]:
        materials = [each for each in section.materials if "k0" in each.formulas or not natural]
        return [each.formulas[key] for each in materials for key in keys if key in each.formulas]

    def source(function: Callable, first_part: int, wet: tuple[Sequence, Sequence, Sequence], *dry: Sequence) -> Source:
        """`wet` holds the permeabilities, the levels and the heads."""
        moved = moving([formula for formulas in wet for formula in formulas])
        others = dict.fromkeys(index for formulas in dry for index in moving(formulas) if index not in moved)
        kinked = (moving(map(Formula.variable, names)) for each in itertools.chain(*wet, *dry) for names in each.kinks)
        return Source(
            map_points,
            function,
            first_part,
            permeabilities=moving(wet[0]),
            levels=moving(wet[1]),
            wet=moved,
            dry=np.array([*others], int),
            thresholds=[variables for variables in kinked if len(variables) > 1],
        )

    sizes, factors = _of_columns([section.ground])
    sizes += [spring.prestress for spring in loading.springs]
    permeabilities = given("permeability_x", "permeability_y") if water and water.table.boundaries else []
    now = (permeabilities, water.levels, water.heads) if water else ((), (), ())
    sources = [source(_actions, PLAIN_PARTS, now, sizes, factors, loading.seismic or ())]
    if given("k0"):
        resting = [*given(*WEIGHTS, natural=True), *([water.unit_weight] if water else [])]
        sources.append(source(_at_rest, 0, ((), [water.rest_level] if water else [], ()), resting, given("k0")))
    if any(HISTORY in patch.envelopes["shear"][0].names for patch in map_points.patches):
        stages = section.history.stages
        sizes, factors = _of_columns([stage.ground for stage in stages])
        layers = [layer for stage in stages for layer in stage.ground.layers]
        for state in (each for layer in layers for each in layer.states):
            (factors if state.kind == "ocr" else sizes).append(state.formula)
        lines = [line for stage in stages if stage.state_lines for line in stage.state_lines.lines]
        sizes += [formula for line in lines for side in (line.below, line.above) for formula in side.formulas]
        waters = [stage.water.given for stage in stages if stage.water]
        then = (), [each for one in waters for each in one.levels], [each for one in waters for each in one.heads]
        sources.append(source(_history, PLAIN_PARTS + COLUMN.index(HISTORY), then, sizes, factors))
    return sources


def _of_columns(grounds: Sequence[Ground]) -> tuple[list[Formula], list[Formula]]:
    """The weights and loads on these grounds, and the factors by which they give pore pressures."""
    sizes: list[Formula | None] = []
    factors: list[Formula | None] = []
    for ground in grounds:
        sizes += [*(each for key in WEIGHTS for each in ground.formulas(key)), ground.water_weight]
        sizes += ground.loading.formulas if ground.loading else []
        factors += ground.formulas("pore_pressure_ratio")
        factors += [each for load in ground.consolidations for each in load.formulas]
    return [each for each in sizes if each], [each for each in factors if each]


def _actions(map_points: MapPoints, realisation: Realisation, water: WaterState | None) -> Linearised:
    model, points = map_points.model, map_points.joined
    forces = model.actions.element_forces(realisation, water)
    if model.springs:
        forces += model.springs.forces(realisation, Linearised(np.zeros(model.space.size)))
    if not map_points.column:
        return _assembled(forces, model.space)
    # Neither is cut off at zero here, so that no kink has to be interpolated.
    soil, depth = model.section.soil(points, realisation, water), Linearised(np.full(len(points), -1.0))
    stress = _where_undrained(map_points, difference(soil.total_stress, soil.uncapped_pressure))
    if water is not None:
        switches = np.array([each.switches and each.porous for each in model.section.materials])
        depth = depth_below(phreatic_level(water, points), points.xy[:, 1], switches[points.zone])
        is_on_line = np.abs(depth.value) < 2 * model.section.mesh.tolerance
        depth = chain(np.where(is_on_line, np.where(soil.is_wet, _CLEAR, -_CLEAR), depth.value), (1.0, depth))
    return stacked([_assembled(forces, model.space), stress, depth])


def _history(map_points: MapPoints, realisation: Realisation, water: WaterState | None) -> Linearised:
    left = map_points.model.section.history.yield_stress(map_points.joined, realisation)
    return stacked([Linearised(np.zeros(map_points.model.space.size)), _where_undrained(map_points, left)])


def _where_undrained(map_points: MapPoints, stress: Linearised) -> Linearised:
    is_undrained = np.array([material.is_undrained for material in map_points.model.section.materials])
    return product(stress, Linearised(1.0 * is_undrained[map_points.joined.zone]))


def _at_rest(map_points: MapPoints, realisation: Realisation, water: WaterState | None) -> Linearised:
    rest, points = map_points.model.rest(realisation), map_points.joined
    assert rest is not None
    stress = rest.stress(points.in_elements).each(points.averaged)
    return stacked([_assembled(rest.forces(), map_points.model.space), *circle_parts(stress)])


def _assembled(forces: ElementForces, space: Space) -> Linearised:
    """For a single push, which is quicker than the matrix products of `through`."""
    return mapped(space.assembly, chain(forces.value, *forces.terms))
