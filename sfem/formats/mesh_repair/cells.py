"""A file's cells made fit for a section: each once, counter-clockwise, and split into straight triangles."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import shapely
from numpy.polynomial import Polynomial

from sfem.arrays import Floats, Integers
from sfem.errors import InputError
from sfem.formats.mesh_contents import Block
from sfem.formats.mesh_repair.nodes import Nodes
from sfem.geometry.plane import cross, edge_keys, length, place, signed_areas
from sfem.messages import counted

_STRAIGHT = 1e-4
"""A side whose nodes stray from its chord by less than this share of its length is straight."""


@dataclass(frozen=True)
class Curves:
    """The curved sides, under both directions of their two ends."""

    between: dict[tuple[int, int], list[int]]
    bulge: dict[tuple[int, int], float]
    """The area between the curve and its chord, positive to the right."""

    @classmethod
    def of(cls, blocks: list[Block], nodes: Nodes) -> "Curves":
        curves = cls({}, {})
        for cell_type, _, labels in (block for block in blocks if block.type.side_nodes):
            corners, each = cell_type.corners, cell_type.side_nodes
            sides = [[side, *corners + side * each + np.arange(each), (side + 1) % corners] for side in range(corners)]
            paths = nodes.find(labels)[:, sides].reshape(-1, each + 2)
            offsets = nodes.points[paths] - nodes.points[paths[:, :1]]
            chords = offsets[:, -1:]
            curved = np.abs(cross(offsets, chords)).max(axis=1) > _STRAIGHT * length(chords[:, 0]) ** 2
            bulges = np.einsum("si,ij,sj->s", offsets[curved, :, 0], _green(each + 2), offsets[curved, :, 1])
            for (start, *inner, end), bulge in zip(paths[curved].tolist(), bulges.tolist(), strict=True):
                curves.between[start, end], curves.between[end, start] = inner, inner[::-1]
                curves.bulge[start, end], curves.bulge[end, start] = bulge, -bulge
        return curves

    def holds(self, edges: Integers) -> np.ndarray:
        return np.isin(edge_keys(edges), edge_keys(np.array(list(self.between), dtype=int).reshape(-1, 2)))

    def path(self, start: int, end: int) -> list[int]:
        return [start, *self.between.get((start, end), []), end]


@cache
def _green(count: int) -> Floats:
    """W such that x·W·y is ½∮(x dy − y dx) along the polynomial through `count` evenly spaced nodes."""
    stations = np.linspace(0, 1, count)
    shapes = [Polynomial(column) for column in np.linalg.inv(np.vander(stations, increasing=True)).T]
    integrals = np.array([[(first * second.deriv()).integ()(1) for second in shapes] for first in shapes])
    return (integrals - integrals.T) / 2


@dataclass(frozen=True)
class Cells:
    corners: Integers
    positions: Integers
    """Of all the file's cells, ascending."""
    cell_of_position: Integers
    """-1 for a cell that was dropped."""

    @classmethod
    def of(cls, blocks: list[Block], nodes: Nodes, repairs: list[str]) -> "Cells":
        positions = np.concatenate([block.positions for block in blocks])
        rings = [nodes.find(block.nodes[:, [0, 1, 2, block.type.corners - 1]]) for block in blocks]
        order = np.argsort(positions)
        corners = _without_repeats(np.vstack(rings)[order])
        ring = nodes.points[closed(corners)]
        halves = signed_areas(ring[:, [[0, 1, 2], [0, 2, 3]]])
        flat = np.abs(halves).sum(axis=1) <= 1e-9 * np.ptp(ring, axis=1).max(axis=1) ** 2
        if flat.all():
            raise InputError("none of its cells has an area.")
        if flat.any():
            where = place(ring[flat][0].mean(axis=0))
            repairs.append(f"Dropped {counted(flat.sum(), 'cell')} with no area, the first at {where}.")
        original = _first_of_equal_rows(np.sort(corners, axis=1))
        kept = (original == np.arange(len(corners))) & ~flat
        if repeated := (~kept & ~flat).sum():
            repairs.append(
                f"Kept one copy of {counted(repeated, 'cell')} that the file repeats, as for a second group."
            )
        clockwise = kept & (halves.sum(axis=1) < 0)
        if clockwise.any():
            repairs.append(f"Renumbered {counted(clockwise.sum(), 'clockwise cell')} counter-clockwise.")
            turned = corners[clockwise]
            corners[clockwise] = np.where(turned[:, 3:] < 0, turned[:, [0, 2, 1, 3]], turned[:, [0, 3, 2, 1]])
        return cls(corners[kept], positions[order], np.where(flat, -1, (np.cumsum(kept) - 1)[original]))

    def find(self, positions: Integers) -> Integers:
        cells = np.unique(self.cell_of_position[np.searchsorted(self.positions, positions)])
        return cells[cells >= 0]


def closed(corners: Integers) -> Integers:
    """Four corners for every cell: a triangle has its first again."""
    return np.where(corners < 0, corners[:, :1], corners)


def cell_sides(corners: Integers) -> Integers:
    """(cells, 4, 2); the last side of a triangle has no length."""
    return closed(corners)[:, [[0, 1], [1, 2], [2, 3], [3, 0]]]


def _without_repeats(rings: Integers) -> Integers:
    """A quadrilateral that names a node twice in a row is a triangle."""
    repeat = rings == np.roll(rings, 1, axis=1)
    order = np.argsort(repeat, axis=1, kind="stable")
    corners = np.take_along_axis(np.where(repeat, -1, rings), order, axis=1)
    return np.where(repeat.all(axis=1, keepdims=True), rings, corners)


def _first_of_equal_rows(rows: Integers) -> Integers:
    order = np.lexsort(rows.T)
    fresh = np.append(True, np.diff(rows[order], axis=0).any(axis=1))
    first = np.empty(len(rows), dtype=int)
    first[order] = order[fresh][np.cumsum(fresh) - 1]
    return first


def split(corners: Integers, points: Floats, curves: Curves) -> tuple[Floats, Integers, Integers, Floats]:
    """The points with any added, the triangles, the cell of each triangle, and the true area of each cell."""
    curved = curves.holds(cell_sides(corners)).any(axis=1)
    plain, quadrilateral = np.flatnonzero(~curved & (corners[:, 3] < 0)), np.flatnonzero(~curved & (corners[:, 3] >= 0))
    triangles = [corners[plain, :3], _halves(corners[quadrilateral], points)]
    cells = [plain, np.repeat(quadrilateral, 2)]
    areas = signed_areas(points[closed(corners)[:, [[0, 1, 2], [0, 2, 3]]]]).sum(axis=1)
    centres: list[Floats] = []
    for cell in np.flatnonzero(curved):
        sides = [(start, end) for start, end in cell_sides(corners[cell, None])[0].tolist() if start != end]
        areas[cell] += sum(curves.bulge.get(side, 0) for side in sides)
        outline = np.array([node for side in sides for node in curves.path(*side)[:-1]])
        centre = points[[start for start, _ in sides]].mean(axis=0)
        triangles.append(_filled(outline, points, centre, len(points) + len(centres)))
        cells.append(np.full(len(triangles[-1]), cell))
        centres.append(centre)
    order = np.argsort(np.concatenate(cells), kind="stable")
    return np.vstack([points, *centres]), np.vstack(triangles)[order], np.concatenate(cells)[order], areas


def _halves(corners: Integers, points: Floats) -> Integers:
    """Cut each quadrilateral along the diagonal that gives the better triangles."""
    options = corners[:, [[[0, 1, 2], [0, 2, 3]], [[0, 1, 3], [1, 2, 3]]]]
    places = points[options]
    quality = (signed_areas(places) / ((places - np.roll(places, 1, axis=-2)) ** 2).sum(axis=(-1, -2))).min(axis=2)
    if (crossed := quality.max(axis=1) <= 0).any():
        raise _inside_out(points[corners[crossed][0]])
    # The margin keeps round-off from choosing between the equal diagonals of a rectangle.
    return options[np.arange(len(corners)), (quality[:, 1] > quality[:, 0] * (1 + 1e-6)).astype(int)].reshape(-1, 3)


def _filled(outline: Integers, points: Floats, centre: Floats, centre_index: int) -> Integers:
    """Triangles that fill a curved cell: a fan about its centre, unless the cell is too thin for its curve."""
    spokes = points[outline] - centre
    wedges = cross(spokes, np.roll(spokes, -1, axis=0))
    if wedges.min() > 0.05 * wedges.mean() > 0:
        return np.column_stack([outline, np.roll(outline, -1), np.full(len(outline), centre_index)])
    polygon = shapely.Polygon(spokes)
    if not (polygon.is_valid and polygon.exterior.is_ccw):
        raise _inside_out(points[outline])
    pieces = shapely.orient_polygons(shapely.get_parts(shapely.constrained_delaunay_triangles(polygon)))
    places = shapely.get_coordinates(pieces).reshape(-1, 4, 2)[:, :3]
    return outline[length(places[:, :, None] - spokes).argmin(axis=2)]


def _inside_out(outline: Floats) -> InputError:
    return InputError(f"the sides of the cell at {place(outline.mean(axis=0))} cross each other. Mesh it again there.")
