"""A quantity that is given at some x: linear between them, level beyond the ends, and with steps."""

from dataclasses import dataclass
from typing import Annotated, Any, TypeAlias

import numpy as np
from pydantic import AfterValidator, Field
from scipy import sparse

from sfem import limits
from sfem.arrays import Floats
from sfem.perturbation.linearised import Linearised, stacked
from sfem.perturbation.random_vector import Realisation
from sfem.probability.formula import Formula
from sfem.study.coordinates import Coordinate, Line
from sfem.study.inputs import Inputs
from sfem.study.quantity import Quantity
from sfem.study.ranges import Range


def turning_point(points: list[tuple[float, Any]]) -> int | None:
    """The first from which x runs back."""
    advance = np.diff([x for x, _ in points])
    if (advance > 0).any() and (advance < 0).any():
        return int(np.flatnonzero(advance * advance[advance != 0][0] < 0)[0])
    return None


def _runs_one_way(points: list[tuple[float, Any]]) -> list[tuple[float, Any]]:
    if turn := turning_point(points):
        raise ValueError(f"it turns back at x = {points[turn][0]:g}. List its points from one end to the other")
    return points


OneWayLine: TypeAlias = Annotated[Line, AfterValidator(_runs_one_way)]
AlongX: TypeAlias = (
    Quantity
    | Annotated[
        list[tuple[Coordinate, Quantity]],
        Field(min_length=1, max_length=limits.POLYGON_VERTICES),
        AfterValidator(_runs_one_way),
    ]
)


@dataclass(frozen=True, eq=False)
class Profile:
    x: Floats
    """Ascending."""
    formulas: tuple[Formula, ...]

    def values(self, realisation: Realisation) -> Linearised:
        return evaluate_all(self.formulas, realisation)


def resolve_profile(given: AlongX, name: str, key: str, unit: str, allowed: Range, inputs: Inputs) -> Profile:
    if not isinstance(given, list):
        return Profile(np.zeros(1), (inputs.resolve(given, name, unit, allowed, key),))
    formulas = [
        inputs.resolve(quantity, f"{name}_{number}", unit, allowed, f"{key}[{number}]")
        for number, (_, quantity) in enumerate(given)
    ]
    way = -1 if given[0][0] > given[-1][0] else 1
    return Profile(np.array([x for x, _ in given[::way]], dtype=float), tuple(formulas[::way]))


def evaluate_all(formulas: tuple[Formula, ...], realisation: Realisation) -> Linearised:
    """One value each. Long lines are mostly plain numbers, which need no derivative."""
    return stacked(
        [
            realisation.evaluate(formula) if formula.names else Linearised(np.array([float(formula.evaluate({}))]))
            for formula in formulas
        ]
    )


def ascending(line: Line) -> Floats:
    return np.array(line[:: -1 if line[0][0] > line[-1][0] else 1], dtype=float)


def interpolation(line_x: Floats, x: Floats, beside: Floats | None = None) -> sparse.csr_array:
    """From the values at ascending `line_x` to those at `x`, on the side of a step where `beside` lies."""
    after = np.searchsorted(line_x, x if beside is None else beside)
    left, right = np.maximum(after - 1, 0), np.minimum(after, len(line_x) - 1)
    span = line_x[right] - line_x[left]
    fraction = np.clip(np.divide(x - line_x[left], span, out=np.zeros(len(x)), where=span > 0), 0, 1)
    return rows_of(np.column_stack([1 - fraction, fraction]), np.column_stack([left, right]), len(line_x))


def rows_of(weights: Floats, columns: Any, width: int) -> sparse.csr_array:
    """The matrix with as many entries in each row as `weights` has."""
    starts = weights.shape[1] * np.arange(len(weights) + 1)
    return sparse.csr_array((weights.ravel(), columns.ravel(), starts), shape=(len(weights), width))
