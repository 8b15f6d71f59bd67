"""The section on a basis of some tens of displacement fields, which solves a sample in microseconds."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from sfem.analyses.maps.sampled.load_interpolation import FittedLoads
from sfem.analyses.maps.sampled.map_points import Circles, MapPoints, Patch
from sfem.analyses.maps.sampled.pointwise_formulas import PointwiseFormulas
from sfem.analyses.maps.sampled.stiffness_terms import StiffnessTerms
from sfem.arrays import Flags, Floats, Integers
from sfem.mechanics.reduced import ReducedStiffness


@dataclass(frozen=True)
class Operators:
    """From the reduced unknowns to the results in one patch, in single precision."""

    terms: list[slice]
    """For each part of the circles, the stiffness terms that it depends on."""
    strained: list[Floats]
    """For each part, (its terms, basis, points)."""
    at_rest: Floats
    """(parts, modes of the stress at rest, points)"""
    moved: Floats
    """(ux | uy, basis, points)"""

    def cut(self, size: int) -> Operators:
        strained = [each[:, :size].copy() for each in self.strained]
        return Operators(self.terms, strained, self.at_rest, self.moved[:, :size].copy())


@dataclass(frozen=True, eq=False)
class ReducedModel:
    map_points: MapPoints
    stiffness: StiffnessTerms
    reduced: ReducedStiffness
    loads: list[FittedLoads]
    """Their sum gives the modes of the stress at rest, and then the forces on the basis."""
    operators: list[Operators]
    """By patch."""

    batch_size: ClassVar[int] = 4096

    @property
    def size(self) -> int:
        return self.reduced.size

    def cut(self, size: int) -> ReducedModel:
        """The same on the first vectors of its basis."""
        columns = self.operators[0].at_rest.shape[1] + size
        loads = [replace(each, vectors=each.vectors[:, :columns].copy()) for each in self.loads]
        operators = [each.cut(size) for each in self.operators]
        return replace(self, reduced=self.reduced.cut(size), loads=loads, operators=operators)

    def solve(self, samples: Floats) -> ReducedSolutions:
        weights, (resting, forces) = self.stiffness.weights(samples), self._loads_at(samples)
        unknowns = self.reduced.solve(weights, forces[:, None])[:, 0]
        solved = np.isfinite(unknowns.sum(axis=1))
        unknowns[~solved] = 0
        return ReducedSolutions(self, solved, *(each.astype(np.float32) for each in (weights, unknowns, resting)))

    def margins(
        self, patch: Patch, strengths: PointwiseFormulas, modes: Integers, indices: Integers, samples: Floats
    ) -> tuple[Floats, Floats]:
        """For each sample, the reserve in its own mode at its own point in the patch, and the gradient of that."""
        operators, weights = self.operators[patch.number], self.stiffness.weights(samples)
        resting, forces = self._loads_at(samples)
        strained = [each[:, :, indices].transpose(2, 0, 1) for each in operators.strained]
        at_rest = operators.at_rest[:, :, indices].transpose(2, 0, 1)
        # The three parts of the circle are also solved for as loads, which gives the adjoint with no second solve.
        readers = [
            np.einsum("mq,mqr->mr", weights[:, own], each) for own, each in zip(operators.terms, strained, strict=True)
        ]
        answers = self.reduced.solve(weights, np.stack([forces, *readers], axis=1))
        unknowns = answers[:, 0]
        parts = np.einsum("pmr,mr->mp", readers, unknowns) + np.einsum("mps,ms->mp", at_rest, resting)

        value, by_parts, gradient = _reserves(patch, strengths, modes, indices, samples, parts)
        adjoint = np.einsum("mp,mpr->mr", by_parts, answers[:, 1:])
        by_weights = -self.reduced.energies(adjoint, unknowns)
        for own, each, factor in zip(operators.terms, strained, by_parts.T, strict=True):
            by_weights[:, own] += factor[:, None] * np.einsum("mqr,mr->mq", each, unknowns)
        gradient += self.stiffness.gradient(samples, by_weights)
        by_loads = np.hstack([np.einsum("mp,mps->ms", by_parts, at_rest), adjoint])
        return value, sum((each.gradient(samples, by_loads) for each in self.loads), gradient)

    def _loads_at(self, samples: Floats) -> list[Floats]:
        total = np.sum([each.weights(samples) @ each.vectors for each in self.loads], axis=0)
        return np.split(total, [total.shape[1] - self.size], axis=1)


@dataclass(frozen=True)
class ReducedSolutions:
    model: ReducedModel
    solved: Flags
    weights: Floats
    unknowns: Floats
    resting: Floats

    def circles(self, patch: Patch) -> Circles:
        operators, parts = self.model.operators[patch.number], []
        for own, strained, at_rest in zip(operators.terms, operators.strained, operators.at_rest, strict=True):
            weighted = (self.weights[:, own, None] * self.unknowns[:, None]).reshape(len(self.unknowns), -1)
            part = weighted @ strained.reshape(-1, len(patch.rows))
            parts.append(part + self.resting @ at_rest if at_rest.size else part)
        return Circles(*parts)

    def displacements(self, patch: Patch) -> tuple[Floats, Floats]:
        across, upward = self.unknowns @ self.model.operators[patch.number].moved
        return across, upward


def _reserves(
    patch: Patch, strengths: PointwiseFormulas, modes: Integers, indices: Integers, samples: Floats, parts: Floats
) -> tuple[Floats, Floats, Floats]:
    """The reserves, their derivatives by the parts of the circle, and their gradients through the strengths."""
    centre, radius = parts[:, 0], np.hypot(parts[:, 1], parts[:, 2])
    value, gradient = -radius, np.zeros(samples.shape)
    by_parts = -parts / np.where(radius > 0, radius, np.inf)[:, None]
    for mode, (intercept, slope) in enumerate(patch.envelopes.values()):
        rows = np.flatnonzero(modes == mode)
        for formula, factor in ((intercept, np.ones(len(rows))), (slope, centre[rows])):
            strength, slopes = strengths.evaluate(formula, samples[rows], indices[rows])
            value[rows] += factor * strength
            for columns, each in slopes:
                gradient[rows, columns] += factor[:, None] * each
        by_parts[rows, 0] = strength
    return value, by_parts, gradient
