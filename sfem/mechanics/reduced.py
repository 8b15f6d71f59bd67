"""Galerkin projection of a stiffness matrix that is a weighted sum of fixed terms."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import lapack

from sfem.arrays import Floats

_CACHED_ENTRIES = 100_000


class EnergyModes:
    """The principal components of all the displacements added so far, orthonormal in the energy of `stiffness`."""

    def __init__(self, stiffness: Any, most: int) -> None:
        self._stiffness, self._most = stiffness, most
        self.modes, self._sizes = np.zeros((stiffness.shape[0], 0)), np.zeros(0)

    def add(self, snapshots: Floats) -> None:
        """Each column counts alike, however large it is."""
        lengths = np.sqrt(np.einsum("ij,ij->j", snapshots, self._stiffness @ snapshots))
        together = np.hstack([self.modes * self._sizes, snapshots / np.where(lengths > 0, lengths, 1.0)])
        values, vectors = np.linalg.eigh(together.T @ (self._stiffness @ together))
        strong = np.flatnonzero(values > 1e-14 * values[-1])[::-1][: self._most]
        self._sizes = np.sqrt(values[strong])
        modes = together @ (vectors[:, strong] / self._sizes)
        # Rounding spoils the orthogonality of the weak ones. The first columns keep their span.
        self.modes = modes @ np.linalg.inv(np.linalg.cholesky(modes.T @ (self._stiffness @ modes))).T


@dataclass(frozen=True)
class ReducedStiffness:
    terms: Floats
    """(terms, size, size)"""

    @classmethod
    def of(cls, terms: Iterable[Any], basis: Floats) -> ReducedStiffness:
        return cls(np.stack([basis.T @ (term @ basis) for term in terms]))

    @property
    def size(self) -> int:
        return self.terms.shape[1]

    def cut(self, size: int) -> ReducedStiffness:
        """On the first vectors of the basis."""
        return ReducedStiffness(self.terms[:, :size, :size].copy())

    def solve(self, weights: Floats, forces: Floats) -> Floats:
        """For each row of `weights` (m, terms), the answers to its `forces` (m, cases, size); NaN if singular."""
        answers = np.array(forces, dtype=float, order="C")
        if not answers.size:
            return answers
        if (weights == weights[0]).all():  # as where all searches of FORM start
            _, answer, failed = lapack.dposv(np.tensordot(weights[0], self.terms, 1), answers.reshape(-1, self.size).T)
            return np.full(forces.shape, np.nan) if failed else answer.T.reshape(forces.shape)
        step, terms = max(_CACHED_ENTRIES // self.size**2, 1), self.terms.reshape(len(self.terms), -1)
        room = np.empty((step, self.size**2))
        for start in range(0, len(weights), step):
            some = weights[start : start + step]
            matrices = np.matmul(some, terms, out=room[: len(some)]).reshape(-1, self.size, self.size)
            for matrix, answer in zip(
                matrices.swapaxes(1, 2), answers[start : start + step].swapaxes(1, 2), strict=True
            ):
                # numpy has no batched Cholesky solver, and its batched LU takes half as long again.
                _, answer[:], failed = lapack.dposv(matrix, answer, 1, 1, 1)
                if failed:
                    answer[:] = np.nan
        return answers

    def energies(self, first: Floats, second: Floats) -> Floats:
        """(m, terms): firstᵀ K second for each term K, and each row of the two (m, size) arrays."""
        return np.einsum("qmr,mr->mq", first @ self.terms, second)
