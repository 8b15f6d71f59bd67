"""The variables of a joint distribution as Gaussian processes along a dike.

Each variable's standard normal value is √ρ s + √(1 − ρ) f(x). The shared part s is the same everywhere. The local part
f is white noise, smoothed until its correlation is exp(−π (Δx/θ)²). Correlated variables smooth correlated noises, so
each keeps its own scale, and every cross-section has the stated joint distribution.
"""

import math
from typing import Any

import numpy as np

from sfem.arrays import Floats
from sfem.errors import InputError
from sfem.probability.joint_distribution import JointDistribution
from sfem.probability.roots import matrix_root


class AlongReach:
    """A cross-section is `shared_size` independent standard normal values for s, and `local_size` for f."""

    def __init__(self, joint: JointDistribution) -> None:
        self.joint = joint
        lasting = np.array([marginal.lasting_correlation for marginal in joint.marginals], dtype=float)
        self.sharing, self.varying = np.flatnonzero(lasting > 0), np.flatnonzero(lasting < 1)
        self.shared_size, self.local_size = len(self.sharing), len(self.varying)
        self.scales = np.array([joint.marginals[index].variation.fluctuation_along for index in self.varying], float)
        self._local_std = np.sqrt(1 - lasting[self.varying])
        self._pair_scales = np.sqrt(np.add.outer(self.scales**2, self.scales**2) / 2)
        overlap = np.sqrt(np.outer(self.scales, self.scales)) / self._pair_scales

        shared, local = np.ix_(self.sharing, self.sharing), np.ix_(self.varying, self.varying)
        attainable = np.sqrt(np.outer(lasting, lasting))
        attainable[local] += np.outer(self._local_std, self._local_std) * overlap
        noises = _noise_correlation(joint, attainable)
        self.noise_correlation = noises[local]
        self._covariance = noises[local] * overlap
        self.local_root = matrix_root(self._covariance)
        """From independent values to f."""
        self._to_shared = np.zeros((self.shared_size, joint.size))
        self._to_shared[:, self.sharing] = matrix_root(noises[shared]) * np.sqrt(lasting[self.sharing])
        to_local = np.zeros((self.local_size, joint.size))
        to_local[:, self.varying] = self.local_root * self._local_std
        self.to_gaussian = np.vstack([self._to_shared, to_local])
        """From the independent values of a cross-section to each variable's own standard normal value."""

    def covariance_terms(self) -> list[tuple[float, Floats]]:
        """Pairs (θ, C) whose sum of C exp(−π (Δx/θ)²) is the covariance of f."""
        linked = np.abs(self._covariance) > 1e-12
        scales = np.unique(self._pair_scales[linked]).tolist()
        return [(scale, np.where(linked & (self._pair_scales == scale), self._covariance, 0.0)) for scale in scales]

    def covariance(self, lag: float) -> Floats:
        """Of f at two cross-sections."""
        return self._covariance * np.exp(-math.pi * (lag / self._pair_scales) ** 2)

    def named(self, shared: Floats, local: Floats) -> dict[str, Any]:
        """Flat values by name at k places on each of m paths, from `shared` (m, s) and f (local_size, k, m)."""
        joint, places = self.joint, local.shape[1]
        gaussian, rows = self._to_shared.T @ shared.T, dict(zip(self.varying.tolist(), range(len(local)), strict=True))
        named: dict[str, Any] = dict(joint.constants)
        for index, (name, marginal) in enumerate(zip(joint.names, joint.marginals, strict=True)):
            if (row := rows.get(index)) is None:
                named[name] = np.tile(marginal.from_standard(gaussian[index]), places)
            else:
                named[name] = marginal.from_standard((gaussian[index] + self._local_std[row] * local[row]).ravel())
        return named


def _noise_correlation(joint: JointDistribution, attainable: Floats) -> Floats:
    """Two variables that vary in different ways along the dike cannot be closely alike at every place."""
    stated = joint.correlated(joint.correlated(np.eye(joint.size)))
    noises = np.where(np.abs(stated) > 1e-9, stated / np.maximum(attainable, 1e-12), 0.0)
    linked = np.flatnonzero(np.count_nonzero(noises, axis=0) > 1)
    values, vectors = np.linalg.eigh(noises[np.ix_(linked, linked)])
    if values.size and values[0] < -1e-6:
        culprits = linked[np.abs(vectors[:, 0]) > 1e-3]
        names = [joint.names[index] for index in culprits[:30]]
        bound = f" Theirs allow about {attainable[tuple(culprits)]:.2f} at most." if len(culprits) == 2 else ""
        raise InputError(
            f"{', '.join(names[:-1])} and {names[-1]} cannot be so strongly correlated while they vary so differently "
            f"along the reach.{bound} Give them the same fluctuation_along and residual_correlation, or weaken the "
            "correlation."
        )
    return noises
