"""Project a section on a basis of displacements: its stiffness, its loads, and the results at its points."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sfem.analyses.maps.sampled.load_interpolation import FittedLoads, Loads, Snapshot
from sfem.analyses.maps.sampled.map_points import MapPoints, Patch
from sfem.analyses.maps.sampled.reduced_model import Operators, ReducedModel
from sfem.analyses.maps.sampled.stiffness_terms import StiffnessTerms
from sfem.arrays import Floats
from sfem.mechanics.reduced import ReducedStiffness

_KINDS = ("bulk", "shear", "shear")
"""The modulus in each part of `Circles`."""


def project(
    map_points: MapPoints,
    stiffness: StiffnessTerms,
    matrices: Sequence[Any],
    snapshots: Mapping[Loads, Sequence[Snapshot]],
    basis: Floats,
) -> ReducedModel:
    size = len(basis)
    stresses = [each.rows[:, size:] for known in snapshots.values() for each in known if each.rows.shape[1] > size]
    rest_modes = _shapes(stresses, 3 * map_points.count)

    def projected(snapshot: Snapshot) -> Snapshot:
        forces, stress = np.split(snapshot.rows, [size], axis=1)
        resting = stress @ rest_modes if stress.size else np.zeros((len(forces), rest_modes.shape[1]))
        return replace(snapshot, rows=np.hstack([resting, forces @ basis]))

    fitted = [FittedLoads.of(loads, list(map(projected, known))) for loads, known in snapshots.items()]
    at_rest = rest_modes.T.reshape(-1, 3, map_points.count).swapaxes(0, 1)
    operators = [_operators(map_points, patch, stiffness, basis, at_rest) for patch in map_points.patches]
    return ReducedModel(map_points, stiffness, ReducedStiffness.of(matrices, basis), fitted, operators)


def _shapes(blocks: Sequence[Floats], size: int) -> Floats:
    """Orthonormal columns that span the rows of all blocks. The stress at rest has only a few."""
    shapes = np.zeros((size, 0))
    for block in blocks:
        new = block.T - shapes @ (block @ shapes).T
        if np.linalg.norm(new) > (least := 1e-6 * np.linalg.norm(block)):
            directions, sizes, _ = np.linalg.svd(new, full_matrices=False)
            shapes = np.hstack([shapes, directions[:, sizes > least]])
    return shapes


def _operators(
    map_points: MapPoints, patch: Patch, stiffness: StiffnessTerms, basis: Floats, at_rest: Floats
) -> Operators:
    points = map_points.joined
    averaging = points.averaging[patch.rows]
    used = np.unique(averaging.indices)
    xx, yy, xy = (points.in_elements.strain_matrix[3 * used + component] @ basis for component in range(3))
    moduli = [stiffness.moduli[patch.zone, kind] for kind in _KINDS]
    strained = []
    for modulus, strain in zip(moduli, (-xx - yy, yy - xx, -xy), strict=True):
        patterns = modulus.patterns[:, np.searchsorted(modulus.triangles, points.triangles[used])]
        strained.append([(averaging[:, used] @ (pattern[:, None] * strain)).T for pattern in patterns])
    moved = [(matrix[patch.rows] @ basis).T for matrix in points.displacement_matrices]
    return Operators(
        [modulus.terms for modulus in moduli],
        [np.array(each, dtype=np.float32, order="C") for each in strained],
        np.array(at_rest[:, :, patch.rows], dtype=np.float32, order="C"),
        np.array(moved, dtype=np.float32, order="C"),
    )
