"""Gaussian fields that share one expansion: correlated with each other, and conditioned on measurements."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from sfem.arrays import Flags, Floats, Integers
from sfem.probability.distributions import Distribution
from sfem.probability.field_expansion import Expansion
from sfem.probability.field_kernel import Kernel
from sfem.probability.roots import matrix_root

_STORED_ENTRIES = 12_000_000
_CHUNK_ENTRIES = 250_000
_JITTER = 1e-8


@dataclass(frozen=True)
class Readings:
    """Measurements of one standard normal field: `values` at `points`, each with an error of deviation `noise`."""

    points: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    values: Floats = field(default_factory=lambda: np.zeros(0))
    noise: Floats = field(default_factory=lambda: np.zeros(0))


def reading_covariance(kernel: Kernel, correlation: Floats, readings: Sequence[Readings]) -> Floats:
    """Of correlated fields at all their measured points, without the measuring errors."""
    members = np.repeat(np.arange(len(readings)), [len(each.values) for each in readings])
    points = np.concatenate([each.points for each in readings])
    return kernel.between(points, points) * correlation[np.ix_(members, members)]


def whitening(covariance: Floats, noise: Floats) -> Floats:
    """The triangular matrix that turns readings into independent standard normal values."""
    return np.linalg.inv(np.linalg.cholesky(covariance + np.diag(noise**2 + _JITTER)))


class GaussianFields:
    """Fields that are standard normal before conditioning, driven by `size` independent standard normal variables.

    Field number i has `variables[i]`: one for each term of the expansion, then one for each of its noisy readings.
    Conditioning subtracts the kriging estimate of each sample's own misfit, so every sample honours the readings.
    """

    def __init__(self, expansion: Expansion, correlation: Floats, readings: Sequence[Readings]) -> None:
        self.expansion, self.correlation = expansion, correlation
        self.mixing = matrix_root(correlation)
        ends = np.cumsum([0, *(expansion.size + np.count_nonzero(each.noise) for each in readings)]).tolist()
        self.variables = [slice(ends[member], ends[member + 1]) for member in range(len(readings))]
        self.terms = [slice(start, start + expansion.size) for start in ends[:-1]]
        self.size = ends[-1]

        self._measured = np.repeat(np.arange(len(readings)), [len(each.values) for each in readings])
        self.points = np.concatenate([each.points for each in readings])
        noise = np.concatenate([each.noise for each in readings])
        self._whitening = whitening(reading_covariance(expansion.kernel, correlation, readings), noise)
        self.surprises = self._whitening @ np.concatenate([each.values for each in readings])
        """Each reading's distance from what those before it predict. They are standard normal if the model fits."""
        self.reading_rows = self._whitening @ self._readings_of_a_sample(readings)

    @property
    def is_conditioned(self) -> bool:
        return len(self._measured) > 0

    def at(self, member: int, points: Floats) -> FieldAt:
        return FieldAt(self, member, points)

    def influence(self, member: int, points: Floats) -> Floats:
        """(k, readings): how far a unit surprise in each reading moves the field at each point."""
        covariance = self.expansion.kernel.between(points, self.points) * self.correlation[member, self._measured]
        return covariance @ self._whitening.T

    def spread(self, member: int, rows: Floats) -> Floats:
        """From rows over the expansion's terms to rows over all variables."""
        spread = np.zeros((len(rows), self.size))
        for terms, weight in zip(self.terms, self.mixing[member], strict=True):
            spread[:, terms] = weight * rows
        return spread

    def _readings_of_a_sample(self, readings: Sequence[Readings]) -> Floats:
        blocks = []
        for member, each in enumerate(readings):
            rows = self.spread(member, self.expansion.rows(each.points))
            noisy = np.flatnonzero(each.noise)
            rows[noisy, self.terms[member].stop + np.arange(len(noisy))] = each.noise[noisy]
            blocks.append(rows)
        return np.concatenate(blocks)


class FieldAt:
    """One field at fixed points: `mean + push(ξ)`, with deviation `std`.

    The modes are stored where they are few enough, and otherwise worked out again for a few points at a time.
    """

    def __init__(self, fields: GaussianFields, member: int, points: Floats) -> None:
        self._fields, self._member, self._points = fields, member, np.array(points)
        expansion, count = fields.expansion, len(points)
        self.mean, self.std, self._scale = np.zeros(count), np.ones(count), np.ones((count, 1))
        self._patterns = np.empty((count, expansion.size - expansion.modes))
        stored = count * (expansion.modes + len(fields.surprises)) <= _STORED_ENTRIES
        self._modes = np.empty((count, expansion.modes)) if stored else None
        self._influence = np.empty((count, len(fields.surprises))) if stored else None
        for chunk in self._chunks(fields.size):
            rows = expansion.rows(points[chunk])
            influence = fields.influence(member, points[chunk])
            self._patterns[chunk] = rows[:, expansion.modes :]
            if self._modes is not None and self._influence is not None:
                self._modes[chunk], self._influence[chunk] = rows[:, : expansion.modes], influence
            if fields.is_conditioned:
                self._condition(chunk, rows, influence)

    @property
    def bytes(self) -> int:
        return sum(value.nbytes for value in vars(self).values() if isinstance(value, np.ndarray))

    def push(self, variables: Floats) -> Floats:
        """(size, b) to (k, b). Modes that no column uses cost nothing."""
        fields, modes = self._fields, self._fields.expansion.modes
        weights = zip(fields.terms, fields.mixing[self._member], strict=True)
        terms = np.sum([weight * variables[own] for own, weight in weights], axis=0)
        used = np.flatnonzero(terms[:modes].any(axis=1))
        change = self._patterns @ terms[modes:]
        for chunk, rows in self._mode_rows(used):
            change[chunk] += rows @ terms[used]
        if fields.is_conditioned:
            misfit = fields.reading_rows @ variables
            for chunk, influence in self._influences():
                change[chunk] -= influence @ misfit
            change *= self._scale
        return change

    def pull(self, weights: Floats) -> Floats:
        """The transpose of `push`: (k, b) to (size, b)."""
        fields, weights = self._fields, weights * self._scale
        on_modes = np.zeros((fields.expansion.modes, weights.shape[1]))
        for chunk, rows in self._mode_rows(np.arange(len(on_modes))):
            on_modes += rows.T @ weights[chunk]
        gradient = fields.spread(self._member, np.vstack([on_modes, self._patterns.T @ weights]).T).T
        if fields.is_conditioned:
            for chunk, influence in self._influences():
                gradient -= fields.reading_rows.T @ (influence.T @ weights[chunk])
        return gradient

    def _condition(self, chunk: slice, rows: Floats, influence: Floats) -> None:
        """Kriging's mean and deviation are exact. The truncated terms are scaled to that deviation."""
        fields = self._fields
        self.mean[chunk] = influence @ fields.surprises
        self.std[chunk] = np.sqrt(np.maximum(1 - np.sum(influence**2, axis=1), 0.0))
        length = np.linalg.norm(fields.spread(self._member, rows) - influence @ fields.reading_rows, axis=1)
        self._scale[chunk, 0] = self.std[chunk] / np.maximum(length, 1e-12)

    def _mode_rows(self, used: Integers) -> Iterator[tuple[slice, Floats]]:
        if self._modes is not None:
            yield slice(None), self._modes if len(used) == self._modes.shape[1] else self._modes[:, used]
        elif len(used):
            for chunk in self._chunks(len(used)):
                yield chunk, self._fields.expansion.mode_rows(self._points[chunk], used)

    def _influences(self) -> Iterator[tuple[slice, Floats]]:
        if self._influence is not None:
            yield slice(None), self._influence
        else:
            for chunk in self._chunks(len(self._fields.surprises)):
                yield chunk, self._fields.influence(self._member, self._points[chunk])

    def _chunks(self, width: int) -> Iterator[slice]:
        step = max(_CHUNK_ENTRIES // width, 64)
        return (slice(start, start + step) for start in range(0, len(self._points), step))


@dataclass(frozen=True, eq=False)
class RandomField:
    """`distribution.from_standard` of one of a family of Gaussian fields."""

    name: str
    unit: str
    distribution: Distribution
    family: GaussianFields
    member: int
    start: int
    """Where the family's variables begin in the study's random vector."""
    triangles: Flags
    """Those of the study's mesh in which the field is used."""
    readings: Readings

    @property
    def driving(self) -> slice:
        """All the variables that move this field: its own, and those of the fields it is correlated with."""
        return slice(self.start, self.start + self.family.size)

    @property
    def own(self) -> slice:
        own = self.family.variables[self.member]
        return slice(self.start + own.start, self.start + own.stop)

    def moments(self, gaussian: FieldAt) -> tuple[Floats, Floats]:
        """The property's mean and deviation at each point, given the measurements."""
        if not self.family.is_conditioned:
            count = len(gaussian.mean)
            return np.full(count, self.distribution.mean), np.full(count, self.distribution.std)
        nodes, weights = np.polynomial.hermite_e.hermegauss(16)
        values = self.distribution.from_standard(gaussian.mean[:, None] + gaussian.std[:, None] * nodes)
        mean = values @ weights / weights.sum()
        return mean, np.sqrt((values - mean[:, None]) ** 2 @ weights / weights.sum())
