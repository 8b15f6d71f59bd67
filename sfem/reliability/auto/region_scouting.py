"""Look for other failure regions with few calls."""

import numpy as np

from sfem.arrays import Floats
from sfem.reliability.approximations.multiple_design_points import Regions

_SEARCHES = 8


def probe(regions: Regions, random: np.random.Generator, count: int) -> int:
    """Search from probes that fail unexpectedly, or nearly do. Returns how many points were tried."""
    first = regions.from_origin
    if first.converged and not regions.points:  # it overshot a thin region
        regions.try_from(0.9 * first.standard)
    if regions.points:
        return _probe_at(regions, random, count, min(abs(regions.points[0].beta), 8.0) + 1.5)
    tried = _probe_at(regions, random, count, 7.0)
    if not regions.points and not regions.edges:
        tried += _probe_at(regions, random, count, 14.0)
    return tried + (_probe_at(regions, random, count // 2, abs(regions.nearest.beta) + 1.5) if regions.points else 0)


def _probe_at(regions: Regions, random: np.random.Generator, count: int, reach: float) -> int:
    points = _pattern(regions, random, int(max(min(count, regions.remaining / 2), 0)), reach)
    values = regions.model.values(points)
    beyond = regions.beyond(values)
    regions.explain(points[beyond], patience=2, most=_SEARCHES, slack=0.02)
    # Where g is far lower than the known planes predict, another mode may govern.
    safe, values = points[~beyond], regions.sense * values[~beyond]
    expected = regions.points[0].slope * regions.clearance(safe) if regions.points else abs(regions.model.at_origin)
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = np.where(expected > 0, values / expected, np.inf)
    for index in np.argsort(shares)[:2]:
        if shares[index] < (0.5 if regions.points else 0.99) and regions.remaining >= 5 * regions.model.gradient_cost:
            regions.try_from(safe[index], iterations=15)
    return len(points)


def _pattern(regions: Regions, random: np.random.Generator, count: int, reach: float) -> Floats:
    """Points opposite the nearest design point, along the axes, and in a cloud, leaving out what is known to fail.

    The cloud is so wide that, in any number of dimensions, a plane as near as that point cuts off about a tenth.
    """
    size, normal = regions.model.size, regions.nearest.normal
    leading = np.argsort(-np.abs(normal), kind="stable")[: count // 4]
    axes = (np.arange(size) == leading[:, None]) * reach
    cloud = random.standard_normal((count, size)) * reach / 1.9
    if size <= 3:
        cloud *= reach / np.linalg.norm(cloud, axis=1, keepdims=True) * random.uniform(0.6, 1.1, (count, 1))
    points = np.vstack([regions.sense * reach * normal, axes, -axes, cloud])
    return points[regions.clearance(points) > 0][: count if size > 1 else min(count, 8)]
