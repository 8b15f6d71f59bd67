"""The yield stress. It belongs to a place, and is handed on from each stage of the ground's history to the next."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sfem.arrays import Flags, Floats, Integers
from sfem.perturbation.linearised import (
    Linearised,
    chosen,
    clipped,
    difference,
    greater,
    product,
    remembered,
    scattered,
    summed,
    taken,
)
from sfem.perturbation.random_vector import Realisation
from sfem.section.material_points import MaterialPoints
from sfem.section.soil.column_stress import ColumnStress
from sfem.section.soil.ground import Ground
from sfem.section.soil.layers import State
from sfem.section.soil.state_lines import StateLines
from sfem.section.water.phreatic_line import GivenWater
from sfem.section.zones import by_zone


@dataclass(frozen=True, eq=False)
class Stage:
    ground: Ground
    water: GivenWater | None
    state_lines: StateLines | None = None
    shares_zones: bool = True
    """Whether its zones are those of the section."""
    only_starts: bool = False
    """Whether it never was, and serves only to give soil without a history the state of its material."""

    def yield_stress(
        self, points: MaterialPoints, realisation: Realisation, before: Linearised, had_soil: Flags
    ) -> Linearised:
        """From that `before` it. Zero where it has no soil."""
        own, rows = self.placed(points)
        stress, layers, found = self.stress(own, realisation), self.ground.layers, taken(before, rows)
        if not self.only_starts:
            found = greater(found, stress.effective_stress)
        if any(states := [layer.first_state for layer in layers]):
            is_given, given = self._of_states(states, stress, None)
            found = chosen(is_given & ~had_soil[rows], given, found)
        if any(states := [layer.state for layer in layers]) or self.state_lines:
            found = chosen(*self._of_states(states, stress, self.state_lines), found)
        return remembered(scattered(len(points), [(rows, found)]))

    def placed(self, points: MaterialPoints) -> tuple[MaterialPoints, Integers]:
        """Those of the points at which it had soil, with its own zones, and their rows."""
        if self.shares_zones:
            return points, np.arange(len(points))
        return points.kept(self, lambda: self._located(points))

    def stress(self, points: MaterialPoints, realisation: Realisation) -> ColumnStress:
        return ColumnStress(self.ground, points, realisation, self.water.solve(realisation) if self.water else None)

    def _located(self, points: MaterialPoints) -> tuple[MaterialPoints, Integers]:
        tolerance = self.ground.mesh.tolerance
        zone = self.ground.columns.zone_at(points.beside(4 * tolerance), tolerance)
        rows = np.flatnonzero(zone >= 0)
        return MaterialPoints(points.xy[rows], zone[rows], points.inside[rows]), rows

    def _of_states(
        self, states: list[State | None], stress: ColumnStress, lines: StateLines | None
    ) -> tuple[Flags, Linearised]:
        """Where a state is given, and the yield stress there."""
        points, realisation, effective = stress.points, stress.realisation, stress.effective_stress

        def given(kind: str) -> Linearised:
            return by_zone(
                [each.formula if each and each.kind == kind else None for each in states], points, realisation
            )

        is_given, pops = np.array([each is not None for each in states])[points.zone], [given("pop")]
        if any(is_ocr := [bool(each and each.kind == "ocr") for each in states]):
            pops.append(product(effective, difference(given("ocr"), Linearised(1.0 * np.array(is_ocr)[points.zone]))))
        for zone, each in enumerate(states):
            if each and each.at:
                there = self.stress(self._point(each.at, zone), realisation).effective_stress
                pops.append(
                    product(
                        Linearised(1.0 * (points.zone == zone)), difference(realisation.evaluate(each.formula), there)
                    )
                )
        pop = summed(pops)
        if lines:
            is_given, pop = lines.pop(points, realisation, is_given, pop)
        return is_given, summed([effective, clipped(pop)])

    def _point(self, at: tuple[float, float], zone: int) -> MaterialPoints:
        xy: Floats = np.array([at], dtype=float)
        return self._points.setdefault((at, zone), MaterialPoints(xy, np.array([zone]), xy))

    @cached_property
    def _points(self) -> dict[tuple[tuple[float, float], int], MaterialPoints]:
        return {}


@dataclass(frozen=True, eq=False)
class History:
    stages: tuple[Stage, ...]
    is_fill: Flags
    """By zone of the section."""

    def yield_stress(self, points: MaterialPoints, realisation: Realisation) -> Linearised:
        """That which the last stage left. Zero where it left none."""
        found, had_soil = Linearised(np.zeros(len(points))), np.zeros(len(points), dtype=bool)
        for stage in self.stages:
            found = stage.yield_stress(points, realisation, found, had_soil)
            if not stage.only_starts:
                had_soil = self._leaves_soil(stage, points)
                found = product(found, Linearised(1.0 * had_soil))
        return found

    def starts_from(self, key: str, points: MaterialPoints) -> Flags:
        """Where the `first_state` of this key gives the yield stress, and no stage has put another in its place."""
        starts, had_soil = np.zeros(len(points), dtype=bool), np.zeros(len(points), dtype=bool)
        for stage in self.stages:
            (own, rows), layers = stage.placed(points), stage.ground.layers
            is_first = np.array([bool(each.first_state and each.first_state.key == key) for each in layers])[own.zone]
            replaced = np.array([each.state is not None for each in layers])[own.zone]
            if stage.state_lines:
                replaced = stage.state_lines.covers(own, replaced)
            starts[rows] = np.where(had_soil[rows], starts[rows], is_first) & ~replaced
            if not stage.only_starts:
                had_soil = self._leaves_soil(stage, points)
                starts &= had_soil
        return starts

    def _leaves_soil(self, stage: Stage, points: MaterialPoints) -> Flags:
        """The soil of a fill is new, whatever lay in its place."""
        has_soil = np.zeros(len(points), dtype=bool)
        has_soil[stage.placed(points)[1]] = True
        return has_soil & ~self.is_fill[points.zone]
