"""Find every failure region of a cheap limit state, by three means that fail in different ways.

- Clouds of points, narrower and wider than the true density, need only the sign of g. They see past flat starts and
  jumps, and past branches whose scales differ.
- Subset simulation follows g downhill, into regions too small for a cloud to hit.
- Searches for design points pin down each region, also in many dimensions.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from sfem.arrays import Floats
from sfem.reliability.approximations.design_point import DesignPoint
from sfem.reliability.approximations.form import search
from sfem.reliability.approximations.multiple_design_points import Regions
from sfem.reliability.sampling.failure_count import Sampled
from sfem.reliability.sampling.markov_chains import settle
from sfem.reliability.sampling.mixture import Blob, Mixture
from sfem.reliability.sampling.monte_carlo import standard_points
from sfem.reliability.sampling.subset import Descent, descend
from sfem.reliability.standard_space import Model, unsafe

SCALES = (0.6, 0.8, 1.0, 1.25, 1.6, 2.2, 3.0, 4.5)
_LAST_RESORT = (7.0, 12.0)


@dataclass(frozen=True, eq=False)
class Survey:
    states: list[Floats]
    """Successive states of chains within all the regions that were found. Empty if there is none."""
    descent: Descent
    witnesses: Floats
    """The failures in the clouds that carry the most probability."""
    masses: Floats
    """The probability that each witness stands for."""

    def overlooked(self, proposal: Mixture, sampled: Sampled) -> Floats:
        """Failure points that stand for a part of pf which sampling from `proposal` cannot have seen, if any.

        Such a point is so heavy that a single sample like it would have shifted the estimate.
        """
        reached = self.descent.failures
        points = np.vstack([self.witnesses, reached])
        masses = np.append(self.masses, np.full(len(reached), sampled.pf / max(len(reached), 1)))
        unseen = proposal.log_weights(points) > math.log(max(0.05 * sampled.pf * sampled.samples, 1e-300))
        return points[unseen] if masses[unseen].sum() > 0.03 * sampled.pf else points[:0]


def survey(model: Model, random: np.random.Generator, effort: float, hints: list[Floats]) -> Survey:
    """`effort` scales the numbers of points, and `hints` are places where failure is suspected."""
    chains = max(int(500 * effort), 30)
    descent = descend(model, random, max(int(2000 * effort), 100), model.remaining / 5)
    count = int(effort * np.clip(300_000 // model.size, 4000, 20_000))
    found, witnesses, masses = _cloud_failures(model, random, SCALES, count, chains)
    if not len(found):
        found, witnesses, masses = _cloud_failures(model, random, _LAST_RESORT, count, chains)
    reached = random.permutation(descent.failures)[: chains // 4]
    starts = np.vstack(
        [found, reached, _failures_near(model, random, np.reshape(hints[: chains // 2], (-1, model.size)))]
    )
    if not len(starts):
        return Survey([], descent, witnesses, masses)
    starts = np.resize(starts, (max(len(starts), chains), model.size))
    steps = int(min(40 + 1.2 * min(model.size, 100), model.remaining / 4 / len(starts)))
    return Survey(settle(model, starts, max(steps, 1), random), descent, witnesses, masses)


def search_widely(regions: Regions, random: np.random.Generator) -> list[DesignPoint]:
    """Search from starts that need no known failure. Returns the design points of those branches of g that lead to
    none of its own, as happens where g jumps."""
    model, strays = regions.model, []
    for branch in model.limit_state.branches[:200]:
        end = search(Model(branch, model.joint), tolerance=1e-6, iterations=20)
        if end.converged and abs(end.beta) < abs(regions.points[0].beta if regions.points else 30) + 4:
            regions.try_from(end.standard, iterations=10)
            if not any(np.allclose(point.standard, end.standard, atol=0.01) for point in regions.points):
                strays.append(end)
    for start in 2.5 * standard_points(random, 6, model.size):
        regions.try_from(start, iterations=15)
    return strays


def pin_down(regions: Regions, points: Floats, most: int) -> None:
    """Find the design points of the regions in which these points, all beyond the surface, lie."""
    if len(points):
        nearest = points[np.argsort(np.linalg.norm(points, axis=1))]
        regions.try_towards(nearest[0])
        regions.explain(nearest[: len(points) // 10], patience=2, most=6)
        regions.explain(points, patience=4, most=most, slack=0.01)


def complete(regions: Regions, random: np.random.Generator, count: int) -> None:
    """The first points need not have reached every region. Draw more, outside the known ones, until nothing is new."""
    model = regions.model
    for _ in range(6):
        known = sum(point.pf > regions.negligible for point in regions.points)
        if not known or regions.remaining < 2 * count or known > 2 * model.size + 200:
            return
        scale = max(abs(regions.points[0].beta) / -float(special.ndtri(0.5 / max(known, 6))), 1.0)
        points = scale * standard_points(random, count, model.size)
        points = points[regions.clearance(points) > 0]
        regions.explain(points[regions.beyond(model.values(points))], patience=3, most=100, slack=0.01)
        if known == sum(point.pf > regions.negligible for point in regions.points):
            return


def _cloud_failures(
    model: Model, random: np.random.Generator, scales: tuple[float, ...], count: int, wanted: int
) -> tuple[Floats, Floats, Floats]:
    """Starts for chains, half of them evenly from the clouds and half by weight; then the latter, with their masses."""
    clouds = Mixture.of([Blob.round(np.zeros(model.size), scale) for scale in scales])
    hits = []
    for scale in scales:
        points = scale * standard_points(random, count, model.size)
        hits.append(points[unsafe(model.values(points))])
    share = wanted // 2 // max(sum(len(hit) > 0 for hit in hits), 1)
    every = np.vstack(hits)
    logs = clouds.log_weights(every)
    # Adding Gumbel noise and taking the largest draws by weight, without replacement.
    heaviest = np.argsort(-logs - random.gumbel(size=len(logs)))[: wanted // 2]
    starts = np.vstack([*(hit[:share] for hit in hits), every[heaviest]])
    return starts, every[heaviest], np.exp(logs[heaviest]) / (count * len(scales))


def _failures_near(model: Model, random: np.random.Generator, hints: Floats) -> Floats:
    """A failure point beside each hint that has one, however thin its region."""
    spreads = np.array([1.0, 1.0, 0.3, 0.1, 1e-2, 1e-2, 1e-3, 1e-3, 1e-4, 1e-4])[:, None]
    copies = max(min(8, 40 // max(len(hints), 1)), 1)
    centres = np.repeat(hints, copies, axis=0)[:, None] * (1 + 0.05 * spreads)
    points = centres + spreads * random.standard_normal((len(centres), len(spreads), model.size))
    hit = unsafe(model.values(points.reshape(-1, model.size))).reshape(-1, len(spreads))
    return points[np.arange(len(points)), hit.argmax(axis=1)][hit.any(axis=1)]
