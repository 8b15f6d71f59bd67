"""Six-node velocities. They can form only some of all mechanisms, so the safety factor comes from above."""

from collections.abc import Sequence

import numpy as np

from sfem.arrays import Floats, Integers
from sfem.mechanics.collapse.body import Body, Work, free_columns
from sfem.mechanics.space import Space

GAUSS_POINTS = np.full((3, 3), 1 / 6) + np.eye(3) / 2
"""In barycentric coordinates."""


class KinematicBody(Body):
    """`struts` pair a node with a direction in which it cannot move. Where `ways` is ±1, nothing moves against it."""

    def __init__(
        self, space: Space, fixed: Integers, struts: Sequence[tuple[int, Floats]] = (), ways: Floats | None = None
    ) -> None:
        self.space = space
        column, weight = _free_motions(space.size, fixed, struts)
        parts, props = [Work(_work_blocks(space), space.element_unknowns)], 0
        if ways is not None and ways.any():
            at_nodes = np.zeros(len(space.nodes))
            at_nodes[space.element_nodes[ways != 0]] = ways[ways != 0, None]
            across = 2 * np.flatnonzero(weight[::2] * at_nodes)
            forces = at_nodes[across // 2, None] * np.sqrt(np.median(space.mesh.areas))
            parts, props = [*parts, Work.of_reactions(forces, across[:, None])], len(forces)
        super().__init__(space.mesh, parts, column, weight, np.ones(props, dtype=bool))


def _work_blocks(space: Space) -> Floats:
    """(triangles, 3 points, 3 stresses, 12 unknowns)."""
    slopes = np.stack([space.gradients(point) for point in GAUSS_POINTS], axis=1)
    along_x, along_y = slopes[..., 0], slopes[..., 1]
    rows = [(along_x, along_y), (along_x, -along_y), (along_y, along_x)]
    blocks = np.stack([np.stack(row, axis=-1) for row in rows], axis=2).reshape(-1, 3, 3, 12)
    return blocks * (-space.mesh.areas / 3)[:, None, None, None]


def _free_motions(size: int, fixed: Integers, struts: Sequence[tuple[int, Floats]]) -> tuple[Integers, Floats]:
    """A strut leaves its node one motion, at right angles to it."""
    owner, weight = np.arange(size), np.ones(size)
    weight[fixed] = 0
    for node, direction in struts:
        pair = slice(2 * node, 2 * node + 2)
        across = np.array([-direction[1], direction[0]]) / np.hypot(*direction)
        if weight[pair].all() and owner[2 * node + 1] != 2 * node:
            owner[pair], weight[pair] = 2 * node, across
        elif abs(weight[pair] @ direction) > 1e-9 * np.hypot(*direction):
            weight[pair] = 0
    return free_columns(owner, weight), weight
