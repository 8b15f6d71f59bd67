"""Many flows on one mesh. Each starts from a prediction that depends on its own inputs alone.

So no flow depends on which were solved before it, or in which process.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from sfem.arrays import Floats
from sfem.errors import ConvergenceError
from sfem.mechanics.seepage.balance import Balance
from sfem.mechanics.seepage.domain import Domain
from sfem.mechanics.seepage.flow import Flow, solve
from sfem.perturbation.linearised import Linearised, mapped

ANCHOR_SPACING = 0.1
"""Between the levels of the anchors, as a share of the drop in head, or of a quarter of the height if that is more."""
_KEPT_ANCHORS, _KEPT_FLOWS, _KEPT_NODES = 32, 8, 150_000


@dataclass(frozen=True, eq=False)
class WarmStart:
    """From one solved flow. Anchors are flows in the same soil, with one level a whole number of spacings away."""

    domain: Domain
    permeability: Floats
    levels: Floats
    leak: Floats
    head: Floats

    @classmethod
    def of(cls, flow: Flow) -> WarmStart:
        balance = flow.balance
        return cls(flow.domain, flow.permeability.ravel(), flow.levels.value, balance.network.leak, balance.head)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("_anchors", "_balances")}

    def solve(self, permeability: Linearised, levels: Linearised, tolerance: float | None = None) -> Flow:
        """The same values as one of the latest flows need no solve. See `Newton` for `tolerance`."""
        balance, steps = self._balances(permeability.value.tobytes(), levels.value.tobytes(), tolerance)
        conductances = mapped(self.domain.conductance_matrix, permeability)
        return Flow(balance, permeability.value.reshape(2, -1), conductances, levels, steps)

    @cached_property
    def _balances(self) -> Any:
        @lru_cache(maxsize=self._room(_KEPT_FLOWS))
        def solved(permeability: bytes, levels: bytes, tolerance: float | None) -> tuple[Balance, int]:
            given = np.frombuffer(permeability), np.frombuffer(levels)
            flow = self._solved(*given, self._predicted(self._nearest_anchor(given[1]), *given), tolerance)
            return flow.balance, flow.steps

        return solved

    @cached_property
    def _anchors(self) -> Any:
        @lru_cache(maxsize=self._room(_KEPT_ANCHORS))
        def anchor(rises: tuple[float, ...]) -> Flow | None:
            try:
                levels = self.levels + rises
                guess = self._predicted(anchor((0.0,) * len(rises)), self.permeability, levels) if any(rises) else None
                return self._solved(self.permeability, levels, guess, None)
            except ConvergenceError:
                return None

        return anchor

    def _room(self, most: int) -> int:
        """For so many flows. One takes about a kilobyte a node."""
        return min(most, max(_KEPT_NODES // self.domain.size, 2))

    def _solved(self, permeability: Floats, levels: Floats, guess: Floats | None, tolerance: float | None) -> Flow:
        # Newton's method dries soil out faster than it wets it, so it starts on the wet side.
        start = self.head + max((levels - self.levels).max(), 0)
        return solve(self.domain, Linearised(permeability), Linearised(levels), self.leak, start, guess, tolerance)

    def _nearest_anchor(self, levels: Floats) -> Flow | None:
        heights = self.domain.heights
        spacing = ANCHOR_SPACING * max(np.ptp(self.head), np.ptp(heights) / 4)
        rises = np.clip(levels - self.levels, -np.ptp(heights), np.ptp(heights))
        furthest = np.arange(len(rises)) == np.argmax(np.abs(rises))
        return self._anchors(tuple(furthest * spacing * np.round(rises / spacing)))

    def _predicted(self, anchor: Flow | None, permeability: Floats, levels: Floats) -> Floats | None:
        if anchor is None:
            return None
        # The logarithm of the ratio, but levelling off, as the head between two soils in series does.
        shares = 2 * (permeability - self.permeability) / (permeability + self.permeability)
        change = anchor.head_change(shares * self.permeability, levels - anchor.levels.value)
        # The derivative of a dry node's head can be far larger than any change in it.
        most = np.abs(change[anchor.balance.head >= self.domain.heights]).max(initial=0.0)
        return anchor.balance.head + np.clip(change, -most, most)
