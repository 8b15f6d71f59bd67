"""Line sampling: where one nearly flat surface bounds failure, each line across it gives an estimate of pf."""

import math

import numpy as np
from scipy import special

from sfem.arrays import Floats
from sfem.reliability.approximations.design_point import DesignPoint
from sfem.reliability.index import pf_from_beta
from sfem.reliability.sampling.failure_count import Sampled
from sfem.reliability.sampling.mixture import widening
from sfem.reliability.sampling.mixture_fit import effective_count
from sfem.reliability.standard_space import Model, unsafe

_STEPS = 7
_TOLERANCE = 0.02
_FEWEST, _ENOUGH = 15, 40
_SKEW_ALLOWANCE = 1.15
"""A few dozen lines tend to understate their own scatter."""
_WIDENINGS = (0.0, 1.3)
"""Every other line lies further out, where a surface that curves towards the origin has much of its probability."""
_WORTH_ANOTHER_METHOD = 60
_IRRELEVANT = 4.0
"""A line that is still safe this far behind the tangent plane adds nothing that matters."""


def line_sampling(
    model: Model, point: DesignPoint, random: np.random.Generator, target_cov: float, max_calls: float
) -> Sampled | None:
    """None where the lines show that the surface is not of that kind, or too few can be afforded."""
    first_call, sense = model.calls, math.copysign(1.0, point.beta)
    if model.remaining < _FEWEST + _STEPS or not _is_deep(model, point):
        return None
    tails: list[float] = []
    weights: list[float] = []
    result = None
    while model.calls - first_call + _STEPS <= min(max_calls, model.max_calls - first_call):
        foot, weight = drawn_foot(point, len(tails), random)
        if (crossing := _crossing(model, point, foot)) is None:
            return None
        tails.append(float(pf_from_beta(sense * crossing)))
        weights.append(weight)
        if len(tails) < _FEWEST:
            continue
        result = weighted_mean(np.array(tails), np.array(weights))
        if is_scattered(result) and model.remaining >= _WORTH_ANOTHER_METHOD:
            return None
        if len(tails) >= _ENOUGH and result.cov <= target_cov / 2:
            break
    return result if result is None or sense > 0 else result.complement()


def drawn_foot(point: DesignPoint, number: int, random: np.random.Generator) -> tuple[Floats, float]:
    """Where that line passes the plane through the origin, and its weight: the standard density over the mixed one."""
    size = len(point.normal)
    scales = [widening(size - 1, steps) for steps in _WIDENINGS]
    foot = scales[number % len(scales)] * random.standard_normal(size)
    foot -= (foot @ point.normal) * point.normal
    square = float(foot @ foot)
    densities = [math.exp(square / 2 * (1 - scale**-2) - (size - 1) * math.log(scale)) for scale in scales]
    return foot, len(scales) / sum(densities)


def is_scattered(lines: Sampled) -> bool:
    """Whether the lines differ so much that those not yet drawn would matter most."""
    return lines.error * math.sqrt(lines.samples) > 1


def weighted_mean(tails: Floats, weights: Floats) -> Sampled:
    """The weights are scaled to a sum of 1, so that a plane gives its exact pf."""
    count, shares = len(tails), weights / weights.sum()
    pf = float(shares @ tails)
    if pf == 0:
        return Sampled.of("line_sampling", 0.0, math.inf, count, count, 0.0)
    pulls = shares * (tails / pf - 1) / (1 - shares)  # what leaving out each line would change
    cov = max(_SKEW_ALLOWANCE * float(np.linalg.norm(pulls)), 1e-3)  # the crossings themselves are no better
    heaviest = max(float(pulls.max()), min(cov, 1 / count))
    quantile = float(special.stdtrit(effective_count(weights) - 1, 0.975))
    return Sampled.of("line_sampling", pf, cov, count, count, 0.0, quantile, heaviest)


def _is_deep(model: Model, point: DesignPoint) -> bool:
    """Each line counts all that lies behind its crossing, so the region must not end soon after it begins."""
    depths = math.copysign(1.0, point.beta) * np.array([[1.0], [3.0]]) / max(abs(point.beta), 1.5)
    return bool((unsafe(model.values(point.standard - depths * point.normal)) == (point.beta > 0)).all())


def _crossing(model: Model, point: DesignPoint, foot: Floats) -> float | None:
    """How far from `foot`, against the normal, g changes sign: by secants, from the tangent plane."""
    distance, slope, before = point.beta, point.slope, None
    for _ in range(_STEPS):
        value = float(model.values((foot - distance * point.normal)[None])[0])
        if math.copysign(1.0, point.beta) * (distance - point.beta) >= _IRRELEVANT and value * point.beta > 0:
            return distance
        if before:
            slope = (before[1] - value) / (distance - before[0])
        if not (math.isfinite(value) and slope > 0):
            return None
        change = value / slope
        if abs(change) < (_TOLERANCE if before else 1e-4):
            return distance + change
        before, distance = (distance, value), distance + float(np.clip(change, -2.0, 2.0))
    return None
