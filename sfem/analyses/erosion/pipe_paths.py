"""The ways that a pipe can take under the dike: from each exit in the ground behind it, back to the river."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sfem.analyses.erosion.bases import COVER_CONTRAST
from sfem.analyses.erosion.layering import Column, Layering
from sfem.arrays import Flags, Floats, Integers
from sfem.section.material_points import MaterialPoints
from sfem.section.water.river import river_levels
from sfem.section.water.seepage import SeepingWater

_STATIONS = 150
_SLICES = 3
"""In each layer of the aquifer, for a permeability that varies with depth."""


class Aquifer(NamedTuple):
    """As one column meets it: the uppermost unbroken run of its materials."""

    top: float
    """Below the ground."""
    thickness: float
    xy: Floats
    zone: Integers
    slices: Floats
    """The thickness that each of the points `xy` stands for."""
    leakage_length: float
    pervious_neighbour: int
    """A zone above or just below that is about as pervious, or -1."""


@dataclass(frozen=True)
class Path:
    exit: Column
    cover: float
    """The thickness of the soil on the aquifer at the exit."""
    source: int
    """The level that feeds it."""
    length: float
    """The seepage length at the means."""
    x: Floats
    aquifers: Sequence[Aquifer]
    """At each `x` that the pipe passes."""
    shares: Floats
    """Of its length, for each of those."""

    @property
    def depth(self) -> float:
        return float(self.shares @ [each.thickness for each in self.aquifers])


class Aquifers:
    """The aquifer all along the section, also under concrete."""

    def __init__(self, water: SeepingWater, materials: Collection[str]) -> None:
        self.water, self._layering = water, Layering(water, with_solids=True)
        self.is_aquifer: Flags = np.array([each.name in materials for each in water.zones.materials])
        corners = self._layering.corners
        self._edges = np.unique([*corners, *np.linspace(corners[0], corners[-1], _STATIONS + 1)])
        self._x = (self._edges[1:] + self._edges[:-1]) / 2
        self._columns = [self._layering.column(x, 0.0) for x in self._x]
        self._found = self._in_columns()

    def paths(self, exits: Sequence[Column], layering: Layering, length: float | None) -> Iterator[Path]:
        """To each of the `exits` on the aquifer. Without a `length`, only those that the aquifer joins to the river."""
        water = self.water
        states = np.array([water.levels(each).value for each in water.up_to_a_rare_flood])
        for source in self._sources(states):
            x = np.concatenate([water.zones.mesh.points[water.lines.waters[each].edges, 0].ravel() for each in source])
            lengths = {way: self._lengths(source, way) for way in (-1, 1)}
            for column in exits:
                is_in = self.is_aquifer[layering.below[column.sides[:-1]]]
                level = layering.level[column.sides[0]]
                tail = np.maximum(states[:, level], column.point[1]) if level >= 0 else column.point[1]
                if level in source or not is_in.any() or not (states[:, source[0]] > tail).any():
                    continue
                way = 1 if column.x > (x.min() + x.max()) / 2 else -1
                own = length or self._length_at(column.x, lengths[way], way)
                if own > layering.tolerance and (passed := self._passed(column.x, column.x - way * own)):
                    yield Path(column, float(column.depths[np.argmax(is_in)]), int(source[0]), own, *passed)

    def _sources(self, states: Floats) -> list[Integers]:
        """The river, and any other water that at times stands highest. Each may be drawn as several boundaries."""
        firsts = {int(river_levels(self.water)[0]), *states.argmax(axis=1).tolist()}
        groups = {tuple(np.flatnonzero(np.abs(states - states[:, [each]]).max(axis=0) < 1e-9)) for each in firsts}
        return [np.array(group) for group in sorted(groups)]

    def _lengths(self, source: Integers, way: int) -> Floats:
        """At each edge, the length of sealed aquifer that would resist as much as the way there from the source.

        Where the source's water stands on a leaky cover, that is λ tanh(length / λ). NaN where the aquifer is cut off.
        """
        mesh, lines = self.water.zones.mesh, self.water.lines.waters
        wetted = np.concatenate([lines[each].edges for each in source])
        touching = np.isin(wetted, mesh.triangles[self.is_aquifer[mesh.zone]]).all(axis=1)
        entry = (way * mesh.points[wetted[touching], 0]).max(initial=-np.inf)
        lengths, length = np.zeros(len(self._edges)), 0.0
        for index in range(len(self._x))[::way]:
            aquifer, column, step = self._found[index], self._columns[index], np.diff(self._edges)[index]
            is_under = column is not None and self._layering.level[column.sides[0]] in source
            if way * self._x[index] < entry:
                length = 0.0
            elif aquifer is None:
                length = 0.0 if is_under else np.nan
            elif is_under and (leakage := aquifer.leakage_length) < np.inf:
                damped = np.tanh(step / leakage) if leakage else 1.0
                length = leakage * (length + leakage * damped) / (leakage + length * damped) if leakage else 0.0
            else:
                length += step
            lengths[index + (way > 0)] = length
        return lengths

    def _length_at(self, x: float, lengths: Floats, way: int) -> float:
        index = int(np.clip(np.searchsorted(self._edges, x) - 1, 0, len(self._x) - 1)) + (way < 0)
        return round(float(lengths[index] + abs(x - self._edges[index])), 3)

    def _passed(self, start: float, end: float) -> tuple[Floats, list[Aquifer], Floats] | None:
        spans = np.diff(np.clip(self._edges, min(start, end), max(start, end)))
        found = {index: each for index in np.flatnonzero(spans > 0) if (each := self._found[index])}
        rows = list(found)
        return (self._x[rows], list(found.values()), spans[rows] / spans[rows].sum()) if rows else None

    def _in_columns(self) -> list[Aquifer | None]:
        columns, zones = [each for each in self._columns if each], self.water.zones
        xy = np.vstack([each.at((each.depths[1:] + each.depths[:-1]) / 2) for each in columns])
        layers = MaterialPoints(xy, np.concatenate([self._layering.below[each.sides[:-1]] for each in columns]), xy)
        means = zones.random_vector.at_means()
        both = [zones.material(key, layers, means).value for key in ("permeability_x", "permeability_y")]
        ends = np.cumsum([len(each.sides) - 1 for each in columns])[:-1]
        permeabilities = iter(np.split(np.array(both) * zones.porous[layers.zone], ends, axis=1))
        return [self._in_column(each, *next(permeabilities)) if each else None for each in self._columns]

    def _in_column(self, column: Column, horizontal: Floats, vertical: Floats) -> Aquifer | None:
        zone, thicknesses = self._layering.below[column.sides[:-1]], np.diff(column.depths)
        if not (is_in := self.is_aquifer[zone]).any():
            return None
        first = int(np.argmax(is_in))
        end = first + int(np.argmin(np.append(is_in[first:], False)))
        own, thickness = slice(first, end), float(thicknesses[first:end].sum())
        if thickness <= self._layering.tolerance:
            return None
        transmissivity = horizontal[own] @ thicknesses[own]
        with np.errstate(divide="ignore"):
            leakage_length = float(np.sqrt(transmissivity * np.sum(thicknesses[:first] / vertical[:first])))
        touching = [each for each in (first - 1, end) if 0 <= each < len(zone)]
        alike = [zone[each] for each in touching if COVER_CONTRAST * horizontal[each] * thickness > transmissivity]
        slices = np.repeat(thicknesses[own] / _SLICES, _SLICES)
        top = float(column.depths[first])
        xy = column.at(top + np.cumsum(slices) - slices / 2)
        return Aquifer(top, thickness, xy, np.repeat(zone[own], _SLICES), slices, leakage_length, [*alike, -1][0])
