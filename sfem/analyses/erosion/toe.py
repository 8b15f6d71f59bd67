"""The ground behind the dike: its columns, and the seepage refined where they are worst."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sfem.analyses.erosion.bases import heave_bases, sealed_bases, uplift_bases
from sfem.analyses.erosion.checked_columns import column_at, columns_behind
from sfem.analyses.erosion.layering import Column, Layering
from sfem.analyses.erosion.reserve_findings import telling_reserves
from sfem.analyses.erosion.reserves import Columns
from sfem.analyses.erosion.schema import ToeTable
from sfem.analyses.erosion.worst_columns import peaks
from sfem.probability.formula import Formula
from sfem.section.water.seepage import SeepingWater

TOE_SPACING = 0.1
"""The edges at the worst places, over the depth of the exit gradient."""


@dataclass(frozen=True)
class Toe:
    ground: Columns
    """All along the ground behind the dike."""
    checked: Columns
    """The same, or else the one column at `water.toe.point`."""


class ToeSearch:
    def __init__(self, water: SeepingWater, table: ToeTable, critical_gradient: Formula | None) -> None:
        """Refuses a point that is in the wrong place. Nothing is solved yet."""
        self.water, self.depth, self.critical_gradient = water, table.depth, critical_gradient
        self.layering = Layering(water)
        self.given = None if table.point is None else column_at(self.layering, water, table.point, table.depth)

    def refined(self) -> Toe | None:
        """None where there is no ground behind the dike, or the water never moves."""
        water, ground = self.water, self._columns(self._behind(self.layering))
        if self.given:
            water.refine_around(self.given.point, TOE_SPACING * self.depth)
            return Toe(ground, self._columns([self.given], anywhere=True))
        # The head in an aquifer is smooth, so that uplift needs no finer mesh.
        if (heave := ground.bases.get("heave")) and (
            points := peaks(heave, telling_reserves(ground)["heave"], self.depth)
        ):
            water.refine_around(np.array(points), TOE_SPACING * self.depth)
        return Toe(ground, ground) if ground.bases else None

    def checked_columns(self) -> list[Column]:
        return [self.given] if self.given else self._behind(self.layering)

    def sealed(self) -> Columns | None:
        """Behind the dike under a road, a floor or a cover that is not porous. It may be stiff, so it is not judged."""
        if self.water.zones.porous.all():
            return None
        layering = Layering(self.water, with_solids=True)
        bases = sealed_bases(self._behind(layering), layering, self.water.zones, self.depth)
        return Columns({"uplift": bases}, self.water, None) if bases else None

    def _behind(self, layering: Layering) -> list[Column]:
        """Ground is behind the dike if other water stands higher in a rare flood, or in a lesser one."""
        water = self.water
        levels = [water.levels(each).value for each in water.up_to_a_rare_flood]
        moves = np.ptp(levels, axis=1).any() or any(flow.moves for flow in water.adapted.flows)
        fields = water.zones.random_vector.fields.values()
        scale = min((field.family.expansion.kernel.scale[0] for field in fields), default=np.inf)
        return columns_behind(layering, levels, self.depth, scale) if moves else []

    def _columns(self, columns: list[Column], anywhere: bool = False) -> Columns:
        found = {
            "uplift": uplift_bases(columns, self.layering, self.water.zones, self.depth),
            "heave": heave_bases(columns, self.layering, self.depth, anywhere),
        }
        return Columns({name: bases for name, bases in found.items() if bases}, self.water, self.critical_gradient)
