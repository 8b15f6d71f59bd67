"""A life in which some variables persist, while the others are drawn anew in each reference period.

Each importance sample is a structure, with redrawn values that are likely to fail it. It also lives through an ordinary
history. Its own values are tried in every period that this history lets it reach, which gives the probability of
failing in each period, having survived the earlier ones.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from sfem.arrays import Flags, Floats
from sfem.progress import task
from sfem.reliability.sampling.mixture import Mixture
from sfem.reliability.sampling.monte_carlo import standard_points
from sfem.reliability.standard_space import unsafe
from sfem.reliability.time.histories import History
from sfem.reliability.time.lifetime import Lifetime

_GROUP = 250
"""The error comes from the scatter between groups of so many samples."""
_LEAST, _MOST = 50_000, 2_000_000
_MOST_CALLS = 4e8
_CERTAIN = 745.0
"""An exposure, −ln of the probability of survival, that leaves none."""


def period_count(years: float, reference_period: float) -> int:
    """A period that has begun counts whole."""
    return math.ceil(min(years / reference_period, 1e18) * (1 - 1e-9))


@dataclass(frozen=True, eq=False)
class Periods:
    steps: Floats
    """The times that are reported."""
    ends: Floats
    """Of the periods, from 0."""
    times: Floats
    """Both together. g is tried at all of them."""

    @classmethod
    def of(cls, steps: Floats, reference_period: float) -> "Periods":
        ends = np.append(reference_period * np.arange(period_count(steps[-1], reference_period)), steps[-1])
        apart = np.abs(steps[:, None] - ends).min(axis=1) > 1e-9 * steps[-1]
        return cls(steps, ends, np.union1d(ends, steps[apart]))

    def sample(
        self, history: History, proposal: Mixture, random: np.random.Generator, target_cov: float
    ) -> tuple[Lifetime, float]:
        """The lifetime, and the part of its pf where g is undefined."""
        size = _GROUP * min(max(4000 // history.joint.size, 2), 40)
        most = max(min(_MOST, _MOST_CALLS / (2 * (len(self.times) + len(self.ends)))), _LEAST)
        tallies, count, wanted = [], 0, _LEAST
        with task("Ageing") as advance:
            while True:
                points = random.permutation(proposal.draw(random, size))
                tallies.append(self._tally(history, points, np.exp(proposal.log_weights(points)), random))
                count += size
                advance(size)
                if count >= wanted:
                    reached, failed, undefined = np.concatenate(tallies, axis=-1)
                    lifetime = self._lifetime(reached, failed)
                    if not lifetime.cov[-1] > 0.9 * target_cov or count >= most:
                        return lifetime, float(undefined.sum()) / count
                    wanted = int(min(1.25 * count, most))

    def _tally(self, history: History, points: Floats, weights: Floats, random: np.random.Generator) -> Floats:
        """The weights that reach each period, that fail in it, and that are undefined in it: (3, periods, groups)."""
        joint = history.joint
        redrawn = joint.restricted(joint.redrawn_names)
        tried = np.asfortranarray(joint.from_standard(points))
        lived, standing = tried.copy(order="F"), np.ones(len(points), dtype=bool)
        tally = np.empty((3, len(self.ends) - 1, len(points) // _GROUP))
        places = np.searchsorted(self.times, self.ends)
        at_end = history.models[0].physical_values(tried)
        for period, (first, last) in enumerate(pairwise(places)):
            values = [at_end, *(model.physical_values(tried) for model in history.models[first + 1 : last + 1])]
            at_end, (fails, undefined) = values[-1], _first_failure(np.array(values))
            shares = np.array([standing, standing & fails, standing & undefined]) * weights
            tally[:, period] = shares.reshape(3, -1, _GROUP).sum(axis=-1)
            lived[:, joint.redrawn] = redrawn.from_standard(standard_points(random, len(points), redrawn.size))
            for model in history.models[first : last + 1] if last < places[-1] else ():
                standing &= model.physical_values(lived) > 0
        return tally

    def _lifetime(self, reached: Floats, failed: Floats) -> Lifetime:
        """Within a period, failure comes at a constant rate."""
        with np.errstate(invalid="ignore", divide="ignore"):
            whole = reached.sum(axis=1, keepdims=True)
            chance = np.minimum(np.nan_to_num(failed.sum(axis=1, keepdims=True) / whole, nan=1.0), 1.0)
            exposures = np.minimum(-np.log1p(-chance[:, 0]), _CERTAIN)
            pulls = np.where(chance < 1, (failed - chance * reached) / (whole * (1 - chance)), 0.0)  # by each group
            passed = np.clip((self.steps[:, None] - self.ends[:-1]) / np.diff(self.ends), 0.0, 1.0)
            exposure, errors = passed @ exposures, passed @ pulls
            gained, pf = np.diff(passed, axis=0) @ exposures, -np.expm1(-exposure)
            cov = np.linalg.norm(errors, axis=1) / np.expm1(np.minimum(exposure, 700))
            hazard_cov = np.linalg.norm(np.diff(errors, axis=0), axis=1) / np.expm1(np.minimum(gained, 700))
        hazard = -np.expm1(-gained) / self.steps[1]
        return Lifetime(self.steps, pf, cov, np.append(math.nan, hazard), np.append(math.nan, hazard_cov))


def _first_failure(values: Floats) -> tuple[Flags, Flags]:
    """From g (times, m): which points fail, and which of them are undefined when they first do."""
    failing = unsafe(values)
    fails, missing = np.asarray(failing.any(axis=0)), np.isnan(values)
    return fails, missing[failing.argmax(axis=0), np.arange(values.shape[1])] if missing.any() else missing[0]
