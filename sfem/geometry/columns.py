"""Vertical columns through a section, which is cut for that into strips of trapezoids that stand on each other."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from sfem.arrays import Flags, Floats, Integers
from sfem.geometry.layout import Layout
from sfem.geometry.mesh import Mesh
from sfem.geometry.plane import repeated

_STRIPS, _LAYERS = 200, 60


@dataclass(frozen=True, eq=False)
class Columns:
    """The trapezoids come strip by strip from the left, and in each strip from the top down."""

    x: Floats
    """The sides of the strips."""
    strip: Integers
    zone: Integers
    top: Floats
    """(trapezoids, 2): at the left and at the right side."""
    bottom: Floats

    @classmethod
    def of_mesh(cls, mesh: Mesh, kept: Flags | None = None) -> Columns:
        """Of all zones, or of those that are `kept`."""
        zone = np.repeat(mesh.zone, 3)
        is_border = (mesh.facing_side < 0) | (zone != zone[mesh.facing_side])
        if kept is not None:
            is_border &= kept[zone]
        return cls._of_borders(mesh.points[mesh.sides[is_border]], zone[is_border])

    @classmethod
    def of_layout(cls, layout: Layout) -> Columns:
        borders, zones = [], []
        for face, zone in zip(layout.faces, layout.zone, strict=True):
            for ring in shapely.get_rings(shapely.geometry.polygon.orient(face)):
                corners = shapely.get_coordinates(ring)
                borders.append(np.stack([corners[:-1], corners[1:]], axis=1))
                zones.append(np.full(len(corners) - 1, zone))
        return cls._of_borders(np.vstack(borders), np.concatenate(zones))

    @classmethod
    def _of_borders(cls, borders: Floats, zones: Integers) -> Columns:
        """Each of `borders` (k, 2, 2) has its zone on the left, so tops run to the left and bottoms to the right."""
        x, run = np.unique(borders[..., 0]), borders[:, 1, 0] - borders[:, 0, 0]

        def pieces(chosen: Flags) -> tuple[Integers, Integers, Floats]:
            first, last = np.sort(np.searchsorted(x, borders[chosen, :, 0])).T
            owner, offset = repeated(last - first)
            strip, (start, end) = first[owner] + offset, borders[chosen][owner].transpose(1, 0, 2)
            share = (np.column_stack([x[strip], x[strip + 1]]) - start[:, :1]) / (end - start)[:, :1]
            heights = start[:, 1:] + share * (end - start)[:, 1:]
            order = np.lexsort((-heights.sum(axis=1), strip))
            return strip[order], zones[chosen][owner][order], heights[order]

        strip, zone, top = pieces(run < 0)
        return cls(x, strip, zone, top, np.minimum(pieces(run > 0)[2], top))._without_empty_strips()

    def _without_empty_strips(self) -> Columns:
        """Between parts that stand apart, a trapezoid of no height and no zone's weight lies at the base."""
        empty = np.setdiff1d(np.arange(len(self.x) - 1), self.strip)
        at, base = np.searchsorted(self.strip, empty), self.bottom.min()
        top, bottom = (np.insert(each, at, base, axis=0) for each in (self.top, self.bottom))
        return Columns(self.x, np.insert(self.strip, at, empty), np.insert(self.zone, at, self.zone[0]), top, bottom)

    @cached_property
    def starts(self) -> Integers:
        """The uppermost trapezoid of each strip, and then the number of trapezoids."""
        return np.searchsorted(self.strip, np.arange(len(self.x)))

    @property
    def tops(self) -> Floats:
        """(strips, 2, 2): the ground over each."""
        return np.stack([np.column_stack([self.x[:-1], self.x[1:]]), self.top[self.starts[:-1]]], axis=2)

    @cached_property
    def centres(self) -> Floats:
        return np.column_stack([(self.x[:-1] + self.x[1:])[self.strip] / 2, (self.top + self.bottom).mean(axis=1) / 2])

    @cached_property
    def subdivided(self) -> Columns:
        """In small pieces, for what varies within a zone."""
        x = np.union1d(self.x, np.linspace(self.x[0], self.x[-1], _STRIPS + 1))
        parent = np.searchsorted(self.x, x[:-1], side="right") - 1
        strip, offset = repeated(np.diff(self.starts)[parent])
        whole, parent = self.starts[parent[strip]] + offset, parent[strip]
        share = (np.column_stack([x[strip], x[strip + 1]]) - self.x[parent, None]) / np.diff(self.x)[parent, None]
        top, bottom = (each[whole, :1] + share * np.diff(each[whole]) for each in (self.top, self.bottom))
        thickness = top - bottom
        counts = 1 + (_LAYERS * thickness.max(axis=1) / (top.max() - bottom.min())).astype(int)
        owner, offset = repeated(counts)
        step = (thickness / counts[:, None])[owner]
        upper = top[owner] - offset[:, None] * step
        return Columns(x, strip[owner], self.zone[whole][owner], upper, upper - step)

    def under_gap(self, tolerance: float) -> Flags:
        """Whether each trapezoid has an overhang or a void right above it."""
        gaps = (self.bottom[:-1] - self.top[1:]).max(axis=1)
        return np.r_[False, (gaps > tolerance) & (np.diff(self.strip) == 0)]

    def verticals(self, x: Floats, beside: Floats | None = None) -> Verticals:
        """At a vertical face, on the side where `beside` lies."""
        strip = np.clip(np.searchsorted(self.x, x if beside is None else beside, side="right") - 1, 0, len(self.x) - 2)
        return Verticals(self, strip, np.clip((x - self.x[strip]) / np.diff(self.x)[strip], 0, 1))

    def ground(self, x: Floats) -> Floats:
        return self.verticals(x).ground

    def zone_at(self, xy: Floats, tolerance: float) -> Integers:
        """-1 outside the section."""
        verticals, (x, y) = self.verticals(xy[:, 0]), xy.T
        found = verticals.find(y)
        is_within = (y <= verticals.top(found) + tolerance) & (y >= verticals.bottom(found) - tolerance)
        return np.where(is_within & (x >= self.x[0] - tolerance) & (x <= self.x[-1] + tolerance), self.zone[found], -1)


@dataclass(frozen=True, eq=False)
class Verticals:
    """Lines at a `share` of the width of their `strip`."""

    columns: Columns
    strip: Integers
    share: Floats

    @cached_property
    def ground(self) -> Floats:
        return self.top(self.columns.starts[self.strip])

    def top(self, trapezoids: Integers) -> Floats:
        return self._between(self.columns.top, trapezoids)

    def bottom(self, trapezoids: Integers) -> Floats:
        return self._between(self.columns.bottom, trapezoids)

    def find(self, y: Floats) -> Integers:
        """On each line the lowest trapezoid whose top is not below `y`, or else the uppermost."""
        upper, beyond = self.columns.starts[self.strip], self.columns.starts[self.strip + 1]
        for _ in range(int(np.diff(self.columns.starts).max() - 1).bit_length()):
            middle = (upper + beyond) // 2
            reaches = self.top(middle) >= y
            upper, beyond = np.where(reaches, middle, upper), np.where(reaches, beyond, np.maximum(middle, upper + 1))
        return upper

    def stretch(self, y: Floats, breaks: Flags) -> tuple[Integers, Integers]:
        """The first and the last trapezoid of the run at `y`. Each strip starts a run, and so do the `breaks`."""
        starts = np.union1d(np.flatnonzero(breaks), self.columns.starts)
        run = np.searchsorted(starts, self.find(y), side="right")
        return starts[run - 1], starts[run] - 1

    def _between(self, sides: Floats, trapezoids: Integers) -> Floats:
        left = sides[:, 0][trapezoids]
        return left + self.share * (sides[:, 1][trapezoids] - left)
