"""Trees of margins and observations, as the plain functions that are followed along a reach."""

from collections.abc import Collection, Sequence
from functools import partial
from typing import Any

import numpy as np

from sfem.arrays import Flags, Floats
from sfem.probability.joint_distribution import JointDistribution
from sfem.reliability.overall.cheap_margins import stand_ins_of
from sfem.reliability.overall.days import given, unknown_on_day
from sfem.reliability.overall.mechanisms import AllOf, AnyOf, Cheap, Named, Observation, leaves
from sfem.reliability.reach.pinned import Known

_CHUNK = 8000
"""A stand-in takes a matrix of points by solves, which should stay in the processor's cache."""


def sign(tree: Cheap, named: Named) -> Floats:
    """1 where it holds, and 0 where it fails. A part is only asked where the others leave that open."""
    count = max(np.size(value) for value in named.values())
    return _holds(tree, named, count) * 1.0


def _holds(tree: Cheap, named: Named, count: int) -> Flags:
    if not isinstance(tree, AnyOf | AllOf):
        if count > _CHUNK and stand_ins_of(tree):
            parts = (_rows(named, tree, slice(start, start + _CHUNK)) for start in range(0, count, _CHUNK))
            return np.concatenate([tree.values(part) > 0 for part in parts])
        return np.broadcast_to(np.asarray(tree.values(named)) > 0, count)
    first, *others = sorted(tree.parts, key=lambda part: len(stand_ins_of(part)))
    holds = _holds(first, named, count).copy()
    for part in others:
        is_open = holds if isinstance(tree, AnyOf) else ~holds
        if is_open.mean() > 0.7:
            holds = np.where(is_open, _holds(part, named, count), holds)
        elif len(rows := np.flatnonzero(is_open)):
            holds[rows] = _holds(part, _rows(named, part, rows), len(rows))
    return holds


def _rows(named: Named, tree: Cheap, rows: Any) -> Named:
    names = AnyOf(list(leaves(tree))).names  # afresh, since a stand-in may have learnt to read more
    return {name: named[name][rows] if np.ndim(named[name]) else named[name] for name in names}


class _Day:
    """An observation, with copies of its own of the redrawn variables. They vary along the reach as those do."""

    def __init__(self, observation: Observation, joint: JointDistribution) -> None:
        self.observation = observation
        self._free, self._uncertain = unknown_on_day(observation, joint)
        self.variables = {self._copy(name): each for name, each in self._free.variables.items()}
        self.variables |= {self._copy(name, "at"): each for name, each in self._uncertain.items()}
        self.correlations = {(self._copy(a), self._copy(b)): rho for (a, b), rho in self._free.correlations.items()}
        self.reads = (set(observation.margin.names) - set(joint.redrawn_names)) | self.variables.keys()

    def named(self, year: Named) -> Named:
        held = dict(self.observation.at) | {name: year[self._copy(name, "at")] for name in self._uncertain}
        free = {name: year[self._copy(name)] for name in self._free.names}
        if held.keys() & free.keys():
            free = given(self._free, self._free.to_standard(np.column_stack(list(free.values()))), held)
        return {**year, **free, **held}

    def survived(self, year: Named) -> Floats:
        return sign(self.observation.margin, self.named(year))

    def log_likelihood(self, year: Named) -> Any:
        observation = self.observation
        if observation.value is None:
            return np.where(self.survived(year) > 0, 0.0, -np.inf)
        return -0.5 * ((observation.value - observation.margin.values(self.named(year))) / observation.std) ** 2

    def _copy(self, name: str, kind: str = "on") -> str:
        return f"{name} {kind} {self.observation.name}"


def with_evidence(
    joint: JointDistribution, names: Collection[str], observations: Sequence[Observation], local: Collection[str]
) -> tuple[JointDistribution, Known]:
    """The variables that are needed for `names` and the observations, and what those tell.

    A reading speaks for one cross-section, as does whatever is named in `local`.
    """
    days = [_Day(each, joint) for each in observations]
    variables = joint.variables | {name: each for day in days for name, each in day.variables.items()}
    correlations = joint.correlations | {pair: rho for day in days for pair, rho in day.correlations.items()}
    needed = {*names, *(name for day in days for name in day.reads)}
    whole = JointDistribution(variables, correlations).restricted(needed)
    wide = [
        day
        for day in days
        if not (day.observation.is_reading or day.observation.name in local) and varies(whole, day.reads)
    ]
    narrow = [day for day in days if day not in wide]
    return whole, Known([day.survived for day in wide], partial(_together, narrow) if narrow else None)


def varies(joint: JointDistribution, names: Collection[str]) -> bool:
    return any(
        name in names and each.lasting_correlation < 1 for name, each in zip(joint.names, joint.marginals, strict=True)
    )


def _together(days: Sequence[_Day], year: Named) -> Any:
    return sum(day.log_likelihood(year) for day in days)
