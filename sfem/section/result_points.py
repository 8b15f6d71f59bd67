"""The points at which results are reported: the centres of the user's cells, and the probes."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from sfem.arrays import Floats, Integers
from sfem.mechanics.space import CENTROID, ElementPoints, Space
from sfem.perturbation.linearised import Linearised, mapped, remembered
from sfem.section.edge_sets import triangle_at
from sfem.section.material_points import MaterialPoints
from sfem.study.coordinates import Point


@dataclass(frozen=True, eq=False)
class ResultPoints(MaterialPoints):
    """Stress jumps between triangles, so a point that has several of them takes their average."""

    space: Space
    triangles: Integers
    barycentric: Floats
    averaging: Any = None
    """From (`triangles`, `barycentric`) to the points. None where each point lies in one triangle."""

    @classmethod
    def cells(cls, space: Space) -> ResultPoints:
        mesh = space.mesh
        triangles = np.arange(len(mesh.triangles))
        centres = np.broadcast_to(CENTROID, (len(triangles), 3))
        if len(triangles) == len(mesh.cell_areas):
            return cls._of(MaterialPoints.centroids(mesh), space, triangles, centres)
        averaging = _averaging(mesh.cell, mesh.areas)
        first = np.searchsorted(mesh.cell, np.arange(len(mesh.cell_areas)))
        return cls._of(
            MaterialPoints.within(mesh, first, averaging @ mesh.centroids), space, triangles, centres, averaging
        )

    @classmethod
    def in_triangles(cls, space: Space, triangles: Integers, points: Floats) -> ResultPoints:
        return cls._of(
            MaterialPoints.within(space.mesh, triangles, points), space, triangles, space.barycentric(triangles, points)
        )

    @classmethod
    def probes(cls, space: Space, probes: dict[str, Point]) -> ResultPoints:
        """A probe on a border between materials reports the upper one; on a vertical border, the one on the right."""
        mesh, points = space.mesh, np.reshape(list(probes.values()), (-1, 2)).astype(float)
        homes, touching = [], []
        for name, point in probes.items():
            around = triangles_around(space, point, f"probes.{name}")
            nudged = space.barycentric(around, np.add(point, [1e-7, 1e-4]))
            homes.append(around[np.argmax(nudged.min(axis=1))])
            touching.append(around[mesh.zone[around] == mesh.zone[homes[-1]]])
        owner = np.repeat(np.arange(len(points)), [len(each) for each in touching])
        triangles = np.concatenate([np.empty(0, dtype=int), *touching])
        barycentric = space.barycentric(triangles, points[owner])
        at_home = MaterialPoints.within(mesh, np.array(homes, dtype=int), points)
        return cls._of(at_home, space, triangles, barycentric, _averaging(owner, np.ones(len(owner))))

    @classmethod
    def _of(cls, points: MaterialPoints, *placing: Any) -> ResultPoints:
        return cls(points.xy, points.zone, points.inside, *placing)

    @cached_property
    def in_elements(self) -> ElementPoints:
        return ElementPoints(self.space, self.triangles, self.barycentric)

    @cached_property
    def displacement_matrices(self) -> tuple[Any, Any]:
        """From the unknowns to ux and to uy at the points."""
        both = self.space.value_matrix(self.triangles, self.barycentric)
        across, upward = both[0::2], both[1::2]
        return (across, upward) if self.averaging is None else (self.averaging @ across, self.averaging @ upward)

    def averaged(self, in_elements: Linearised) -> Linearised:
        return remembered(in_elements if self.averaging is None else mapped(self.averaging, in_elements))


def triangles_around(space: Space, point: Point, key: str) -> Integers:
    """All triangles that hold the point, on their sides and corners too."""
    mesh = space.mesh
    home = triangle_at(mesh, point, key)
    near = np.flatnonzero(np.isin(mesh.triangles, mesh.triangles[home]).any(axis=1))
    return near[(space.barycentric(near, np.array([point])).min(axis=1) > -1e-7) | (near == home)]


def _averaging(owner: Integers, weights: Floats) -> Any:
    totals = np.bincount(owner, weights)
    entries = weights / totals[owner], (owner, np.arange(len(owner)))
    return sparse.csr_array(entries, shape=(len(totals), len(owner)))
