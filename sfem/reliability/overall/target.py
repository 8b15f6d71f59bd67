"""What is sampled: the standard density times the likelihood of the evidence, within an event of the coming year."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from sfem.arrays import Flags, Floats
from sfem.reliability.overall.days import Days, Scene
from sfem.reliability.overall.mechanisms import AllOf, AnyOf, Cheap, Named
from sfem.reliability.overall.shear import Shear
from sfem.reliability.standard_space import survival_margin

MISFIT, SURVIVAL, EVENT, DISTANCE = range(4)
"""The rows of a state."""
_MOST_WAYS = 12


@dataclass(frozen=True)
class Event:
    """The margin fails or, if `is_survival`, does not. Where it is undefined, it fails."""

    margin: Cheap
    is_survival: bool = False
    held: Named = field(default_factory=dict)

    def values(self, scene: Scene) -> Floats:
        return (scene.held(self.held) if self.held else scene).values(self.margin)

    def shortfall(self, scene: Scene) -> Floats:
        """0 or less where the event takes place."""
        values = self.values(scene)
        return survival_margin(values) if self.is_survival else np.where(np.isnan(values), -np.inf, values)

    def holds(self, scene: Scene) -> Flags:
        return self.shortfall(scene) <= 0

    def ways(self) -> Sequence[Event]:
        """Events of which this is the union. A search on the whole would follow only the one that looks nearest."""
        return [replace(self, margin=way) for way in _ways(self.margin, AllOf if self.is_survival else AnyOf)]


@dataclass(frozen=True)
class Target:
    days: Days
    event: Event | None = None
    shear: Shear | None = None
    """With one, densities are fitted in its flat coordinates."""
    widened: Sequence[int] = ()
    """The axes along which a cloud starts wider than the standard density."""

    def standard(self, points: Floats) -> Floats:
        return self.shear.standard(points) if self.shear else points

    def flattened(self, standard: Floats) -> Floats:
        return self.shear.flattened(standard) if self.shear else standard

    def state(self, points: Floats, standard: Floats | None = None) -> Floats:
        """(4, m): ½ Σ residual², the shortfalls of survival and of the event, and ½ Σ u² along the widened axes."""
        scene = Scene(self.days, self.standard(points) if standard is None else standard)
        state = np.zeros((4, len(points)))
        if self.shear:
            state[MISFIT] = 0.5 * np.einsum("ij,ij->i", scene.points - points, scene.points + points)
            state[MISFIT] += np.log(self.shear.stretch).sum()
        with np.errstate(over="ignore", invalid="ignore"):
            for day in self.days.readings:
                state[MISFIT] += 0.5 * scene.residuals(day) ** 2
        state[MISFIT, np.isnan(state[MISFIT])] = np.inf
        for day in self.days.survivals:
            np.maximum(state[SURVIVAL], survival_margin(scene.observed(day)), out=state[SURVIVAL])
        if self.event:
            state[EVENT] = self.event.shortfall(scene)
        state[DISTANCE] = 0.5 * (scene.points[:, list(self.widened)] ** 2).sum(axis=1)
        return state

    def log_likelihood(self, points: Floats, standard: Floats) -> Floats:
        state = self.state(points, standard)
        return np.where((state[SURVIVAL] <= 0) & (state[EVENT] <= 0), -state[MISFIT], -np.inf)


def _ways(margin: Cheap, union: type[AnyOf | AllOf]) -> list[Cheap]:
    if not isinstance(margin, AnyOf | AllOf):
        return [margin]
    options = [_ways(part, union) for part in margin.parts]
    if isinstance(margin, union):
        ways = [way for each in options for way in each]
        return ways if len(ways) <= 4 * _MOST_WAYS else [margin]
    chosen: list[list[Cheap]] = [[]]
    for part, each in zip(margin.parts, options, strict=True):
        chosen = [
            [*some, way] for some in chosen for way in (each if len(chosen) * len(each) <= _MOST_WAYS else [part])
        ]
    return [replace(margin, parts=parts) for parts in chosen]
