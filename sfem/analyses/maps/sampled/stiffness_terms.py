"""The stiffness as a short sum of fixed matrices, each weighted by one modulus at one point.

A uniform zone gives two terms, for its bulk and its shear modulus. Where a modulus varies through a zone, its value
at a few points fixes it everywhere else, and each of those points gives a term (empirical interpolation).
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg

from sfem.analyses.maps.sampled.map_points import of_material
from sfem.analyses.maps.sampled.pointwise_formulas import PointwiseFormulas
from sfem.arrays import Floats, Integers
from sfem.mechanics.elasticity import stiffness_matrix
from sfem.probability.formula import Formula
from sfem.section.elastic import ElasticModel

# A search may stray where no solid exists. Its design point is then refused, but the matrix must stay definite.
_RATIO = "max(min(poisson_ratio, 0.49999), -0.999)"
MODULI = {
    "bulk": f"max(young_modulus, 1e-3) / (2 * (1 + {_RATIO}) * (1 - 2 * {_RATIO}))",
    "shear": f"max(young_modulus, 1e-3) / (2 * (1 + {_RATIO}))",
}
_INTERPOLATION_ERROR = 1e-5


@dataclass(frozen=True, eq=False)
class Modulus:
    """One modulus in `triangles` is its values at `points`, times `patterns` (points, triangles)."""

    formula: Formula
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
        count = 0
        for zone, triangles, points in model.actions.centroids.by_zone:
            for kind, text in MODULI.items():
                formula = of_material(text, model.section.materials[zone])
                values = np.broadcast_to(
                    self._random_vector.values(formula, samples, points), (len(samples), len(points))
                )
                chosen, patterns = _skeleton(values)
                terms = slice(count, count := count + len(chosen))
                self.moduli[zone, kind] = Modulus(formula, triangles, points[chosen], patterns, terms)
        self.most_patterns = max(len(modulus.points) for modulus in self.moduli.values())
        self._weights = [(each.formula, point[None]) for each in self.moduli.values() for point in each.points]
        self._weights += [(spring.stiffness, np.zeros((1, 2))) for spring in model.section.springs]
        self.variables = self._random_vector.moving(formula for formula, _ in self._weights)

    def matrices(self) -> Iterator[Any]:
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
        weights = np.empty((len(samples), len(self._weights)))
        for term, (formula, point) in enumerate(self._weights):
            weights[:, term] = self._random_vector.values(formula, samples, point)[:, 0]
        return np.maximum(weights, 0.0)

    def gradient(self, samples: Floats, factors: Floats) -> Floats:
        """Of the sum of `factors` × `weights`, for each sample."""
        gradient, indices = np.zeros(samples.shape), np.zeros(len(samples), dtype=int)
        for term, (formula, point) in enumerate(self._weights):
            for columns, slopes in PointwiseFormulas(self._random_vector, point).evaluate(formula, samples, indices)[1]:
                gradient[:, columns] += factors[:, term, None] * slopes
        return gradient


def _skeleton(values: Floats) -> tuple[Integers, Floats]:
    """A few columns of `values`, and how all columns follow from them."""
    values = values / values.max(axis=1, keepdims=True)
    triangular, order = linalg.qr(values, mode="r", pivoting=True)
    pivots = np.abs(np.diag(triangular))
    chosen = order[: np.count_nonzero(pivots > _INTERPOLATION_ERROR * pivots[0])]
    return chosen, np.linalg.lstsq(values[:, chosen], values)[0]
