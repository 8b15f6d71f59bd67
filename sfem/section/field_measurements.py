"""Point measurements of a random field, from a CSV file with the columns x, y and value."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from sfem.arrays import Flags, Floats
from sfem.errors import InputError
from sfem.geometry.mesh import Mesh
from sfem.probability.field import GaussianFields, Readings
from sfem.study.csv_columns import unit_factor
from sfem.study.inputs import FieldInput
from sfem.study.linked_files import LinkedFiles

if TYPE_CHECKING:
    from sfem.formats.spreadsheet.sheet import Sheet

MOST_MEASUREMENTS = 2000
_SAME_POINT = 1e-3
_FURTHEST = 6.0
"""A measurement more standard deviations out than this cannot come from the stated distribution."""


def read_measurements(
    name: str, field: FieldInput, unit: str, mesh: Mesh, triangles: Flags, files: LinkedFiles, warnings: list[str]
) -> Readings:
    """The measurements that lie in `triangles`, as values of the underlying standard normal field."""
    if field.table.measurements is None:
        if field.table.measurement_std is not None:
            raise InputError(f"{field.key}.measurement_std needs measurements, the path of a CSV file.")
        return Readings()
    key = f"{field.key}.measurements"
    place = f'{key} = "{field.table.measurements}"'
    sheet = files.table(field.table.measurements, key)
    points, values = _columns(sheet, name, field, unit, place)
    inside = _inside(points, mesh, triangles)
    if not inside.any():
        raise InputError(f"{place}: none of its points lies in this material. Give x and y as the section has them.")
    if not inside.all():
        warnings.append(f"{place}: {np.sum(~inside)} of its {len(points)} points lie outside this material: not used.")
    points, values = points[inside], values[inside]
    standard = field.distribution.to_standard(values)
    if (unlikely := np.flatnonzero(~(np.abs(standard) < _FURTHEST))).size:
        (x, y), value = points[unlikely[0]], values[unlikely[0]]
        raise InputError(
            f"{place}: the value {value:g} {unit} at ({x:g}, {y:g}) cannot come from a {field.distribution.family} "
            f"distribution with mean {field.distribution.mean:g} and std {field.distribution.std:g}. Check its unit."
        )
    error = (field.table.measurement_std or 0.0) * field.unit_factor
    if not error:
        _refuse_repeats(points, values, standard, unit, place, field)
    return Readings(points, standard, error / field.distribution.slope(standard))


def _refuse_repeats(points: Floats, values: Floats, standard: Floats, unit: str, place: str, field: FieldInput) -> None:
    """Without a measuring error, the field would need two values at one point."""
    from scipy.spatial import KDTree  # slow to load

    pairs = KDTree(points).query_pairs(_SAME_POINT, output_type="ndarray")
    pairs = pairs[np.abs(standard[pairs[:, 0]] - standard[pairs[:, 1]]) > 1e-4]
    if len(pairs):
        (first, second), differences = min(pairs.tolist()), values[pairs[:, 0]] - values[pairs[:, 1]]
        scatter = np.sqrt(np.mean(differences**2) / 2) / field.unit_factor
        raise InputError(
            f"{place}: the point ({points[first, 0]:.10g}, {points[first, 1]:.10g}) has two values, {values[first]:g} "
            f"and {f'{values[second]:g} {unit}'.strip()}, but the measurements are taken as exact. Give their error, "
            f"for which the repeated points suggest measurement_std = {scatter:.2g}, or keep one value a point."
        )


def judge_fit(family: GaussianFields, given: Mapping[str, FieldInput], warnings: list[str]) -> None:
    """Forced through measurements that are rougher than itself, a field swings wildly between them."""
    if not family.is_conditioned:
        return
    keys = " and ".join(f"{field.key}.measurements" for field in given.values() if field.table.measurements)
    misfit, count = float(family.surprises @ family.surprises), len(family.surprises)
    x, y = family.points[np.argmax(np.abs(family.surprises))]
    sentence = (
        f"{keys}: the values scatter {np.sqrt(misfit / count):,.1f} times as much as the field's distribution and "
        f"fluctuation_scale allow, most of all at ({x:.10g}, {y:.10g}). Give or raise measurement_std, shorten the "
        "scale, or check the mean and the spread."
    )
    if misfit > _FURTHEST**2 * count:
        raise InputError(sentence)
    if misfit > max(special.chdtri(count, 1e-3), 2 * count):
        warnings.append(sentence)


def _columns(sheet: "Sheet", name: str, field: FieldInput, unit: str, place: str) -> tuple[Floats, Floats]:
    """Of several columns of values, the one named after the property is taken, so that fields can share a file."""
    across, up = sheet.find("x"), sheet.find("y")
    others = [column for column in sheet.columns if column not in (across, up)]
    short_name = name.rpartition(".")[2]
    measured = sheet.find(name, short_name, "value") or (others[0] if len(others) == 1 else None)
    if across is None or up is None or measured is None:
        raise InputError(f"{place}: it needs the columns x, y and {short_name}, and has {', '.join(sheet.columns)}.")

    def converted(column: str, target: str, factor: float = 1.0, allow_empty: bool = False) -> Floats:
        factor = unit_factor(sheet, column, stated, target) if (stated := sheet.unit(column)) else factor
        return sheet.numbers(column, allow_empty=allow_empty) * factor

    values = converted(measured, unit, field.unit_factor, allow_empty=True)
    known = ~np.isnan(values)
    if not 0 < known.sum() <= MOST_MEASUREMENTS:
        raise InputError(
            f"{place}: it has {known.sum():,} values, and needs from 1 to {MOST_MEASUREMENTS:,}. "
            "Of a dense sounding, a few readings per fluctuation_scale are enough."
        )
    return np.column_stack([converted(across, "m"), converted(up, "m")])[known], values[known]


def _inside(points: Floats, mesh: Mesh, triangles: Flags) -> Flags:
    """A point on the border between two materials belongs to both."""
    return Mesh.of_triangles(mesh.points, mesh.triangles[triangles]).locate(points) >= 0
