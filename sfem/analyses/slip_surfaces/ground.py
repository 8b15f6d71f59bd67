"""A section as the method of slices sees it: its layers, and the loads on its boundary."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sfem.arrays import Floats, Integers
from sfem.geometry.plane import edge_keys, length
from sfem.mechanics.slices.layers import Layers
from sfem.perturbation.random_vector import Realisation
from sfem.section.loads import Traction
from sfem.section.material_points import MaterialPoints
from sfem.section.section import Section
from sfem.section.water.base import WaterState

_SHORE_LEVELS = 50


@dataclass(frozen=True, eq=False)
class Conditions:
    """One set of values of the variables, with its water."""

    realisation: Realisation
    water: WaterState | None

    @classmethod
    def at(cls, section: Section, point: Floats) -> Conditions:
        realisation = section.random_vector.at(point)
        return cls(realisation, section.water.solve(realisation) if section.water else None)


@dataclass(frozen=True, eq=False)
class LoadedSides:
    traction: Traction
    sides: Floats
    """With the soil on their left."""
    fractions: Floats
    """How far along the load's line both ends of each side lie, flattened."""
    signs: Floats
    """-1 for a side that runs against that line."""


@dataclass(frozen=True, eq=False)
class Ground:
    section: Section

    @cached_property
    def layers(self) -> Layers:
        mesh = self.section.mesh
        held = [edges for _, edges in self.section.supports.edges(mesh)]
        return Layers(mesh, self.section.columns, np.vstack([np.empty((0, 2), dtype=int), *held]))

    @cached_property
    def loads(self) -> list[LoadedSides]:
        mesh, found = self.section.mesh, []
        for traction, profile in zip(self.section.loading.tractions, self.section.load_profiles, strict=True):
            if traction.is_vertical and traction.is_shear:  # its other part stands for both
                continue
            edges = traction.edge_set.edges(mesh, boundary_only=True)
            is_backward = ~np.isin(edge_keys(edges, directed=True), edge_keys(mesh.boundary_edges, directed=True))
            sides, parent = _cut_at(mesh.points[edges], np.vstack(profile)[:, 0], np.vstack(profile)[:, 1])
            reached = np.r_[0, np.cumsum(length(sides[:, 1] - sides[:, 0]))]
            fractions, turned = np.column_stack([reached[:-1], reached[1:]]) / reached[-1], is_backward[parent]
            sides[turned], fractions[turned] = sides[turned, ::-1], fractions[turned, ::-1]
            found.append(LoadedSides(traction, sides, fractions.ravel(), np.where(turned, -1.0, 1.0)))
        return found

    @cached_property
    def shore(self) -> MaterialPoints:
        """Both ends of each side that free water can stand against. They are short, since a shoreline may cross any."""
        mesh, water = self.section.mesh, self.section.water_input
        is_free = np.isin(edge_keys(mesh.boundary_edges), edge_keys(self.layers.free_edges))
        sides = mesh.points[mesh.boundary_edges[is_free]]
        levels = np.linspace(sides[..., 1].min(), sides[..., 1].max(), _SHORE_LEVELS)
        sides, parent = _cut_at(sides, water.line_x if water else np.empty(0), levels)
        return MaterialPoints.within(mesh, mesh.boundary_triangles[is_free][parent].repeat(2), sides.reshape(-1, 2))

    @cached_property
    def load_edges(self) -> Floats:
        """Of the tractions, and the points of the line loads."""
        points = np.vstack([self.section.load_edges, *(load.at for load in self.section.loading.line_loads)])
        return np.unique(points, axis=0)

    @cached_property
    def height(self) -> float:
        """Of the slopes. For level ground, the width of the narrowest load."""
        relief, whole = float(np.ptp(self.layers.profile[:, 1])), float(np.ptp(self.layers.bounds[:, 1]))
        gaps = np.diff(np.sort(self.load_edges[:, 0]))
        return relief if relief > 0.02 * whole else float(gaps[gaps > self.layers.tolerance].min(initial=whole))


def _cut_at(sides: Floats, *places: Floats) -> tuple[Floats, Integers]:
    """The sides in pieces, cut at these x and, if given, these y. Also the side that each piece is of."""
    along, cuts = sides[:, 1] - sides[:, 0], [np.tile([0.0, 1.0], (len(sides), 1))]
    with np.errstate(divide="ignore", invalid="ignore"):
        for axis, values in enumerate(places):
            fractions = (values - sides[:, :1, axis]) / along[:, axis, None]
            is_inner = (fractions > 1e-6) & (fractions < 1 - 1e-6) & (np.abs(along[:, axis, None]) > 1e-6)
            cuts.append(np.where(is_inner, fractions, 1.0))
    fractions = np.sort(np.hstack(cuts), axis=1)
    parent, start = np.nonzero(np.diff(fractions) > 1e-9)
    ends = np.column_stack([fractions[parent, start], fractions[parent, start + 1]])
    return sides[parent, :1] + ends[..., None] * along[parent, None], parent
