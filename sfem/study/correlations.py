"""The [[correlations]] of a study, sorted into those between variables and those between fields."""

from collections.abc import Collection, Mapping, Sequence
from typing import TypeAlias

from sfem.errors import InputError
from sfem.messages import suggestion
from sfem.probability.distributions import Distribution, as_distribution
from sfem.probability.formula import Formula
from sfem.probability.nataf import highest_correlation
from sfem.study.schema import CorrelationTable

Pairs: TypeAlias = dict[tuple[str, str], float]


def sort_correlations(
    tables: Sequence[CorrelationTable],
    meanings: Mapping[str, Formula],
    scalars: Mapping[str, Distribution | float],
    fields: Mapping[str, Distribution],
    problems: list[str],
    warnings: list[str],
) -> tuple[Pairs, Pairs]:
    between_scalars: Pairs = {}
    between_fields: Pairs = {}
    for index, table in enumerate(tables):
        place = f"correlations[{index}] between {' and '.join(table.between)}"
        try:
            first, second = (_variable_behind(name, meanings) for name in table.between)
            if first is None or second is None:
                warnings.append(f"The correlation between {' and '.join(table.between)} is ignored: one is a constant.")
            elif all(name in scalars or name in fields for name in (first, second)):
                pairs = between_fields if first in fields else between_scalars
                _check_pair(first, second, fields, pairs)
                laws = (as_distribution(fields[name] if name in fields else scalars[name]) for name in (first, second))
                pairs[first, second] = highest_correlation(*laws) if table.rho == "full" else table.rho
        except InputError as error:
            problems.append(f"{place}: {error}")
    return between_scalars, between_fields


def _variable_behind(name: str, meanings: Mapping[str, Formula]) -> str | None:
    """With `cohesion = "c"`, both clay.cohesion and c name one variable. None for a constant."""
    if name not in meanings:
        raise InputError(f"{name} is not a variable; {suggestion(name, meanings)}")
    formula = meanings[name]
    if formula.names and not formula.sole_name:
        raise InputError(f"{name} is a formula; correlate the variables that it is made of")
    return formula.sole_name


def _check_pair(first: str, second: str, fields: Collection[str], earlier: Pairs) -> None:
    if first == second:
        raise InputError("name two different variables")
    if (first in fields) != (second in fields):
        raise InputError("a random field can be correlated only with another random field")
    if (first, second) in earlier or (second, first) in earlier:
        raise InputError("this pair is listed twice; keep one")
