"""The strength that holds at some points: drained, or undrained from the column's stress and its history."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sfem.arrays import Flags, Floats
from sfem.mechanics.collapse.strength import davis
from sfem.perturbation.linearised import Linearised, chain, chosen, clipped, greater, remembered, stacked, summed
from sfem.section.along_x import interpolation, rows_of
from sfem.section.materials import DRAINED, SHANSEP, StrengthModel
from sfem.section.soil.column_stress import ColumnStress
from sfem.section.soil.history import History
from sfem.section.zones import by_zone

NO_STRESS = 1e-3
"""In kPa. SHANSEP rises so steeply from zero that a point a hair under the ground would count as buried."""


class ShearStrength(NamedTuple):
    """In kPa and degrees. Undrained soil has su, 0 and 0."""

    cohesion: Linearised
    friction_angle: Linearised
    dilation_angle: Linearised

    def associated(self) -> tuple[Linearised, Linearised]:
        """c and tan φ with Davis's reduction. Where a distribution reaches below zero, the strength is zero."""
        return davis(clipped(self.cohesion), clipped(self.friction_angle, 0, 89), clipped(self.dilation_angle, 0, 89))


@dataclass(frozen=True, eq=False)
class SoilState(ColumnStress):
    history: History

    @cached_property
    def yield_stress(self) -> Linearised:
        left = self.certain("history", lambda: self.history.yield_stress(self.points, self.realisation))
        return remembered(greater(left, self.effective_stress))

    @property
    def cohesion(self) -> Linearised:
        return self.strength.cohesion

    @property
    def friction_angle(self) -> Linearised:
        return self.strength.friction_angle

    @property
    def dilation_angle(self) -> Linearised:
        return self.strength.dilation_angle

    @cached_property
    def strength(self) -> ShearStrength:
        switches = any(layer.material.switches for layer in self.ground.layers)
        return self.strength_if(self.is_wet if switches else np.ones(len(self.points), dtype=bool))

    def strength_if(self, is_wet: Flags) -> ShearStrength:
        """With the models chosen as if those points were below the phreatic line, and the others above it."""
        cohesion, friction, dilation = (self._given(key, is_wet) for key in DRAINED)
        materials = [layer.material for layer in self.ground.layers]
        parts = [cohesion]
        if any(
            "strength_ratio" in model.formulas for each in materials for model in (each.below_water, each.above_water)
        ):
            ratio, exponent = (self._given(key, is_wet) for key in SHANSEP)
            parts.append(shansep(ratio, exponent, self.effective_stress, self.yield_stress))
        if any(each.below_water.table or each.above_water.table for each in materials):
            parts.append(self._from_tables(is_wet))
        return ShearStrength(remembered(summed(parts)), friction, dilation)

    def _given(self, key: str, is_wet: Flags) -> Linearised:
        below, above = self._sides(key)
        return below if above is below else chosen(is_wet, below, above)

    def _sides(self, key: str) -> tuple[Linearised, Linearised]:
        if key not in self._evaluated:
            materials = [layer.material for layer in self.ground.layers]
            wet = [each.below_water.formulas.get(key) for each in materials]
            dry = [each.above_water.formulas.get(key) for each in materials]
            below = by_zone(wet, self.points, self.realisation)
            is_same = all(first is second for first, second in zip(wet, dry, strict=True))
            self._evaluated[key] = below, below if is_same else by_zone(dry, self.points, self.realisation)
        return self._evaluated[key]

    @cached_property
    def _evaluated(self) -> dict[str, tuple[Linearised, Linearised]]:
        return {}

    def _from_tables(self, is_wet: Flags) -> Linearised:
        count, stress = len(self.points), self.effective_stress
        value, slope, terms = np.zeros(count), np.zeros(count), []
        for zone, rows, xy in self.points.by_zone:
            material = self.ground.layers[zone].material
            for model, holds in ((material.below_water, is_wet[rows]), (material.above_water, ~is_wet[rows])):
                if model.table:
                    known = stacked([self.realisation.evaluate(formula, xy) for _, formula in model.table])
                    weights, rates = _table_weights(model, stress.value[rows], holds)
                    value[rows] += weights @ known.value
                    slope[rows] += rates @ known.value
                    terms.append((sparse.eye_array(count, format="csc")[:, rows] @ weights, known))
        return chain(value, (slope, stress), *terms)


def shansep(ratio: Linearised, exponent: Linearised, effective: Linearised, yielding: Linearised) -> Linearised:
    """su = S σ'v (σy / σ'v)^m. An m above 1 counts as 1, or the strength would grow without end towards the surface."""
    exponent, is_stressed = clipped(exponent, 0, 1), effective.value > NO_STRESS
    stress, most = (np.where(is_stressed, each.value, 1.0) for each in (effective, yielding))
    log_ocr = np.log(most / stress)
    per_ratio = is_stressed * stress * np.exp(exponent.value * log_ocr)
    strength = ratio.value * per_ratio
    return chain(
        strength,
        (per_ratio, ratio),
        (strength * log_ocr, exponent),
        (strength * (1 - exponent.value) / stress, effective),
        (strength * exponent.value / most, yielding),
    )


def _table_weights(model: StrengthModel, stress: Floats, holds: Flags) -> tuple[sparse.csr_array, sparse.csr_array]:
    """From each entry of the table at each point, entry by entry, to su and to its slope."""
    stresses = np.array([each for each, _ in model.table], dtype=float)
    along = interpolation(stresses, stress)
    entries = along.indices.reshape(-1, 2)
    span = np.diff(stresses[entries])
    rates = np.divide([-1.0, 1.0], span, out=np.zeros(entries.shape), where=span > 0)
    columns, width = entries * len(stress) + np.arange(len(stress))[:, None], len(stresses) * len(stress)
    weights, slopes = (rows_of(each * holds[:, None], columns, width) for each in (along.data.reshape(-1, 2), rates))
    return weights, slopes
