"""The edges that an Abaqus *SURFACE is made of, as pairs of node labels."""

from collections.abc import Sequence

import numpy as np

from sfem.arrays import Integers
from sfem.formats.abaqus.part import Elements

NO_EDGES = np.empty((0, 2), dtype=np.int64)


def faces(elements: Sequence[Elements], members: Integers, face: str) -> Integers:
    """The side S1 to S4 of each member. With no face named, all their sides that are on the outside of the model."""
    cells = [block for block in elements if block.type.corners > 2]
    sides = [
        (side, np.isin(labels, members), nodes[:, [side, (side + 1) % kind.corners]])
        for kind, labels, nodes, _ in cells
        for side in range(kind.corners)
    ]
    if face not in ("", "EDGE"):
        named = (edges[own] for side, own, edges in sides if face in (f"S{side + 1}", f"E{side + 1}"))
        return np.vstack([NO_EDGES, *named])
    edges = np.vstack([NO_EDGES, *(edges for _, _, edges in sides)])
    chosen = np.concatenate([np.empty(0, dtype=bool), *(own for _, own, _ in sides)])
    _, same, uses = np.unique(np.sort(edges, axis=1), axis=0, return_inverse=True, return_counts=True)
    return edges[chosen & (uses[same.ravel()] == 1) & (edges[:, 0] != edges[:, 1])]


def combined(surfaces: Sequence[Integers], how: str) -> Integers:
    """`how` is the start of union, intersection or difference."""
    first, *others = [set(map(tuple, edges.tolist())) for edges in surfaces] or [set()]
    operation = {"i": first.intersection, "d": first.difference}.get(how[:1], first.union)
    return np.array(sorted(operation(*others)), dtype=np.int64).reshape(-1, 2)
