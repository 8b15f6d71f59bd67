"""The largest F for which a body stands with its strength divided by F, with the mechanism and the whole gradient."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from sfem.arrays import Floats
from sfem.errors import ConvergenceError
from sfem.mechanics.collapse.body import Body
from sfem.mechanics.collapse.interior_point import Iterate, Programme, follow_path
from sfem.mechanics.collapse.strength import Envelope, Strength

LEAST_FACTOR = 0.2
"""Below this, dividing tan φ by F hardly raises the friction angle any more, and F loses its meaning."""
GREATEST_FACTOR = 100.0
PRECISION = 5e-4
"""The relative duality gap at which a solve stops. The factor is then right to about a third of it."""
NEAR_GAP = 0.03
START = 0.6
"""The path is followed more surely from too much strength than from too little."""


@dataclass(frozen=True)
class Mechanism:
    """How the body fails. The dual solution, scaled so that it is also the gradient of the safety factor."""

    velocity: Floats
    """Of each unknown. ∂F/∂(nodal force) is minus this."""
    shear: Floats
    """The rate of shear strain in each triangle."""
    near_shear: Floats
    """The same from an earlier iterate, in which mechanisms that are nearly as critical still show."""
    per_strength: Strength
    """∂F/∂(each strength at each point)."""


@dataclass(frozen=True)
class Limit:
    factor: float
    """Infinite if the body stands at `GREATEST_FACTOR`, and zero if it falls even at `LEAST_FACTOR`."""
    mechanism: Mechanism | None
    """None if the factor is infinite. At zero it shows what falls, and is no gradient."""


def safety_factor(
    body: Body,
    strength: Strength,
    forces: Floats,
    precision: float = PRECISION,
    threshold: float | None = None,
) -> Limit:
    """Solve for nodal `forces`. Given a `threshold`, stop as soon as it is plain on which side of it F lies."""
    loads = body.motions.T @ forces
    if not loads.any():
        return Limit(math.inf, None)
    typical_stress = float(np.abs(forces).sum() / np.ptp(body.space.mesh.points, axis=0).max())
    programme = Programme(
        body, strength, loads, lambda inverse: strength.divided_by(1 / inverse), 1 / GREATEST_FACTOR, typical_stress
    )
    limit = (
        _reduce_strength(programme, START, 0.95, precision, threshold)
        or _falls_anyway(programme)
        or _reduce_strength(programme, LEAST_FACTOR, 0.7, precision, threshold)
    )
    if limit is None:
        raise ConvergenceError(f"The safety factor was not found on a mesh of {body.point_count // 3} triangles.")
    return limit


def _reduce_strength(
    programme: Programme, start: float, boldness: float, precision: float, threshold: float | None
) -> Limit | None:
    near = None
    for iterate in follow_path(programme, 1 / start, boldness):
        factor = 1 / iterate.parameter
        if factor > 0.9 * GREATEST_FACTOR and iterate.is_admissible():
            return Limit(math.inf, None)
        if factor < 0.8 * LEAST_FACTOR:
            return None
        if near is None and iterate.error < NEAR_GAP:
            near = iterate
        margin = 0.0 if threshold is None else min(abs(factor / threshold - 1) / 3, NEAR_GAP)
        if iterate.error < max(precision, margin):
            return Limit(factor, _mechanism(iterate, near or iterate, factor))
    return None


def _falls_anyway(programme: Programme) -> Limit | None:
    """A convex problem, which always has an answer: how much cohesion is lacking at the least factor?"""
    strongest, unit = programme.strength.divided_by(LEAST_FACTOR), programme.typical_stress
    rate = np.full(len(strongest.slope), unit)

    def with_more_cohesion(parameter: float) -> Envelope:
        return Envelope(strongest.intercept + (parameter - 1) * unit, strongest.slope, rate, 0 * rate)

    for iterate in follow_path(replace(programme, envelope=with_more_cohesion, least=0.5), 2.0):
        if iterate.parameter <= 1 and iterate.is_admissible():
            break
        if iterate.error < min(0.01, (1 - 1 / iterate.parameter) / 3):
            return Limit(0.0, _mechanism(iterate, iterate, LEAST_FACTOR))
    return None


def _mechanism(iterate: Iterate, near: Iterate, factor: float) -> Mechanism:
    body, strength = iterate.programme.body, iterate.programme.strength
    scale = factor**2 / iterate.power
    return Mechanism(
        velocity=body.motions @ iterate.motion * scale,
        shear=body.shear(iterate.motion * scale),
        near_shear=body.shear(near.motion * (factor**2 / near.power)),
        per_strength=strength.sensitivities(factor, iterate.stress[0], iterate.flow[0] * scale),
    )
