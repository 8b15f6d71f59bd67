"""Stresses in exact equilibrium. Any such field that nowhere yields proves that the body stands (Lysmer; Sloan).

The stress is linear in each triangle and given at its corners. It may jump from one triangle to the next, but its
traction on their common edge may not. There are two equations for each triangle, and two for each end of each edge.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from sfem.arrays import Flags, Floats, Integers
from sfem.geometry.mesh import Mesh
from sfem.geometry.plane import length
from sfem.mechanics.collapse.body import Body, Work, free_columns

_REDUNDANCY = 1e-12
"""Where four edges form a cross, one equation follows from the others. This share of the diagonal settles it."""


class StaticBody(Body):
    """`held` (sides, 2) flags the directions in which a support takes any traction.

    `struts` pair a point with the direction in which it takes any force. Such forces are spread over `width`.
    Where `ways` is ±1, a triangle may be pushed along that x, which stops only the slides that go against it.
    The unknowns begin with the velocity of each triangle.
    """

    def __init__(
        self,
        mesh: Mesh,
        held: Flags,
        struts: Sequence[tuple[Floats, Floats]] = (),
        width: float = 0.0,
        ways: Floats | None = None,
    ) -> None:
        self.mesh, count = mesh, len(mesh.triangles)
        sides = np.arange(3 * count)
        edge = np.unique(np.maximum(sides, mesh.facing_side), return_inverse=True)[1]
        ends = 2 * edge[:, None] + (mesh.sides > mesh.sides[:, ::-1])
        self._at_ends = 2 * count + 2 * ends[:, :, None] + np.arange(2)
        """(sides, 2 ends, 2 directions)"""
        self._inside = np.arange(2 * count).reshape(count, 2)
        self._unknown_count, self._width, self._work = 2 * count + 4 * (edge.max() + 1), width, self._corner_work()
        weight = np.ones(self._unknown_count)
        weight[self._at_ends[np.broadcast_to(held[:, None], self._at_ends.shape)]] = 0
        parts, is_one_way = [self._work], [np.zeros(0, dtype=bool)]
        for point, direction in struts:
            forces = self.of_force_at(point) @ direction * width
            parts.append(Work.of_reactions(forces[forces != 0][None], np.flatnonzero(forces)[None]))
            is_one_way.append(np.zeros(1, dtype=bool))
        if ways is not None and (pushed := ways != 0).any():
            parts.append(Work.of_reactions((ways * np.sqrt(mesh.areas))[pushed, None], self._inside[pushed, :1]))
            is_one_way.append(np.ones(pushed.sum(), dtype=bool))
        super().__init__(mesh, parts, free_columns(np.arange(len(weight)), weight), weight, np.concatenate(is_one_way))

    @cached_property
    def of_corner_forces(self) -> Any:
        """From forces at the corners, (triangles, 3, 2) flattened, to their sum spread evenly over each triangle."""
        return self._matrix(np.repeat(self._inside, 3, axis=0).reshape(-1, 1), 1.0)

    @cached_property
    def of_pore_pressure(self) -> Any:
        """From its value at each corner. The body's stresses are then effective ones."""
        return self._matrix(self._work.unknowns, -self._work.blocks[:, 0, 0])

    def of_tractions(self, sides: Integers, along: bool = False) -> Any:
        """From a pressure at both ends of boundary sides, flattened; or a shear, counter-clockwise, if `along`."""
        halves = np.diff(self.mesh.points[self.mesh.sides[sides]], axis=1)[:, 0] / 2
        forces = halves if along else halves[:, ::-1] * [-1, 1]
        return self._matrix(self._at_ends[sides].reshape(-1, 2), np.repeat(forces, 2, axis=0))

    def of_force_at(self, point: Floats) -> Any:
        """From (fx, fy), spread over the triangles about the point so as to keep its resultant and its moment."""
        distances = length(self.mesh.centroids - point)
        near = np.flatnonzero(distances <= max(self._width / 2, np.sort(distances)[:6][-1]))
        moments = np.vstack([np.ones(len(near)), (self.mesh.centroids[near] - point).T])
        weighted = moments * self.mesh.areas[near]
        return self._matrix(self._inside[near].T, np.linalg.lstsq(weighted @ moments.T, np.eye(3)[0])[0] @ weighted)

    def _matrix(self, rows: Integers, values: Any) -> Any:
        """Column j has `values[j]` in `rows[j]`."""
        entries = np.broadcast_to(values, rows.shape).ravel(), rows.ravel(), rows.shape[1] * np.arange(len(rows) + 1)
        return sparse.csc_array(entries, shape=(self._unknown_count, len(rows)))

    def stiffness(self, root: Floats) -> sparse.csc_array:
        matrix = super().stiffness(root)
        matrix.data[matrix.indptr[1:] - 1] *= 1 + _REDUNDANCY
        return matrix

    def _corner_work(self) -> Work:
        """Each corner works on the side that leaves it, on the side that arrives, and on its triangle."""
        along = np.diff(self.mesh.points[self.mesh.sides], axis=1).reshape(-1, 3, 2)
        leaving = np.stack([along[..., 1], -along[..., 0]], axis=-1) / 2
        arriving = np.roll(leaving, 1, axis=1)
        across, upward = (
            np.stack([-leaving, -arriving, leaving + arriving], axis=2).reshape(-1, 3, 2).transpose(2, 0, 1)
        )
        rows = [(across, upward), (across, -upward), (upward, across)]
        blocks = np.stack([np.stack(row, axis=-1) for row in rows], axis=1).reshape(-1, 1, 3, 6)
        ends = self._at_ends.reshape(-1, 3, 2, 2)
        unknowns = ends[:, :, 0], np.roll(ends[:, :, 1], 1, axis=1), np.repeat(self._inside[:, None], 3, axis=1)
        return Work(blocks, np.concatenate(unknowns, axis=2).reshape(-1, 6))
