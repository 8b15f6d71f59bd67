"""Forces on the nodes of each element, kept apart by element so that a cut can sum those on one side of it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import sparse

from sfem.arrays import Floats, Integers
from sfem.mechanics.space import Space
from sfem.perturbation.linearised import Linearised, LinearMap, chain


@dataclass(frozen=True)
class ElementForces:
    """`value` is (triangles, nodes, 2), flattened. Each term makes, on demand, its derivative for one argument."""

    value: Floats
    terms: tuple[tuple[Callable[[], Any], Linearised], ...] = ()

    @classmethod
    def linear(cls, matrix: Any, argument: Linearised) -> ElementForces:
        return cls(matrix @ argument.value, ((lambda: matrix, argument),))

    def __add__(self, other: ElementForces) -> ElementForces:
        return ElementForces(self.value + other.value, self.terms + other.terms)

    def through(self, matrix: Any) -> Linearised:
        """A linear map of the forces, such as `Space.assembly`."""

        def composed(make: Callable[[], Any]) -> LinearMap:
            product = _Product(matrix, make())
            return LinearMap((matrix.shape[0], product.right.shape[1]), product.forward, product.backward)

        return chain(matrix @ self.value, *((partial(composed, make), argument) for make, argument in self.terms))


@dataclass
class _Product:
    """Of two matrices, multiplied only when needed. Unlike a cached local function, it can be sent to a worker."""

    left: Any
    right: Any

    @cached_property
    def _whole(self) -> sparse.csr_array:
        return sparse.csr_array(self.left @ self.right)

    def forward(self, columns: Floats) -> Floats:
        return self._whole @ columns

    def backward(self, weights: Floats) -> Floats:
        """One gradient is pulled through both factors, which costs less than to multiply them."""
        return self.right.T @ (self.left.T @ weights) if weights.shape[1] == 1 else self._whole.T @ weights


def force_matrix(space: Space, triangles: Integers, blocks: Floats) -> Any:
    """The matrix whose column j puts `blocks[j]`, (nodes, 2), on `triangles[j]`."""
    width = space.element_unknowns.shape[1]
    rows = width * triangles[:, None] + np.arange(width)
    starts = np.arange(0, rows.size + 1, width)
    return sparse.csc_array((blocks.ravel(), rows.ravel(), starts), shape=(space.element_unknowns.size, len(triangles)))
