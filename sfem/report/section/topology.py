"""Which lines of a mesh to draw, and which triangle each pixel shows."""

import weakref
from collections.abc import Callable, Iterator
from functools import cached_property, wraps
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from sfem.arrays import Floats, Integers
from sfem.results.section import SectionFields

RASTER_PIXELS = 2200
"""Along the longer side, which is about twice what a figure shows."""
_SLENDER = 6
"""A section that is more slender gets more pixels, up to four times as many, since only a part may be shown."""
Known = TypeVar("Known")


class Topology:
    """What many maps of one mesh have in common, worked out once."""

    def __init__(self, points: Floats, triangles: Integers) -> None:
        self.points, self.triangles = points, triangles
        self.low, self.high = points.min(axis=0), points.max(axis=0)

    @cached_property
    def edges(self) -> tuple[Integers, Integers, Integers]:
        """Each edge once: its ends, the triangle on its left, and the one on its right or -1."""
        ends = self.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2).astype(np.int64)
        keys = np.minimum(*ends.T) * len(self.points) + np.maximum(*ends.T)
        order = np.argsort(keys)
        repeated = np.append(keys[order][1:] == keys[order][:-1], False)
        first = ~np.roll(repeated, 1)
        right = np.where(repeated, np.roll(order, -1) // 3, -1)
        ends, left = ends[order[first]], order[first] // 3
        (x1, y1), (x2, y2) = np.diff(self.points[self.triangles], axis=1).transpose(1, 2, 0)
        is_clockwise = (x1 * y2 < x2 * y1)[left, None]
        return np.where(is_clockwise, ends[:, ::-1], ends), left, right[first]

    def borders(self, labels: NDArray[Any]) -> Integers:
        """The edges on the boundary, and those between triangles of different labels."""
        ends, left, right = self.edges
        return ends[(right < 0) | (labels[left] != labels[right])]

    def rings(self, labels: Integers) -> dict[int, list[list[int]]]:
        """For each label, the closed rings of points that have its triangles on their left."""
        ends, left, right = self.edges
        between = (right >= 0) & (labels[left] != labels[right])
        outer = between | (right < 0)
        sides = np.vstack([ends[outer], ends[between, ::-1]]).tolist()
        onward: dict[int, dict[int, list[int]]] = {}
        for label, (start, end) in zip(labels[np.append(left[outer], right[between])].tolist(), sides, strict=True):
            onward.setdefault(label, {}).setdefault(start, []).append(end)
        return {label: list(_walks(onward[label])) for label in sorted(onward)}

    @cached_property
    def raster(self) -> Integers:
        """The triangle under each pixel of the bounding box, or -1. The first row is the lowest."""
        size = self.high - self.low
        pixels = RASTER_PIXELS * np.clip(size[0] / size[1] / _SLENDER, 1, 4)
        shape = np.maximum(np.ceil(pixels * size / size.max()), 1).astype(int)
        corners = ((self.points - self.low) / size * shape - 0.5)[self.triangles]
        corners = np.take_along_axis(corners, np.argsort(corners[:, :, 1])[:, :, None], axis=1)
        triangle, row = _whole_numbers_between(corners[:, 0, 1], corners[:, 2, 1])
        bottom, middle, top = (corners[triangle, corner] for corner in range(3))
        lower_half = (row < middle[:, 1])[:, None]
        long_side = _crossing(bottom, top, row)
        short_side = _crossing(np.where(lower_half, bottom, middle), np.where(lower_half, middle, top), row)
        span, column = _whole_numbers_between(np.minimum(long_side, short_side), np.maximum(long_side, short_side))
        image = np.full(shape[::-1], -1, dtype=np.int32)
        image[row[span], column] = triangle[span]
        return image


def _walks(onward: dict[int, list[int]]) -> Iterator[list[int]]:
    """Use up the steps from each point. As many lead to a point as from it, so a walk ends where it began."""
    for start, first_steps in onward.items():
        if first_steps:
            walk = [start]
            while steps := onward.get(walk[-1]):
                walk.append(steps.pop())
            yield walk


def _whole_numbers_between(low: Floats, high: Floats) -> tuple[Integers, Integers]:
    """Every whole number in each interval [low, high), with the index of its interval."""
    first = np.ceil(low).astype(int)
    counts = np.ceil(high).astype(int) - first
    interval = np.repeat(np.arange(len(low)), counts)
    return interval, np.arange(counts.sum()) + (first - np.cumsum(counts) + counts)[interval]


def _crossing(start: Floats, end: Floats, level: Integers) -> Floats:
    return start[:, 0] + (level - start[:, 1]) / (end[:, 1] - start[:, 1]) * (end[:, 0] - start[:, 0])


class SectionTopology(Topology):
    """Also knows the section's cells, and its zones from the top down."""

    def __init__(self, section: SectionFields) -> None:
        super().__init__(section.points, section.triangles)
        self.cell = section.cell
        names, zone = encode(section.elements["zone"])
        downwards = np.argsort(-np.bincount(zone, section.elements["y"]) / np.bincount(zone), kind="stable")
        self.zone_names, self.zone = [names[index] for index in downwards], np.argsort(downwards)[zone]

    @cached_property
    def outlines(self) -> Integers:
        return self.borders(self.zone[self.cell])

    @cached_property
    def cell_edges(self) -> Integers:
        return self.borders(self.cell)


def encode(texts: NDArray[Any]) -> tuple[list[str], Integers]:
    """The distinct texts in order of appearance, and each text's place among them. Quicker than sorting them."""
    listed = texts.tolist()
    places = {text: place for place, text in enumerate(dict.fromkeys(listed))}
    return [str(text) for text in places], np.fromiter(map(places.__getitem__, listed), np.int32, len(listed))


def once_per_section(work_out: Callable[[SectionFields], Known]) -> Callable[[SectionFields], Known]:
    """Remembers the answer for as long as the section lives."""
    known: dict[int, Known] = {}

    @wraps(work_out)
    def remembered(section: SectionFields) -> Known:
        if id(section) not in known:
            known[id(section)] = work_out(section)
            weakref.finalize(section, known.pop, id(section))
        return known[id(section)]

    return remembered


@once_per_section
def topology_of(section: SectionFields) -> SectionTopology:
    return SectionTopology(section)
