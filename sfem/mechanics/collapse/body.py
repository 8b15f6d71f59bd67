"""Equilibrium of a stress field that is linear in each six-node triangle.

Stresses are given at three points in each triangle, as arrays (3, points): the mean stress p, then (σxx − σyy)/2 and
σxy, compression positive.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from sfem.arrays import Floats, Integers
from sfem.mechanics.space import Space

GAUSS_POINTS = np.full((3, 3), 1 / 6) + np.eye(3) / 2
"""Gauss's points, in barycentric coordinates."""


class Body:
    """A supported mesh. `struts` are pairs of a node and a direction in which it cannot move."""

    def __init__(self, space: Space, fixed: Integers, struts: Sequence[tuple[int, Floats]] = ()) -> None:
        self.space = space
        self.point_count = 3 * len(space.element_nodes)
        column, weight = _free_motions(space.size, fixed, struts)
        self.size = int(column.max()) + 1
        self.motions = sparse.csr_array((weight, (np.arange(space.size), column)), shape=(space.size, self.size))
        """From the free motions to the velocities of all nodes."""
        columns = column[space.element_unknowns]
        self._work = _work_blocks(space) * weight[space.element_unknowns][:, None, None, :]
        starts = np.arange(0, self._work.size + 1, 12)
        by_component = self._work.transpose(2, 0, 1, 3).ravel(), np.tile(np.repeat(columns, 3, axis=0).ravel(), 3)
        self._strain = sparse.csr_array((*by_component, starts), shape=(3 * self.point_count, self.size))
        self._balance = self._strain.T
        free = weight[space.element_unknowns] != 0
        across, down = columns[:, :, None], columns[:, None, :]
        self._upper = np.flatnonzero((down <= across) & free[:, :, None] & free[:, None, :])
        keys, self._slots = np.unique((across * self.size + down).ravel()[self._upper], return_inverse=True)
        self._pattern = (keys % self.size).astype(np.int32), np.searchsorted(keys, self.size * np.arange(self.size + 1))

    def strain(self, motion: Floats) -> Floats:
        """The rates that do work on the stresses, times the area of each point."""
        return (self._strain @ motion).reshape(3, -1)

    def shear(self, motion: Floats) -> Floats:
        """The mean rate of shear strain in each triangle."""
        return np.hypot(*self.strain(motion)[1:]).reshape(-1, 3).sum(axis=1) / self.space.mesh.areas

    def force(self, stress: Floats) -> Floats:
        """The loads on the free motions that a stress field carries."""
        return self._balance @ stress.ravel()

    def stiffness(self, root: Floats) -> sparse.csc_array:
        """The upper triangle of the stiffness for the moduli rootᵀ root, with `root` of shape (3, 3, points)."""
        blocks = np.ascontiguousarray(root.transpose(2, 0, 1)) @ self._work.reshape(-1, 3, 12)
        blocks = blocks.reshape(-1, 9, 12)
        entries = np.ascontiguousarray(blocks.transpose(0, 2, 1)) @ blocks
        data = np.bincount(self._slots, entries.ravel()[self._upper])
        return sparse.csc_array((data, *self._pattern), shape=(self.size, self.size))


def _work_blocks(space: Space) -> Floats:
    """(triangles, 3 points, 3 stresses, 12 unknowns)."""
    slopes = np.stack([space.gradients(point) for point in GAUSS_POINTS], axis=1)
    along_x, along_y = slopes[..., 0], slopes[..., 1]
    rows = [(along_x, along_y), (along_x, -along_y), (along_y, along_x)]
    blocks = np.stack([np.stack(row, axis=-1) for row in rows], axis=2).reshape(-1, 3, 3, 12)
    return blocks * (-space.mesh.areas / 3)[:, None, None, None]


def _free_motions(size: int, fixed: Integers, struts: Sequence[tuple[int, Floats]]) -> tuple[Integers, Floats]:
    """Each unknown is a weight times one free motion. A strut leaves its node one motion, at right angles to it."""
    owner, weight = np.arange(size), np.ones(size)
    weight[fixed] = 0
    for node, direction in struts:
        pair = slice(2 * node, 2 * node + 2)
        across = np.array([-direction[1], direction[0]]) / np.hypot(*direction)
        if weight[pair].all() and owner[2 * node + 1] != 2 * node:
            owner[pair], weight[pair] = 2 * node, across
        elif abs(weight[pair] @ direction) > 1e-9 * np.hypot(*direction):
            weight[pair] = 0
    free = np.unique(owner[weight != 0])
    return np.minimum(np.searchsorted(free, owner), len(free) - 1), weight
