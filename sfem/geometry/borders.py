"""The sides of a network's faces, and which face lies across each."""

from dataclasses import dataclass

import numpy as np
import shapely

from sfem.arrays import Floats, Integers
from sfem.geometry.graph import components
from sfem.geometry.plane import length


@dataclass(frozen=True)
class Borders:
    """Each side has its face on the left, so one that runs to the left has its face beneath it."""

    face: Integers
    across: Integers
    """-1 where no face lies on the other side."""
    middles: Floats
    steps: Floats

    @classmethod
    def of(cls, polygons: np.ndarray) -> "Borders":
        rings, face_of_ring = shapely.get_rings(shapely.orient_polygons(polygons), return_index=True)
        points, ring = shapely.get_coordinates(rings, return_index=True)
        starts = np.flatnonzero(np.diff(ring) == 0)
        face, middles = face_of_ring[ring[starts]], (points[starts] + points[starts + 1]) / 2
        order = np.lexsort(middles.T)
        paired = np.flatnonzero(~np.diff(middles[order], axis=0).any(axis=1))
        across = np.full(len(face), -1)
        across[order[paired]], across[order[paired + 1]] = face[order[paired + 1]], face[order[paired]]
        return cls(face, across, middles, points[starts + 1] - points[starts])

    def bodies(self, names: np.ndarray) -> Integers:
        """Number the groups of faces that have one name and hang together."""
        inner = (self.across >= 0) & (names[self.face] == names[self.across])
        return components(self.face[inner], self.across[inner], len(names))

    def hosts(self, body: Integers, areas: Floats) -> dict[int, int]:
        """For each body that is a lens, the larger body that lies along more than half of its outline."""
        own, other = body[self.face], np.append(body, -1)[self.across]
        spans, sizes = length(self.steps) * (own != other), np.bincount(body, areas)
        pairs, pair = np.unique(np.column_stack([own, other]), axis=0, return_inverse=True)
        around = np.bincount(pair.ravel(), spans) > np.bincount(own, spans)[pairs[:, 0]] / 2
        return {lens: host for lens, host in pairs[around].tolist() if host >= 0 and sizes[host] > sizes[lens]}
