"""The loads, springs and earthquake of a study, as formulas."""

from dataclasses import dataclass

import numpy as np

from sfem.arrays import Floats
from sfem.probability.formula import Formula
from sfem.section.edge_sets import EdgeSet
from sfem.section.schema import AlongLine, SectionStudy
from sfem.study.inputs import Inputs
from sfem.study.ranges import POSITIVE, Range
from sfem.study.schema import Point

_SEISMIC = Range(at_least=-3, at_most=3)


@dataclass(frozen=True)
class Traction:
    edge_set: EdgeSet
    is_shear: bool
    start: Formula
    end: Formula | None
    """None where `start` holds all along."""

    @property
    def is_drawn_by_formula(self) -> bool:
        return not {"x", "y"}.isdisjoint(self.start.names)


@dataclass(frozen=True)
class LineLoad:
    key: str
    at: Point
    force: tuple[Formula, Formula]


@dataclass(frozen=True)
class Spring:
    name: str
    at: Point
    to: Point
    stiffness: Formula
    prestress: Formula

    @property
    def direction(self) -> Floats:
        """The unit vector along which tension pulls the section."""
        span = np.subtract(self.to, self.at)
        return span / np.hypot(*span)


@dataclass(frozen=True)
class Loading:
    tractions: tuple[Traction, ...]
    line_loads: tuple[LineLoad, ...]
    springs: tuple[Spring, ...]
    seismic: tuple[Formula, Formula] | None

    @property
    def formulas(self) -> list[Formula]:
        """Of the tractions and line loads."""
        spread = [formula for traction in self.tractions for formula in (traction.start, traction.end) if formula]
        return [*spread, *(formula for load in self.line_loads for formula in load.force)]


def resolve_loading(study: SectionStudy, inputs: Inputs) -> Loading:
    """Inline variables are named by their place, counting from 0: `loads.0.pressure`, `anchor.stiffness`."""
    tractions = [
        _traction(EdgeSet(f"loads[{index}]", table.line, table.group), f"loads.{index}", kind, size, inputs)
        for index, table in enumerate(study.loads)
        for kind, size in (("pressure", table.pressure), ("shear", table.shear))
        if size is not None
    ]
    line_loads = []
    for index, load in enumerate(study.line_loads):
        key = f"line_loads[{index}]"
        across, upward = (
            inputs.resolve(size, f"line_loads.{index}.force_{'xy'[axis]}", "kN/m", key=f"{key}.force[{axis}]")
            for axis, size in enumerate(load.force)
        )
        line_loads.append(LineLoad(key, load.at, (across, upward)))
    springs = [
        Spring(
            name,
            table.at,
            table.to,
            inputs.resolve(table.stiffness, f"{name}.stiffness", "kN/m^2", POSITIVE, f"springs.{name}.stiffness"),
            inputs.resolve(table.prestress, f"{name}.prestress", "kN/m", key=f"springs.{name}.prestress"),
        )
        for name, table in study.springs.items()
    ]
    seismic = None
    if study.seismic is not None:
        seismic = (
            inputs.resolve(study.seismic.horizontal, "seismic.horizontal", "", _SEISMIC),
            inputs.resolve(study.seismic.vertical, "seismic.vertical", "", _SEISMIC),
        )
    return Loading(tuple(tractions), tuple(line_loads), tuple(springs), seismic)


def _traction(edge_set: EdgeSet, name: str, kind: str, size: AlongLine, inputs: Inputs) -> Traction:
    key = f"{edge_set.key}.{kind}"
    if isinstance(size, tuple):
        start = inputs.resolve(size[0], f"{name}.{kind}_start", "kPa", key=f"{key}[0]")
        end = inputs.resolve(size[1], f"{name}.{kind}_end", "kPa", key=f"{key}[1]")
        return Traction(edge_set, kind == "shear", start, end)
    formula = inputs.resolve(size, f"{name}.{kind}", "kPa", key=key, spatial=True)
    if inputs.fields.keys() & set(formula.names):
        inputs.problems.append(f"{key}: only a material's property can be a random field; drop fluctuation_scale")
    return Traction(edge_set, kind == "shear", formula, None)
