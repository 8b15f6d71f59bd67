"""The law of flow along each edge.

Below the phreatic line this is the linear finite-element system, written edge by edge: an edge carries its
conductance times the difference in head. Above it, an edge acts as a weir with its sill at its lower end: only the
head above the sill drives the flow, through the wet share of the edge. So still water stays exactly still in the
coarsest gravel, and water that leaves a clay core falls through the dry shell with no suction and no pressure.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sfem.arrays import Flags, Floats, Integers
from sfem.mechanics.seepage.domain import Domain

FLAT_ROUNDING, STEEP_ROUNDING = 0.5, 0.35
"""The weir's corner is rounded over this share of the triangles' height, to either side. With a half, each row of
level edges takes over from the one below as the water rises, and the flow shows no trace of the rows."""
MOST_NARROWING = 0.95
"""An edge that closed altogether as it dries would make Newton's method cycle."""
DRY_SHARE = 1e-6
"""Dry soil conducts this share of the least permeability, which gives it a head at all."""
LEAST_LEAK = 1e-13


def leak_of(domain: Domain, permeability: Floats) -> Floats:
    """The share of each edge's conductance that is left when it is dry."""
    largest = np.zeros(domain.edges.shape[1])
    np.maximum.at(largest, domain.edge_of_side, np.repeat(permeability.reshape(2, -1).max(axis=0), 3))
    return np.maximum(DRY_SHARE * permeability.min() / largest, LEAST_LEAK)


@dataclass(frozen=True)
class Weirs:
    """Obtuse triangles give an edge a negative conductance, which pumps water uphill. Its sill lies just above its
    upper end, and it stops before the node that it draws from runs dry, which would leave no solution."""

    sills: Floats
    widths: Floats
    """Of the rounding, to either side of the sill."""
    bottoms: Floats
    tops: Floats
    narrowing: Floats
    """The share of the conductance that is lost as the edge dries."""
    pumps: Flags
    leaks: Floats

    def __getitem__(self, edges: Integers) -> Weirs:
        return Weirs(*(values[edges] for values in vars(self).values()))

    def drops(self, heads: Floats) -> tuple[Floats, Floats]:
        """The flow per conductance from `heads[0]` to `heads[1]`, and its slopes by the first and minus the second.

        The first is the upper end. Only edges that do not pump may be given the other way round.
        """
        depths, plain = heads - self.sills, heads[0] - heads[1]
        over = _share((depths + self.widths) / (2 * self.widths))
        ramps = self.widths * over**2 + np.maximum(depths - self.widths, 0)
        # The plain difference keeps the digits that gravel beside clay needs.
        drive = np.where(np.minimum(over[0], over[1]) == 1, plain, ramps[0] - ramps[1])

        from_first = (plain > 0) != self.pumps
        full = np.where(self.pumps & ~from_first, self.bottoms, self.tops)
        spans = np.maximum(self.tops - self.sills, self.widths)
        dry = _share((full - np.where(from_first, heads[0], heads[1])) / spans)
        wet = 1 - self.narrowing * dry
        wetting = self.narrowing * ((dry > 0) & (dry < 1)) * drive / spans
        drops, slopes = wet * drive, wet * over
        slopes[0] += wetting * from_first
        slopes[1] -= wetting * ~from_first
        return drops + self.leaks * (plain - drops), slopes + self.leaks * (1 - slopes)


def _share(values: Floats) -> Floats:
    """Between 0 and 1. On arrays this short, np.clip spends longer on its arguments than on them."""
    return np.minimum(np.maximum(values, 0.0), 1.0)


@dataclass(frozen=True, eq=False)
class Network:
    """The edges with their conductances, in m/s."""

    domain: Domain
    conductances: Floats
    leak: Floats
    clearance: float = 1.0
    """The pressure, in widths of the rounding, below which pumping edges fade."""

    @cached_property
    def weirs(self) -> Weirs:
        tops, bottoms = self.domain.heights[self.domain.edges]
        pumps = self.conductances < 0
        steepness = np.minimum((tops - bottoms) / self.domain.edge_heights, 1)
        widths = self.domain.edge_heights * (FLAT_ROUNDING + (STEEP_ROUNDING - FLAT_ROUNDING) * steepness)
        narrowing = np.where(pumps, 1.0, np.minimum(2 * steepness, MOST_NARROWING))
        tops, bottoms = np.array([tops, bottoms]) + self.clearance * widths * pumps
        return Weirs(np.where(pumps, tops, bottoms), widths, bottoms, tops, narrowing, pumps, self.leak * ~pumps)

    @cached_property
    def brims(self) -> Floats:
        """The head above which each edge runs full."""
        return np.maximum(self.weirs.tops, self.weirs.sills + self.weirs.widths)

    @cached_property
    def node_conductances(self) -> Floats:
        return self.gathered(self.conductances, self.conductances)

    @cached_property
    def node_leaks(self) -> Floats:
        leaks = np.abs(self.conductances) * self.leak
        return self.gathered(leaks, leaks)

    def gathered(self, at_upper: Floats, at_lower: Floats) -> Floats:
        upper, lower = self.domain.edges
        return self.domain.at_nodes(upper, at_upper) + self.domain.at_nodes(lower, at_lower)

    def drops(self, head: Floats) -> tuple[Floats, Floats]:
        """As `Weirs.drops`, down every edge. Most lie deep under water, where the law is the plain difference."""
        heads = head[self.domain.edges]
        drops, slopes = heads[0] - heads[1], np.ones(heads.shape)
        shallow = np.flatnonzero(np.minimum(*heads) < self.brims)
        drops[shallow], (slopes[0, shallow], slopes[1, shallow]) = self.weirs[shallow].drops(heads.take(shallow, 1))
        return drops, slopes

    def jacobian(self, slopes: Floats, extra: Floats, free: Flags) -> Floats:
        """The inflows' derivative by the heads, with `extra` on the diagonal, and unit rows where not `free`.

        These are the values for the domain's `pattern`.
        """
        upper, lower = self.domain.edges
        by_upper, by_lower = self.conductances * slopes
        diagonal = np.where(free, self.gathered(by_upper, by_lower) + extra, 1.0)
        return np.concatenate([diagonal, -by_lower * free[upper], -by_upper * free[lower]])
