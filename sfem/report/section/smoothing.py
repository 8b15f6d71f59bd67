"""Cell values as a surface that is continuous within each zone, and jumps at borders, interfaces and cut-offs.

Each cell is a fan of triangles about its centre, which keeps the cell's own value. So no cell is averaged away.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from sfem.arrays import Floats, Integers
from sfem.report.section.topology import Topology, once_per_section, topology_of
from sfem.results.section import SectionFields

if TYPE_CHECKING:
    from matplotlib.tri import Triangulation

_RIDGE = 1e-5
"""Cells in a single row say nothing of the slope across it. This takes that slope as zero."""


class Surface:
    """Its points are the cells' corners, each once for every side of a jump, and then the centres."""

    def __init__(self, section: SectionFields, labels: Integers) -> None:
        """It jumps between cells of different `labels`."""
        parted = section.parted()
        mesh = topology_of(section) if parted is section else Topology(parted.points, parted.triangles)
        piece, self.cells, centres = _pieces(mesh, section)
        ends, left, right = mesh.edges
        is_between = (right >= 0) & (piece[left] != piece[right])
        is_rim = is_between | (right < 0)
        is_joined = is_between & (labels[section.cell[left]] == labels[section.cell[right]])
        is_joined[is_joined] = ~_lie_on(mesh.points[ends[is_joined]], section.sketch.cutoffs)

        sides = np.vstack([ends[is_rim], ends[is_between, ::-1]])
        owner = piece[np.append(left[is_rim], right[is_between])]
        facing = np.flatnonzero(is_joined[is_rim]), is_rim.sum() + np.flatnonzero(is_joined[is_between])
        corners = _shared_corners(owner[:, None] * np.int64(len(mesh.points)) + sides, *facing)
        self.nodes = np.zeros(corners.max() + 1, int)
        self.nodes[corners] = sides
        self.points = np.vstack([mesh.points[self.nodes], centres])
        self.triangles = np.column_stack([corners, len(self.nodes) + owner])

        places = corners.ravel(), np.repeat(owner, 2)
        self._around = sparse.csr_array((np.ones(corners.size), places), shape=(len(self.nodes), len(centres)))
        self._corners = self._around.T.tocsr()
        self._is_outer = np.zeros(len(self.nodes), bool)
        self._is_outer[np.delete(corners, np.concatenate(facing), axis=0)] = True
        beyond = sparse.csr_array(self._around.multiply(self._is_outer[:, None])) @ self._corners @ self._around
        self._fit = _plane_fit(self._around + beyond, mesh.points[self.nodes], centres)

    @cached_property
    def triangulation(self) -> Triangulation:
        from matplotlib.tri import Triangulation

        return Triangulation(self.points[:, 0], self.points[:, 1], self.triangles)

    def through(self, values: Floats, edges: Sequence[float], limits: Sequence[float] = ()) -> Floats:
        """The height at each of `points`, from a value for each cell.

        No corner lies in a band between `edges` beyond those of the cells around it, so no zone is invented. Only on
        a zone's rim, where contours would otherwise hook, may it pass one more edge, unless that is one of the
        `limits`. A cell that alone lies below one of those does so as a whole, so none is lost to view.
        """
        reach = edges[-1] - edges[0] or abs(edges[0]) or 1.0  # or one singular value would flood its neighbours
        bounds = np.array([edges[0] - reach, *edges, edges[-1] + reach])
        own = np.clip(np.nan_to_num(values[self.cells], nan=bounds[-1]), bounds[0], bounds[-1])
        bands, hair = np.searchsorted(edges, own, side="right"), 1e-6 * np.diff(bounds).min()
        lowest, highest = _extremes(self._around, bands)
        is_passable = ~np.isin(bounds, limits)
        lowest -= self._is_outer & is_passable[lowest] & (lowest > bands.min())
        highest += self._is_outer & is_passable[highest + 1] & (highest < bands.max())
        heights = self._fit @ own
        bulges = own - self._corners @ heights / self._corners.sum(axis=1)  # they would scallop the contours
        heights = np.clip(heights + self._fit @ bulges, bounds[lowest] + hair, bounds[highest + 1] - hair)
        least = _extremes(self._corners, heights)[0]
        for limit in limits:
            if (is_alone := (own < limit) & (least >= limit)).any():
                heights = np.where(self._around @ is_alone > 0, np.minimum(heights, limit + hair), heights)
        return np.append(heights, own)


@once_per_section
def surface_of(section: SectionFields) -> Surface:
    return Surface(section, topology_of(section).zone)


def surface_for(section: SectionFields, values: Floats) -> Surface:
    """It also jumps around infinite and undefined values, which must not leak into their neighbours."""
    zone = topology_of(section).zone
    labels = 2 * zone + np.isfinite(values)
    return surface_of(section) if np.count_nonzero(np.bincount(labels)) == zone.max() + 1 else Surface(section, labels)


def _pieces(mesh: Topology, section: SectionFields) -> tuple[Integers, Integers, Floats]:
    """The fan of each triangle, and each fan's cell and centre. A cell too hollow for one gets one a triangle."""
    centres = np.column_stack([section.elements["x"], section.elements["y"]])
    ends, left, right = mesh.edges
    start, end = mesh.points[ends.T]
    is_rim = (right < 0) | (section.cell[left] != section.cell[right])
    is_hollow = np.zeros(len(centres), bool)
    for triangle, sign in ((left, 1), (right, -1)):
        (x1, y1), (x2, y2) = (end - start).T, (centres[section.cell[triangle]] - start).T
        is_hollow[section.cell[triangle[is_rim & (triangle >= 0) & (sign * (x1 * y2 - x2 * y1) <= 0)]]] = True
    alone = np.flatnonzero(is_hollow[section.cell])
    piece = (np.cumsum(~is_hollow) - 1)[section.cell]
    piece[alone] = np.count_nonzero(~is_hollow) + np.arange(len(alone))
    cells = np.append(np.flatnonzero(~is_hollow), section.cell[alone])
    return piece, cells, np.vstack([centres[~is_hollow], mesh.points[mesh.triangles[alone]].mean(axis=1)])


def _lie_on(segments: Floats, lines: Sequence[Floats]) -> np.ndarray:
    found = np.zeros(len(segments), bool)
    for line in lines:
        for start, step in zip(line, np.diff(line, axis=0), strict=False):
            along = np.clip((segments - start) @ step / (step @ step or 1.0), 0, 1)
            found |= (np.linalg.norm(segments - start - along[..., None] * step, axis=2) < 1e-3).all(axis=1)
    return found


def _shared_corners(keys: Integers, these: Integers, those: Integers) -> Integers:
    """Number the ends of the sides. They are one where their keys are, and where `these` sides face `those`."""
    distinct, ends = np.unique(keys, return_inverse=True)
    ends, least = ends.reshape(-1, 2), np.arange(len(distinct))
    here, there = ends[these].ravel(), ends[those, ::-1].ravel()
    while len(here):  # each end takes the least number around its corner
        lower, higher = np.minimum(least[here], least[there]), np.maximum(least[here], least[there])
        np.minimum.at(least, higher, lower)
        while not np.array_equal(least[least], least):
            least = least[least]
        is_apart = least[here] != least[there]
        here, there = here[is_apart], there[is_apart]
    return (np.cumsum(least == np.arange(len(least))) - 1)[least[ends]]


def _plane_fit(patches: sparse.csr_array, nodes: Floats, centres: Floats) -> sparse.csr_array:
    """From values at the centres to each node's height on the plane that best fits its patch of them."""
    node, starts = np.repeat(np.arange(len(nodes)), np.diff(patches.indptr)), patches.indptr[:-1]
    x, y = (centres[patches.indices] - nodes[node]).T
    weights = 1 / (x**2 + y**2)
    weights /= np.add.reduceat(weights, starts)[node]

    def mean(values: Floats) -> Floats:
        return np.add.reduceat(weights * values, starts)

    off_x, off_y = mean(x), mean(y)
    ridge = _RIDGE * mean(x**2 + y**2)
    x, y = x - off_x[node], y - off_y[node]
    xx, yy, xy = mean(x * x) + ridge, mean(y * y) + ridge, mean(x * y)
    tilt_x, tilt_y = np.array([yy * off_x - xy * off_y, xx * off_y - xy * off_x]) / (xx * yy - xy**2)
    shares = weights * (1 - tilt_x[node] * x - tilt_y[node] * y)
    return sparse.csr_array((shares, patches.indices, patches.indptr), shape=patches.shape)


def _extremes(members: sparse.csr_array, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The least and the greatest value among the members of each row."""
    listed, starts = values[members.indices], members.indptr[:-1]
    return np.minimum.reduceat(listed, starts), np.maximum.reduceat(listed, starts)
