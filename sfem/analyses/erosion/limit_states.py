"""The limit states `uplift` and `heave` on the real seepage. Each fails when any of its columns does."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from sfem.analyses.erosion.places import Places
from sfem.analyses.erosion.reserves import Columns, Reserve
from sfem.arrays import Floats, Integers
from sfem.perturbation.linearised import Linearised
from sfem.reliability.approximations.design_point import DesignPoint
from sfem.reliability.limit_state import LimitState

NODES_PER_BUDGET = 300_000
"""The default budget of solves is this over the number of nodes, so that the time stays about the same."""
FEWEST_CALLS, MOST_CALLS = 50, 150
SAMPLING, SEARCHING = 5e-3, 1e-5
"""The seepage's tolerance for a sample, and for a search. Both leave the heads in dry soil unsettled."""
_KEPT_NUMBERS = 5_000_000


@dataclass(frozen=True)
class Competing:
    """What is kept of the `Places`: their scales, and the design point of each, the likeliest first."""

    scales: Floats
    points: list[DesignPoint]


class Trials:
    """Solves the seepage at physical points. Each solve serves every column and both limit states."""

    def __init__(self, columns: Columns) -> None:
        self.columns, water = columns, columns.water
        self.budget = int(np.clip(NODES_PER_BUDGET // water.reference.domain.size, FEWEST_CALLS, MOST_CALLS))
        count = sum(len(bases.depths) for bases in columns.bases.values())

        @lru_cache(maxsize=4)
        def reserves(point: bytes, tolerance: float | None) -> dict[str, Reserve]:
            return columns.in_state(water.solve(water.zones.random_vector.at(np.frombuffer(point)), tolerance))

        @lru_cache(maxsize=_KEPT_NUMBERS // count)
        def values(point: bytes) -> dict[str, Floats]:
            return {name: reserve.margin.value for name, reserve in reserves(point, SAMPLING).items()}

        self._reserves, self._values = reserves, values

    def margins(self, name: str, point: Floats) -> Linearised:
        """Of every base, with their derivatives."""
        return self._reserves(point.tobytes(), None)[name].margin

    def values(self, name: str, point: Floats) -> Floats:
        return self._values(point.tobytes())[name]

    def limit_state(self, name: str, places: Places, with_rivals: bool, spent: int) -> LimitState:
        """The least margin, each scaled by its spread. Without the rivals it has one design point.

        `spent` is how many solves of the budget are gone.
        """
        least = self.least(name, places.scales, np.flatnonzero(~places.rivals | with_rivals))
        return replace(least, max_calls=max(self.budget - spent, FEWEST_CALLS), starts=places.starts)

    def least(self, name: str, all_scales: Floats, chosen: Integers | None = None) -> LimitState:
        rows = np.arange(len(all_scales)) if chosen is None else chosen
        scales = all_scales[rows]

        def values(points: Floats) -> Floats:
            return np.array([(self.values(name, point)[rows] * scales).min() for point in points])

        def gradient(point: Floats) -> tuple[float, Floats]:
            for tolerance in (SEARCHING, None):
                reserve = self._reserves(point.tobytes(), tolerance)[name]
                margins, scaled = reserve.margin, reserve.margin.value[rows] * scales
                if reserve.load.value[rows[least := np.argmin(scaled)]] > 0:  # its column is wet to the top
                    break
            weights = scales[least] * (np.arange(len(margins.value)) == rows[least])
            return float(scaled[least]), margins.gradient(weights, len(point))

        return LimitState(values, gradient, name, self.budget)
