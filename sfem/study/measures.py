"""Tables whose quantities say their own unit and range, so that each is declared in one place."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from sfem.errors import InputError
from sfem.probability.formula import Formula
from sfem.study.inputs import Inputs
from sfem.study.quantity import Quantity, QuantityTable
from sfem.study.ranges import ANY, NON_NEGATIVE, POSITIVE, Range
from sfem.study.table import Table
from sfem.study.units import conversion_factor

Formulas: TypeAlias = dict[str, Formula]


@dataclass(frozen=True)
class Measure:
    """Annotates a quantity of a table. "{cargo}" and the like in `unit` are filled in when it is resolved."""

    unit: str
    allowed: Range = ANY
    usual: Range = ANY
    """A mean outside this is possible, but more likely a slip of the unit."""
    also: str | None = None
    """Another unit with the same numbers, such as m^3 for m^3/m."""


STEEL_STRENGTH = Measure("kPa", POSITIVE, usual=Range(above=50_000, below=3_000_000))
CONCRETE_STRENGTH = Measure("kPa", POSITIVE, usual=Range(above=500, below=200_000))
JOINT_FRICTION = Measure("", NON_NEGATIVE, usual=Range(below=2))
JOINT_COHESION = Measure("kPa", NON_NEGATIVE)


def resolve_table(table: Table, name: str, inputs: Inputs, key: str | None = None, **units: str) -> Formulas:
    """The measured quantities that `table` gives. `key` is its place in the file, if that is not `name`."""
    formulas = {}
    for field_name, field in type(table).model_fields.items():
        measure = next((each for each in field.metadata if isinstance(each, Measure)), None)
        quantity = getattr(table, field_name)
        if measure is None or quantity is None:
            continue
        unit = _unit_for(quantity, measure, inputs).format(**units)
        variable, place = (f"{prefix}.{field_name}".removeprefix(".") for prefix in (name, key or name))
        formula = formulas[field_name] = inputs.resolve(quantity, variable, unit, measure.allowed, place)
        mean = inputs.mean(formula)
        if measure.allowed.holds(mean) and not measure.usual.holds(mean):
            stated = inputs.stated_unit(quantity)
            advice = f'Is it really in "{stated}"?' if stated else f'If it is not in {unit}, say so with unit = "...".'
            inputs.warnings.append(f"{place} is {mean:g} {unit}, where a value {measure.usual} is usual. {advice}")
    return formulas


def evaluated(formulas: Formulas, values: Mapping[str, Any]) -> dict[str, Any]:
    return {key: formula.evaluate(values) for key, formula in formulas.items()}


def names_in(*groups: Formulas) -> set[str]:
    return {name for formulas in groups for formula in formulas.values() for name in formula.names}


def _unit_for(quantity: Quantity, measure: Measure, inputs: Inputs) -> str:
    table = inputs.study.variables.get(quantity.strip()) if isinstance(quantity, str) else quantity
    if measure.also is None or not isinstance(table, QuantityTable) or table.unit is None:
        return measure.unit
    try:
        conversion_factor(table.unit, measure.also)
    except InputError:
        return measure.unit
    return measure.also
