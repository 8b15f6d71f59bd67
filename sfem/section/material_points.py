"""Points of a section at which materials and water are evaluated."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from sfem.arrays import Floats, Integers
from sfem.geometry.mesh import Mesh

_UPRIGHT = [(i + 1 / 3, j + 1 / 3, 3 - i - j + 1 / 3) for i in range(4) for j in range(4 - i)]
_INVERTED = [(i + 2 / 3, j + 2 / 3, 2 - i - j + 2 / 3) for i in range(3) for j in range(3 - i)]
LATTICE = np.array([*_UPRIGHT, *_INVERTED]) / 4
"""The centroids of the sixteen equal parts of a triangle, in barycentric coordinates."""
_Kept = TypeVar("_Kept")


@dataclass(frozen=True, eq=False)
class MaterialPoints:
    """`inside` is a point well inside each point's triangle. It tells on which side of a cut-off the point lies."""

    xy: Floats
    zone: Integers
    inside: Floats

    @classmethod
    def within(cls, mesh: Mesh, triangles: Integers, points: Floats) -> MaterialPoints:
        return cls(points, mesh.zone[triangles], mesh.centroids[triangles])

    @classmethod
    def at(cls, mesh: Mesh, barycentric: Floats) -> MaterialPoints:
        """The same points (count, 3) in every triangle, triangle by triangle."""
        points = (barycentric @ mesh.points[mesh.triangles]).reshape(-1, 2)
        return cls.within(mesh, np.repeat(np.arange(len(mesh.triangles)), len(barycentric)), points)

    @classmethod
    def centroids(cls, mesh: Mesh) -> MaterialPoints:
        return cls(mesh.centroids, mesh.zone, mesh.centroids)

    @classmethod
    def corners(cls, mesh: Mesh) -> MaterialPoints:
        return cls.at(mesh, np.eye(3))

    @cached_property
    def by_zone(self) -> list[tuple[int, Integers, Floats]]:
        """Each zone that has points, with their rows and their coordinates."""
        rows = {int(zone): np.flatnonzero(self.zone == zone) for zone in np.unique(self.zone)}
        return [(zone, each, self.xy[each]) for zone, each in rows.items()]

    def beside(self, reach: float) -> Floats:
        """Each point moved by `reach` into its triangle, and so off any border that it lies on."""
        inwards = self.inside - self.xy
        return self.xy + inwards * (reach / np.maximum(np.hypot(*inwards.T), reach))[:, None]

    def kept(self, key: Hashable, build: Callable[[], _Kept]) -> _Kept:
        """The same points come for thousands of realisations, so what is only geometry stays with them."""
        if key not in self.memory:
            self.memory[key] = build()
        return self.memory[key]

    @cached_property
    def memory(self) -> dict[Hashable, Any]:
        return {}

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "memory"}

    def __len__(self) -> int:
        return len(self.xy)
