"""A user's Python function or formula as a limit state."""

import inspect
import math
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from sfem.arrays import Floats
from sfem.errors import InputError
from sfem.probability import safety_factors
from sfem.probability.formula import Formula
from sfem.probability.joint_distribution import JointDistribution
from sfem.reliability.limit_state import LimitState, in_order
from sfem.reliability.standard_space import Model

_WORTH_ARRAYS = 8
_SUSPICIOUS_BETA = 3.0


class UserFunction:
    """Calls a function with the variables that it names: as arrays where that gives the same answers, else singly.

    `vectorised` settles the question. Otherwise every batch is checked at a few points, because code such as
    `np.min([a, b])` accepts arrays and quietly means something else.
    """

    def __init__(self, function: Any, available: Collection[str], name: str, vectorised: bool | None = None) -> None:
        self.formula = Formula.parse(function) if isinstance(function, str) else None
        self.function, self.name, self.vectorised = function, name, vectorised
        needed, accepted = (self.formula.names,) * 2 if self.formula else _parameters(function, name)
        if missing := [each for each in needed if each not in available]:
            raise InputError(
                f"{name} needs {', '.join(missing)}, but the variables are: {', '.join(available) or 'none'}. "
                "A variable that shares its name with an option goes in a dictionary, as the second argument."
            )
        self.names = [each for each in available if accepted is None or each in accepted]

    def __call__(self, values: Mapping[str, Any]) -> Any:
        if self.formula:
            return self.formula.evaluate(values)
        columns = {name: values[name] for name in self.names}
        count = max((len(column) for column in columns.values() if np.ndim(column)), default=None)
        if count is None:
            return self.function(**columns)
        if self.vectorised:
            return self._on_arrays(columns)
        if self.vectorised is None and count >= _WORTH_ARRAYS:
            if (result := self._verified(columns, count)) is not None:
                return result
            self.vectorised = False
        return self._singly(columns, np.arange(count), forgiving=count > 1)

    def limit_state(
        self, joint: JointDistribution, gradient: Callable[..., Any] | None, max_calls: int | None
    ) -> LimitState:
        if self.formula and gradient is None:
            return LimitState.of_formula(self.formula, joint, self.name)
        plain = LimitState(lambda points: self(joint.named(points)), name=self.name, max_calls=max_calls)
        if gradient is None:
            return plain
        slopes = UserFunction(gradient, list(joint.variables), "gradient")

        def linearise(point: Floats) -> tuple[float, Floats]:
            values = joint.named(point)
            partials = slopes(values)
            if not isinstance(partials, Mapping) or not partials.keys() <= joint.variables.keys():
                raise InputError(f"gradient must give a dictionary of derivatives by variable, not {partials!r:.80}.")
            return float(np.ravel(plain.values(point[None]))[0]), in_order(partials, joint)

        limit_state = LimitState(plain.values, linearise, self.name, max_calls)
        if max_calls is None and joint.size:
            _check_gradient(limit_state, joint)
        return limit_state

    def doubts(self, joint: JointDistribution, beta: float, is_costly: bool, **fixed: float) -> list[str]:
        """Whether it is a safety factor. A function must be called to tell, so only where `beta` suggests it."""
        means = {name: float(each.mean) for name, each in joint.variables.items()}
        if self.formula:
            is_factor = safety_factors.is_ratio(self.formula, means | fixed)
        elif is_costly or beta < _SUSPICIOUS_BETA:
            is_factor = False
        else:
            random = {name: means[name] for name in joint.names if name in self.names}
            is_factor = safety_factors.only_nears_zero(lambda values: self(means | fixed | values), random)
        return [f"{self.name} {safety_factors.ADVICE}"] * is_factor

    def _on_arrays(self, columns: Mapping[str, Any]) -> Any:
        """Hands over copies, since the function may change its arguments in place."""
        return self.function(**{name: np.array(each) if np.ndim(each) else each for name, each in columns.items()})

    def _singly(self, columns: Mapping[str, Any], rows: Any, forgiving: bool) -> Any:
        lists = [column[rows].tolist() if np.ndim(column) else [column] * len(rows) for column in columns.values()]
        results = []
        for row in zip(*lists, strict=True):
            try:
                results.append(self.function(**dict(zip(columns, row, strict=True))))
            except Exception:
                if not forgiving:
                    raise
                results.append(math.nan)
        return np.array(results)

    def _verified(self, columns: Mapping[str, Any], count: int) -> Floats | None:
        try:
            result = np.asarray(self._on_arrays(columns))
            if result.shape != (count,) or result.dtype.kind not in "fi":
                return None
            rows = np.array([0, count // 2, np.argmin(result), np.argmax(result)])
            single = self._singly(columns, rows, forgiving=True)
            single = np.where(np.iscomplex(single), math.nan, np.real(single))
        except Exception:
            return None
        # Where arrays give inf or NaN, Python's own numbers raise instead.
        agrees = np.isclose(result[rows], single, rtol=1e-7, atol=0.0) | (np.isnan(single) & ~np.isfinite(result[rows]))
        return result if agrees.all() else None


def _parameters(function: Any, name: str) -> tuple[list[str], list[str] | None]:
    """The names that it needs, and those that it accepts, or None for any."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        raise InputError(f"{name} = {function!r:.60} must be a formula, or a function with named arguments.") from None
    named = [each for each in parameters if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)]
    takes_any = any(each.kind == each.VAR_KEYWORD for each in parameters)
    needed = [each.name for each in named if each.default is each.empty]
    return needed, None if takes_any else [each.name for each in named]


def _check_gradient(limit_state: LimitState, joint: JointDistribution) -> None:
    """A wrong gradient would let FORM converge on a wrong point."""
    assert limit_state.gradient is not None
    standard = np.linspace(0.05, 0.15, joint.size)
    differences = Model(LimitState(limit_state.values), joint).linearise(standard)[1]
    if not np.isfinite(differences).all():
        return
    errors = np.abs(joint.pull(standard, limit_state.gradient(joint.from_standard(standard))[1]) - differences)
    if errors.max() > 0.01 * np.linalg.norm(differences) > 0:
        name = joint.names[int(np.argmax(errors))]
        raise InputError(f"gradient disagrees with the differences of {limit_state.name}, most of all for {name}.")
