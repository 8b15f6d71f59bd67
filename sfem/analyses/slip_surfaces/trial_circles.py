"""The circles that a search tries: first all over the section, and then around the best."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sfem.analyses.slip_surfaces.ground import Ground
from sfem.arrays import Floats
from sfem.geometry.plane import cross, length, project

_BULGES = np.array([0.12, 0.4, 0.65, 0.9])
"""The angle of the arc, as a share of that at which its upper end is vertical."""
_STATIONS, _CORNERS, _MOST_TANGENTS = 16, 8, 900


@dataclass(frozen=True, eq=False)
class TrialCircles:
    """Circles are rows of x, y and radius. A station is a distance along the top of the section."""

    ground: Ground

    def spread(self, first: tuple[float, float] | None, second: tuple[float, float] | None) -> Floats:
        """With one end in each range of x: of several depths, and along the bottom of each layer."""
        pairs = np.stack(np.meshgrid(self._stations(first), self._stations(second)), axis=-1).reshape(-1, 2)
        pairs = np.unique(np.sort(pairs), axis=0)
        ends = self._at(pairs)
        ends = ends[ends[:, 1, 0] - ends[:, 0, 0] > 20 * self.ground.layers.tolerance]
        tangent = self._along_layers(ends)
        tangent = tangent[np.unique(np.linspace(0, len(tangent) - 1, min(len(tangent), _MOST_TANGENTS)).astype(int))]
        return _finite(np.vstack([*(_through(ends, np.full(len(ends), bulge)) for bulge in _BULGES), tangent]))

    def around(self, circle: Floats, ends: Floats, step: float, turn: int) -> Floats:
        """Steps of so many metres. A least F often lies on a ridge, with an end at a corner or the bottom on a border.

        So one set of steps moves the ends and the bulge, and another the centre and the bottom.
        """
        spin = np.linalg.qr(np.random.default_rng(turn).standard_normal((3, 3)))[0]
        moves = np.vstack([np.eye(3), -np.eye(3), spin, -spin])
        chord = ends[1] - ends[0]
        bulge = np.arcsin(min(length(chord) / circle[2] / 2, 1)) / np.arctan2(chord[0], abs(chord[1]))
        bulges = np.clip(bulge + 2 * step / length(chord) * moves[:, 2], 0.02, 0.999)
        by_ends = _through(self._at(self._station_of(ends) + step * moves[:, :2]), bulges)
        across, upward, bottom = (step * moves * [1, 2, 0.5]).T
        return _finite(np.vstack([by_ends, circle + np.column_stack([across, upward, upward - bottom])]))

    def deepened(self, circles: Floats, depth: float) -> Floats:
        """Those that are less deep grow about their centres until they are so deep."""
        starts, ends = self._profile[:-1], self._profile[1:]
        distance = project(circles[:, None, :2] + [0, depth], starts, ends)[1].min(axis=1)
        return np.column_stack([circles[:, :2], np.maximum(circles[:, 2], distance)])

    @cached_property
    def _profile(self) -> Floats:
        return self.ground.layers.profile

    @cached_property
    def _reached(self) -> Floats:
        return np.r_[0, np.cumsum(length(np.diff(self._profile, axis=0)))]

    def _at(self, stations: Floats) -> Floats:
        return np.stack([np.interp(stations, self._reached, axis) for axis in self._profile.T], axis=-1)

    def _station_of(self, points: Floats) -> Floats:
        fractions, distances = project(points[:, None], self._profile[:-1], self._profile[1:])
        nearest = distances.argmin(axis=1)
        return self._reached[nearest] + fractions[np.arange(len(points)), nearest] * np.diff(self._reached)[nearest]

    def _stations(self, limits: tuple[float, float] | None) -> Floats:
        """Close together on slopes and at loads, and at the sharpest corners."""
        fine, tolerance = np.linspace(0, self._reached[-1], 1000), self.ground.layers.tolerance
        along, loads = np.diff(self._profile, axis=0), self._station_of(self.ground.load_edges)
        is_slope = np.abs(along[:, 1]) > 0.1 * length(along)
        features = np.r_[fine[is_slope[np.searchsorted(self._reached[1:-1], fine)]][::3], loads]
        away = np.abs(fine[:, None] - features).min(axis=1, initial=fine[-1])
        turns = np.abs(np.arctan2(cross(along[:-1], along[1:]), (along[:-1] * along[1:]).sum(axis=1)))
        sizes = turns * np.sqrt(np.minimum(length(along[:-1]), length(along[1:])))
        corners = self._reached[1:-1][np.argsort(-sizes, kind="stable")[:_CORNERS]]
        low, high = 0.0, fine[-1]
        if limits:
            x = self._profile[:, 0] + 1e-9 * np.arange(len(self._profile))
            low, high = np.interp([min(limits) - tolerance / 2, max(limits) + tolerance / 2], x, self._reached)
        within = np.linspace(low, high, 200)
        crowding = np.cumsum(1 / (self.ground.height + np.interp(within, fine, away)) ** 1.5)
        spaced = np.interp(np.linspace(crowding[0], crowding[-1], _STATIONS), crowding, within)
        found = np.r_[spaced, corners, loads[:_CORNERS]]
        return np.unique(found[(found >= low) & (found <= high)])

    def _along_layers(self, ends: Floats) -> Floats:
        layers, middle, chord = self.ground.layers, ends.mean(axis=1), ends[:, 1] - ends[:, 0]
        pair, levels = layers.bottoms(middle[:, 0])
        is_below = levels + 2 * layers.tolerance < ends[pair, :, 1].min(axis=1)
        pair, levels = pair[is_below], levels[is_below] + 2 * layers.tolerance
        half, drop = length(chord[pair]) / 2, middle[pair, 1] - levels
        normal = chord[pair, ::-1] * [-1, 1] / (2 * half[:, None])
        out = (half**2 - drop**2) / (drop * normal[:, 1] + np.sqrt(np.maximum(drop**2 - (normal[:, 0] * half) ** 2, 0)))
        circles = np.column_stack([middle[pair] + out[:, None] * normal, np.hypot(half, out)])
        return circles[circles[:, 1] >= ends[pair, :, 1].max(axis=1)]


def _through(ends: Floats, bulges: Floats) -> Floats:
    chord = ends[:, 1] - ends[:, 0]
    angle = np.where(chord[:, 0] > 1e-3 * length(chord), bulges * np.arctan2(chord[:, 0], np.abs(chord[:, 1])), np.nan)
    centres = ends.mean(axis=1) + chord[:, ::-1] * [-1, 1] / (2 * np.tan(angle)[:, None])
    return np.column_stack([centres, length(chord) / (2 * np.sin(angle))])


def _finite(circles: Floats) -> Floats:
    return circles[np.isfinite(circles).all(axis=1) & (circles[:, 2] > 0)]
