"""Quadratic cells whose writer lists their nodes in another order than the format does."""

from itertools import permutations

import numpy as np

from sfem.arrays import Floats, Integers
from sfem.formats.mesh_contents import Block
from sfem.formats.mesh_repair.nodes import Nodes
from sfem.geometry.plane import length
from sfem.messages import counted

_BEYOND_DOUBT = 3
"""Another order is taken only if it puts the mid-side nodes this many times nearer to the middles of their sides."""


def in_order(blocks: list[Block], nodes: Nodes, repairs: list[str]) -> list[Block]:
    ordered = [_reordered(block, nodes) if block.type.side_nodes == 1 else block for block in blocks]
    if count := sum(int((new.nodes != old.nodes).any(axis=1).sum()) for new, old in zip(ordered, blocks, strict=True)):
        repairs.append(
            f"The mid-side nodes of {counted(count, 'cell')} are not listed in the format's order. "
            "Each was given to the side that it lies on."
        )
    return ordered


def _reordered(block: Block, nodes: Nodes) -> Block:
    corners = block.type.corners
    places = nodes.points[nodes.find(block.nodes[:, : 2 * corners])]
    size, misfit = length(np.ptp(places, axis=1)), _misfit(places)
    doubted = np.flatnonzero(misfit > 1e-3 * size)
    orders = _orders(corners)
    misfits = np.array([_misfit(places[doubted][:, order]) for order in orders])
    clear = misfits.min(axis=0) < np.minimum(misfit[doubted] / _BEYOND_DOUBT, size[doubted] / 4)
    labels, rows = block.nodes.copy(), doubted[clear]
    labels[rows, : 2 * corners] = block.nodes[rows[:, None], orders[misfits.argmin(axis=0)[clear]]]
    return block._replace(nodes=labels)


def _orders(corners: int) -> Integers:
    """The corners and then the mid-side nodes in any order; or all the nodes as they come round the cell."""
    count = 2 * corners
    shuffled = [[*range(corners), *middles] for middles in permutations(range(corners, count))]
    return np.array([*shuffled, [*range(0, count, 2), *range(1, count, 2)]])


def _misfit(places: Floats) -> Floats:
    corners, middles = np.split(places, 2, axis=1)
    return length((corners + np.roll(corners, -1, axis=1)) / 2 - middles).sum(axis=1)
