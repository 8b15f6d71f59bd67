"""Small vectorised sums on points and segments of the plane."""

import numpy as np
from numpy.typing import ArrayLike

from sfem.arrays import Floats, Integers

SNAP_DISTANCE = 0.002
"""Metres. Drawings are rounded to millimetres, so points closer than this are meant to coincide."""

SLIVER_WIDTH = 25
"""In snap tolerances. A gap under 5 cm wide is more likely a slip of the pen than a void."""

UPRIGHT = 0.05
"""The run over the rise of a face that counts as vertical."""

FARTHEST_COORDINATE = 1e9
"""Metres. Beyond any national grid, and a double still resolves a micrometre there."""


def snap_tolerance(points: Floats) -> float:
    """2 mm, and less in proportion for a laboratory model under a metre across."""
    return SNAP_DISTANCE * min(1.0, float(np.ptp(points, axis=0).max()))


def cross(first: Floats, second: Floats) -> Floats:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def length(vectors: Floats) -> Floats:
    return np.hypot(vectors[..., 0], vectors[..., 1])


def signed_areas(corners: Floats) -> Floats:
    """The areas of triangles (..., 3, 2), positive where counter-clockwise."""
    return cross(corners[..., 1, :] - corners[..., 0, :], corners[..., 2, :] - corners[..., 0, :]) / 2


def project(points: Floats, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """The nearest place on each segment, as a fraction of its length, and the distance from there to the point."""
    along, offset = ends - starts, points - starts
    squared = np.maximum((along**2).sum(axis=-1), np.finfo(float).tiny)
    fraction = np.clip((offset * along).sum(axis=-1), 0, squared) / squared
    return fraction, length(offset - fraction[..., None] * along)


def edge_keys(edges: Integers, directed: bool = False) -> Integers:
    """One integer for each pair of point indices, so that edges can be sorted and looked up."""
    first, second = edges[..., 0].astype(np.int64), edges[..., 1].astype(np.int64)
    if not directed:
        first, second = np.minimum(first, second), np.maximum(first, second)
    return (first << 32) | second


def led_through(segments: Integers, point: Integers, segment: Integers, fraction: Floats) -> tuple[Integers, Integers]:
    """Cut each `segment` at a `point`, a `fraction` along it. Gives the pieces in order, and each one's segment."""
    every = np.arange(len(segments))
    owner = np.concatenate([every, segment, every])
    order = np.lexsort((np.concatenate([np.zeros(len(every)), fraction, np.ones(len(every))]), owner))
    nodes, owner = np.concatenate([segments[:, 0], point, segments[:, 1]])[order], owner[order]
    starts = np.flatnonzero(np.diff(owner) == 0)
    return np.column_stack([nodes[starts], nodes[starts + 1]]), owner[starts]


def least_in_each(group: Integers, score: Floats) -> Integers:
    """The index of the lowest score in each group, in the order of the groups."""
    order = np.lexsort((score, group))
    return order[np.diff(group[order], prepend=-1) != 0]


def repeated(counts: Integers) -> tuple[Integers, Integers]:
    """Each index as often as its count says, and beside it 0, 1, 2 and so on."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def place(point: ArrayLike) -> str:
    """A point as the user would find it on the drawing."""
    return "(" + ", ".join(f"{round(float(value), 4) + 0.0:.12g}" for value in np.ravel(point)) + ")"
