"""The value that a calculation gives each parameter, the study's variables, and which of them move as one."""

import math
from itertools import combinations
from statistics import NormalDist
from typing import Any, TypeAlias

from sfem.errors import InputError
from sfem.formats.stix.records import Stochastic
from sfem.formats.stix.remarks import Remarks, unused_name
from sfem.messages import quoted

Value: TypeAlias = float | str | dict[str, Any]
"""A quantity, as a study gives it."""
_DESIGN = NormalDist().inv_cdf(0.05)


class Parameters:
    def __init__(self, calculation_type: str, remarks: Remarks) -> None:
        if calculation_type not in ("Deterministic", "Design", "Mean", "Probabilistic"):
            raise InputError(f"the calculation is of the type {quoted(calculation_type)}, which sfem does not know")
        self.kind, self._remarks = calculation_type, remarks
        self.variables: dict[str, Value] = {}
        self.random: set[str] = set()
        """The names of the random variables, inline ones too."""
        self._groups: list[list[str]] = []

    def value(self, plain: float, stochastic: Stochastic | None, is_enabled: bool) -> Value:
        """`is_enabled` is the flag of the soil or state that the parameter belongs to."""
        if not (is_enabled and stochastic and stochastic.is_probabilistic) or self.kind == "Deterministic":
            return plain
        mean, std = stochastic.mean, stochastic.standard_deviation
        if mean is None or std is None:
            raise InputError("the mean or the deviation of a random parameter is not filled in")
        if self.kind == "Mean":
            self._remarks.assume("A calculation of the type Mean is taken to use the means of its random parameters.")
        if self.kind == "Mean" or std == 0 or (mean == 0 and self.kind == "Design"):
            return mean
        if mean < 1e-9 or std < 0:
            raise InputError(f"a lognormal parameter cannot have a mean of {mean:g} and a deviation of {std:g}")
        if self.kind == "Probabilistic":
            return {"distribution": "lognormal", "mean": mean, "std": std}
        variance = math.log1p((std / mean) ** 2)
        return mean * math.exp(_DESIGN * math.sqrt(variance) - variance / 2)

    def inline(self, name: str, value: Value) -> Value:
        """For a value that stays in its place, where the study will know it as `name`."""
        if isinstance(value, dict):
            self.random.add(name)
        return value

    def named(self, name: str, value: Value) -> str:
        """Put it in [variables], where another study can change it."""
        name = unused_name(name, self.variables)
        self.variables[name] = self.inline(name, value)
        return name

    def join(self, *names: Value | None) -> bool:
        """Let those that are random share one standard normal variable. False if fewer than two are."""
        group = list(dict.fromkeys(name for name in names if isinstance(name, str) and name in self.random))
        if len(group) < 2:
            return False
        joined = [name for other in self._groups if set(other) & set(group) for name in other]
        self._groups = [other for other in self._groups if not set(other) & set(group)]
        self._groups.append(list(dict.fromkeys(joined + group)))
        return True

    @property
    def correlations(self) -> list[dict[str, Any]]:
        return [{"between": list(pair), "rho": "full"} for group in self._groups for pair in combinations(group, 2)]
