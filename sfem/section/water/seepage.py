"""Water that seeps through the section, solved anew for each realisation on one refined mesh."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from sfem.arrays import Floats
from sfem.mechanics.seepage.adapt import Adapted, Scenario, adapt
from sfem.mechanics.seepage.domain import Domain
from sfem.mechanics.seepage.flow import Flow
from sfem.mechanics.seepage.flow_net import phreatic_lines
from sfem.mechanics.seepage.warm_start import WarmStart
from sfem.perturbation.linearised import Linearised, chain, stacked
from sfem.perturbation.random_vector import Realisation
from sfem.section.material_points import MaterialPoints
from sfem.section.water.base import DRY_DEPTH, RARE_FLOOD, Water, WaterState
from sfem.section.water.boundaries import pervious_domain, place_lines, polylines
from sfem.section.water.free_water import FreeWater
from sfem.section.water.levels import WaterInput
from sfem.section.zones import Zones

FLOOD_DEVIATIONS = 3.0
"""The mesh is refined for the means, and for a flood this far from them."""
LEAST_PERMEABILITY = 1e-6
"""Of the mean. A normal variable can fall below zero, which stands for tight soil."""


@dataclass(frozen=True, eq=False)
class Reference:
    """The solution at the means. Every other starts from it, so that none depends on what was solved before."""

    flows: WarmStart
    centroids: MaterialPoints
    error: float

    @property
    def domain(self) -> Domain:
        return self.flows.domain


class SeepingWater(Water):
    def __init__(self, given: WaterInput, zones: Zones) -> None:
        super().__init__(given, zones)
        self.lines = place_lines(given.table, zones.mesh)
        self.free_water = FreeWater(zones.mesh, self.lines.waters)
        self._coarse = pervious_domain(self.lines, zones)
        self.more_outputs: dict[str, Callable[[Seepage], Linearised]] = {}
        """What an analysis reads from each flow, for limit states to use."""
        self._certain: Flow | None = None

    def __getstate__(self) -> dict[str, Any]:
        kept = {name: value for name, value in vars(self).items() if name != "adapted"}
        return kept | {"_certain": None}

    def solve(self, realisation: Realisation, tolerance: float | None = None) -> Seepage:
        """A `tolerance`, as a share of the fall in head, saves half the time or more, but leaves dry soil unsettled."""
        return Seepage(self, realisation, self._certain or self._flow(realisation, tolerance))

    def sketch(self, state: WaterState | None) -> dict[str, Any]:
        mesh = self.zones.mesh
        inside = phreatic_lines(state.flow) if isinstance(state, Seepage) else []
        return {
            "water_lines": (*self.free_water.surfaces(np.array(self.given.mean_levels)), *inside),
            "head_boundaries": polylines(self.lines.waters, mesh),
            "drains": polylines(self.lines.drains, mesh),
            "cutoffs": polylines(self.lines.cutoffs, mesh),
        }

    @property
    def telling(self) -> list[Realisation]:
        """The means, and the most uncertain level high or low where that drives more flow."""
        means, floods = self.zones.random_vector.at_means(), self.floods(FLOOD_DEVIATIONS)
        if not floods:
            return [means]
        fall, up, down = (np.ptp(self.levels(each).value) for each in (means, *floods))
        return [means, *floods[:1] * bool(up >= fall), *floods[1:] * bool(down > fall)]

    @property
    def up_to_a_rare_flood(self) -> list[Realisation]:
        return [*self.telling, *self.floods(RARE_FLOOD)[:1]]

    @cached_property
    def adapted(self) -> Adapted:
        """The flows at the means and in a flood, on a mesh that is refined for them."""
        means = self.zones.random_vector.at_means()

        def scenario(levels: Floats) -> Scenario:
            return lambda mesh: (self._permeability(MaterialPoints.centroids(mesh), means), Linearised(levels))

        return adapt(self._coarse, [scenario(self.levels(each).value) for each in self.telling])

    def refine_around(self, points: Floats, spacing: float) -> None:
        assert "reference" not in vars(self), "all solves share one mesh, so it is refined before the first"
        self.adapted = self.adapted.refined_around(points, spacing)

    @cached_property
    def reference(self) -> Reference:
        adapted = self.adapted
        flow = adapted.flows[0]
        return Reference(WarmStart.of(flow), MaterialPoints.centroids(flow.domain.mesh), adapted.errors[0].total)

    @property
    def seepage_points(self) -> Floats:
        return self.reference.centroids.xy

    def head_matrix(self, points: MaterialPoints) -> Any:
        """From the nodes to the points. Rows are empty for those in concrete."""

        def build() -> Any:
            domain = self.reference.domain
            beside = points.beside(0.01 * domain.mesh.tolerance)
            triangles = np.where(self.zones.porous[points.zone], domain.mesh.locate(beside, np.inf), -1)
            return domain.interpolation(points.xy, triangles)

        return points.kept(self.reference, build)

    def level_matrix(self, points: MaterialPoints) -> Any:
        return points.kept(self.free_water, lambda: self.free_water.level_matrix(points))

    def _flow(self, realisation: Realisation, tolerance: float | None) -> Flow:
        flows, levels = self.reference.flows, self.levels(realisation)
        given, least = (
            self._permeability(self.reference.centroids, realisation),
            LEAST_PERMEABILITY * flows.permeability,
        )
        permeability = chain(np.maximum(given.value, least), ((given.value > least).astype(float), given))
        is_certain = not (permeability.push or levels.push)
        flow = flows.solve(permeability, levels, None if is_certain else tolerance)
        if is_certain:
            self._certain = flow
        return flow

    def _permeability(self, points: MaterialPoints, realisation: Realisation) -> Linearised:
        return stacked([self.zones.material(key, points, realisation) for key in ("permeability_x", "permeability_y")])


@dataclass(frozen=True, eq=False)
class Seepage:
    water: SeepingWater
    realisation: Realisation
    flow: Flow

    def head(self, points: MaterialPoints) -> Linearised:
        return _or_dry(self.water.head_matrix(points), self.flow.head, points)

    def free_level(self, points: MaterialPoints) -> Linearised:
        return _or_dry(self.water.level_matrix(points), self.flow.levels, points)

    def outputs(self) -> dict[str, Linearised]:
        more = {name: output(self) for name, output in self.water.more_outputs.items()}
        return {"seepage.discharge": self.flow.discharge, **more}


def _or_dry(matrix: sparse.csr_array, values: Linearised, points: MaterialPoints) -> Linearised:
    reached = np.diff(matrix.indptr) > 0
    return chain(np.where(reached, matrix @ values.value, points.xy[:, 1] - DRY_DEPTH), (matrix, values))
