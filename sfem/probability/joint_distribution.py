"""Named variables and their correlations, as a map from independent standard normal variables."""

from collections.abc import Mapping
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sfem.arrays import Floats
from sfem.errors import InputError
from sfem.probability.distributions import Distribution, as_distribution
from sfem.probability.laws import NormalLaw
from sfem.probability.nataf import gaussian_correlation
from sfem.probability.tabulated import TabulatedLaw
from sfem.probability.variation import check_alike


class JointDistribution:
    """Nataf's joint distribution. Numbers and variables without spread are constants, and take no dimension.

    Only the correlated variables share a matrix, so thousands of independent ones cost little. They are mixed by the
    symmetric root of their correlation matrix, so that no result depends on the order of the variables.
    """

    def __init__(self, variables: Mapping[str, Any], correlations: Mapping[tuple[str, str], float] | None = None):
        self.variables = {name: _distribution(name, variable) for name, variable in variables.items()}
        self.correlations = dict(correlations or {})
        self.constants = {name: each.mean for name, each in self.variables.items() if each.std == 0}
        self.names = tuple(name for name in self.variables if name not in self.constants)
        self.size = len(self.names)
        self.marginals = tuple(self.variables[name] for name in self.names)
        self.means = np.array([marginal.mean for marginal in self.marginals])
        self.stds = np.array([marginal.std for marginal in self.marginals])
        self.redrawn = np.array([marginal.variation.redrawn for marginal in self.marginals], dtype=bool)
        """Correlated variables are all redrawn or all kept, so this also marks the axes of standard space."""

        self.redrawn_names = tuple(compress(self.names, self.redrawn))
        normal = np.array([isinstance(marginal.law, NormalLaw) for marginal in self.marginals], dtype=bool)
        self._offsets, self._scales = np.where(normal, self.means, 0.0), np.where(normal, self.stds, 1.0)
        self._others = np.flatnonzero(~normal)
        pairs = self._pairs()
        self._linked = np.array(sorted({index for pair in pairs for index in pair}), dtype=int)
        self._pearson = self._matrix({pair: pearson for pair, (pearson, _) in pairs.items()})
        self._root = self._square_root(self._matrix({pair: gaussian for pair, (_, gaussian) in pairs.items()}))

    @cached_property
    def covariance(self) -> Floats:
        """Dense (n, n). For many variables, `covariance_times` spares the memory."""
        covariance = np.diag(self.stds**2)
        stds = self.stds[self._linked]
        covariance[np.ix_(self._linked, self._linked)] = self._pearson * np.outer(stds, stds)
        return covariance

    def covariance_times(self, vectors: Floats) -> Floats:
        """`vectors @ covariance` for vectors (..., n)."""
        return self._mixed(vectors * self.stds, self._pearson) * self.stds

    def correlated(self, standard: ArrayLike) -> Floats:
        """Each variable's own standard normal value, (..., n)."""
        return self._mixed(np.asarray(standard, dtype=float), self._root)

    def uncorrelated(self, gaussian: Floats) -> Floats:
        """The inverse of `correlated`."""
        return self._mixed(gaussian, self._inverse_root)

    def from_standard(self, standard: ArrayLike) -> Floats:
        values = self.correlated(standard) * self._scales
        values += self._offsets
        for index in self._others:
            values[..., index] = self.marginals[index].from_standard(values[..., index])
        return values

    def to_standard(self, values: ArrayLike) -> Floats:
        gaussian = (np.asarray(values, dtype=float) - self._offsets) / self._scales
        for index in self._others:
            gaussian[..., index] = self.marginals[index].to_standard(gaussian[..., index])
        return self.uncorrelated(gaussian)

    def slopes(self, standard: ArrayLike, values: Floats | None = None) -> Floats:
        """Of each variable by its own standard normal value, (..., n). The `values` there save time, if known."""
        gaussian = self.correlated(standard)
        slopes = np.broadcast_to(self._scales, gaussian.shape).copy()
        for index in self._others:
            marginal = self.marginals[index]
            if values is not None and isinstance(marginal.law, TabulatedLaw):
                with np.errstate(all="ignore"):
                    slopes[..., index] = marginal.law.slope_at(gaussian[..., index], values[..., index])
            else:
                slopes[..., index] = marginal.slope(gaussian[..., index])
        return slopes

    def pull(self, standard: ArrayLike, gradient: Floats, values: Floats | None = None) -> Floats:
        """Turn dg/dx into dg/du, both (..., n), without forming the Jacobian."""
        return self._mixed(gradient * self.slopes(standard, values), self._root)

    def named(self, values: Floats) -> dict[str, Any]:
        """The columns of `values` (..., n) by name, and the constants as numbers."""
        return {**self.constants, **{name: values[..., index] for index, name in enumerate(self.names)}}

    def restricted(self, names: Any) -> "JointDistribution":
        """The joint distribution of those of `names` that are among these variables."""
        kept = {name: variable for name, variable in self.variables.items() if name in names}
        return JointDistribution(
            kept, {pair: rho for pair, rho in self.correlations.items() if set(pair) <= kept.keys()}
        )

    @cached_property
    def _inverse_root(self) -> Floats:
        return np.linalg.pinv(self._root, rtol=1e-6, hermitian=True) if self._linked.size else self._root

    def _mixed(self, vectors: Floats, matrix: Floats) -> Floats:
        if not self._linked.size:
            return vectors
        mixed = vectors.copy(order="K")
        mixed[..., self._linked] = vectors[..., self._linked] @ matrix
        return mixed

    def _pairs(self) -> dict[tuple[int, int], tuple[float, float]]:
        """The Pearson and the Gaussian correlation of each pair of random variables."""
        position = {name: index for index, name in enumerate(self.names)}
        pairs, problems = {}, []
        for (first, second), rho in self.correlations.items():
            try:
                self._check_pair(first, second, rho)
                if first in position and second in position and rho != 0:
                    check_alike(first, second, self.variables[first].variation, self.variables[second].variation)
                    gaussian = gaussian_correlation(self.variables[first], self.variables[second], rho)
                    pairs[position[first], position[second]] = rho, gaussian
            except InputError as error:
                problems.append(f"The correlation between {first} and {second}: {error}")
        if problems:
            raise InputError(*problems)
        return pairs

    def _check_pair(self, first: str, second: str, rho: float) -> None:
        for name in (first, second):
            if name not in self.variables:
                raise InputError(f"{name} is not a variable. There are: {', '.join(list(self.variables)[:30])}.")
        if first == second:
            raise InputError("name two different variables.")
        if not -1 <= rho <= 1:
            raise InputError(f"rho = {rho} must lie between -1 and 1.")
        if (reverse := self.correlations.get((second, first), rho)) != rho:
            raise InputError(f"it is given twice, as {rho:g} and as {reverse:g}. Keep one.")

    def _matrix(self, entries: Mapping[tuple[int, int], float]) -> Floats:
        matrix = np.eye(len(self._linked))
        for pair, value in entries.items():
            row, column = np.searchsorted(self._linked, pair)
            matrix[row, column] = matrix[column, row] = value
        return matrix

    def _square_root(self, matrix: Floats) -> Floats:
        values, vectors = np.linalg.eigh(matrix)
        if values.size and values[0] < -1e-9:
            culprits = [self.names[index] for index in self._linked[np.abs(vectors[:, 0]) > 1e-3]]
            raise InputError(
                f"The correlations among {', '.join(culprits[:30])} contradict each other: no variables with these "
                "distributions can have them all at once. Weaken them, or add those that they imply "
                "(a pair that is not listed has rho = 0)."
            )
        return (vectors * np.sqrt(np.where(values > 1e-13, values, 0.0))) @ vectors.T


def _distribution(name: str, variable: Any) -> Distribution:
    try:
        return as_distribution(variable)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
