"""A limit state seen from standard normal space, with its calls counted and its undefined points remembered."""

import math
from collections import deque
from collections.abc import Callable
from functools import cached_property

import numpy as np

from sfem.arrays import Flags, Floats
from sfem.errors import InputError
from sfem.probability.joint_distribution import JointDistribution
from sfem.progress import Advance
from sfem.reliability.limit_state import LimitState, Solve

_STEP = 1e-4
_KEPT_SOLVES = 100


class BudgetSpent(Exception):
    """More calls were asked for than are left. Each method stops with what it has."""


class UndefinedLimitState(InputError):
    """g raises or gives NaN where it matters. `point` holds the variables there."""

    point: dict[str, float]


def unsafe(values: Floats) -> Flags:
    """Failed or undefined: NaN is never safe."""
    return ~(values > 0)


def survival_margin(values: Floats) -> Floats:
    """0 or less exactly where g is safe, for sampling survival as if it were failure."""
    return np.where(values > 0, -values, np.where(np.isnan(values), math.inf, np.maximum(-values, 1e-300)))


class Model:
    """g as a function of independent standard normal variables. Undefined points give NaN."""

    def __init__(
        self,
        limit_state: LimitState,
        joint: JointDistribution,
        max_calls: int | None = None,
        advance: Advance | None = None,
    ) -> None:
        self.limit_state, self.joint, self.size = limit_state, joint, joint.size
        self.max_calls = max_calls or limit_state.max_calls or math.inf
        self.calls = 0
        self.undefined: Floats | None = None
        """The likeliest point at which g was found undefined."""
        self.sampled: deque[Solve] = deque(maxlen=_KEPT_SOLVES)
        self.linearised: deque[Solve] = deque(maxlen=_KEPT_SOLVES)
        """The latest calls of a costly g, without and with its gradient."""
        self._undefined_distance = math.inf
        self._error: Exception | None = None
        self._latest_error: Exception | None = None
        self._advance = advance
        self._last: tuple[Floats, float, Floats | None] | None = None

    @property
    def remaining(self) -> float:
        return self.max_calls - self.calls

    @property
    def gradient_cost(self) -> int:
        """The calls that a value with its gradient takes."""
        return 1 if self.limit_state.gradient else 1 + self.size * (1 if self._frugal else 2)

    @cached_property
    def at_origin(self) -> float:
        return self.value(np.zeros(self.size))

    def values(self, standard: Floats) -> Floats:
        return self.physical_values(self.joint.from_standard(standard))

    def value(self, standard: Floats) -> float:
        return self._at(self.joint.from_standard(standard))[0]

    def linearise(self, standard: Floats) -> tuple[float, Floats]:
        """g and dg/du. After `value` at the same point, an analytic gradient takes no further call."""
        value, gradient = self._at(self.joint.from_standard(standard))
        if gradient is None:
            return value, self._differences(self.values, standard, value, np.full(self.size, _STEP))
        with np.errstate(invalid="ignore", over="ignore"):
            return value, self.joint.pull(standard, gradient)

    def physical_linearise(self, point: Floats) -> tuple[float, Floats]:
        value, gradient = self._at(point)
        if gradient is None:
            gradient = self._differences(self.physical_values, point, value, _STEP * self.joint.stds)
        return value, gradient

    def physical_values(self, points: Floats) -> Floats:
        if len(points) > self.remaining:
            raise BudgetSpent
        batch = self.limit_state.batch if self.limit_state.max_calls else max(len(points), 1)
        parts = [self._counted(points[start : start + batch]) for start in range(0, len(points), batch)]
        return parts[0] if len(parts) == 1 else np.concatenate([np.empty(0), *parts])

    def describe_undefined(self) -> str:
        assert self.undefined is not None
        pairs = list(zip(self.joint.names, self.undefined, strict=True))
        furthest = np.sort(np.argsort(-np.abs(self.joint.to_standard(self.undefined)), kind="stable")[:12])
        place = ", ".join(f"{pairs[index][0]} = {pairs[index][1]:.6g}" for index in furthest)
        place += f" and {len(pairs) - 12} likelier values" if len(pairs) > 12 else ""
        fault = f"raises {type(self._error).__name__} ({self._error})" if self._error else "is not a number"
        return f"{self.limit_state.name} {fault} at {place or 'its constant inputs'}"

    def refusal(self, consequence: str) -> UndefinedLimitState:
        assert self.undefined is not None
        error = UndefinedLimitState(
            f"The limit state {self.describe_undefined()}. {consequence} Keep the variables within the range of g "
            "(with lower and upper, or a lognormal distribution), or define g there."
        )
        error.point = dict(zip(self.joint.names, self.undefined.tolist(), strict=True))
        error.__cause__ = self._error
        return error

    @property
    def _frugal(self) -> bool:
        return self.max_calls < 1e4

    def _at(self, point: Floats) -> tuple[float, Floats | None]:
        if self._last is None or not np.array_equal(point, self._last[0]):
            self._last = (point, *self._evaluate(point))
        return self._last[1:]

    def _evaluate(self, point: Floats) -> tuple[float, Floats | None]:
        if self.limit_state.gradient is None:
            return float(self.physical_values(point[None])[0]), None
        if self.remaining < 1:
            raise BudgetSpent
        self._count(1)
        try:
            with np.errstate(all="ignore"):
                value, gradient = self.limit_state.gradient(point)
        except (MemoryError, BudgetSpent):
            raise
        except Exception as error:
            value, gradient, self._latest_error = math.nan, point, error
        if math.isnan(value):
            self._remember(point[None], ask_again=False)
        solve = Solve(point, float(value), gradient if np.isfinite(gradient).all() else None)
        if self.limit_state.max_calls:
            self.linearised.append(solve)
        return solve[1:]

    def _differences(self, function: Callable[[Floats], Floats], point: Floats, value: float, steps: Floats) -> Floats:
        if not math.isfinite(value):
            return np.full(self.size, math.nan)
        with np.errstate(invalid="ignore", over="ignore"):
            ahead = function(point + np.diag(steps))
            return (ahead - value) / steps if self._frugal else (ahead - function(point - np.diag(steps))) / (2 * steps)

    def _count(self, calls: int) -> None:
        self.calls, self._latest_error = self.calls + calls, None
        if self._advance:
            self._advance(calls)

    def _counted(self, points: Floats) -> Floats:
        self._count(len(points))
        values = self._guarded(points)
        if self.limit_state.max_calls and self.limit_state.gradient:
            self.sampled.extend(map(Solve, points.copy(), values.tolist()))
        if (missing := np.isnan(values)).any():
            self._remember(points[missing], ask_again=len(points) > 1 and not self.limit_state.max_calls)
        return values

    def _guarded(self, points: Floats) -> Floats:
        """Halves a batch that raises until the points at fault stand alone."""
        try:
            with np.errstate(all="ignore"):
                values = np.asarray(self.limit_state.values(points))
        except (MemoryError, BudgetSpent):
            raise
        except Exception as error:
            if len(points) > 1:
                return np.concatenate([self._guarded(half) for half in np.array_split(points, 2)])
            self._latest_error = error
            return np.array([math.nan])
        if values.dtype.kind not in "fiuc" or values.shape not in ((), (len(points),)):
            raise InputError(
                f"The limit state {self.limit_state.name} must give one number for each point, 0 or less where it "
                f"fails. For {len(points)} it gave {values.dtype} values of shape {values.shape}."
            )
        if values.dtype.kind == "c":  # Python's own power of a negative number
            values = np.where(values.imag == 0, values.real, math.nan)
        return values.astype(float, copy=False) if values.ndim else np.full(len(points), values, dtype=float)

    def _remember(self, points: Floats, ask_again: bool) -> None:
        """In a batch, it takes another call to learn what went wrong at one point."""
        with np.errstate(all="ignore"):
            distances = np.nan_to_num(np.linalg.norm(self.joint.to_standard(points), axis=1), nan=1e300)
        nearest = int(np.argmin(distances))
        if distances[nearest] < self._undefined_distance:
            self.undefined, self._undefined_distance = points[nearest].copy(), distances[nearest]
            if ask_again:
                self._latest_error = None
                self._guarded(self.undefined[None])
            self._error = self._latest_error
