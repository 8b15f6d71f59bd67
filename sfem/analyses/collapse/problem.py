"""What is asked at collapse, apart from any mesh: the section's strength, and which slides count."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
import shapely

from sfem.analyses.collapse.schema import CollapseTable
from sfem.analyses.collapse.slide import Slide
from sfem.arrays import Flags, Floats
from sfem.geometry.mesh import Mesh
from sfem.geometry.plane import length
from sfem.perturbation.linearised import Linearised, clipped
from sfem.perturbation.random_vector import Realisation
from sfem.section.edge_sets import triangle_at
from sfem.section.ground_surface import GroundSurface
from sfem.section.loads import Spring
from sfem.section.material_points import MaterialPoints
from sfem.section.section import Section
from sfem.section.water.base import WaterState
from sfem.study.coordinates import Point

Strengths: TypeAlias = tuple[Linearised, Linearised, Linearised]
"""c, tan φ and the tensile strength."""
WAYS = {"left": -1, "right": 1}
_LEAST_NEEDED = 1e-3
"""A normal model factor can fall below zero."""
_FORCE_WIDTH = 0.1
"""A force on a line is spread over this share of the structure's height."""
SHALLOW = 0.1
"""A slide is a skin slide if it is shallower than this share of the structure's height."""


@dataclass(frozen=True, eq=False)
class Scenario:
    """One set of values of the variables. Its water is solved once, for all meshes."""

    section: Section
    realisation: Realisation

    @classmethod
    def at(cls, section: Section, standard: Floats) -> Scenario:
        """At a point of standard normal space."""
        return cls(section, section.random_vector.at(section.random_vector.joint.from_standard(standard)))

    @cached_property
    def water(self) -> WaterState | None:
        return self.section.water.solve(self.realisation) if self.section.water else None

    @cached_property
    def model_factor(self) -> Linearised:
        return self.realisation.evaluate(self.section.model_factor)

    @property
    def needed(self) -> float:
        """The safety factor below which a slide counts as failure."""
        return max(self.model_factor.value.item(), _LEAST_NEEDED)


@dataclass(frozen=True, eq=False)
class Problem:
    section: Section
    settings: CollapseTable
    way: int = 0
    """1 if only slides to the right count, and −1 for the left."""
    is_deep: bool = False
    """Whether only slides that damage the structure count."""
    free: shapely.Geometry | None = None
    """Where soil may move against the `way` all the same."""
    minor_slide: shapely.Geometry | None = None
    """The outline of a local slide that is known to be in the deep one's way."""

    @property
    def factor_name(self) -> str:
        return "safety factor of the deep slide" if self.is_deep else "safety factor"

    @cached_property
    def surface(self) -> GroundSurface:
        return GroundSurface(self.section)

    @property
    def struts(self) -> tuple[Spring, ...]:
        """The springs that count as rigid."""
        return self.springs_without_strength if self.settings.springs == "rigid" else ()

    @property
    def springs_without_strength(self) -> tuple[Spring, ...]:
        return tuple(each for each in self.section.springs if each.strength is None)

    @property
    def force_width(self) -> float:
        return _FORCE_WIDTH * self.height

    def host(self, mesh: Mesh, point: Point) -> int:
        """The triangle that a force at this point acts on."""
        return triangle_at(mesh, point, "a force at", self.section.porous)

    @cached_property
    def seepage_points(self) -> Floats:
        return self.section.water.seepage_points if self.section.water else np.empty((0, 2))

    @cached_property
    def height(self) -> float:
        """From the lowest ground to the highest. For level ground, the width of the narrowest load."""
        (low, high), whole = self.surface.levels, float(np.ptp(self.section.mesh.points[:, 1]))
        if high - low > 0.02 * whole:
            return high - low
        gaps = length(self.section.load_edges[:, None] - self.section.load_edges)
        humps = [float(length(np.ptp(bends, axis=0))) / 2 for _, bends in self.section.load_profiles if len(bends) > 2]
        return min([float(gaps[gaps > self.section.mesh.tolerance].min(initial=whole)), *humps])

    def is_skin(self, slide: Slide) -> bool:
        return slide.depth < SHALLOW * self.height and not self._moves_a_structure(slide)

    def is_minor(self, slide: Slide) -> bool:
        """Whether it is shallow, or stays below half the height of the structure."""
        low, high = self.surface.levels
        is_low = slide.top < min((low + high) / 2, high - self.height / 2)
        return self.is_skin(slide) or (is_low and not self._moves_a_structure(slide))

    def _moves_a_structure(self, slide: Slide) -> bool:
        """A wall that tips over is no minor slide, however thin it is, and nor is what slides on an interface."""
        areas = slide.mesh.areas * slide.moving
        return slide.is_on_interface or bool(areas @ ~self.section.porous[slide.mesh.zone] > 0.5 * areas.sum())

    @property
    def least_depth(self) -> float:
        return max(self.settings.skin_depth, SHALLOW * self.height * self.is_deep)

    @property
    def starts_with_crust(self) -> bool:
        """SHANSEP's strength vanishes at the surface, so that some skin slide always forms."""
        return bool(self.least_depth and self.section.strength_follows_water)

    def passes_over(self, slide: Slide) -> bool:
        is_shallow = slide.depth < self.settings.skin_depth and not slide.is_on_interface
        return is_shallow or (self.is_deep and self.is_minor(slide))

    def ways(self, mesh: Mesh) -> Floats:
        """For each triangle the way against which it may not move, or 0."""
        is_free = (
            shapely.contains_xy(self.free, mesh.centroids) if self.free else np.zeros(len(mesh.triangles), dtype=bool)
        )
        return np.where(is_free, 0.0, self.way)

    @cached_property
    def held(self) -> shapely.Geometry:
        return shapely.union_all(list(map(shapely.Polygon, self.settings.held)))

    def is_held(self, mesh: Mesh) -> Flags:
        """Only the triangles that lie wholly inside, so that no soil is held unasked."""
        if not self.settings.held:
            return np.zeros(len(mesh.triangles), dtype=bool)
        shapely.prepare(wider := self.held.buffer(2 * mesh.tolerance))
        return shapely.covers(wider, shapely.polygons(mesh.points[mesh.triangles]))

    def strengths(self, points: MaterialPoints, scenario: Scenario) -> Strengths:
        water = scenario.water if self.section.strength_follows_water else None
        shear = self.section.soil(points, scenario.realisation, water).strength.associated()
        return *shear, clipped(self.section.material("tensile_strength", points, scenario.realisation))
