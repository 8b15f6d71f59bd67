"""Telling a safety factor, which fails at 1, from a margin, which fails at 0."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from sfem.probability.formula import Formula
from sfem.probability.formula_operations import COMPARISONS, OPERATIONS

ADVICE = (
    "looks like a safety factor, but a limit state fails at 0, not at 1, so its failures would be missed. "
    "Write a margin: resistance - load, or resistance / load - 1."
)
LARGEST_FACTOR = 100.0
_FAR = 1000.0


class _Part(NamedTuple):
    value: float
    """At the means. NaN where it takes a model's results."""
    moved: float
    """With each variable changed by a factor of its own."""
    names: frozenset[str] = frozenset()
    is_margin: bool = False
    is_ratio: bool = False
    has_margin: bool = False
    """As one of its factors."""
    sides: tuple["_Part", ...] = ()
    """Of a difference: the resistance and the load."""


def is_ratio(formula: Formula, means: Mapping[str, float]) -> bool:
    """Whether it is a quotient, or a sum or the least of quotients, from which nothing is taken away."""
    parts: list[_Part] = []
    with np.errstate(all="ignore"):
        for step in formula.steps:
            if step.arguments:
                parts.append(_part(step.operation, [parts[place] for place in step.arguments]))
            elif step.name:
                mean = means.get(step.name, math.nan)
                moved = mean * (1 + 0.01 * math.sqrt(2 + formula.names.index(step.name)))
                parts.append(_Part(mean, moved, frozenset([step.name]), _is_reserve(step.name)))
            else:
                parts.append(_Part(step.number, step.number))
    return parts[-1].is_ratio and not (parts[-1].value <= 0 or parts[-1].value > LARGEST_FACTOR)


def _is_reserve(name: str) -> bool:
    return name.lower().endswith(("reserve", "margin"))


def _part(operation: str, of: list[_Part]) -> _Part:
    value = float(OPERATIONS[operation].apply(*(np.float64(each.value) for each in of)))
    moved = float(OPERATIONS[operation].apply(*(np.float64(each.moved) for each in of)))
    part = _Part(value, moved, frozenset().union(*(each.names for each in of)))
    varying = [each for each in of if each.names]
    if not varying:
        return part
    if operation == "/":
        above, below = of
        if above.has_margin and not below.names and np.log10(abs(below.value)) % 1 == 0:  # a change of unit
            return part._replace(is_margin=True)
        # (R - S) / S is a margin, but (W - U) / T is not.
        apart = bool(below.names) and not _is_scale_of(above, below) and not value <= 1
        return part._replace(is_margin=above.is_margin and not apart, is_ratio=not above.is_margin or apart)
    if operation == "+":
        if all(each.is_ratio and not each.value <= 0 for each in of):
            return part._replace(is_ratio=True)
        return part._replace(is_margin=not all(each.value > 0 and not each.is_margin for each in of))
    if operation in ("*", "**", "sqrt", "abs", "negative"):
        is_margin = len(varying) == 1 and varying[0].is_margin
        has_margin = any(each.is_margin or each.has_margin for each in varying)
        is_quotient = not is_margin and any(each.is_ratio for each in of)
        sides = varying[0].sides if is_margin else ()
        return part._replace(is_margin=is_margin, is_ratio=is_quotient, has_margin=has_margin, sides=sides)
    if operation == "-" and not any(each.is_margin for each in of):
        return part._replace(is_margin=True, sides=tuple(of))
    if operation in ("min", "max", "where"):
        branches = of[-2:]
        return part._replace(
            is_margin=all(each.is_margin for each in branches), is_ratio=any(each.is_ratio for each in branches)
        )
    return part._replace(is_margin=operation in ("-", "log", "log10", *COMPARISONS))


def _is_scale_of(margin: _Part, divisor: _Part) -> bool:
    """In (W - 10 * h) / h**2 the water both lifts and pushes, yet the divisor is neither side of the difference."""
    if not margin.names & divisor.names:
        return False
    if not margin.sides or math.isnan(margin.value):
        return True
    return any(math.isclose(side.moved * divisor.value, divisor.moved * side.value) for side in margin.sides)


def only_nears_zero(function: Callable[[dict[str, float]], Any], means: Mapping[str, float]) -> bool:
    """Whether a function falls below 1 but not below 0, once its resistances all but vanish and its loads are huge."""
    with suppress(Exception), np.errstate(all="ignore"):  # the user's function need not hold that far out
        at_means = float(function(dict(means)))
        if not 0 < at_means < LARGEST_FACTOR:
            return False
        slopes = {name: float(function({**means, name: 1.001 * mean})) - at_means for name, mean in means.items()}
        worst = {name: mean * _FAR ** -float(np.sign(slopes[name])) for name, mean in means.items()}
        return 0 < float(function(worst)) < min(1.0, at_means / 10)
    return False
