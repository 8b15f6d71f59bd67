"""How much of the mesh's error lies in each triangle."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sfem.arrays import Flags, Floats
from sfem.geometry.plane import cross
from sfem.mechanics.seepage.flow import Flow

JUMP_WEIGHT, STEEP_WEIGHT, FLAT_WEIGHT = 0.1, 0.35, 0.015
"""From the indicators to the error of the discharge; fitted to the exact solutions in the tests."""


@dataclass(frozen=True)
class Errors:
    """Relative errors, by triangle, that refinement would lower."""

    in_discharge: Floats
    in_gradients: Floats
    """Counts a clay dike as much as the sand below it that carries the water."""
    total: float
    """Of the discharge, with that along a flat phreatic line. Refining there would spoil the derivatives."""

    @classmethod
    def of(cls, flow: Flow) -> Errors:
        domain, head = flow.domain, flow.head.value
        if not flow.moves:
            return cls(np.zeros(len(domain.corners)), np.zeros(len(domain.corners)), 0.0)
        permeability = np.sqrt(flow.permeability.prod(axis=0))
        dissipation = np.abs((flow.side_flows * np.diff(head[domain.sides]).reshape(-1, 3)).sum(axis=1))
        pressures = (head - domain.heights)[domain.corners]
        wet = pressures.min(axis=1) >= 0
        at_surface = dissipation * (~wet & (pressures.max(axis=1) > 0))
        steepness = np.clip(
            2 * dissipation / np.maximum(flow.permeability[0], permeability) / domain.mesh.areas - 0.5, 0, 1
        )
        energy = JUMP_WEIGHT * _jumps(flow, wet, permeability) + STEEP_WEIGHT * steepness * at_surface
        return cls(
            energy / dissipation.sum(),
            energy / permeability / (dissipation / permeability).sum(),
            float((energy + FLAT_WEIGHT * at_surface).sum() / dissipation.sum()),
        )


def _jumps(flow: Flow, wet: Flags, mean_permeability: Floats) -> Floats:
    """For each wet triangle: the squared water that its sides lose to their neighbours, over the permeability."""
    domain = flow.domain
    flux = np.einsum("tcd,tc->td", domain.gradients, flow.head.value[domain.corners]) * flow.permeability.T
    through = cross(flux[:, None], domain.side_vectors).ravel()
    edge = domain.edge_of_side
    counts = (np.bincount(edge, np.repeat(~wet, 3)) == 0)[edge] & ~domain.open_sides
    squared = np.bincount(edge, through) ** 2 / np.bincount(edge, np.repeat(mean_permeability, 3))
    return (squared[edge] * counts).reshape(-1, 3).sum(axis=1)
