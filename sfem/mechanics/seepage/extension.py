"""The flow if the layers at one end of the section ran on, level and unchanged."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sfem.arrays import Floats, Integers
from sfem.geometry.mesh import Mesh
from sfem.geometry.plane import edge_keys
from sfem.mechanics.seepage.domain import CUTOFFS, Domain
from sfem.mechanics.seepage.flow import Flow, solve
from sfem.perturbation.linearised import Linearised

MOST_LEAN = 0.1
"""An end that is further from the vertical is a bank that someone drew."""
GROWTH, FIRST_STEP = 1.3, 0.02
"""Of each column of new triangles over the one before, and the most that the first is of the leakage length."""


@dataclass(frozen=True)
class End:
    """The sides of a domain's mesh at which it is cut off, from the top down."""

    domain: Domain
    outwards: float
    sides: Integers

    @classmethod
    def of(cls, domain: Domain, outwards: float) -> End | None:
        corners = domain.points[domain.sides]
        run, rise = (corners[:, 1] - corners[:, 0]).T
        reach = (outwards * domain.points[:, 0]).max() - MOST_LEAN * np.ptp(domain.heights)
        at_end = ((outwards * corners[:, :, 0]).min(axis=1) >= reach) & (np.abs(run) < MOST_LEAN * outwards * rise)
        sides = np.flatnonzero(at_end & (domain.mesh.facing_side < 0) & ~domain.sides_in(CUTOFFS))
        return cls(domain, outwards, sides[np.argsort(-corners[sides, 0, 1])]) if len(sides) else None

    @property
    def x(self) -> float:
        return float(self.outwards * (self.outwards * self.domain.points[self.domain.sides[self.sides], 0]).max())

    def leakage_length(self, flow: Flow, only_drained: bool = False) -> float:
        """√(kD c) at the depth where it is greatest: kD of all the soil below, and the resistance c of all above.

        With `only_drained`, a deeper aquifer that is closed at this end adds nothing to kD.
        """
        thicknesses = np.repeat(np.ptp(self.domain.heights[self.domain.sides[self.sides]], axis=1) / 2, 2)
        horizontal, vertical = np.repeat(flow.permeability[:, self.sides // 3], 2, axis=1)
        if only_drained:
            horizontal = horizontal * np.repeat(self.domain.open_sides[self.sides], 2)
        transmissivities = np.cumsum((horizontal * thicknesses)[::-1])[::-1]
        return float(np.sqrt((np.cumsum(thicknesses / vertical)[:-1] * transmissivities[1:]).max()))

    def heads_if_longer(self, flow: Flow, leakage_lengths: float) -> Floats:
        """At the nodes of the domain as it is. The ground and the base keep their boundaries, and the end moves out."""
        length = self.leakage_length(flow)
        # A shallower aquifer may have a far shorter leakage length, but hardly one below the height of the section.
        first = min(FIRST_STEP * length, float(np.ptp(self.domain.heights)) / 4)
        count = int(np.ceil(np.log1p(leakage_lengths * length * (GROWTH - 1) / first) / np.log(GROWTH)))
        offsets = np.cumsum(first * GROWTH ** np.arange(count))
        mesh, parents, origins = self._extended(offsets)
        longer, own = Domain(mesh), len(self.domain.corners)
        at_points, start = np.empty(len(self.domain.mesh.points)), np.empty(longer.size)
        at_points[self.domain.mesh.triangles] = flow.head.value[self.domain.corners]
        start[longer.corners] = at_points[origins[mesh.triangles]]
        start[longer.corners[:own]] = flow.head.value[self.domain.corners]
        permeability = Linearised(flow.permeability[:, parents].ravel())
        solved = solve(longer, permeability, Linearised(flow.levels.value), start=start)
        heads = np.empty(self.domain.size)
        heads[self.domain.corners] = solved.head.value[longer.corners[:own]]
        return heads

    def _extended(self, offsets: Floats) -> tuple[Mesh, Integers, Integers]:
        """The mesh, and the triangle and the point of the old one that each of its own is a copy of."""
        mesh = self.domain.mesh
        edges = mesh.sides[self.sides]
        nodes, uses = np.unique(edges, return_counts=True)
        copies = np.tile(np.arange(len(mesh.points)), (len(offsets) + 1, 1))
        copies[1:, nodes] = len(mesh.points) + np.arange(len(offsets) * len(nodes)).reshape(len(offsets), -1)
        moved = mesh.points[nodes] + np.multiply.outer(offsets, [self.outwards, 0])[:, None]
        # Long triangles have obtuse angles unless their short sides are upright.
        moved[:, :, 0] = (self.x + self.outwards * offsets)[:, None]
        near, far = copies[:-1][:, edges], copies[1:][:, edges]
        halves = [np.dstack([near, far[:, :, :1]]), np.dstack([near[:, :, 1:], far])]
        parents = np.concatenate([np.arange(len(mesh.triangles)), np.tile(self.sides // 3, 2 * len(offsets))])
        outline, groups = edge_keys(mesh.boundary_edges), {}
        for name, group in mesh.edge_groups.items():
            on_end = np.isin(edge_keys(group), edge_keys(edges))
            rims = np.intersect1d(nodes[uses == 1], group[~on_end & np.isin(edge_keys(group), outline)])
            along = np.stack([copies[:-1, rims], copies[1:, rims]], axis=-1).reshape(-1, 2)
            groups[name] = np.vstack([group[~on_end], copies[-1][group[on_end]], along])
        longer = Mesh.of_triangles(
            np.vstack([mesh.points, moved.reshape(-1, 2)]),
            np.vstack([mesh.triangles, *(half.reshape(-1, 3) for half in halves)]),
            mesh.zone[parents],
            mesh.zone_names,
            groups,
        )
        return longer, parents, np.concatenate([np.arange(len(mesh.points)), np.tile(nodes, len(offsets))])
