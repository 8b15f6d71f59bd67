"""What loads a section: the actions, and the stress at rest. They depend on different variables, so are kept apart."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sfem.analyses.maps.sampled.full_model import circle_parts
from sfem.analyses.maps.sampled.map_points import MapPoints
from sfem.arrays import Floats, Integers
from sfem.perturbation.linearised import Linearised, stacked
from sfem.perturbation.random_vector import Realisation
from sfem.probability.formula import Formula
from sfem.section.water.base import WaterState


@dataclass(frozen=True, eq=False)
class Source:
    map_points: MapPoints
    function: Callable[[MapPoints, Realisation, WaterState | None], Linearised]
    permeabilities: Integers
    wet: Integers
    """The variables that move its water, permeabilities included."""
    dry: Integers
    """Its other variables. Those that multiply others come last."""

    def at(self, sample: Floats, water: WaterState | None) -> Linearised:
        """The nodal forces, followed by the parts of the circles at each point if it has a stress of its own."""
        return self.function(self.map_points, self.map_points.random_vector.at(sample), water)


def load_sources(map_points: MapPoints) -> list[Source]:
    section, moving = map_points.model.section, map_points.random_vector.moving
    water, loading = section.water_input, section.loading

    def given(*keys: str, natural: bool = False) -> list[Formula]:
        materials = [each for each in section.materials if "k0" in each.formulas or not natural]
        return [each.formulas[key] for each in materials for key in keys if key in each.formulas]

    def source(function: Callable, permeabilities: list, levels: list, *dry: list) -> Source:
        wet = moving([*permeabilities, *levels])
        others = [index for formulas in dry for index in moving(formulas) if index not in wet]
        return Source(
            map_points, function, moving(permeabilities), wet, np.array(list(dict.fromkeys(others)), dtype=int)
        )

    weights, water_weight = ("unit_weight", "saturated_unit_weight"), [water.unit_weight] if water else []
    applied = [*given(*weights), *water_weight, *loading.formulas, *(spring.prestress for spring in loading.springs)]
    applied += [
        *given("pore_pressure_ratio"),
        *(each for load in section.ground.consolidations for each in load.formulas),
    ]
    permeabilities = given("permeability_x", "permeability_y") if water and water.table.boundaries else []
    sources = [
        source(
            _actions,
            permeabilities,
            [*water.levels, *water.heads] if water else [],
            applied,
            [*(loading.seismic or ())],
        )
    ]
    if given("k0"):
        resting = [*given(*weights, natural=True), *water_weight]
        sources.append(source(_at_rest, [], [water.rest_level] if water else [], resting, given("k0")))
    return sources


def _actions(map_points: MapPoints, realisation: Realisation, water: WaterState | None) -> Linearised:
    model = map_points.model
    forces = model.actions.element_forces(realisation, water)
    if model.springs:
        forces += model.springs.forces(realisation, Linearised(np.zeros(model.space.size)))
    return forces.through(model.space.assembly)


def _at_rest(map_points: MapPoints, realisation: Realisation, water: WaterState | None) -> Linearised:
    rest, points = map_points.model.rest(realisation), map_points.joined
    assert rest is not None
    stress = rest.stress(points.in_elements).each(points.averaged)
    return stacked([rest.forces().through(map_points.model.space.assembly), *circle_parts(stress)])
