"""The random vector of a section, and the values that its quantities take at one point of that vector's space."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sfem.arrays import Floats, Integers
from sfem.perturbation.linearised import Linearised, chain
from sfem.probability.distributions import Normal
from sfem.probability.field import FieldAt, RandomField
from sfem.probability.formula import Formula
from sfem.probability.joint_distribution import JointDistribution

_CACHE_BYTES = 400_000_000
_CACHE_ENTRIES = 200


class RandomVector:
    """`joint` holds the scalar variables first, then the independent standard normal variables of each field."""

    def __init__(self, scalars: JointDistribution, fields: Mapping[str, RandomField]) -> None:
        self.scalars, self.scalar_count, self.fields = scalars, scalars.size, fields
        self.groups = {name: slice(index, index + 1) for index, name in enumerate(scalars.names)}
        self.groups |= {name: field.own for name, field in fields.items()}
        self.joint = _with_modes(scalars, fields.values()) if fields else scalars
        self._cache: dict[tuple[str, bytes], FieldAt] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_cache": {}}

    def at_means(self) -> Realisation:
        """Each field stands at its mean, with the slope that gives it its own deviation."""
        return Realisation(self, np.asarray(self.joint.means, dtype=float), is_mean=True)

    def at(self, x: Floats) -> Realisation:
        return Realisation(self, np.asarray(x, dtype=float))

    def values(self, formula: Formula, samples: Floats, points: Floats | None = None, **more: Floats) -> Floats:
        """The formula for many `samples` (m, n) and `more` names, with no derivatives. It broadcasts to (m, points)."""
        arguments = self.known(points) | more
        for name in formula.names:
            if field := self.fields.get(name):
                gaussian = self.gaussian(field, points)
                standard = gaussian.push(samples[:, field.driving].T).T + gaussian.mean
                arguments[name] = field.distribution.from_standard(standard)
            elif name in self.groups:
                arguments[name] = samples[:, self.groups[name]]
        return np.atleast_2d(formula.evaluate(arguments))

    def moving(self, formulas: Iterable[Formula]) -> Integers:
        """The entries of the random vector that any of these formulas depends on."""
        moves = np.zeros(self.joint.size, dtype=bool)
        for name in {name for formula in formulas for name in formula.names} & self.groups.keys():
            moves[self.fields[name].driving if name in self.fields else self.groups[name]] = True
        return np.flatnonzero(moves)

    def known(self, points: Floats | None) -> dict[str, Any]:
        """The names in formulas that are not random."""
        return {**self.scalars.constants, **({} if points is None else {"x": points[:, 0], "y": points[:, 1]})}

    def gaussian(self, field: RandomField, points: Floats | None) -> FieldAt:
        """The same points come again and again, so the field's modes at the latest of them are kept."""
        assert points is not None, "only material properties can be fields"
        key = field.name, points.tobytes()
        found = self._cache.pop(key) if key in self._cache else field.family.at(field.member, points)
        self._cache[key] = found
        while len(self._cache) > _CACHE_ENTRIES or sum(each.bytes for each in self._cache.values()) > _CACHE_BYTES:
            del self._cache[next(iter(self._cache))]
        return found


@dataclass(frozen=True, eq=False)
class Realisation:
    random_vector: RandomVector
    x: Floats
    is_mean: bool = False

    @property
    def size(self) -> int:
        return len(self.x)

    def evaluate(self, formula: Formula, points: Floats | None = None) -> Linearised:
        """The formula at each of `points` (k, 2), or its one value where there are no points."""
        arguments = {name: self._variable(name, points) for name in formula.names if name in self.random_vector.groups}
        values = self.random_vector.known(points) | {name: argument.value for name, argument in arguments.items()}
        value, partials = formula.gradient(values)
        terms = [(partials[name], argument) for name, argument in arguments.items()]
        return chain(np.array(np.broadcast_to(value, 1 if points is None else len(points)), dtype=float), *terms)

    def _variable(self, name: str, points: Floats | None) -> Linearised:
        field = self.random_vector.fields.get(name)
        if field is None:
            return self._part(self.random_vector.groups[name])
        gaussian, variables = self.random_vector.gaussian(field, points), self._part(field.driving)
        if self.is_mean:
            standard = gaussian.mean
            value, std = field.moments(gaussian)
            slope: Any = np.divide(std, gaussian.std, out=np.zeros(len(std)), where=gaussian.std > 0)
        else:
            standard = gaussian.mean + gaussian.push(variables.value[:, None])[:, 0]
            value, slope = field.distribution.from_standard(standard), lambda: field.distribution.slope(standard)
        underlying = Linearised(
            standard,
            lambda directions: gaussian.push(directions[field.driving]),
            lambda weights: self._padded(field.driving, gaussian.pull(weights)),
        )
        return chain(value, (slope, underlying))

    def _part(self, rows: slice) -> Linearised:
        return Linearised(self.x[rows], lambda directions: directions[rows], lambda part: self._padded(rows, part))

    def _padded(self, rows: slice, part: Floats) -> Floats:
        whole = np.zeros((self.size, part.shape[1]))
        whole[rows] = part
        return whole


def _with_modes(scalars: JointDistribution, fields: Iterable[RandomField]) -> JointDistribution:
    modes: dict[str, Normal] = {}
    for field in fields:
        standard = Normal(0.0, 1.0).varying(field.distribution.variation)
        modes |= {f"{field.name}[{mode}]": standard for mode in range(field.own.stop - field.own.start)}
    return JointDistribution({**scalars.variables, **modes}, scalars.correlations)
