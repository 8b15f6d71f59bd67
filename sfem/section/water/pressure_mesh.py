"""Pore pressures that are given at the corners of triangles."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from sfem.arrays import Floats
from sfem.errors import InputError
from sfem.geometry.columns import Columns
from sfem.geometry.mesh import Mesh
from sfem.geometry.plane import cross, least_in_each, length, repeated, signed_areas
from sfem.perturbation.linearised import Linearised, chain
from sfem.section.material_points import MaterialPoints
from sfem.section.water.base import DRY_DEPTH
from sfem.section.water.surface import NUDGE, Surface
from sfem.section.water_schema import PressureMeshTable

_MISFIT = 0.05
"""Metres by which another program's mesh may miss the section's outline."""


class PressureMesh:
    def __init__(self, table: PressureMeshTable, columns: Columns) -> None:
        given, self.columns = np.array(table.points), columns
        _, first, welded = np.unique(given[:, :2].round(6), axis=0, return_index=True, return_inverse=True)
        triangles = welded.ravel()[np.array(table.triangles)]
        triangles = triangles[np.abs(signed_areas(given[first, :2][triangles])) > 1e-12]
        if not len(triangles):
            raise InputError("pressure_mesh: none of its triangles has an area.")
        self.mesh, self.pressures = Mesh.of_triangles(given[first, :2], triangles), given[first, 2]
        self.line_x, self._top, self._standing = self._surface()

    def solve(self, unit_weight: Linearised, tolerance: float) -> MeshedWater:
        return MeshedWater(self.line_x, _head(self._top, self._standing, unit_weight), tolerance, self, unit_weight)

    def at(self, points: MaterialPoints) -> Floats:
        """NaN outside the triangles."""
        return points.kept(self, lambda: self._interpolated(points.xy, points.beside(self.mesh.tolerance)))

    @cached_property
    def is_wet_below(self) -> bool:
        """Not so where water is perched, or where the triangles stop short of the section's base."""
        xy = self.columns.subdivided.centres[::7]
        below = xy[xy[:, 1] < np.interp(xy[:, 0], self.line_x, self._top) - 2 * _MISFIT]
        return bool(np.sum(~(self._interpolated(below, below) > 0)) <= 0.002 * len(below))

    def dry_beside(self, least: float) -> Floats:
        """Points just outside the triangles, where these end at more than the `least` pressure."""
        sides = self.mesh.sides[self.mesh.facing_side < 0]
        start, end = self.mesh.points[sides[self.pressures[sides].mean(axis=1) > least]].transpose(1, 0, 2)
        outward = (end - start)[:, ::-1] * [1, -1] / length(end - start)[:, None]
        beside = (start + end) / 2 + 2 * _MISFIT * outward
        return beside[np.isnan(self._interpolated(beside, beside))] if len(beside) else beside

    def _interpolated(self, xy: Floats, beside: Floats) -> Floats:
        homes = self.mesh.locate(beside, np.inf)
        corners = self.mesh.points[self.mesh.triangles[homes]] - xy[:, None]
        shares = cross(np.roll(corners, -1, axis=1), np.roll(corners, -2, axis=1)) / (2 * self.mesh.areas[homes, None])
        return np.where(homes >= 0, (shares * self.pressures[self.mesh.triangles[homes]]).sum(axis=1), np.nan)

    def _surface(self) -> tuple[Floats, Floats, Floats]:
        """At some x: the top of the wet soil, and the pressure there if that is the ground."""
        rim, lowest = self._rim(), self.columns.bottom.min() - DRY_DEPTH
        rim = np.where((rim[:, 0, 0] > rim[:, 1, 0])[:, None, None], rim[:, ::-1], rim)
        rim = rim[rim[:, 1, 0] - rim[:, 0, 0] > NUDGE]
        x = np.unique(np.r_[self.columns.x[[0, -1]], rim[..., 0].ravel() - NUDGE, rim[..., 0].ravel() + NUDGE])
        x = x[(x >= self.columns.x[0] + NUDGE / 2) & (x <= self.columns.x[-1] - NUDGE / 2)] if len(rim) else x
        first, last = np.searchsorted(x, rim[..., 0]).T
        owner, offset = repeated(last - first)
        start, end, sample = rim[owner, 0], rim[owner, 1], first[owner] + offset
        found = start + ((x[sample] - start[:, 0]) / (end - start)[:, 0])[:, None] * (end - start)
        highest, (top, pressure) = least_in_each(sample, -found[:, 1]), np.outer([lowest, 0.0], np.ones(len(x)))
        top[sample[highest]], pressure[sample[highest]] = found[highest, 1:].T
        if not len(x):
            return self.columns.x[:1], np.array([lowest]), np.zeros(1)
        return x, top, pressure * (top >= self.columns.ground(x) - _MISFIT)

    def _rim(self) -> Floats:
        """The outline of the wet soil: (segments, 2 ends, x | y | pressure)."""
        sides = np.column_stack([self.mesh.points, self.pressures])[self.mesh.sides]
        wet = sides[..., 2] > 0
        crossed = np.flatnonzero(wet[:, 0] != wet[:, 1])
        start, end = sides[crossed, 0], sides[crossed, 1]
        zeros = start + start[:, 2:] / (start - end)[:, 2:] * (end - start)
        sides[crossed, wet[crossed, 0].astype(int)] = zeros
        return np.vstack([sides[(self.mesh.facing_side < 0) & wet.any(axis=1)], zeros.reshape(-1, 2, 3)])


@dataclass(frozen=True)
class MeshedWater(Surface):
    """Its level is the top of the wet soil, or that of the free water which the pressure at the ground implies."""

    given: PressureMesh
    unit_weight: Linearised
    is_hydrostatic: ClassVar[bool] = False

    @property
    def is_wet_below(self) -> bool:
        return self.given.is_wet_below

    def head(self, points: MaterialPoints) -> Linearised:
        pressure = self.given.at(points)
        return _head(points.xy[:, 1] - DRY_DEPTH * np.isnan(pressure), np.nan_to_num(pressure), self.unit_weight)


def _head(heights: Floats, pressure: Floats, unit_weight: Linearised) -> Linearised:
    return chain(heights + pressure / unit_weight.value, (-pressure / unit_weight.value**2, unit_weight))
