"""Trees of margins in which every costly one has a stand-in, and all change about as much in a deviation."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from sfem.probability.joint_distribution import JointDistribution
from sfem.reliability.estimate import Settings
from sfem.reliability.overall.field_directions import FieldDirections
from sfem.reliability.overall.kriging import Coordinates
from sfem.reliability.overall.mechanisms import (
    Cheap,
    CostlyMargin,
    Margin,
    Mechanism,
    Named,
    Observation,
    Tree,
    leaves,
    with_leaves,
)
from sfem.reliability.overall.solves import Solver
from sfem.reliability.overall.stand_in import StandIn
from sfem.reliability.sampling.monte_carlo import generator

_MOST_SOLVES = 100


class StandInMargin:
    """A leaf that follows its stand-in as that learns. A reading keeps the unit of what is measured."""

    def __init__(self, source: StandIn, in_own_unit: bool) -> None:
        self.source, self._in_own_unit = source, in_own_unit

    @property
    def names(self) -> Collection[str]:
        return self.source.names

    def values(self, named: Named) -> Any:
        if not self._in_own_unit:
            return self.source.values(named)
        return np.nan if self.source.is_blank else self.source.values(named) * self.source.slope


def stand_ins_of(tree: Cheap) -> list[StandIn]:
    found: Iterable[object] = leaves(tree)
    return list(dict.fromkeys(leaf.source for leaf in found if isinstance(leaf, StandInMargin)))


class CheapMargins:
    def __init__(
        self,
        mechanisms: Sequence[Mechanism],
        observations: Sequence[Observation],
        joint: JointDistribution,
        fields: Mapping[str, slice],
        settings: Settings,
    ) -> None:
        trees = [each.margin for each in mechanisms] + [each.margin for each in observations]
        costly = dict.fromkeys(leaf for tree in trees for leaf in leaves(tree) if isinstance(leaf, CostlyMargin))
        solvers = [Solver(margin, joint, _budget(margin, settings)) for margin in costly if joint.size]
        for solver in solvers:
            users = [each.estimate for each in mechanisms if solver.margin in leaves(each.margin)]
            may_fail = bool(observations) or not all(each and not each.pf > 0 for each in users)
            solver.begin([each for each in observations if solver.margin in leaves(each.margin)], may_fail)
        self.fields = FieldDirections(joint, fields, [each for solver in solvers for each in solver.gradients])
        coordinates = Coordinates(self.fields.joint) if solvers and self.fields.joint.size else None
        self.stand_ins = [StandIn(solver, self.fields, coordinates) for solver in solvers if coordinates]

    def of(self, tree: Tree, in_own_unit: bool = False) -> Cheap:
        def cheap(leaf: Margin | CostlyMargin) -> Any:
            if isinstance(leaf, Margin):
                return leaf if in_own_unit or leaf is tree else self._scaled(leaf)
            if stand_in := next((each for each in self.stand_ins if each.solver.margin is leaf), None):
                return StandInMargin(stand_in, in_own_unit)
            return Margin(lambda _: leaf.solve(self.fields.full.means)[0], ())

        return with_leaves(tree, cheap)

    @cached_property
    def _some_values(self) -> Named:
        joint = self.fields.joint
        return joint.named(joint.from_standard(generator(0).standard_normal((64, joint.size))))

    def _scaled(self, margin: Margin) -> Margin:
        with np.errstate(all="ignore"):
            values = np.atleast_1d(margin.values(self._some_values)).astype(float)
            low, high = np.quantile(values, [0.16, 0.84], method="lower")
            scale = (high - low) / 2 if 0 < high - low < np.inf else 1.0
        return Margin(lambda named: margin.values(named) / scale, margin.names)


def _budget(margin: CostlyMargin, settings: Settings) -> int:
    if settings.max_calls is None:
        return margin.budget
    return int(min(max(margin.budget, settings.max_calls // 10), settings.max_calls, _MOST_SOLVES))
