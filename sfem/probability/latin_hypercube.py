"""Evenly spread samples of a formula."""

import numpy as np
from scipy import special

from sfem.arrays import Floats
from sfem.probability.formula import Formula
from sfem.probability.joint_distribution import JointDistribution

_SAMPLES = 400_000
_MOST_NUMBERS = 10_000_000


def stratified(formula: Formula, joint: JointDistribution, seed: int) -> Floats:
    """A Latin hypercube of a formula's values. For one variable it holds its quantiles, with no noise."""
    own = joint.restricted(formula.names)
    count = min(_SAMPLES, _MOST_NUMBERS // own.size) if own.size else 2
    strata = np.tile(special.ndtri((np.arange(count) + 0.5) / count), (own.size, 1))
    standard = np.random.default_rng(seed).permuted(strata, axis=1).T
    return np.broadcast_to(formula.evaluate(own.named(own.from_standard(standard))), count)
