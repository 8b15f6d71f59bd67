"""What the rest of a section asks of its water, whichever form that takes."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, Protocol

import numpy as np

from sfem.arrays import Floats
from sfem.perturbation.linearised import Linearised
from sfem.perturbation.moments import both_ways, variance
from sfem.perturbation.random_vector import Realisation
from sfem.probability.formula import Formula
from sfem.section.along_x import evaluate_all
from sfem.section.material_points import MaterialPoints
from sfem.section.water.levels import WaterInput
from sfem.section.zones import Zones

DRY_DEPTH = 1.0
"""Where there is no water at all, the head is given as this far below the point, in m."""
RARE_FLOOD = 6.0
"""In standard deviations of the most uncertain level."""


class WaterState(Protocol):
    """The water for one realisation."""

    def head(self, points: MaterialPoints) -> Linearised:
        """In m, and below the point where that is dry. The pore pressure is γw · max(head − y, 0)."""

    def free_level(self, points: MaterialPoints) -> Linearised:
        """The level of the free water at both ends of boundary sides, given side by side with the soil on the left."""

    def outputs(self) -> dict[str, Linearised]:
        """The numbers that limit states may use, by name."""


class Water(ABC):
    def __init__(self, given: WaterInput, zones: Zones) -> None:
        self.given, self.zones = given, zones
        self.unit_weight = given.unit_weight

    @abstractmethod
    def solve(self, realisation: Realisation) -> WaterState: ...

    @abstractmethod
    def sketch(self, state: WaterState | None) -> dict[str, Any]:
        """The water's fields of a `Sketch`, at the means. Without a state, only what was given."""

    @property
    def seepage_points(self) -> Floats:
        """The centroids of the mesh on which it seeps, if it does."""
        return np.empty((0, 2))

    def levels(self, realisation: Realisation) -> Linearised:
        return evaluate_all(self.given.levels, realisation)

    def floods(self, deviations: float) -> list[Realisation]:
        """With the most uncertain level so far up, and so far down. Empty if no level is random."""
        random_vector = self.zones.random_vector
        levels = self.levels(random_vector.at_means())
        gradients = [levels.gradient(row, random_vector.joint.size) for row in np.eye(len(levels.value))]
        gradients += [
            self._past_kinks(level) * (tangent == 0)
            for level, tangent in zip(self.given.levels, gradients, strict=True)
            if level.kinks
        ]
        gradient = max(
            gradients, key=lambda each: variance(random_vector, each), default=np.zeros(random_vector.joint.size)
        )
        return both_ways(random_vector, gradient, deviations) if variance(random_vector, gradient) > 0 else []

    def extremes(self, level: Formula) -> Floats:
        """(2, variables): the level with each variable in turn as high as in a rare flood, and as low."""
        random_vector = self.zones.random_vector
        joint = random_vector.joint
        extremes = np.full((2, joint.size), random_vector.at_means().evaluate(level).value)
        for index in random_vector.moving([level]):
            points = np.tile(joint.means, (2, 1))
            points[:, index] = joint.marginals[index].from_standard([RARE_FLOOD, -RARE_FLOOD])
            extremes[:, index] = random_vector.values(level, points).ravel()
        return extremes

    def _past_kinks(self, level: Formula) -> Floats:
        """Stands for the gradient of a level such as max(flood, 2), which has none at the means."""
        random_vector = self.zones.random_vector
        up, down = np.fmax(self.extremes(level) - random_vector.at_means().evaluate(level).value, 0)
        return np.where(up >= down, up, -down) / (RARE_FLOOD * random_vector.joint.stds)

    def overtops(self, realisation: Realisation) -> bool:
        """Whether a level stands above the top of a section that is not under water at the means."""
        top = self.zones.mesh.points[:, 1].max()
        return bool(
            self.given.levels
            and max(self.given.mean_levels) < top < self.levels(realisation).value.max() - self.zones.mesh.tolerance
        )

    def rest_level(self, realisation: Realisation) -> Linearised:
        return realisation.evaluate(self.rest_formula)

    @property
    def rest_formula(self) -> Formula:
        """The level of the still water under which the ground came to rest."""
        return self.given.rest_level


def side_middles(points: MaterialPoints) -> tuple[Floats, Floats]:
    """For each end of a boundary side: the middle of that side, and its outward normal."""
    starts, ends = points.xy[0::2], points.xy[1::2]
    along = ends - starts
    normals = np.column_stack([along[:, 1], -along[:, 0]]) / np.hypot(*along.T)[:, None]
    return np.repeat((starts + ends) / 2, 2, axis=0), np.repeat(normals, 2, axis=0)
