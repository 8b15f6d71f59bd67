"""Unconditioned paths of the variables' local parts, as smoothed white noise."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from sfem.arrays import Floats, Integers
from sfem.probability.along_reach import AlongReach
from sfem.probability.roots import matrix_root
from sfem.reliability.reach.grid import Grid

_NODES_PER_SCALE = 4
_CUT_OFF = 1.5
"""In scales. The smoothing kernel has fallen below 1e-6 there."""
_FRESH_SCALES = 6.0


@dataclass(frozen=True)
class _Filter:
    """For the variables of one scale. The noise passes through each of the `stages`."""

    members: Integers
    mixing: Floats
    stages: list[sparse.csr_array]
    from_fresh: sparse.csr_array

    def mixed(self, white: Floats) -> Floats:
        return white if len(white) == 1 else self.mixing.astype(white.dtype) @ white


class Noise:
    """On a long reach, several paths share the noise far from their pin: it costs most, and matters least."""

    def __init__(self, along: AlongReach, grid: Grid) -> None:
        self._shape = along.local_size, len(grid.offsets)
        self._groups: list[tuple[int, Integers, list[_Filter]]] = []
        self.far_variance = np.zeros(self._shape, np.float32)
        _, labels = connected_components(np.abs(along.noise_correlation) > 1e-12, directed=False)
        finest = np.array([along.scales[labels == label].min() for label in labels])
        for base in np.unique(finest):
            group = np.flatnonzero(finest == base)
            widest = along.scales[group].max()
            nodes = _nodes(grid.offsets, base, widest if widest < 2 * base else 2 * widest)
            fresh = np.flatnonzero((np.abs(nodes) <= _FRESH_SCALES * base) | (not grid.is_thinned))
            mixing, filters = matrix_root(along.noise_correlation[np.ix_(group, group)]), []
            for scale in np.unique(along.scales[group]):
                is_own, stages = along.scales[group] == scale, _stages(grid.offsets, nodes, scale, base)
                from_fresh = stages[0][:, fresh] if len(stages) == 1 else stages[1] @ stages[0][:, fresh]
                stages = [stage.astype(np.float32) for stage in stages]
                filters.append(_Filter(group[is_own], mixing[is_own], stages, sparse.csr_array(from_fresh)))
                self.far_variance[group[is_own]] = np.maximum(1 - from_fresh.power(2).sum(axis=1), 0.0)
            self._groups.append((len(nodes), fresh, filters))

    def far(self, random: np.random.Generator) -> Floats:
        """The part that paths share, (variables, all places). Single precision halves its time."""
        values = np.zeros(self._shape, np.float32)
        for count, fresh, filters in self._groups:
            if count > len(fresh):
                white = random.standard_normal((filters[0].mixing.shape[1], count), np.float32)
                white[:, fresh] = 0.0
                for each in filters:
                    for member, row in zip(each.members, each.mixed(white), strict=True):
                        for stage in each.stages:
                            row = stage @ row
                        values[member] = row
        return values

    def near(self, random: np.random.Generator, places: Integers, paths: int) -> Floats:
        """Each path's own part, (variables, places, paths)."""
        values = np.empty((self._shape[0], len(places), paths))
        for _, fresh, filters in self._groups:
            white = random.standard_normal((filters[0].mixing.shape[1], len(fresh) * paths))
            for each in filters:
                smoothing = each.from_fresh if len(places) == self._shape[1] else each.from_fresh[places]
                for member, row in zip(each.members, each.mixed(white), strict=True):
                    values[member] = smoothing @ row.reshape(len(fresh), paths)
        return values


def _nodes(places: Floats, scale: float, widest: float) -> Floats:
    spacing = scale / _NODES_PER_SCALE
    margin = math.ceil(_CUT_OFF * widest / spacing)
    return spacing * np.arange(math.floor(places[0] / spacing) - margin, math.ceil(places[-1] / spacing) + margin + 1)


def _stages(places: Floats, nodes: Floats, scale: float, base: float) -> list[sparse.csr_array]:
    """A long scale on the close nodes of a short one is smoothed twice, which keeps the matrices thin."""
    spacing = base / _NODES_PER_SCALE
    if scale < 2 * base:
        return [_kernel(places, nodes, scale, math.sqrt(2 * spacing / scale))]
    half = scale / math.sqrt(2)
    between = _nodes(places, half, half)
    first = _kernel(between, nodes, half, math.sqrt(2 * spacing * scale) / half)
    return [first, _kernel(places, between, half, math.sqrt(2) / _NODES_PER_SCALE)]


def _kernel(places: Floats, nodes: Floats, scale: float, height: float) -> sparse.csr_array:
    spacing = nodes[1] - nodes[0]
    reach = math.ceil(_CUT_OFF * scale / spacing - 1e-9)
    columns = np.rint((places - nodes[0]) / spacing).astype(np.int32)[:, None] + np.arange(-reach, reach + 1, dtype="i")
    weights = height * np.exp(-2 * math.pi * ((places[:, None] - nodes[columns]) / scale) ** 2)
    starts = np.arange(0, columns.size + 1, columns.shape[1], dtype=np.int32)
    return sparse.csr_array((weights.ravel(), columns.ravel(), starts), shape=(len(places), len(nodes)))
