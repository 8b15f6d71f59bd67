"""Project a section on a basis of displacements: its stiffness, its loads, and the results at its points."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from sfem.analyses.maps.sampled.load_interpolation import LoadSpline
from sfem.analyses.maps.sampled.load_snapshots import Snapshot
from sfem.analyses.maps.sampled.map_points import MapPoints, Patch
from sfem.analyses.maps.sampled.reduced_model import Operators, ReducedModel
from sfem.analyses.maps.sampled.stiffness_terms import StiffnessTerms
from sfem.arrays import Floats
from sfem.mechanics.reduced import ReducedStiffness

_KINDS = ("bulk", "shear", "shear")
"""The modulus in each part of `Circles`."""
_MOST_LOAD_MODES = 300


def project(
    map_points: MapPoints,
    stiffness: StiffnessTerms,
    snapshots: Mapping[LoadSpline, Sequence[Snapshot]],
    basis: Floats,
    samples: Floats,
    allowed: Floats,
) -> ReducedModel:
    """The results at the mean stiffness get as many modes as keep their errors over `samples` within `allowed`."""
    rows = {spline: np.concatenate([each.results for each in known]) for spline, known in snapshots.items()}
    shapes = _shapes(rows, samples, allowed)
    fitted = []
    for spline, known in snapshots.items():
        precision = rows[spline].dtype
        amounts = rows[spline] @ (shapes / allowed).astype(precision).T
        forces = np.concatenate([each.forces for each in known])
        fitted.append(spline.fitted(np.hstack([amounts, forces @ basis[: forces.shape[1]].astype(precision)])))
    modes = (shapes * allowed).reshape(len(shapes), -1, map_points.count).swapaxes(0, 1)
    operators = [_operators(map_points, patch, stiffness, basis, modes) for patch in map_points.patches]
    return ReducedModel(map_points, stiffness, ReducedStiffness.of(stiffness.matrices, basis), fitted, operators)


def _shapes(rows: Mapping[LoadSpline, Floats], samples: Floats, allowed: Floats) -> Floats:
    """The principal components of the results over `samples`, in units of `allowed`, as orthonormal rows."""
    shares = np.hstack([spline.shares(samples) for spline in rows])
    if shares.shape[1] < len(shares):
        shares = np.asarray(np.linalg.qr(shares, mode="r"))
    ends = np.cumsum([len(each) for each in rows.values()])
    parts = zip(np.split(shares, ends[:-1], axis=1), rows.values(), strict=True)
    results = sum(own.astype(each.dtype) @ each for own, each in parts) / allowed
    squares, mixtures = np.linalg.eigh(results @ results.T)
    strong = np.flatnonzero(squares > 1e-14 * squares[-1])[::-1][:_MOST_LOAD_MODES]
    shapes = mixtures[:, strong].T @ results
    if any(len(spline.loads.curved) for spline in rows):  # linear loads have a few modes, and stay exact
        left_out = np.cumsum(shapes[::-1] ** 2, axis=0).max(axis=1) / len(samples)
        shapes = shapes[: max(np.count_nonzero(left_out > 1), 1)]
    if not len(shapes):
        return np.zeros((1, len(allowed)))
    # Rounding leaves a little of the strong components in the weak ones, which a projection would magnify.
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True)
    return np.linalg.inv(np.linalg.cholesky(shapes @ shapes.T)) @ shapes


def _operators(
    map_points: MapPoints, patch: Patch, stiffness: StiffnessTerms, basis: Floats, modes: Floats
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
        np.array(modes[:, :, patch.rows], dtype=np.float32, order="C"),
        np.array(moved, dtype=np.float32, order="C"),
    )
