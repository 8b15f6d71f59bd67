"""The [variables] that are not random, from which coordinates are worked out before the rest of a study is known."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

from pydantic import ValidationError

from sfem.errors import InputError
from sfem.messages import suggestion
from sfem.probability.formula import Formula
from sfem.probability.formula_parser import NAME
from sfem.study.input_checks import drawn_on
from sfem.study.inputs import Inputs
from sfem.study.schema import FORMAT, StudyBase


class Constants:
    def __init__(self, data: Mapping[str, Any]) -> None:
        given = data.get("variables")
        self._given: dict[str, Any] = given if isinstance(given, dict) else {}
        self.coordinates: dict[str, float] = {}
        """The value of each formula that was asked for."""
        self._zeroed: dict[str, Constants] = {}

    def coordinate(self, text: str) -> float:
        """In m, and rounded so that 0.1 + 0.2 meets a corner at 0.3."""
        if text not in self.coordinates:
            names = drawn_on(Formula.parse(text).names, self._mentions)
            for name in sorted(names):
                self._check_is_constant(name)
            inputs = self._inputs
            if wrong := [each for each in inputs.problems if _variable_told_of(each) in (*names, None)]:
                raise InputError(wrong[0])
            value = inputs.mean(inputs.coordinate(text))
            if not math.isfinite(value):
                raise InputError("this formula has no finite value")
            self.coordinates[text] = float(f"{round(value, 9) + 0.0:.13g}")
        return self.coordinates[text]

    def at_zero(self, text: str) -> dict[str, float]:
        """A coordinate with each of its negative constants set to zero in turn, which tells a width from a place."""
        values = {}
        for name in sorted(drawn_on(Formula.parse(text).names, self._mentions)):
            if self._inputs.mean(self._inputs.formula(name, name)) < 0:
                zeroed = self._zeroed.setdefault(name, Constants({"variables": self._fixed | {name: 0}}))
                with suppress(InputError):
                    values[name] = zeroed.coordinate(text)
        return values

    def _check_is_constant(self, name: str) -> None:
        if name not in self._given:
            advice = suggestion(name, self._fixed) if self._fixed and "." not in name else "declare it there"
            raise InputError(f"{name} is not a constant under [variables]; {advice}")
        if name not in self._fixed:
            raise InputError(
                f"this depends on the random variable {name}, but a coordinate cannot be random. Use a constant, "
                "and vary it by [sweep] or [cases]"
            )
        if name not in self._inputs.study.variables:
            raise InputError(f"this depends on variables.{name}, which has a mistake")

    @cached_property
    def _fixed(self) -> dict[str, Any]:
        given = self._given.items()
        return {name: each for name, each in given if not (isinstance(each, dict) and "distribution" in each)}

    @cached_property
    def _mentions(self) -> dict[str, tuple[str, ...]]:
        return {name: _names_in(each) for name, each in self._fixed.items() if isinstance(each, str)}

    @cached_property
    def _inputs(self) -> Inputs:
        """Without the variables that are ill formed, whose mistakes the study's own validation tells."""
        data: dict[str, Any] = {"format": FORMAT, "kind": "", "variables": self._fixed}
        try:
            return Inputs(StudyBase.model_validate(data))
        except ValidationError as error:
            wrong = {name for each in error.errors() for name in each["loc"][1:2] or self._fixed}
        sound = {name: each for name, each in self._fixed.items() if name not in wrong}
        return Inputs(StudyBase.model_validate(data | {"variables": sound}))


def _names_in(text: str) -> tuple[str, ...]:
    try:
        return Formula.parse(text).names
    except InputError:
        return ()


def _variable_told_of(problem: str) -> str | None:
    found = re.match(rf"variables\.({NAME})", problem)
    return found[1] if found else None
