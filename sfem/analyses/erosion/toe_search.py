"""Where the toe is, and which layers lie below it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sfem.analyses.erosion.schema import ToeTable
from sfem.analyses.erosion.toe import Toe
from sfem.arrays import Flags, Floats, Integers
from sfem.errors import InputError
from sfem.geometry.mesh import Mesh
from sfem.geometry.plane import project
from sfem.mechanics.seepage.exits import leaving
from sfem.mechanics.seepage.flow import Flow
from sfem.probability.formula import Formula
from sfem.section.edge_sets import coordinates
from sfem.section.material_points import MaterialPoints
from sfem.section.section import Section
from sfem.section.water.seepage import SeepingWater

STEEPEST_GROUND = 0.2
"""On a steeper slope, soil slides before it heaves."""
COVER_CONTRAST = 2.0
"""A layer can be lifted if the one below it is at least this much more pervious."""
SLICES_PER_LAYER = 8
_ASIDE = 0.01
"""The column stands this many snap tolerances beside the point, to be on one side of a cut-off."""


@dataclass(frozen=True)
class ToeSearch:
    water: SeepingWater
    table: ToeTable
    critical_gradient: Formula | None

    @classmethod
    def of(cls, section: Section, table: ToeTable, critical_gradient: Formula | None) -> ToeSearch:
        assert isinstance(section.water, SeepingWater)
        return cls(section.water, table, critical_gradient)

    def given(self) -> Toe | None:
        """Where two boundaries meet at the point, it belongs to the one with the lower level."""
        table, mesh = self.table, self.water.zones.mesh
        if table.point is None:
            return None
        place, sides = f"water.toe.point = {coordinates(table.point)}", mesh.points[mesh.boundary_edges]
        fractions, distances = project(np.array(table.point), sides[:, 0], sides[:, 1])
        porous = self.water.zones.porous[mesh.zone[mesh.boundary_triangles]]
        near = np.flatnonzero((distances <= 1.5 * mesh.tolerance) & (sides[:, 1, 0] < sides[:, 0, 0]) & porous)
        if not len(near):
            raise InputError(
                f"{place}: it must lie on the surface of the soil, to within {1000 * mesh.tolerance:.2g} mm."
            )
        levels = np.append(self.water.given.mean_levels, -np.inf)[self.water.free_water.level_of_side[near]]
        side = near[np.lexsort((np.abs(sides[near, 1, 1] - sides[near, 0, 1]), levels))[0]]
        point = sides[side, 0] + fractions[side] * (sides[side, 1] - sides[side, 0])
        toe = self._toe_at(point, 1.0 if fractions[side] > 0.5 else -1.0)
        if toe is None:
            raise InputError(f"{place}: the soil there is thinner than water.toe.depth = {table.depth:g} m.")
        return toe

    def nearest_to_heaving(self, flows: Sequence[Flow]) -> Toe | None:
        """Of the level ground that water leaves in any of these flows, the point that is nearest to heaving."""
        zones, domain, depth = self.water.zones, flows[0].domain, self.table.depth
        mesh, along = domain.mesh, domain.side_vectors.reshape(-1, 2)
        ground = domain.open_sides & (np.abs(along[:, 1]) <= -STEEPEST_GROUND * along[:, 0]) & (mesh.facing_side < 0)
        nodes, towards = domain.sides[ground].ravel(), np.tile([-1.0, 1.0], ground.sum())
        leaves = np.array([leaving(flow)[nodes] for flow in flows])
        if not leaves.any():
            return None
        tops = domain.points[nodes] + np.outer(towards, [_ASIDE * mesh.tolerance, 0])
        bases, middles = tops - [0, depth], tops - [0, depth / 2]
        to_bases = domain.interpolation(bases, mesh.locate(bases))
        gradients = np.array([to_bases @ flow.balance.head - flow.balance.head[nodes] for flow in flows]) / depth
        means, within = zones.random_vector.at_means(), mesh.locate(middles)
        weights = zones.material("saturated_unit_weight", MaterialPoints.within(mesh, within, middles), means).value
        nearness = (
            np.where(leaves, gradients, -np.inf).max(axis=0) - weights / means.evaluate(self.water.unit_weight).value
        )
        usable = np.flatnonzero(leaves.any(axis=0) & (np.diff(to_bases.indptr) > 0) & (within >= 0))
        for index in usable[np.argsort(-nearness[usable], kind="stable")]:
            if toe := self._toe_at(domain.points[nodes[index]], towards[index]):
                return toe
        return None

    def _toe_at(self, point: Floats, towards: float) -> Toe | None:
        """None where the soil is too thin. `towards` is the side of the point, in x, on which the column stands."""
        zones, mesh, depth = self.water.zones, self.water.zones.mesh, self.table.depth
        top = np.add(point, [towards * _ASIDE * mesh.tolerance, 0])
        triangles, bottoms = _column(mesh, top, zones.porous[mesh.zone])
        if not len(triangles) or bottoms[-1] < depth - mesh.tolerance:
            return None

        def column_at(depths: Floats) -> MaterialPoints:
            points = top - np.outer(depths, [0, 1])
            within = triangles[np.minimum(np.searchsorted(bottoms, depths - 1e-9), len(triangles) - 1)]
            return MaterialPoints(points, mesh.zone[within], np.add(points, [0, _ASIDE * mesh.tolerance]))

        borders = bottoms[:-1][np.diff(mesh.zone[triangles]) != 0]
        means = zones.random_vector.at_means()
        above, below = (
            zones.material("permeability_y", column_at(borders + step), means).value for step in (-1e-6, 1e-6)
        )
        lifted = [*borders[below >= COVER_CONTRAST * above], *_wall_depth(self.water, point, bottoms[-1])]
        depths = np.array([depth, *sorted(lifted)])
        breaks = np.unique([0, *depths, *borders[borders < depths.max()]])
        thicknesses = np.repeat(np.diff(breaks) / SLICES_PER_LAYER, SLICES_PER_LAYER)
        ends = np.array([point, point + (top - point) * 2])[:: -int(towards)]
        ground = MaterialPoints(ends, mesh.zone[triangles[[0, 0]]], mesh.centroids[triangles[[0, 0]]])
        return Toe(
            point,
            depths,
            column_at(depths),
            ground,
            column_at(np.cumsum(thicknesses) - thicknesses / 2),
            thicknesses,
            self.critical_gradient,
        )


def _column(mesh: Mesh, top: Floats, porous: Flags) -> tuple[Integers, Floats]:
    """The triangles of unbroken soil straight down from `top`, and the depth at which each ends."""
    starts, ends = (mesh.points[mesh.sides] - top).transpose(1, 0, 2)
    crossed = np.flatnonzero(((starts[:, 0] > 0) != (ends[:, 0] > 0)) & np.repeat(porous, 3))
    starts, ends = starts[crossed], ends[crossed]
    depths = -(starts[:, 1] + (ends[:, 1] - starts[:, 1]) * starts[:, 0] / (starts[:, 0] - ends[:, 0]))
    spans, triangles = np.sort(depths.reshape(-1, 2)), crossed[::2] // 3
    order = np.argsort(spans.mean(axis=1))
    order = order[spans[order, 1] > mesh.tolerance]
    unbroken = np.cumprod(spans[order, 0] <= np.r_[0, spans[order[:-1], 1]] + 2 * mesh.tolerance).astype(bool)
    return triangles[order[unbroken]], spans[order[unbroken], 1]


def _wall_depth(water: SeepingWater, point: Floats, deepest: float) -> list[float]:
    """How deep a cut-off reaches straight down from the point, if one does."""
    mesh = water.zones.mesh
    offsets = np.vstack([np.empty((0, 2, 2)), *(point - mesh.points[line.edges] for line in water.lines.cutoffs)])
    depths = offsets[(np.abs(offsets[:, :, 0]) <= mesh.tolerance).all(axis=1), :, 1]
    if not len(depths) or depths.min() > mesh.tolerance or depths.max() <= mesh.tolerance:
        return []
    return [min(float(depths.max()), deepest)]
