"""Piping as a quick function of the variables: the least, over the exits, of the greatest of its three margins.

Erosion is exact. Uplift and heave need the head under the cover, which is interpolated between solved seepages.
"""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from sfem.analyses.erosion.aquifer_head import AquiferHead, Solved, standard_of
from sfem.analyses.erosion.exits import Exits
from sfem.analyses.erosion.reserves import Columns
from sfem.arrays import Floats, Integers
from sfem.errors import ConvergenceError
from sfem.probability.joint_distribution import JointDistribution
from sfem.reliability.limit_state import LimitState

PIPING, EROSION = "piping", "backward_erosion"
FARTHEST = 9.0
"""In standard deviations. Nothing is solved farther out."""
_PROBES, _MOST_EXITS = 1000, 24
_NEAR_FAILURE, _OVERLOOKED = 0.5, 0.005
"""In m of head: where the margin must be right, and how much an exit that is left out may lower it there."""
_MOST_FOR_CHEAP, _CALLS_IN_A_FIELD = 50, 40_000
_CHUNK, _STEP = 2048, 1e-5


@dataclass(frozen=True, eq=False)
class PipingMargins:
    exits: Exits
    columns: Columns
    """With one base at each exit, named PIPING."""
    solved: tuple[Solved, ...] = ()

    @property
    def joint(self) -> JointDistribution:
        return self.exits.joint

    @property
    def moving(self) -> Integers:
        """The variables that it can depend on."""
        water, keys = self.exits.water, ("permeability_x", "permeability_y", "unit_weight", "saturated_unit_weight")
        formulas = [material.formula(key) for material in water.zones.materials for key in keys]
        formulas += [*self.exits.formulas.values(), *water.given.levels, water.unit_weight]
        return water.zones.random_vector.moving([*formulas, *filter(None, [self.columns.critical_gradient])])

    def solved_at(self, points: Iterable[Floats]) -> PipingMargins:
        """Also exact at these physical points, as far as the seepage has a solution there."""
        solved = list(self.solved)
        for point in points if self.columns.bases[PIPING].is_covered.any() else ():
            with suppress(ConvergenceError):
                solved += [] if any(np.array_equal(point, each.point) for each in solved) else [self._solve(point)]
        return replace(self, solved=tuple(solved))

    def limit_state(self, name: str) -> LimitState:
        """PIPING or EROSION, in m, at the few exits that can be the first to fail."""
        rows, joint = self._governing(name), self.joint
        exits, head = self._at(name, rows)
        moving, count = self.moving, exits.water.zones.random_vector.scalar_count
        axes = np.eye(count, joint.size)[moving[moving < count]]

        def values(points: Floats) -> Floats:
            chunks = (points[start : start + _CHUNK] for start in range(0, len(points), _CHUNK))
            return np.concatenate(
                [np.empty(0), *(self._margins(exits, head, rows, each).min(axis=1) for each in chunks)]
            )

        def gradient(point: Floats) -> tuple[float, Floats]:
            """By differences. The modes of the fields act only through the permeability, the head and the weight."""
            directions = axes
            if (moving >= count).any():
                row = int(np.argmin(self._margins(exits, head, rows, point[None])))
                ways = [exits.permeability_gradient(point, row)]
                ways += [head.rise(point, row), self.solved[-1].weight_slopes[:, rows[row]]] if head else []
                in_modes = np.linalg.qr(np.array(ways)[:, count:].T)[0].T
                directions = np.vstack([axes, np.pad(in_modes, ((0, 0), (count, 0)))])
            steps = _STEP * np.linalg.norm(directions * joint.stds, axis=1)
            found = values(np.vstack([point + steps[:, None] * directions, point]))
            return float(found[-1]), (found[:-1] - found[-1]) / steps @ directions

        if self.joint.size > _MOST_FOR_CHEAP:
            return LimitState(values, gradient, name, _CALLS_IN_A_FIELD, _CHUNK)
        return LimitState(values, gradient, name)

    def at_exits(self, name: str, points: Floats) -> Floats:
        """The margins (points, exits) at physical points."""
        rows = np.arange(len(self.exits.paths))
        return self._margins(*self._at(name, rows), rows, points)

    def _at(self, name: str, rows: Integers) -> tuple[Exits, AquiferHead | None]:
        exits = self.exits.only(rows)
        return exits, AquiferHead(exits, self.solved, rows) if name == PIPING and self.solved else None

    def _margins(self, exits: Exits, head: AquiferHead | None, rows: Integers, points: Floats) -> Floats:
        levels = exits.levels(points)
        erosion = exits.erosion(points, levels)
        if head is None:
            return erosion
        return np.maximum(erosion, self._held(exits, rows, points) - head(points, levels) + exits.tailwater(levels))

    def _held(self, exits: Exits, rows: Integers, points: Floats) -> Floats:
        """The excess head at which the cover has both lifted and heaved. Bare sand holds none."""
        bases, critical = self.columns.bases[PIPING], self.columns.critical_gradient
        held = self.solved[-1].weight_at(points, rows) / exits.values(exits.water.unit_weight, points) - exits.covers
        if critical:
            held = np.maximum(held, exits.values(critical, points) * exits.covers)
        return np.where(bases.is_covered[rows], bases.normal_share[rows] * held, -np.inf)

    def _solve(self, point: Floats) -> Solved:
        state = self.exits.water.solve(self.exits.water.zones.random_vector.at(point))
        return Solved.of(self.exits, point, state.flow.levels, *self.columns.head_and_weight(PIPING, state))

    def _governing(self, name: str) -> Integers:
        """Few exits that give the least margin wherever it is near zero, in all soils and up to the rarest floods."""
        random, water = np.random.default_rng(0), self.exits.water
        probes = 1.5 * random.standard_normal((_PROBES, self.joint.size))
        if floods := water.floods(FARTHEST - 2):
            probes += random.uniform(-0.5, 1, (_PROBES, 1)) * standard_of(floods[0].x, self.joint)
        margins = self.at_exits(
            name, np.vstack([self.joint.from_standard(probes), *(each.point for each in self.solved)])
        )
        # Where few probes come near failure, the nearest ones decide.
        least = margins.min(axis=1)
        reach = max(_NEAR_FAILURE, np.nanquantile(np.abs(least), 0.1))
        excess = np.minimum(margins - least[:, None], reach)[np.abs(least) <= reach]
        rows: list[int] = []
        left = np.full(len(excess), reach)
        while len(rows) < _MOST_EXITS and (not rows or left.max() > _OVERLOOKED):
            rows.append(int(np.argmin(np.minimum(excess, left[:, None]).sum(axis=0))))
            left = np.minimum(left, excess[:, rows[-1]])
        return np.array(rows)
