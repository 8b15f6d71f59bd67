"""The [water] table with its quantities resolved to formulas."""

from dataclasses import dataclass

import numpy as np

from sfem.arrays import Floats
from sfem.geometry.plane import FARTHEST_COORDINATE
from sfem.probability.formula import Formula
from sfem.section.along_x import Profile, ascending, resolve_profile, turning_point
from sfem.section.water_schema import WaterTable
from sfem.study.inputs import Inputs
from sfem.study.quantity import Quantity
from sfem.study.ranges import POSITIVE, Range

LEVELS = Range(above=-FARTHEST_COORDINATE, below=FARTHEST_COORDINATE)
_REACH = 1e5
"""Metres up and down from a step in the phreatic line: through any section."""


@dataclass(frozen=True, eq=False)
class KnownLine:
    """A line from left to right, with what is known just below and just above it."""

    points: Floats
    below: Profile
    above: Profile


@dataclass(frozen=True)
class WaterInput:
    table: WaterTable
    unit_weight: Formula
    levels: tuple[Formula, ...]
    """Of the still water, of each point of the phreatic line, or of each boundary that has a level."""
    mean_levels: tuple[float, ...]
    rest_level: Formula
    head_lines: tuple[KnownLine, ...] = ()

    @property
    def gives_pressures(self) -> bool:
        return bool(self.head_lines or self.table.pressure_mesh)

    @property
    def heads(self) -> list[Formula]:
        return [formula for line in self.head_lines for side in (line.below, line.above) for formula in side.formulas]

    @property
    def lines(self) -> list[Floats]:
        """What must become mesh edges, because the pore pressure jumps there."""
        walls = [*self.table.cutoffs, *(boundary for boundary in self.table.boundaries if boundary.buried)]
        line_x = self.line_x
        steps = np.unique(line_x[1:][np.diff(line_x) == 0])
        return [
            *(np.array(wall.line) for wall in walls if wall.line),
            *(np.array([[step, -_REACH], [step, _REACH]]) for step in steps),
            *(np.array(each.line) for each in self.table.head_lines if each.head_above is not None),
        ]

    @property
    def points(self) -> list[Floats]:
        """What must become nodes: the corners of the boundaries."""
        return [np.array(point) for boundary in self.table.boundaries for point in boundary.line or ()]

    @property
    def line_x(self) -> Floats:
        """The x of each point of the phreatic line."""
        return np.array([x for x, _ in self.table.phreatic_line or ()], dtype=float)


def resolve_water(table: WaterTable, inputs: Inputs, prefix: str = "") -> WaterInput:
    """`prefix` leads to the table, if it is that of a stage."""
    levels = tuple(
        inputs.resolve(quantity, prefix + name, "m", LEVELS, prefix + key) for name, key, quantity in _levels(table)
    )
    means = tuple(inputs.mean(level) for level in levels)
    inputs.problems += [prefix + mistake for mistake in _mistakes(table)]
    if table.rest_level is not None:
        rest_level = inputs.resolve(table.rest_level, "water.rest_level", "m", LEVELS)
    else:
        rest_level = levels[int(np.argmin(means))] if levels else Formula.constant(0.0)
    unit_weight = inputs.resolve(table.unit_weight, f"{prefix}water.unit_weight", "kN/m^3", POSITIVE)
    head_lines = []
    for number, each in enumerate(table.head_lines):
        name, key = f"{prefix}water.head_line_{number}.head", f"{prefix}water.head_lines[{number}].head"
        below = above = resolve_profile(each.head, name, key, "m", LEVELS, inputs)
        if each.head_above is not None:
            above = resolve_profile(each.head_above, f"{name}_above", f"{key}_above", "m", LEVELS, inputs)
        head_lines.append(KnownLine(ascending(each.line), below, above))
    return WaterInput(table, unit_weight, levels, means, rest_level, tuple(head_lines))


def _levels(table: WaterTable) -> list[tuple[str, str, Quantity]]:
    """The name of each level as a variable, its key, and its quantity."""
    if table.level is not None:
        return [("water.level", "water.level", table.level)]
    if table.phreatic_line:
        return [
            (f"water.point_{number}.level", f"water.phreatic_line[{number}]", level)
            for number, (_, level) in enumerate(table.phreatic_line)
        ]
    return [
        (f"water.boundary_{number}.level", f"water.boundaries[{number}].level", boundary.level)
        for number, boundary in enumerate(table.boundaries)
        if boundary.level is not None
    ]


def _mistakes(table: WaterTable) -> list[str]:
    if table.boundaries and all(boundary.level is None for boundary in table.boundaries):
        return ["water.boundaries: all are drains, so the seepage has no fixed head. Give at least one a level."]
    if turn := turning_point(table.phreatic_line or []):
        return [f"water.phreatic_line[{turn + 1}]: it turns back here. List its points from one end to the other."]
    return []
