"""The safety factor on meshes that follow the mechanism, until its error is within the tolerance."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from sfem import progress
from sfem.analyses.collapse.schema import CollapseTable
from sfem.analyses.collapse.strength_reduction import CollapseModel, Scenario, Solution
from sfem.arrays import Flags
from sfem.errors import ConvergenceError
from sfem.geometry.mesh import Mesh
from sfem.geometry.refine import refine
from sfem.mechanics.collapse.refinement import certain_error, most_sheared, remaining_error, resolve_features
from sfem.section.ground_surface import beside_cliff, free_edges
from sfem.section.material_points import MaterialPoints
from sfem.section.section import Section

COARSE_TRIANGLES = 170
MOST_LEVELS = 12
MOST_RIVALS = 3
_LOOSE = 0.005
"""Soil whose cohesion is below this share of its weight over the section's height can slide in a thin skin."""


@dataclass(frozen=True)
class Refined:
    """The solutions on ever finer meshes."""

    levels: tuple[Solution, ...]
    failure: str = ""
    """Why the next mesh gave no answer, if that is what ended the refinement."""

    @property
    def last(self) -> Solution:
        return self.levels[-1]

    @property
    def error(self) -> float:
        return remaining_error([level.factor for level in self.levels])

    @property
    def bias(self) -> float:
        """By which the last mesh overrates F at the least."""
        return 1 / (1 - certain_error([level.factor for level in self.levels]))

    @property
    def unbiased_error(self) -> float:
        """What may be left after dividing by the bias."""
        return max(self.error - (1 - 1 / self.bias), 0.2 * self.error)


def starting_model(section: Section, settings: CollapseTable) -> CollapseModel:
    """A coarse mesh, whatever the size of the section's own, on which no kind of mechanism is hopeless."""
    means, height = section.random_vector.at_means(), np.ptp(section.mesh.points[:, 1])

    def loose(mesh: Mesh) -> Flags:
        cohesion, tensile, weight = (
            section.material(key, MaterialPoints.centroids(mesh), means).value
            for key in ("cohesion", "tensile_strength", "unit_weight")
        )
        bond = np.where(section.has("tensile_strength")[mesh.zone] & beside_cliff(section, mesh), tensile, cohesion)
        return (np.minimum(bond, cohesion) < _LOOSE * weight * height) & (settings.skin_depth == 0)

    lines = [traction.edge_set.line for traction in section.loading.tractions if traction.edge_set.line]
    ends = np.reshape([(line[0], line[-1]) for line in lines], (-1, 2))
    mesh = section.shape.remeshed(COARSE_TRIANGLES)
    return CollapseModel(section, settings, resolve_features(mesh, partial(free_edges, section), loose, ends))


def adapt(first: Solution, enough: Callable[[Refined], bool] | None = None) -> Refined:
    """Refine on from a solution, to the study's tolerance or until there is `enough`."""
    settings = first.model.settings
    refined = Refined((first,))
    while refined.error > settings.tolerance and len(refined.levels) < MOST_LEVELS and not (enough and enough(refined)):
        model = refined.last.model
        mesh = refine(model.mesh, most_sheared(model.mesh, refined.last.mechanism.near_shear))
        if len(mesh.triangles) > settings.max_elements and len(refined.levels) >= 3:
            break
        held = None if model.held is None else model.held[model.mesh.locate(mesh.centroids)]
        try:
            refined = Refined((*refined.levels, model.on(mesh, held).solve(first.scenario)))
        except ConvergenceError as error:
            return Refined(refined.levels, str(error))
    return refined


def extrapolate(first: Solution) -> Refined:
    """Refine only until F over its bias is within the tolerance, which takes a fraction of the time."""
    tolerance = first.model.settings.tolerance
    return adapt(first, lambda refined: refined.unbiased_error <= 0.8 * tolerance)


def with_rivals(start: CollapseModel, scenario: Scenario) -> tuple[Refined, list[Refined]]:
    """The governing mechanism, and those that form elsewhere when it is held still, as on a dike's other face.

    A rival that looks stronger on the coarse mesh may prove the weaker, so each is refined until that is ruled out.
    """
    tolerance = start.settings.tolerance
    with progress.task("Safety factor"):
        governing = adapt(start.solve(scenario))
        rivals: list[Refined] = []
        held, latest = np.zeros(len(start.mesh.triangles), dtype=bool), governing.last
        while latest.is_finite and len(rivals) < MOST_RIVALS:
            held = held | _touched(start.mesh, latest)
            if (rival := _rival(start, held, scenario, governing.last.factor)) is None:
                break
            latest = rival.last
            if latest.factor * (1 - min(rival.error, 0.1)) < governing.last.factor * (1 - 2 * tolerance):
                freed = adapt(start.on(rival.levels[:2][-1].mesh).solve(scenario))
                if freed.last.factor < governing.last.factor:
                    governing, rival = freed, governing
            rivals.append(rival)
    return governing, sorted(rivals, key=lambda rival: rival.last.factor)


def _rival(start: CollapseModel, held: Flags, scenario: Scenario, to_beat: float) -> Refined | None:
    if held.mean() > 0.95:
        return None
    first = start.on(start.mesh, held).solve(scenario)
    if first.factor > max(3 * to_beat, 4.0) or math.isinf(first.factor):
        return None

    tolerance = start.settings.tolerance

    def ruled_out(refined: Refined) -> bool:
        return refined.last.factor * (1 - min(2 * refined.error, 0.4)) > to_beat * (1 - 2 * tolerance)

    return adapt(first, ruled_out)


def _touched(coarse: Mesh, solution: Solution) -> Flags:
    """The coarse triangles in which something moves."""
    touched = np.zeros(len(coarse.triangles), dtype=bool)
    touched[coarse.locate(solution.mesh.centroids[solution.moving])] = True
    return touched
