"""Line sampling: where one nearly flat surface bounds failure, each line across it gives an estimate of pf."""

import math

import numpy as np

from sfem.arrays import Floats
from sfem.reliability.approximations.design_point import DesignPoint
from sfem.reliability.index import pf_from_beta
from sfem.reliability.sampling.failure_count import Sampled
from sfem.reliability.standard_space import Model, unsafe

_STEPS = 7
_TOLERANCE = 0.02
_FEWEST, _ENOUGH = 15, 40
_SKEW_ALLOWANCE = 1.4
"""A few dozen lines tend to understate their own scatter, since the largest contributions are rare."""


def line_sampling(
    model: Model, point: DesignPoint, random: np.random.Generator, target_cov: float, max_calls: float
) -> Sampled | None:
    """None where the lines show that the surface is not of that kind, or too few can be afforded."""
    first_call, sense = model.calls, math.copysign(1.0, point.beta)
    if model.remaining < _FEWEST + _STEPS or not _is_deep(model, point):
        return None
    tails: list[float] = []
    result = None
    while model.calls - first_call + _STEPS <= min(max_calls, model.max_calls - first_call):
        foot = random.standard_normal(model.size)
        crossing = _crossing(model, point, foot - (foot @ point.normal) * point.normal)
        if crossing is None:
            return None
        tails.append(float(pf_from_beta(sense * crossing)))
        if len(tails) < _FEWEST:
            continue
        result = Sampled.of_mean("line_sampling", np.array(tails), len(tails), len(tails))
        if result.cov * math.sqrt(len(tails)) > 1:  # so skewed that the lines not yet drawn would matter most
            return None
        if len(tails) >= _ENOUGH and result.cov <= target_cov / 2:
            break
    if result is None:
        return None
    cov = max(_SKEW_ALLOWANCE * result.cov, 1e-3)  # the crossings themselves are no better than that
    result = Sampled.of(result.method, result.pf, cov, result.samples, result.failures, 0.0, quantile=2.1)
    return result if sense > 0 else result.complement()


def _is_deep(model: Model, point: DesignPoint) -> bool:
    """Each line counts all that lies behind its crossing, so the region must not end soon after it begins."""
    depths = math.copysign(1.0, point.beta) * np.array([[1.0], [3.0]]) / max(abs(point.beta), 1.5)
    return bool((unsafe(model.values(point.standard - depths * point.normal)) == (point.beta > 0)).all())


def _crossing(model: Model, point: DesignPoint, foot: Floats) -> float | None:
    """How far from `foot`, against the normal, g changes sign: by secants, from the tangent plane."""
    distance, slope, before = point.beta, point.slope, None
    for _ in range(_STEPS):
        value = float(model.values((foot - distance * point.normal)[None])[0])
        if before:
            slope = (before[1] - value) / (distance - before[0])
        if not (math.isfinite(value) and slope > 0):
            return None
        change = value / slope
        if abs(change) < (_TOLERANCE if before else 1e-4):
            return distance + change
        before, distance = (distance, value), distance + float(np.clip(change, -2.0, 2.0))
    return None
