"""Slides that do not count are stopped by added cohesion: a crust for the shallow ones, and a patch on each local one.

What that adds to the slide that does count is subtracted again, which leaves an error of second order.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from sfem.analyses.collapse.problem import Problem, Scenario, Strengths
from sfem.analyses.collapse.slide import Slide
from sfem.arrays import Floats
from sfem.mechanics.collapse.safety_factor import GREATEST_FACTOR, Limit
from sfem.perturbation.linearised import Linearised, clipped, difference, product, remembered, summed
from sfem.section.material_points import MaterialPoints
from sfem.section.section import Section

_CRUST_PER_METRE = 10.0
"""In kPa: about half the weight of soil, which holds any face."""
FLUID_COHESION = 1.0
"""In kPa."""
_CRUST_STEP = 3.0
_LEAST_GAIN = 1.15
_CUT_OFF_RELIEF = 2 * GREATEST_FACTOR
"""A cut-off is divided by F and the relief must not be, or burst ground would lift again at some F."""


@dataclass(frozen=True)
class Patch:
    """Its cohesion falls to nothing over `reach` from the `outline`."""

    outline: shapely.Geometry
    reach: float
    cohesion: float

    def at(self, points: Floats) -> Floats:
        near = np.flatnonzero(shapely.contains_xy(self.outline.envelope.buffer(self.reach), points))
        distances = shapely.distance(self.outline, shapely.points(points[near]))
        added = np.zeros(len(points))
        added[near] = self.cohesion * np.maximum(1 - distances / self.reach, 0)
        return added


@dataclass(frozen=True)
class Strengthening:
    crust: Patch | None = None
    patches: tuple[Patch, ...] = ()
    leaning: float = field(default=0.0, compare=False)
    """A share of the resistance that was found to be the slide's own, and no sign of a local slide riding on it."""

    @classmethod
    def first(cls, problem: Problem) -> Strengthening:
        return cls().with_crust(problem) if problem.starts_with_crust else cls()

    def at(self, points: Floats) -> Floats:
        return sum((each.at(points) for each in (self.crust, *self.patches) if each), np.zeros(len(points)))

    @property
    def has_full_crust(self) -> bool:
        return bool(self.crust and self.crust.cohesion > 0.99 * _CRUST_PER_METRE * self.crust.reach)

    def with_crust(self, problem: Problem) -> Strengthening:
        """The first is strong enough for any face. One that has been weakened too far gets a step back."""
        if self.crust:
            return replace(self, crust=replace(self.crust, cohesion=self.crust.cohesion * _CRUST_STEP))
        depth = problem.least_depth
        return replace(self, crust=Patch(problem.surface.line, depth, _CRUST_PER_METRE * depth))

    def with_weaker_crust(self) -> Strengthening:
        assert self.crust
        return replace(self, crust=replace(self.crust, cohesion=self.crust.cohesion / _CRUST_STEP))

    def with_stronger_patches(self) -> Strengthening:
        return replace(self, patches=tuple(replace(each, cohesion=1.5 * each.cohesion) for each in self.patches))

    def with_patch(self, slide: Slide, limit: Limit, points: Floats, reach: float, goal: float) -> Strengthening:
        """Enough, to first order, to lift this slide's factor above the `goal`. `points` are its mechanism's."""
        assert limit.mechanism is not None
        outline, per_strength = shapely.simplify(slide.outline, reach / 20), limit.mechanism.per_strength
        gain = Patch(outline, reach, 1.0).at(points) @ (per_strength.cohesion + per_strength.tensile)
        aim = _LEAST_GAIN * max(goal, limit.factor, 1.0) if limit.factor < 2 * max(goal, 1.0) else 2 * limit.factor
        wanted = 1.5 * limit.shortfall if limit.factor == 0 else aim - limit.factor
        return replace(self, patches=(*self.patches, Patch(outline, reach, float(wanted / gain))))


def in_fluids(strengths: Strengths, points: MaterialPoints, section: Section) -> Floats:
    """A seam without any strength is squeezed out from under a load, which neither bound can follow."""
    has_fluid = np.array([each.above_water.is_fluid or each.below_water.is_fluid for each in section.materials])
    return FLUID_COHESION * (has_fluid[points.zone] & (strengths[0].value <= 0) & (strengths[1].value <= 0))


def relieved(strengths: Strengths, points: MaterialPoints, scenario: Scenario) -> Strengths:
    """Ground that has burst lets off the pressure above its weight. To the soil, that is as much more tensile strength.

    A patch that held a burst down would be so strong that the deep slide went round it, at twice its true F.
    """
    section = scenario.section
    if not (section.water and section.has_plain_pore_pressure):  # any other is capped already
        return strengths
    soil, (cohesion, friction, tensile) = section.soil(points, scenario.realisation, scenario.water), strengths
    excess = difference(soil.pore_pressure, soil.total_stress)
    relief = remembered(product(clipped(excess), Linearised(1.0 * ~soil.is_roofed)))
    has_cut_off = Linearised(_CUT_OFF_RELIEF * section.has("tensile_strength")[points.zone])
    return summed([cohesion, product(relief, friction)]), friction, summed([tensile, product(relief, has_cut_off)])
