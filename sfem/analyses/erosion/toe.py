"""Heave and uplift, in the column of soil below one point of the ground."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sfem.arrays import Floats
from sfem.perturbation.linearised import Linearised, chain, mapped, product, taken
from sfem.probability.formula import Formula
from sfem.section.material_points import MaterialPoints
from sfem.section.water.seepage import Seepage


@dataclass(frozen=True, eq=False)
class Toe:
    point: Floats
    depths: Floats
    """That of the exit gradient, then each at which uplift is checked."""
    bases: MaterialPoints
    """At those depths."""
    ground: MaterialPoints
    """Both ends of the boundary side that the point lies on."""
    slices: MaterialPoints
    thicknesses: Floats
    critical_gradient: Formula | None

    def exit_gradient(self, state: Seepage) -> Linearised:
        return self.outputs(state)["exit_gradient"]

    def outputs(self, state: Seepage) -> dict[str, Linearised]:
        """The exit gradient, and the margins `heave` and, where there is a layer to lift, `uplift` (kPa)."""
        realisation = state.realisation
        water_weight = realisation.evaluate(state.water.unit_weight)
        level, head = taken(state.free_level(self.ground), [0]), state.head(self.bases)
        flooded = float(level.value[0] >= self.point[1])
        excess = chain(head.value - max(level.value[0], self.point[1]), (1.0, head), (-flooded, level))
        gradients = chain(excess.value / self.depths, (1 / self.depths, excess))
        weights = self._mean_unit_weights(state)

        if self.critical_gradient is None:
            ratio = weights.value[0] / water_weight.value
            critical = chain(
                ratio - 1, (1 / water_weight.value, taken(weights, [0])), (-ratio / water_weight.value, water_weight)
            )
        else:
            critical = realisation.evaluate(self.critical_gradient)
        exit_gradient = taken(gradients, [0])
        heave = chain(critical.value - exit_gradient.value, (1.0, critical), (-1.0, exit_gradient))
        found = {"exit_gradient": exit_gradient, "critical_gradient": critical, "heave": heave}
        if len(self.depths) > 1:
            lift = product(chain(1 + gradients.value, (1.0, gradients)), water_weight)
            stresses = chain(self.depths * (weights.value - lift.value), (self.depths, weights), (-self.depths, lift))
            found["uplift"] = taken(stresses, [1 + np.argmin(stresses.value[1:])])
        return found

    def _mean_unit_weights(self, state: Seepage) -> Linearised:
        """Of the soil above each base, saturated as far as it is wet."""
        dry, wet = (
            state.water.zones.material(key, self.slices, state.realisation)
            for key in ("unit_weight", "saturated_unit_weight")
        )
        head, heights = state.head(self.slices), self.slices.xy[:, 1]
        wetness = np.clip(0.5 + (head.value - heights) / self.thicknesses, 0, 1)
        by_head = (wet.value - dry.value) / self.thicknesses * ((wetness > 0) & (wetness < 1))
        weights = chain(
            dry.value + wetness * (wet.value - dry.value), (1 - wetness, dry), (wetness, wet), (by_head, head)
        )
        above = heights > self.point[1] - self.depths[:, None]
        return mapped(above * self.thicknesses / self.depths[:, None], weights)
