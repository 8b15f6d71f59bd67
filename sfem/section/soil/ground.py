"""The ground as soil columns see it, now or in a stage of its history: layers, and the loads on them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sfem.arrays import Flags
from sfem.geometry.columns import Columns
from sfem.geometry.mesh import Mesh
from sfem.probability.formula import Formula
from sfem.section.consolidation import Consolidation
from sfem.section.loads import Loading, Traction
from sfem.section.soil.column_weight import ColumnWeight
from sfem.section.soil.layers import Layer
from sfem.section.soil.surcharge import LineSurcharge, Surcharge

WEIGHTS = ("unit_weight", "saturated_unit_weight")


@dataclass(frozen=True, eq=False)
class Ground:
    columns: Columns
    layers: tuple[Layer, ...]
    """One for each zone."""
    water_weight: Formula | None
    """None where there is no water."""
    loading: Loading | None
    mesh: Mesh
    """The section's own, for its groups and its tolerance."""
    fields: frozenset[str]

    def formulas(self, key: str) -> list[Formula | None]:
        """By zone. None where the material does not give it."""
        return [layer.material.formulas.get(key) for layer in self.layers]

    @cached_property
    def porous(self) -> Flags:
        return np.array([layer.material.porous for layer in self.layers])

    @cached_property
    def surcharges(self) -> list[Surcharge]:
        """A vertical load has two tractions, of which one stands for all of it here."""
        tractions = self.loading.tractions if self.loading else ()
        return [self._surcharge(each) for each in tractions if not (each.is_vertical and each.is_shear)]

    @cached_property
    def all_surcharges(self) -> list[Surcharge | LineSurcharge]:
        """With the line loads that spread."""
        loads = self.loading.line_loads if self.loading else ()
        spread = [LineSurcharge(load, self.columns, self.mesh.tolerance) for load in loads if load.spread]
        return [*self.surcharges, *spread]

    @property
    def consolidations(self) -> list[Consolidation]:
        of_loads = [each.load.consolidation for each in self.all_surcharges]
        return of_loads + [layer.consolidation for layer in self.layers if layer.consolidation]

    @cached_property
    def has_excess(self) -> bool:
        """Whether anything can leave an excess pore pressure."""
        return any(
            layer.material.is_undrained if degree is None else bool(degree.names or degree.evaluate({}) < 1)
            for each in self.consolidations
            for layer in self.layers
            for degree in [each.degree(layer.name, layer.material.name)]
        )

    def has_plain_pore_pressure(self, is_given: bool) -> bool:
        """Whether it is simply that of hydrostatic or seeping water. It `is_given` by head lines or a mesh."""
        return not (is_given or self.has_excess or any(self.formulas("pore_pressure_ratio")))

    def weigher(self, is_fine: bool) -> ColumnWeight:
        return self._fine if is_fine or self._weight_varies else self._coarse

    @cached_property
    def _weight_varies(self) -> bool:
        names = {name for key in WEIGHTS for formula in self.formulas(key) if formula for name in formula.names}
        return not names.isdisjoint({"x", "y", *self.fields})

    @cached_property
    def _coarse(self) -> ColumnWeight:
        return ColumnWeight(self.columns)

    @cached_property
    def _fine(self) -> ColumnWeight:
        return ColumnWeight(self.columns.subdivided)

    def _surcharge(self, traction: Traction) -> Surcharge:
        if (line := traction.edge_set.line) is None:
            segments = self.mesh.points[traction.edge_set.edges(self.mesh, boundary_only=True)]
        else:
            segments = np.stack([line[:-1], line[1:]], axis=1).astype(float)
        return Surcharge(traction, segments, self.columns, self.mesh.tolerance)
