"""Formulas with their gradients where every sample stands at a point of its own, as in element-wise FORM."""

from collections.abc import Sequence

import numpy as np

from sfem.arrays import Floats, Integers
from sfem.perturbation.random_vector import RandomVector
from sfem.probability.formula import Formula


class PointwiseFormulas:
    def __init__(self, random_vector: RandomVector, points: Floats | None, more: Sequence[str] = ()) -> None:
        """The values of `more` names follow the random vector in each sample."""
        self._more = {name: random_vector.joint.size + number for number, name in enumerate(more)}
        self._random_vector, self._points = random_vector, points
        self._rows: dict[str, tuple[Floats, Floats]] = {}

    def evaluate(
        self, formula: Formula, samples: Floats, indices: Integers
    ) -> tuple[Floats, list[tuple[slice, Floats]]]:
        """The value of sample i at point `indices[i]`, and the columns of its gradient that are not zero."""
        random_vector = self._random_vector
        if formula.sole_name in random_vector.scalars.names:
            own = random_vector.groups[formula.names[0]]
            return samples[:, own.start], [(own, np.ones(1))]
        arguments = random_vector.known(None if self._points is None else self._points[indices])
        slopes: dict[str, tuple[slice, Floats]] = {}
        for name in formula.names:
            if field := random_vector.fields.get(name):
                mean, rows = (part[indices] for part in self._field_rows(name))
                standard = mean + np.einsum("mn,mn->m", rows, samples[:, field.driving])
                arguments[name] = field.distribution.from_standard(standard)
                slopes[name] = field.driving, field.distribution.slope(standard)[:, None] * rows
            elif name in random_vector.groups:
                arguments[name] = samples[:, random_vector.groups[name].start]
                slopes[name] = random_vector.groups[name], np.ones(1)
            elif (column := self._more.get(name)) is not None:
                arguments[name], slopes[name] = samples[:, column], (slice(column, column + 1), np.ones(1))
        if not slopes:
            return np.full(len(samples), formula.evaluate(arguments)), []
        value, partials = formula.gradient(arguments)
        gradient: list[tuple[slice, Floats]] = [
            (columns, partials[name][:, None] * slope) for name, (columns, slope) in slopes.items()
        ]
        return np.broadcast_to(value, len(samples)), gradient

    def _field_rows(self, name: str) -> tuple[Floats, Floats]:
        if name not in self._rows:
            gaussian = self._random_vector.gaussian(self._random_vector.fields[name], self._points)
            self._rows[name] = gaussian.mean, gaussian.pull(np.eye(len(gaussian.mean))).T
        return self._rows[name]
