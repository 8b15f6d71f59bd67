"""The stiffness of one mesh for many moduli in turn, with its sparsity pattern and its ordering found only once."""

from typing import Any

import numpy as np
from scipy import sparse

from sfem.arrays import Floats, Integers
from sfem.mechanics.elasticity import Supported, element_stiffness
from sfem.mechanics.solver import factorise
from sfem.mechanics.space import Space


class Reassembled(Supported):
    """It is factorised in place, so derivatives must be taken before the next `update`."""

    def __init__(self, space: Space, fixed: Integers) -> None:
        self.size, self.free = space.size, np.delete(np.arange(space.size), fixed)
        count, number = len(self.free), np.full(space.size, -1)
        number[self.free] = np.arange(count)
        unknowns = number[space.element_unknowns]
        is_free = (unknowns[:, :, None] >= 0) & (unknowns[:, None] >= 0)
        keys, entries = np.unique((count * unknowns[:, :, None] + unknowns[:, None])[is_free], return_inverse=True)
        self._pattern = keys % max(count, 1), np.searchsorted(keys, count * np.arange(count + 1))
        starts, ones = np.r_[0, np.cumsum(is_free.sum(axis=(1, 2)))], np.ones(len(unknowns))
        self._by_lame, self._by_shear = (
            sparse.csc_array((element_stiffness(space, *moduli)[is_free], entries, starts), (len(keys), len(ones)))
            for moduli in ((ones, 0 * ones), (0 * ones, ones))
        )
        self._factor: Any = None

    def update(self, lame: Floats, shear: Floats, springs: Any = None) -> None:
        """`springs` is their stiffness matrix on all unknowns."""
        values = self._by_lame @ lame + self._by_shear @ shear
        matrix = sparse.csc_array((values, *self._pattern), shape=(len(self.free),) * 2)
        if springs is not None:
            matrix = matrix + sparse.csr_array(springs)[self.free][:, self.free].tocsc()
        if self._factor is None:
            self._factor = factorise(matrix)
        else:
            self._factor.refactorise(matrix)
