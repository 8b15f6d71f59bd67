"""The seepage equations with their boundary conditions, evaluated at one set of heads."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sfem.arrays import Flags, Floats
from sfem.mechanics.seepage.boundary import Boundary
from sfem.mechanics.seepage.jacobian import Factors
from sfem.mechanics.seepage.network import DRY_SHARE, Network


@dataclass(frozen=True, eq=False)
class Balance:
    network: Network
    boundary: Boundary
    head: Floats

    @cached_property
    def drops_and_slopes(self) -> tuple[Floats, Floats]:
        """Down each edge."""
        return self.network.drops(self.head)

    @cached_property
    def inflows(self) -> Floats:
        """What must enter the soil at each node to feed its edges, in m²/s."""
        flows = self.network.conductances * self.drops_and_slopes[0]
        return self.network.gathered(flows, -flows)

    @cached_property
    def contact_conductances(self) -> Floats:
        return self.boundary.contact_share * self.network.node_conductances[self.boundary.contacts]

    @property
    def contact_excess(self) -> Floats:
        """How far the head at each contact is above the free water."""
        return self.head[self.boundary.contacts] - self.boundary.contact_head

    def at_contacts(self, values: Floats) -> Floats:
        return self.network.domain.at_nodes(self.boundary.contacts, values)

    @cached_property
    def residual(self) -> Floats:
        """At the solution: zero at free nodes, and minus the outflow on a seepage face."""
        return self.inflows + self.at_contacts(self.contact_conductances * self.contact_excess)

    @cached_property
    def seeping(self) -> Flags:
        """The seepage faces and wet drains: the pressure is zero there, and water leaves."""
        domain = self.network.domain
        seeping = domain.outlets & (self.head >= domain.heights) & (self.residual <= 0)
        seeping[self.boundary.fixed] = False
        return seeping

    @cached_property
    def free(self) -> Flags:
        free = ~self.seeping
        free[self.boundary.fixed] = False
        return free

    @cached_property
    def open_nodes(self) -> Flags:
        """Where water enters or leaves."""
        open_nodes = ~self.free
        open_nodes[self.boundary.contacts] = True
        return open_nodes

    @property
    def fall(self) -> float:
        """In head, from where the water enters to where it leaves."""
        return float(np.ptp(self.head[self.open_nodes]))

    @cached_property
    def moves(self) -> bool:
        """Whether there is more flow than rounding explains."""
        return bool(self.fall > 1e-9 and self._turnover > 10 * self._rounding)

    @property
    def imbalance(self) -> float:
        """The difference between what enters and what leaves, as a share of it."""
        return float(abs(self.inflows[self.open_nodes].sum()) / self._turnover) if self.moves else 0.0

    @cached_property
    def _turnover(self) -> float:
        return float(np.abs(self.inflows[self.open_nodes]).sum() / 2)

    @property
    def _rounding(self) -> float:
        conductances = self.network.node_conductances[self.open_nodes]
        return float(conductances @ np.spacing(np.abs(self.head[self.open_nodes])))

    def factorised(self) -> Factors:
        """The Jacobian of the residual, with unit rows where the head is held."""
        contacts = self.at_contacts(self.contact_conductances)
        return self.network.domain.pattern.factorised(
            self.network.jacobian(self.drops_and_slopes[1], contacts, self.free)
        )

    @cached_property
    def wetness(self) -> Floats:
        """About 1 where a node conducts as well as the tightest soil or better, down to `DRY_SHARE` in dry soil."""
        network = self.network
        conducting = network.gathered(*np.abs(network.conductances * self.drops_and_slopes[1]))
        return np.minimum(DRY_SHARE * conducting / network.node_leaks, 1.0)

    def newton_step(self, factors: Factors) -> Floats:
        return np.where(self.free, factors.solve(-self.residual * self.free), 0.0)
