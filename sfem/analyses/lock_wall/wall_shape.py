"""The outline of a gravity wall, as its two faces. The backfill is on the left and the chamber on the right."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np

from sfem.errors import InputError

Vertex: TypeAlias = tuple[Any, Any]
"""x and y, each a number or an array of samples."""


@dataclass(frozen=True)
class WallPart:
    """The wall above one joint. Both faces run upwards from the ends of the joint to the crest."""

    back: Sequence[Vertex]
    front: Sequence[Vertex]

    @classmethod
    def rectangle(cls, height: Any, thickness: Any, level: float) -> WallPart:
        top = np.maximum(height, level)
        return cls([(0.0, level), (0.0, top)], [(thickness, level), (thickness, top)])

    @property
    def level(self) -> float:
        return self.back[0][1]

    @property
    def crest(self) -> Any:
        return self.back[-1][1]

    @property
    def width(self) -> Any:
        return self.front[0][0] - self.back[0][0]

    @property
    def centre(self) -> Any:
        return (self.front[0][0] + self.back[0][0]) / 2

    def area_and_moment(self) -> tuple[Any, Any]:
        """The area, and its first moment about the joint's centre, positive towards the chamber."""
        area, moment, centre = 0.0, 0.0, self.centre
        for face, sign in ((self.front, 1.0), (self.back, -1.0)):
            for (x_low, y_low), (x_high, y_high) in pairwise(face):
                low, high, rise = x_low - centre, x_high - centre, sign * (y_high - y_low)
                area = area + rise * (low + high) / 2
                moment = moment + rise * (low * low + low * high + high * high) / 6
        return area, moment

    def above(self, level: float) -> WallPart:
        """The part above a joint. At a step, the joint is the width over which the two blocks touch."""
        return WallPart(_face_above(self.back, level, max), _face_above(self.front, level, min))


def wall_from_polygon(polygon: Sequence[Sequence[float]], key: str) -> WallPart:
    """Split an outline, given in either direction, into its faces."""
    points = [(float(x), float(y)) for x, y in polygon]
    points = [point for point, following in zip(points, points[1:] + points[:1], strict=True) if point != following]
    levels = sorted({y for _, y in points})
    if len(levels) < 2:
        raise InputError(f"{key} has no height; give the corners of the wall's cross-section.")
    back: list[Vertex] = []
    front: list[Vertex] = []
    for low, high in pairwise(levels):
        left, right = _sides_between(points, low, high, key)
        if back and (left[0] >= front[-1][0] or right[0] <= back[-1][0]):
            raise InputError(f"{key} has no thickness at y = {low:g}; the wall must be one piece.")
        back += [(left[0], low), (left[1], high)]
        front += [(right[0], low), (right[1], high)]
    wall = WallPart(_without_repeats(back), _without_repeats(front))
    _check_faces(wall, key)
    return wall


def _sides_between(points: list[Vertex], low: float, high: float, key: str) -> list[tuple[float, float]]:
    """The x of the two edges that span a slice, at its bottom and its top; the left one first."""
    edges = [
        (start, end)
        for start, end in zip(points, points[1:] + points[:1], strict=True)
        if min(start[1], end[1]) <= low and max(start[1], end[1]) >= high
    ]
    sides = sorted(((_x_at(*edge, low), _x_at(*edge, high)) for edge in edges), key=sum)
    if len(sides) != 2:
        raise InputError(
            f"{key} is cut more than twice by a level line at y = {(low + high) / 2:g}; give one solid outline "
            'without notches, or use kind = "section" for a wall with galleries.'
        )
    if sides[0][0] > sides[1][0] or sides[0][1] > sides[1][1] or sides[0] == sides[1]:
        raise InputError(f"{key} crosses itself between y = {low:g} and {high:g}; list the corners in their order.")
    return sides


def _check_faces(wall: WallPart, key: str) -> None:
    if wall.width <= 0:
        raise InputError(f"{key} ends in a point at its bottom, y = {wall.level:g}; give the wall a level base.")
    for (x_low, y_low), (x_high, _) in pairwise(wall.back):
        if x_high < x_low - 1e-9:
            raise InputError(
                f"{key} overhangs the backfill above y = {y_low:g}, where the earth pressure formula does not hold. "
                "The backfill must be on the left and the base level; mirror the wall if it faces the other way, "
                'or use kind = "section".'
            )


def _x_at(start: Vertex, end: Vertex, level: float) -> float:
    if level == end[1]:
        return end[0]
    return start[0] + (end[0] - start[0]) * (level - start[1]) / (end[1] - start[1])


def _without_repeats(face: list[Vertex]) -> list[Vertex]:
    return [face[0], *(point for before, point in pairwise(face) if point != before)]


def _face_above(face: Sequence[Vertex], level: float, innermost: Any) -> list[Vertex]:
    crossings = [_x_at(low, high, level) for low, high in pairwise(face) if low[1] <= level <= high[1] > low[1]]
    start = [(innermost(crossings), level), (crossings[-1], level)]
    return _without_repeats(start + [point for point in face if point[1] > level])
