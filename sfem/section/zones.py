"""The meshed zones of a section, and the properties of their materials at any points."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sfem.arrays import Flags, Floats
from sfem.geometry.columns import Columns
from sfem.geometry.mesh import Mesh
from sfem.perturbation.linearised import Linearised, remembered, scattered
from sfem.perturbation.random_vector import RandomVector, Realisation
from sfem.probability.formula import Formula
from sfem.section.material_points import MaterialPoints
from sfem.section.materials import Material
from sfem.section.shape import Shape


@dataclass(frozen=True, eq=False)
class Zones:
    shape: Shape
    materials: tuple[Material, ...]
    """One for each zone of the mesh."""
    random_vector: RandomVector

    @property
    def mesh(self) -> Mesh:
        return self.shape.mesh

    @cached_property
    def columns(self) -> Columns:
        return Columns.of_mesh(self.mesh)

    def points_at(self, xy: Floats) -> MaterialPoints:
        """A position just outside the section takes the nearest zone in its column."""
        return MaterialPoints(xy, self.columns.zone_at(xy, np.inf), xy)

    @cached_property
    def porous(self) -> Flags:
        """By zone."""
        return np.array([material.porous for material in self.materials])

    def has(self, key: str) -> Flags:
        """Whether each zone's material gives this property."""
        return np.array([key in material.formulas for material in self.materials])

    def is_drawn_by_formula(self, *keys: str) -> Flags:
        """Whether any of these properties of each zone's material is a formula in x or y."""
        names = [{name for key in keys for name in material.formula(key).names} for material in self.materials]
        return np.array([not each.isdisjoint("xy") for each in names])

    def material(self, key: str, points: MaterialPoints, realisation: Realisation) -> Linearised:
        """A property at each point, with defaults filled in. Angles are in degrees."""
        return by_zone([material.formula(key) for material in self.materials], points, realisation)


def by_zone(formulas: Sequence[Formula | None], points: MaterialPoints, realisation: Realisation) -> Linearised:
    """Each zone's formula at its points, and zero where it has none."""
    parts = [(rows, realisation.evaluate(given, xy)) for zone, rows, xy in points.by_zone if (given := formulas[zone])]
    return remembered(scattered(len(points), parts))
