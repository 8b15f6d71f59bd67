"""Newton's step, held back at the nodes that wet or dry on the way."""

import numpy as np

from sfem.arrays import Flags, Floats
from sfem.mechanics.seepage.balance import Balance

_FEW_NODES = 40
_ROUND_OFF = 1e-12
"""In m. A node whose step is as small never settles to a share of it."""


def over_the_weirs(balance: Balance, step: Floats, least: Floats) -> Floats:
    """Take the step in what each node sheds over its weirs rather than in its head, but no lower than `least`.

    The equations are nearly linear in that. A dry node that water reaches would otherwise shoot up by kilometres.
    """
    network, head, weirs = balance.network, balance.head, balance.network.weirs
    ends = network.domain.edges
    bent = (head + least)[ends] < network.brims
    bent &= (head + np.maximum(step, 0))[ends] > weirs.sills - weirs.widths
    chosen = np.zeros(len(head), dtype=bool)
    chosen[ends[bent]] = True
    chosen &= least < step
    shedding = _Shedding(balance, chosen)
    value, slope = shedding.at(np.zeros(len(shedding.nodes)))
    targets, limited = np.zeros(len(head)), step.copy()
    targets[chosen] = value + slope * step[chosen]
    for _ in range(30):
        nodes = shedding.nodes
        before = limited[nodes]
        value, slope = shedding.at(before)
        limited[nodes] = rise = np.minimum(
            np.maximum(before - (value - targets[nodes]) / slope, least[nodes]), step[nodes]
        )
        moving = np.abs(before - rise) > 1e-4 * np.abs(rise) + _ROUND_OFF
        if not moving.any():
            break
        if len(nodes) > _FEW_NODES and 4 * np.count_nonzero(moving) < len(nodes):
            chosen[nodes] = moving
            shedding = _Shedding(balance, chosen)
    return limited


class _Shedding:
    """What each of some nodes sheds if its head rises and those of its neighbours stay."""

    def __init__(self, balance: Balance, chosen: Flags) -> None:
        network, ends = balance.network, balance.network.domain.edges
        self.nodes = np.flatnonzero(chosen)
        own = np.flatnonzero(chosen[ends] & (network.conductances > 0))
        edges, flat = own % ends.shape[1], ends.ravel()
        self._node = (np.cumsum(chosen) - 1)[flat[own]]
        self._own, self._other = balance.head[flat[own]], balance.head[flat[own - ends.shape[1]]]
        self._conductances, self._weirs = network.conductances[edges], network.weirs[edges]
        self._contacts = balance.at_contacts(balance.contact_conductances)[self.nodes]

    def at(self, rise: Floats) -> tuple[Floats, Floats]:
        """With its slope."""
        drops, slopes = self._weirs.drops(np.array([self._own + rise[self._node], self._other]))
        value, slope = (np.bincount(self._node, self._conductances * part, len(rise)) for part in (drops, slopes[0]))
        return value + self._contacts * rise, slope + self._contacts
