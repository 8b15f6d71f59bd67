"""The slip surface of a calculation, and the side that it analyses."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic.alias_generators import to_snake

from sfem.arrays import Floats
from sfem.formats.stix.calculation_records import Method, Result, Settings, Slice, Spot, TwoCircles
from sfem.formats.stix.layers import Ground
from sfem.formats.stix.project import METHODS
from sfem.formats.stix.remarks import Remarks

_POINTS_AN_ARC = 90
_LEAST_DROP = 0.05


@dataclass(frozen=True)
class Surface:
    method: str
    """"Bishop", "Spencer" or "Uplift-Van"."""
    line: Floats
    """From left to right. Empty where the surface misses the soil."""
    circle: list[float] | None = None

    @classmethod
    def of(cls, settings: Settings, result: Result, ground: Ground) -> Surface | None:
        """The one in the result, or else the one that the calculation is given."""
        given = method_of(settings)
        circle = result.circle if result.circle and result.circle.radius else given.circle if given else None
        plane = given.slip_plane if given else None
        sliced, arcs = _sliced(result), _coordinates([result.left_center, result.right_center])
        if len(arcs) == 2 and result.tangent_line is not None:
            return cls("Uplift-Van", sliced if len(sliced) else _two_arcs(arcs, result.tangent_line, ground))
        if len(line := _coordinates(result.slip_plane)) > 1:
            return cls("Spencer", line[:: 1 if line[0, 0] < line[-1, 0] else -1])
        if circle and circle.radius and circle.radius > 0 and len(centre := _coordinates([circle.center])):
            (x, y), radius = centre[0].tolist(), circle.radius
            line = sliced if len(sliced) else _two_arcs(centre[[0, 0]], y - radius, ground)
            return cls("Bishop", line, [x, y, radius])
        if isinstance(plane, TwoCircles) and plane.first_circle_radius:
            arcs = _coordinates([plane.first_circle_center, plane.second_circle_center])
            if len(arcs) == 2:
                return cls("Uplift-Van", _two_arcs(arcs, arcs[0, 1] - plane.first_circle_radius, ground))
        if isinstance(plane, list) and len(line := _coordinates(plane)) > 1:
            return cls("Spencer", line[:: 1 if line[0, 0] < line[-1, 0] else -1])
        return None

    def tables(self, remarks: Remarks) -> dict[str, dict[str, Any]]:
        """For [slip_surfaces]. Uplift-Van's own method is not built, so its name says what is used in its place."""
        if self.circle:
            return {"stored": {"circle": self.circle, "optional": True}}
        if not len(self.line):
            return {}
        steps = np.diff(self.line, axis=0)
        run = np.trim_zeros(steps[steps.any(axis=1), 0])  # its ends may be upright
        if not len(run) or run.min() <= 0:
            remarks.assume("The file's slip surface turns back or has an upright step, so it is not recomputed.")
            return {}
        name = "stored" if self.method == "Spencer" else "stored_by_spencer"
        return {name: {"line": self.line.tolist(), "optional": True}}


def method_of(settings: Settings) -> Method | None:
    return getattr(settings, to_snake(settings.analysis_type)) if settings.analysis_type in METHODS else None


def direction(settings: Settings, result: Result, surface: Surface | None, ground: Ground) -> str | None:
    """The way in which the stored slices are driven, or else downhill where the calculation looks."""
    if len(line := _sliced(result)):
        run, rise = np.diff(line, axis=0).T
        drive = -np.dot([each.weight for each in _in_order(result)], rise / np.maximum(np.hypot(run, rise), 1e-9))
        drop = line[0, 1] - line[-1, 1]
        if drive * drop > 0 or (drive and abs(drop) < _LEAST_DROP):  # else free water decides, and the ends tell more
            return "right" if drive > 0 else "left"
    ends = surface.line[[0, -1], 0] if surface and len(surface.line) else _searched(method_of(settings), ground)
    if ends is None or abs(drop := -np.diff(ground.level(np.sort(ends)))[0]) < _LEAST_DROP:
        return None
    return "right" if drop > 0 else "left"


def _searched(method: Method | None, ground: Ground) -> Floats | None:
    """Two x between which a search expects the slope."""
    if method is None:
        return None
    if len(line := _coordinates(method.slip_plane_a)) > 1:
        return line[[0, -1], 0]
    if (grid := method.search_grid) and len(corner := _coordinates([grid.bottom_left])):
        x = corner[0, 0] + grid.space * (grid.number_of_points_in_x - 1) / 2
        return x + max(corner[0, 1] - float(ground.level(x)), 5) * np.array([-1, 1])
    areas = [area for area in (method.search_area_a, method.search_area_b) if area]
    if len(corners := _coordinates([area.top_left for area in areas])) == 2:
        return np.array([corners[:, 0].min(), (corners[:, 0] + [area.width for area in areas]).max()])
    return None


def _coordinates(spots: list[Spot | None] | list[Spot]) -> Floats:
    return np.reshape([(each.x, each.z) for each in spots if each and None not in (each.x, each.z)], (-1, 2))


def _in_order(result: Result) -> list[Slice]:
    return sorted(result.slices, key=lambda each: each.bottom_left.x + each.bottom_right.x)


def _sliced(result: Result) -> Floats:
    """A slide to the left may have been worked out in a mirror, so a slice's left corner can be its right one."""
    bases = [sorted((each.bottom_left, each.bottom_right), key=lambda corner: corner.x) for each in _in_order(result)]
    corners = [*(left for left, _ in bases), *(right for _, right in bases[-1:])]
    return np.reshape([(corner.x, corner.z) for corner in corners], (-1, 2))


def _two_arcs(centres: Floats, bottom: float, ground: Ground) -> Floats:
    """Arcs down to a level bar, of which the longest stretch in the soil is kept. One circle has no bar."""
    left, right = centres[np.argsort(centres[:, 0])]
    angles = np.linspace(0, np.pi / 2, _POINTS_AN_ARC)
    quarter = np.column_stack([np.sin(angles), -np.cos(angles)])
    line = np.vstack([left + (left[1] - bottom) * quarter[::-1] * [-1, 1], right + (right[1] - bottom) * quarter])
    line = line[np.r_[True, np.diff(line[:, 0]) > 1e-9]]
    depth = ground.level(line[:, 0]) - line[:, 1]
    stretches = np.flatnonzero(np.diff(np.r_[False, depth > 0, False])).reshape(-1, 2)
    if not len(stretches) or len(line) < 3:
        return np.empty((0, 2))
    first, end = max(stretches, key=lambda stretch: line[stretch[1] - 1, 0] - line[stretch[0], 0])

    def surfaced(inside: int, outside: int) -> list[Floats]:
        if not 0 <= outside < len(line):
            return [np.array([line[inside, 0], line[inside, 1] + depth[inside]])]
        return [line[inside] + (line[outside] - line[inside]) * depth[inside] / (depth[inside] - depth[outside])]

    return np.vstack([*surfaced(first, first - 1), line[first:end], *surfaced(end - 1, end)])
