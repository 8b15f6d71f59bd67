"""The loads, springs and earthquake of a study, as formulas."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from sfem.arrays import Floats
from sfem.probability.formula import Formula
from sfem.section.consolidation import Consolidation, resolve_consolidation
from sfem.section.edge_sets import EdgeSet
from sfem.section.schema import AlongLine, SectionStudy, StageTable
from sfem.study.coordinates import Point
from sfem.study.inputs import Inputs
from sfem.study.ranges import NON_NEGATIVE, POSITIVE, Range

_SEISMIC = Range(at_least=-3, at_most=3)


@dataclass(frozen=True)
class Traction:
    edge_set: EdgeSet
    is_shear: bool
    start: Formula
    end: Formula | None
    """None where `start` holds all along."""
    spread: float
    consolidation: Consolidation
    is_vertical: bool = False
    """Whether it is the normal or the tangential part of a weight for each horizontal metre."""

    @property
    def is_drawn_by_formula(self) -> bool:
        return not {"x", "y"}.isdisjoint(self.start.names)


@dataclass(frozen=True)
class LineLoad:
    key: str
    at: Point
    force: tuple[Formula, Formula]
    spread: float
    consolidation: Consolidation


@dataclass(frozen=True)
class Spring:
    name: str
    at: Point
    to: Point
    stiffness: Formula
    prestress: Formula
    strength: Formula | None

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


def resolve_loading(study: SectionStudy, names: Collection[str], inputs: Inputs) -> Loading:
    """Inline variables are named by their place, counting from 0: `loads.0.pressure`, `anchor.stiffness`."""
    loads = resolve_loads(study, "", names, inputs)
    springs = [
        Spring(
            name,
            table.at,
            table.to,
            inputs.resolve(table.stiffness, f"{name}.stiffness", "kN/m^2", POSITIVE, f"springs.{name}.stiffness"),
            inputs.resolve(table.prestress, f"{name}.prestress", "kN/m", key=f"springs.{name}.prestress"),
            None
            if table.strength is None
            else inputs.resolve(table.strength, f"{name}.strength", "kN/m", NON_NEGATIVE, f"springs.{name}.strength"),
        )
        for name, table in study.springs.items()
    ]
    seismic = None
    if study.seismic is not None:
        seismic = (
            inputs.resolve(study.seismic.horizontal, "seismic.horizontal", "", _SEISMIC),
            inputs.resolve(study.seismic.vertical, "seismic.vertical", "", _SEISMIC),
        )
    return replace(loads, springs=tuple(springs), seismic=seismic)


def resolve_loads(tables: SectionStudy | StageTable, prefix: str, names: Collection[str], inputs: Inputs) -> Loading:
    """The tractions and line loads. `names` are those of the zones and materials that they may weigh on."""
    tractions, line_loads = [], []
    for index, table in enumerate(tables.loads):
        edge_set, name = table.edge_set(f"{prefix}loads[{index}]"), f"{prefix}loads.{index}"
        consolidation = resolve_consolidation(table, name, edge_set.key, names, inputs)
        for kind in ("pressure", "shear", "vertical"):
            if (size := getattr(table, kind)) is not None:
                start, end = _sizes(size, f"{name}.{kind}", f"{edge_set.key}.{kind}", inputs)
                tractions += [
                    Traction(edge_set, is_shear, start, end, table.spread, consolidation, kind == "vertical")
                    for is_shear in ((False, True) if kind == "vertical" else (kind == "shear",))
                ]
    for index, load in enumerate(tables.line_loads):
        key, name = f"{prefix}line_loads[{index}]", f"{prefix}line_loads.{index}"
        across, upward = (
            inputs.resolve(size, f"{name}.force_{'xy'[axis]}", "kN/m", key=f"{key}.force[{axis}]")
            for axis, size in enumerate(load.force)
        )
        consolidation = resolve_consolidation(load, name, key, names, inputs)
        line_loads.append(LineLoad(key, load.at, (across, upward), load.spread, consolidation))
    return Loading(tuple(tractions), tuple(line_loads), (), None)


def _sizes(size: AlongLine, name: str, key: str, inputs: Inputs) -> tuple[Formula, Formula | None]:
    if isinstance(size, tuple):
        start = inputs.resolve(size[0], f"{name}_start", "kPa", key=f"{key}[0]")
        return start, inputs.resolve(size[1], f"{name}_end", "kPa", key=f"{key}[1]")
    formula = inputs.resolve(size, name, "kPa", key=key, spatial=True)
    if inputs.fields.keys() & set(formula.names):
        inputs.problems.append(f"{key}: only a material's property can be a random field; drop fluctuation_scale")
    return formula, None
