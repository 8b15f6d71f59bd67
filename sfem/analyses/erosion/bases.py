"""The depths in each column at which the soil above could heave or be lifted, and the slices that weigh on them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from sfem.analyses.erosion.layering import OUTSIDE, Column, Layering, gentlest
from sfem.arrays import Flags, Floats, Integers
from sfem.section.material_points import MaterialPoints
from sfem.section.zones import Zones

COVER_CONTRAST = 2.0
"""Soil is a cover if it lies on a layer that is at least this much more pervious."""
SLICES_PER_LAYER = 4
SLOPE_REACH = 2.0
"""A slope counts as far as it goes on for this many thicknesses of the lifted soil, both up and down."""
WEDGE_REACH = 3.0
"""Within this many times `depth` of where a layer runs out at the ground, its thin edge is left to heave."""
WALL = -2
"""Stands for the zone under a base at a cut-off."""


@dataclass(frozen=True, eq=False)
class Bases:
    """One entry for each depth that is checked, in any column."""

    column: Integers
    tops: Floats
    """(count, 2): the point of the ground."""
    depths: Floats
    points: MaterialPoints
    level: Integers
    """Of the free water on that ground: an index into the levels, or -1."""
    normal_share: Floats
    """The share of a vertical stress that presses on the base of a sloping slab: cos² of its slope."""
    under: Integers
    """The zone under the base, OUTSIDE on a water boundary, or WALL."""
    is_covered: Flags
    """False at a border at which the soil does not become clearly more pervious."""
    slices: MaterialPoints
    thicknesses: Floats
    above: Any
    """From the unit weights of the slices to the weight on each base."""


class _Base(NamedTuple):
    column: int
    depth: float
    slope: float
    under: int
    is_covered: bool


def heave_bases(columns: Sequence[Column], layering: Layering, depth: float, anywhere: bool) -> Bases | None:
    """At `depth` under open ground, or under any with `anywhere`."""
    found = [
        _Base(index, depth, layering.ground_slope(column, SLOPE_REACH * depth), OUTSIDE, True)
        for index, column in enumerate(columns)
        if column.depths[-1] >= depth - layering.tolerance and (anywhere or layering.is_open[column.sides[0]])
    ]
    return _gathered(found, columns, layering) if found else None


def uplift_bases(columns: Sequence[Column], layering: Layering, zones: Zones, depth: float) -> Bases | None:
    """At every border and at the tips of cut-offs. None if no column has a cover or a cut-off."""
    found: list[_Base] = []
    permeabilities = _permeabilities(columns, layering, zones)
    for index, (column, (above, below)) in enumerate(zip(columns, permeabilities, strict=True)):
        contrast = (below > above) & (below >= COVER_CONTRAST * np.minimum.accumulate(above, axis=1))
        found += _in_column(index, column, contrast.any(axis=0), layering, depth)
    return _gathered(found, columns, layering) if any(base.is_covered for base in found) else None


def sealed_bases(columns: Sequence[Column], layering: Layering, zones: Zones, depth: float) -> Bases | None:
    """At the top of each soil under a zone that is not porous. The `layering` is one with solids."""
    found: list[_Base] = []
    for index, column in enumerate(columns):
        above, below = layering.above[column.sides[1:]], layering.below[column.sides[1:]]
        is_sealed = np.logical_or.accumulate(~zones.porous[above]) & zones.porous[below] & (below != OUTSIDE)
        depths = column.depths[1:][is_sealed]
        found += [base for base in _in_column(index, column, is_sealed, layering, depth) if base.depth in depths]
    return _gathered(found, columns, layering) if found else None


def cover_bases(columns: Sequence[Column], covers: Sequence[float], layering: Layering) -> Bases:
    """One in each column, under a cover so thick. Where there is none, it lies just under the ground."""
    found = []
    for index, (column, cover) in enumerate(zip(columns, covers, strict=True)):
        side, depth = column.sides[np.searchsorted(column.depths, cover)], max(cover, layering.tolerance)
        slope = gentlest(layering.slope(side), layering.ground_slope(column, SLOPE_REACH * depth))
        found.append(_Base(index, depth, slope, layering.below[side], cover > layering.tolerance))
    return _gathered(found, columns, layering)


def _in_column(index: int, column: Column, contrast: Flags, layering: Layering, least: float) -> Iterator[_Base]:
    for side, depth, more_pervious in zip(column.sides[1:], column.depths[1:], contrast, strict=True):
        is_fed = layering.level[side] >= 0
        is_wall = layering.is_wall[side] and layering.below[side] != OUTSIDE
        if depth <= layering.tolerance or (layering.below[side] == OUTSIDE and not is_fed):
            continue
        # The gradient at the very tip of a wedge is infinite, as at any corner.
        near_tip = (
            depth < least - layering.tolerance
            and (np.abs(layering.outcrops(side) - column.x) < WEDGE_REACH * least - layering.tolerance).any()
        )
        if not near_tip:
            slope = gentlest(layering.slope(side), layering.ground_slope(column, SLOPE_REACH * depth))
            yield _Base(
                index, depth, slope, WALL if is_wall else layering.below[side], more_pervious or is_fed or is_wall
            )
    if (depth := layering.wall_depth(column)) > layering.tolerance:
        yield _Base(index, depth, 0.0, WALL, True)


def _permeabilities(columns: Sequence[Column], layering: Layering, zones: Zones) -> list[Floats]:
    """For each column, at the means: (above and below, horizontal and vertical, borders from the top down)."""
    if not columns:
        return []
    sides = np.concatenate([column.sides[1:] for column in columns])
    xy = np.vstack([column.at(column.depths[1:]) for column in columns])
    above, below = layering.above[sides], layering.below[sides]
    both = [MaterialPoints(xy, zone, xy) for zone in (above, np.where(below == OUTSIDE, above, below))]
    means = zones.random_vector.at_means()
    values = [[zones.material(key, each, means).value for key in ("permeability_x", "permeability_y")] for each in both]
    return np.split(np.array(values), np.cumsum([len(column.sides) - 1 for column in columns])[:-1], axis=2)


def _gathered(found: Sequence[_Base], columns: Sequence[Column], layering: Layering) -> Bases:
    index, depths, slopes, under, is_covered = (np.array(each) for each in zip(*found, strict=True))
    bases, slices, thicknesses, blocks = [], [], [], []
    for number in np.unique(index):
        column, own = columns[number], depths[index == number]
        breaks = np.unique([*own, *column.depths[column.depths < own.max()]])
        thickness = np.repeat(np.diff(breaks) / SLICES_PER_LAYER, SLICES_PER_LAYER)
        middles = np.cumsum(thickness) - thickness / 2
        bases.append(_located(column, own, layering))
        slices.append(_located(column, middles, layering))
        thicknesses.append(thickness)
        blocks.append((middles < own[:, None]) * thickness)
    return Bases(
        index,
        np.array([columns[number].point for number in index]),
        depths,
        _joined(bases, layering),
        np.array([layering.level[columns[number].sides[0]] for number in index]),
        1 / (1 + slopes**2),
        under,
        is_covered,
        _joined(slices, layering),
        np.concatenate(thicknesses),
        sparse.csr_array(sparse.block_diag(blocks)),
    )


def _located(column: Column, depths: Floats, layering: Layering) -> tuple[Floats, Integers]:
    layers = np.clip(np.searchsorted(column.depths, depths) - 1, 0, len(column.sides) - 2)
    return column.at(depths), layering.below[column.sides[layers]]


def _joined(parts: Sequence[tuple[Floats, Integers]], layering: Layering) -> MaterialPoints:
    """Each leans downwards, so that a base on a membrane has the pressure under it."""
    xy, zone = (np.concatenate(each) for each in zip(*parts, strict=True))
    return MaterialPoints(xy, zone, xy - [0, layering.tolerance])
