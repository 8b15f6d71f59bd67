"""`surface = [x1, x2]` of loads and water boundaries, turned into the line of the ground between those two x."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sfem.arrays import Floats
from sfem.errors import InputError, naming
from sfem.geometry.mesh import Mesh
from sfem.geometry.outline import Outline
from sfem.geometry.plane import UPRIGHT, length, place
from sfem.section.edge_sets import EdgeSet, coordinates
from sfem.section.loads import Loading, Traction
from sfem.section.supports import Supports
from sfem.section.water.levels import WaterInput
from sfem.section.water_schema import BoundaryTable
from sfem.study.coordinates import Point, is_computed

_NOTABLE_STEP = 0.25
"""Metres. A kerb is not worth a warning."""


@dataclass(frozen=True)
class Surfaces:
    outline: Outline
    warnings: list[str]

    def loading(self, loading: Loading) -> Loading:
        self._doubt_swapped_ends(loading.tractions)
        tractions = map(self._traction, loading.tractions)
        return replace(loading, tractions=tuple(each for each in tractions if each))

    def water(self, water: WaterInput, mesh: Mesh, supports: Supports) -> WaterInput:
        levels, boundaries = iter(water.mean_levels), []
        for index, table in enumerate(water.table.boundaries):
            level, line = -np.inf if table.level is None else next(levels), table.line
            if table.surface:
                key = f"water.boundaries[{index}]"
                with naming(f"{key}.surface = {coordinates(table.surface)}"):
                    line = _directed(self._wetted(table), table.surface)
                if table.side is None:
                    self._doubt_closed_sides(key, table.surface, level, mesh, supports)
            boundaries.append(table.model_copy(update={"line": line}))
        return replace(water, table=water.table.model_copy(update={"boundaries": boundaries}))

    def _traction(self, traction: Traction) -> Traction | None:
        """None for a load on a width that the constants have made zero."""
        key, surface = traction.edge_set.key, traction.edge_set.surface
        if surface is None:
            return traction
        left, right = sorted(surface)
        if right - left <= self.outline.tolerance and is_computed([surface]):
            self._warn(f"{key}.surface has no width with these constants, so the load is left out.")
            return None
        with naming(f"{key}.surface = {coordinates(surface)}"):
            self._refuse_no_ground(left, right)
            if traction.end is not None and any(self._overshoot(left, right) > self.outline.tolerance):
                raise InputError(f"[at start, at end] needs both x in the section, {self._span}.")
            line = self._between(self.outline.ground_at(left)[1], self.outline.ground_at(right)[0])
            if (back := np.maximum.accumulate(line[:, 0]) - line[:, 0] > self.outline.tolerance).any():
                raise InputError(
                    f"the ground overhangs at {place(line[np.argmax(back)])}, so it is not clear what is loaded. "
                    "Give each stretch a load of its own, or a line."
                )
            placed = replace(traction, edge_set=EdgeSet(key, _directed(line, surface), None))
        run, rise = np.abs(np.diff(line, axis=0)).T
        steps = np.flatnonzero((run <= UPRIGHT * rise) & (rise > _NOTABLE_STEP))
        if len(steps) and not traction.is_vertical and "y" not in traction.start.names:
            self._warn(
                f"{key}.surface also loads the vertical face from {place(line[steps[0]])} to "
                f"{place(line[steps[0] + 1])}. For a weight on the ground, give vertical; if it is meant, a line."
            )
        return placed

    def _doubt_swapped_ends(self, tractions: Sequence[Traction]) -> None:
        """Constants may carry one end past the other. Only a load that has a direction has a reason to run back."""
        directed = {each.edge_set.key for each in tractions if each.end or (each.is_shear and not each.is_vertical)}
        for key, surface in ((each.edge_set.key, each.edge_set.surface) for each in tractions):
            runs_back = surface and is_computed([surface]) and surface[0] > surface[1] + self.outline.tolerance
            if surface and runs_back and key not in directed:
                self._warn(
                    f"{key}.surface runs from right to left with these constants, {coordinates(surface)}, and that "
                    "ground is loaded. If it is meant, give the left end first."
                )

    def _wetted(self, table: BoundaryTable) -> Floats:
        """Water that reaches the foot of a step stands against it, so the line ends at its top."""
        assert table.surface
        left, right = sorted(table.surface)
        if not table.side:
            self._refuse_no_ground(left, right, " For the section's side, add side = true; for another face, a line.")
        line = self._between(*(max(self.outline.ground_at(x), key=lambda point: point[1]) for x in (left, right)))
        if table.side:
            down_left, down_right = (self._side_reached(end, left, right) for end in (0, 1))
            if len(down_left) < 2 and len(down_right) < 2:
                raise InputError(f"side = true, but it reaches no vertical side of the section, {self._span}.")
            line = np.vstack([down_left[:0:-1], line, down_right[1:]])
        return line

    def _doubt_closed_sides(self, key: str, surface: Point, level: float, mesh: Mesh, supports: Supports) -> None:
        """Where the section is merely cut off, at a support, and the water ends with it, a closed side is usual."""
        left, right = sorted(surface)
        for end, overshoot in enumerate(self._overshoot(left, right)):
            side = self._side_reached(end, left, right)
            if len(side) > 1 and side[-1, 1] < level:
                edges = mesh.edges_on(side[:: -1 if end else 1], boundary_only=True)
                is_held = supports.held_sides(mesh)[mesh.sides_of(edges), 0].all()
                if overshoot > self.outline.tolerance or not is_held:
                    self._warn(
                        f"{key}: the section's side at x = {side[0, 0]:.10g} is under its level, but the water neither "
                        "enters it nor presses on it. Add side = true if it should, or side = false."
                    )

    def _side_reached(self, end: int, left: float, right: float) -> Floats:
        is_reached = self._overshoot(left, right)[end] >= -self.outline.tolerance
        return self.outline.side(end) if is_reached else np.empty((0, 2))

    def _overshoot(self, left: float, right: float) -> Floats:
        return np.array([self.outline.ends[0] - left, right - self.outline.ends[1]])

    def _refuse_no_ground(self, left: float, right: float, advice: str = "") -> None:
        if np.ptp(np.clip([left, right], *self.outline.ends)) <= self.outline.tolerance:
            raise InputError(f"there is no ground between these two x in the section, {self._span}.{advice}")

    def _between(self, left: Floats, right: Floats) -> Floats:
        if length(right - left) <= self.outline.tolerance:
            return left[None]
        if (line := self.outline.between(left, right)) is None:
            raise InputError("the ground has a gap between these two x.")
        return line

    @property
    def _span(self) -> str:
        return "which spans x = {:.10g} to {:.10g}".format(*self.outline.ends)

    def _warn(self, warning: str) -> None:
        self.warnings.extend([warning] * (warning not in self.warnings))


def _directed(line: Floats, surface: Point) -> list[Point]:
    return [(x, y) for x, y in line[:: 1 if surface[0] <= surface[1] else -1].tolist()]
