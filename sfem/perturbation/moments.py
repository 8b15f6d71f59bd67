"""First-order variances and covariances, ∇rᵀ C ∇s, summed over blocks of variables so that memory stays bounded."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sfem import progress
from sfem.arrays import Floats
from sfem.perturbation.linearised import Linearised
from sfem.perturbation.random_vector import RandomVector, Realisation

ENTRIES_PER_BLOCK = 1_500_000
"""Elements × variables that are pushed at once."""


@dataclass(frozen=True)
class Moments:
    covariances: dict[tuple[Hashable, Hashable], Floats]
    parts: dict[Hashable, dict[str, Floats]]
    """What each variable or field adds to a variance. With correlation a part can be negative; they still add up."""

    def variance(self, key: Hashable) -> Floats:
        return np.maximum(self.covariances[key, key], 0)


def first_order_moments(
    outputs: Mapping[Any, Linearised],
    random_vector: RandomVector,
    pairs: Sequence[tuple[Hashable, Hashable]] = (),
    itemised: Sequence[Hashable] = (),
) -> Moments:
    """The variance of every output, the covariance of `pairs`, and the variances of `itemised` by variable."""
    wanted = [*((key, key) for key in outputs), *pairs]
    covariances = {pair: np.zeros_like(outputs[pair[0]].value, dtype=float) for pair in wanted}
    parts = {
        key: {name: np.zeros_like(outputs[key].value, dtype=float) for name in random_vector.groups} for key in itemised
    }
    longest = max(len(output.value) for output in outputs.values())
    with progress.task("Sensitivities", random_vector.joint.size) as advance:
        for start, directions, partners in _blocks(random_vector, int(np.clip(ENTRIES_PER_BLOCK // longest, 4, 128))):
            changes = _changes(outputs, directions)
            weighted = changes if partners is None else _changes(outputs, partners)
            for first, second in wanted:
                if first in changes and second in changes:
                    covariances[first, second] += np.einsum("kb,kb->k", changes[first], weighted[second])
            for key in changes.keys() & parts.keys():
                for name, group in random_vector.groups.items():
                    columns = slice(max(group.start - start, 0), max(group.stop - start, 0))
                    parts[key][name] += np.einsum("kb,kb->k", changes[key][:, columns], weighted[key][:, columns])
            advance(directions.shape[1])
    return Moments(covariances, parts)


def _changes(outputs: Mapping[Hashable, Linearised], directions: Floats) -> dict[Hashable, Floats]:
    return {key: output.push(directions) for key, output in outputs.items() if output.push}


def _blocks(random_vector: RandomVector, width: int) -> Iterator[tuple[int, Floats, Floats | None]]:
    """Steps of one deviation along each variable and, where it is correlated, the matching columns of C."""
    joint = random_vector.joint
    stds, scalars = np.asarray(joint.stds), random_vector.scalar_count
    covariance = random_vector.scalars.covariance
    for start in range(0, joint.size, width):
        columns = np.arange(start, min(start + width, joint.size))
        directions = np.zeros((joint.size, len(columns)))
        directions[columns, np.arange(len(columns))] = stds[columns]
        own = columns[columns < scalars]
        partners = None
        if np.count_nonzero(covariance[:, own]) > len(own):
            partners = directions.copy()
            partners[:scalars, : len(own)] = covariance[:, own] / stds[own]
        yield start, directions, partners


def variance(random_vector: RandomVector, gradient: Floats) -> float:
    return float(random_vector.joint.covariance_times(gradient) @ gradient)


def one_deviation(random_vector: RandomVector, gradient: Floats) -> Floats:
    """The likeliest first-order step that raises a result with this gradient by its deviation."""
    return random_vector.joint.covariance_times(gradient) / np.sqrt(variance(random_vector, gradient))


def both_ways(random_vector: RandomVector, gradient: Floats, deviations: float) -> list[Realisation]:
    """At plus and minus so many standard normal deviations along a gradient, and at the means across it."""
    joint = random_vector.joint
    means = joint.to_standard(joint.means)
    slope = joint.pull(means, gradient)
    unit = slope / np.linalg.norm(slope)
    sides = np.array([deviations, -deviations]) - means @ unit
    return [random_vector.at(joint.from_standard(means + side * unit)) for side in sides]
