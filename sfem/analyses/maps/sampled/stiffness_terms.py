"""The stiffness as a short sum of fixed matrices, each weighted by one modulus at one point.

A uniform zone gives two terms, for its bulk and its shear modulus. Where a modulus varies through a zone, its value
at a few points fixes it everywhere else, and each of those points gives a term (empirical interpolation).
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg

from sfem.analyses.maps.sampled.pointwise_formulas import PointwiseFormulas
from sfem.arrays import Flags, Floats, Integers
from sfem.mechanics.elasticity import stiffness_matrix
from sfem.probability.formula import Formula
from sfem.section.elastic import ElasticModel

KINDS = ("bulk", "shear")
_INTERPOLATION_ERROR = 1e-5


@dataclass(frozen=True, eq=False)
class Modulus:
    """One modulus in `triangles` is its values at `points`, times `patterns` (points, triangles)."""

    triangles: Integers
    points: Floats
    patterns: Floats
    terms: slice

    def spread(self, count: int) -> Floats:
        """The patterns over all `count` triangles of the mesh."""
        spread = np.zeros((len(self.patterns), count))
        spread[:, self.triangles] = self.patterns
        return spread


class StiffnessTerms:
    def __init__(self, model: ElasticModel, samples: Floats) -> None:
        """The patterns are found from `samples`, so there are no more of them than that."""
        self._model, self._random_vector = model, model.section.random_vector
        self.moduli: dict[tuple[int, str], Modulus] = {}
        """By zone and kind."""
        self._inputs: list[tuple[Formula, Floats]] = []
        """Young's modulus and Poisson's ratio at the point of each term in turn, and then the springs' stiffnesses."""
        kinds: list[str] = []
        for zone, triangles, points in model.actions.centroids.by_zone:
            formulas = [model.section.materials[zone].formula(key) for key in ("young_modulus", "poisson_ratio")]
            young, ratio = (self._random_vector.values(each, samples, points) for each in formulas)
            for kind in KINDS:
                values = _moduli(young, ratio, np.array(kind == "bulk"))[0]
                chosen, patterns = _skeleton(np.broadcast_to(values, (len(samples), len(points))))
                terms = slice(len(kinds), len(kinds) + len(chosen))
                self.moduli[zone, kind] = Modulus(triangles, points[chosen], patterns, terms)
                self._inputs += [(formula, point[None]) for point in points[chosen] for formula in formulas]
                kinds += [kind] * len(chosen)
        self.most_patterns = max(len(modulus.points) for modulus in self.moduli.values())
        self._is_bulk = np.array(kinds) == "bulk"
        self._inputs += [(spring.stiffness, np.zeros((1, 2))) for spring in model.section.springs]
        self._moving = [row for row, (each, _) in enumerate(self._inputs) if len(self._random_vector.moving([each]))]
        self._at_means = np.array(
            [self._input(row, self._random_vector.joint.means[None])[0] for row in range(len(self._inputs))]
        )
        self.mean_weights = self.weights(self._random_vector.joint.means[None])[0]

    @cached_property
    def matrices(self) -> list[Any]:
        """By term."""
        return list(self._matrices())

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "matrices"}

    def _matrices(self) -> Iterator[Any]:
        space, springs = self._model.space, self._model.springs
        for (_, kind), modulus in self.moduli.items():
            for pattern in modulus.spread(len(space.mesh.triangles)):
                lame, shear = (pattern, 0 * pattern) if kind == "bulk" else (-pattern, pattern)
                matrix = stiffness_matrix(space, lame, shear)
                matrix.eliminate_zeros()
                yield matrix.copy()  # which frees the room of those zeros
        if springs:
            for row in range(len(springs.springs)):
                yield springs.extension[[row]].T @ springs.extension[[row]]

    def weights(self, samples: Floats) -> Floats:
        """(samples, terms)"""
        young, ratio, springs = self._values(samples)
        return np.hstack([_moduli(young, ratio, self._is_bulk)[0], np.maximum(springs, 0.0)])

    def gradient(self, samples: Floats, factors: Floats) -> Floats:
        """Of the sum of `factors` × `weights`, for each sample."""
        (young, ratio, _), count = self._values(samples), len(self._is_bulk)
        slopes = np.stack(_moduli(young, ratio, self._is_bulk)[1:], axis=2) * factors[:, :count, None]
        by_inputs = np.hstack([slopes.reshape(len(samples), 2 * count), factors[:, count:]])
        gradient, indices = np.zeros(samples.shape), np.zeros(len(samples), dtype=int)
        for row in self._moving:
            formula, point = self._inputs[row]
            for columns, each in PointwiseFormulas(self._random_vector, point).evaluate(formula, samples, indices)[1]:
                gradient[:, columns] += by_inputs[:, row, None] * each
        return gradient

    def _values(self, samples: Floats) -> tuple[Floats, Floats, Floats]:
        values, end = np.tile(self._at_means, (len(samples), 1)), 2 * len(self._is_bulk)
        for row in self._moving:
            values[:, row] = self._input(row, samples)
        return values[:, 0:end:2], values[:, 1:end:2], values[:, end:]

    def _input(self, row: int, samples: Floats) -> Floats:
        formula, point = self._inputs[row]
        if formula.sole_name in self._random_vector.scalars.names:
            return samples[:, self._random_vector.groups[formula.names[0]].start]
        return self._random_vector.values(formula, samples, point)[:, 0]


def _moduli(young: Floats, ratio: Floats, is_bulk: Flags) -> tuple[Floats, Floats, Floats]:
    """The bulk or the shear modulus in plane strain, and its derivatives by Young's modulus and Poisson's ratio."""
    # A search may stray where no solid exists. Its design point is then refused, but the matrix must stay definite.
    modulus, held = np.maximum(young, 1e-3), np.clip(ratio, -0.999, 0.49999)
    squeeze = 1 - 2 * held * is_bulk
    value = modulus / (2 * (1 + held) * squeeze)
    return (
        value,
        value / modulus * (modulus == young),
        value * (2 * is_bulk / squeeze - 1 / (1 + held)) * (held == ratio),
    )


def _skeleton(values: Floats) -> tuple[Integers, Floats]:
    """A few columns of `values`, and how all columns follow from them."""
    values = values / values.max(axis=1, keepdims=True)
    triangular, order = linalg.qr(values, mode="r", pivoting=True)
    pivots = np.abs(np.diag(triangular))
    chosen = order[: np.count_nonzero(pivots > _INTERPOLATION_ERROR * pivots[0])]
    return chosen, np.linalg.lstsq(values[:, chosen], values)[0]
