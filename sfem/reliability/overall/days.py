"""One standard space for the coming year and for each day of evidence, which has its own redrawn variables."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from sfem.arrays import Floats
from sfem.probability.distributions import Distribution
from sfem.probability.joint_distribution import JointDistribution
from sfem.reliability.overall.mechanisms import Cheap, Named, Observation

_FARTHEST = 8.0
"""A day's value may lie beyond what its variable can take. Those that are correlated with it follow this far."""


def with_correlated(names: Collection[str], joint: JointDistribution) -> set[str]:
    group, size = set(names) & set(joint.names), -1
    while size < len(group):
        size = len(group)
        group.update(name for pair, rho in joint.correlations.items() if rho and group & set(pair) for name in pair)
    return group


def given(joint: JointDistribution, standard: Floats, values: Named) -> dict[str, Any]:
    """The variables by name, some of them held at `values`. Those that are correlated with these follow them."""
    if held := [name for name in values if len(with_correlated([name], joint)) > 1]:
        axes = joint.correlated(np.eye(joint.size)[[joint.names.index(name) for name in held]])
        own = [np.broadcast_to(joint.variables[name].to_standard(values[name]), len(standard)) for name in held]
        missing = np.clip(np.transpose(own), -_FARTHEST, _FARTHEST) - standard @ axes.T
        standard = standard + missing @ np.linalg.pinv(axes, rtol=1e-6).T
    return joint.named(joint.from_standard(standard)) | dict(values)


def unknown_on_day(
    observation: Observation, joint: JointDistribution
) -> tuple[JointDistribution, dict[str, Distribution]]:
    """The redrawn variables that are left open, with those correlated to them; and those known only roughly."""
    left_open = (set(joint.redrawn_names) & set(observation.margin.names)) - observation.at.keys()
    uncertain = {name: each for name, each in observation.at.items() if isinstance(each, Distribution)}
    return joint.restricted(with_correlated(left_open, joint)), uncertain


class Day:
    """It takes the axes from `start` to `end`: one for each redrawn variable that is read and not known."""

    def __init__(self, observation: Observation, joint: JointDistribution, start: int) -> None:
        self.observation = observation
        self._free, self._uncertain = unknown_on_day(observation, joint)
        self._start, self._middle = start, start + self._free.size
        self.end = self._middle + len(self._uncertain)
        self.marginals = (*self._free.marginals, *self._uncertain.values())

    def named(self, points: Floats, year: Named) -> dict[str, Any]:
        values: dict[str, Any] = dict(self.observation.at)
        for axis, (name, distribution) in enumerate(self._uncertain.items(), self._middle):
            values[name] = distribution.from_standard(points[:, axis])
        return {**year, **given(self._free, points[:, self._start : self._middle], values)}


class Days:
    """The first axes are those of `joint`: the kept variables, and the redrawn ones of the coming year."""

    def __init__(self, joint: JointDistribution, observations: Sequence[Observation] = ()) -> None:
        self.joint, self.size = joint, joint.size
        self.all: list[Day] = []
        for observation in observations:
            self.all.append(Day(observation, joint, self.size))
            self.size = self.all[-1].end
        self.marginals = (*joint.marginals, *(marginal for day in self.all for marginal in day.marginals))
        """Of each axis."""
        self.readings = [day for day in self.all if day.observation.is_reading]
        self.survivals = [day for day in self.all if not day.observation.is_reading]


class Scene:
    """What happens at some points (m, size) of that space."""

    def __init__(self, days: Days, points: Floats) -> None:
        self.days, self.points = days, points

    @cached_property
    def year(self) -> dict[str, Any]:
        joint = self.days.joint
        return joint.named(joint.from_standard(self.points[:, : joint.size]))

    def named(self, day: Day | None) -> dict[str, Any]:
        return day.named(self.points, self.year) if day else self.year

    def values(self, margin: Cheap, day: Day | None = None) -> Floats:
        with np.errstate(all="ignore"):
            return np.broadcast_to(np.asarray(margin.values(self.named(day)), dtype=float), len(self.points))

    def observed(self, day: Day) -> Floats:
        return self.values(day.observation.margin, day)

    def residuals(self, day: Day) -> Floats:
        """The reading less the model's value, in deviations of the reading."""
        assert day.observation.value is not None
        return (day.observation.value - self.observed(day)) / day.observation.std

    def held(self, values: Named) -> Scene:
        """The coming year, with some variables at these values."""
        scene, joint = Scene(self.days, self.points), self.days.joint
        if len(with_correlated(values, joint)) > len(values):
            scene.year = given(joint, self.points[:, : joint.size], values)
        else:
            scene.year = self.year | dict(values)
        return scene
