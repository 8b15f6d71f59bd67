"""Newton's method for the heads, with the seepage faces as an active set."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from sfem.arrays import Floats
from sfem.errors import ConvergenceError
from sfem.mechanics.seepage.balance import Balance
from sfem.mechanics.seepage.boundary import Boundary
from sfem.mechanics.seepage.jacobian import Factors
from sfem.mechanics.seepage.network import Network
from sfem.mechanics.seepage.step_limit import over_the_weirs

HEAD_TOLERANCE = 1e-6
"""Of the last step, over the section's height or the range of its heads. The error after it is far smaller."""
WORST_IMBALANCE = 1e-3
MOST_STEPS, MOST_FROM_GUESS = 80, 24
BOLD_STEPS = 16
"""For so many steps a drying node may go nearly twice as far as Newton says. That is quicker, but can cycle."""
EASINGS = 10.0 ** -np.arange(1, 13)
WIDER_CLEARANCE = 2.5
"""A last resort, where pumping edges trap the iteration. It moves the answer by about the mesh's own error."""


class Newton:
    def __init__(self, network: Network, boundary: Boundary, tolerance: float | None = None) -> None:
        """With a `tolerance`, it stops once the error in wet soil is below that share of the fall in head.

        That leaves the heads in dry soil unsettled, on which half of the steps are otherwise spent.
        """
        self.network, self.boundary, self.tolerance, self.steps = network, boundary, tolerance, 0
        domain = network.domain
        self._highest = boundary.heads.max()
        lowest = min(boundary.heads.min(), domain.heights[domain.outlets].min())
        self._span = max(self._highest - lowest, np.ptp(domain.heights))
        self._ceiling = np.where(domain.outlets, domain.heights, self._highest + self._span)
        self._floor = np.full(domain.size, lowest - 0.1 * self._span)
        self._ceiling[boundary.fixed] = self._floor[boundary.fixed] = boundary.fixed_head

    def solve(self, start: Floats | None = None, guess: Floats | None = None) -> Balance:
        """From `start`, or from saturated soil. A `guess` is tried first, briefly."""
        for solution in self._attempts(start, guess):
            if solution is not None:
                return solution
        levels = " and ".join(f"{level:.6g}" for level in np.unique(self.boundary.heads))
        raise ConvergenceError(
            f"The seepage did not converge in {self.steps} steps, with the water at {levels} m. Try another mesh.size."
        )

    def _attempts(self, start: Floats | None, guess: Floats | None) -> Iterator[Balance | None]:
        if guess is not None:
            with suppress(ConvergenceError):
                yield self._iterate(self.network, guess, BOLD_STEPS, MOST_FROM_GUESS)
        start = self._saturated() if start is None else start
        yield self._iterate(self.network, start, BOLD_STEPS)
        yield self._drying_gradually()
        yield self._iterate(replace(self.network, clearance=WIDER_CLEARANCE), start, BOLD_STEPS)

    def _drying_gradually(self) -> Balance | None:
        head = self._saturated()
        for leak in EASINGS[self.network.leak.min() < EASINGS]:
            if (eased := self._iterate(self._leaking(leak), head, 0)) is None:
                break
            head = eased.head
        return self._iterate(self.network, head, 0)

    def _iterate(self, network: Network, start: Floats, bold_steps: int, most: int | None = None) -> Balance | None:
        balance = Balance(network, self.boundary, self._bounded(np.minimum(start, self._highest)))
        for count in range(most or MOST_STEPS):
            self.steps += 1
            factors = balance.factorised()
            head, step = balance.head, balance.newton_step(factors)
            if not np.isfinite(step).all():
                break
            if np.abs(step).max() <= HEAD_TOLERANCE * self._span:
                return Balance(network, self.boundary, self._bounded(head + step))
            least = np.minimum(step, 1.9 * step if count < bold_steps else step)
            head = self._bounded(head + over_the_weirs(balance, step, np.where(step > 0, 0.0, least)))
            before, balance = balance, Balance(network, self.boundary, head)
            if (settled := self._settled(balance, before, factors)) and settled.imbalance <= WORST_IMBALANCE:
                return settled
        return None

    def _settled(self, balance: Balance, before: Balance, factors: Factors) -> Balance | None:
        """The solution, if the factors of the step `before` show it to be so near that it needs no new ones."""
        # A node that has left the seepage face has a unit row in them.
        loads = balance.residual / np.where(before.free, 1.0, balance.network.node_conductances)
        left = -factors.solve(loads * balance.free) * balance.free
        if self.tolerance and np.abs(left * before.wetness).max() <= self.tolerance * balance.fall:
            return balance
        # One that has dried since moves further than they say.
        if not np.abs(left).max() <= HEAD_TOLERANCE * self._span or (before.wetness > 2 * balance.wetness).any():
            return None
        return Balance(balance.network, self.boundary, self._bounded(balance.head + left))

    def _saturated(self) -> Floats:
        balance = Balance(self._leaking(1.0), self.boundary, self._bounded(np.full(len(self._floor), self._highest)))
        return balance.head + balance.newton_step(balance.factorised())

    def _leaking(self, leak: float) -> Network:
        return replace(self.network, leak=np.maximum(self.network.leak, leak))

    def _bounded(self, head: Floats) -> Floats:
        return np.clip(head, self._floor, self._ceiling)
