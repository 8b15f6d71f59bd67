"""A coordinate is a number, or a formula in the constants of [variables] that is worked out as the study is read."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Annotated, Any, TypeAlias

from pydantic import Field, GetCoreSchemaHandler, GetJsonSchemaHandler, ValidationInfo
from pydantic_core import PydanticCustomError, core_schema

from sfem import limits
from sfem.errors import InputError


class Computed(float):
    """A coordinate that remembers its formula, so that the study is written out as it was given."""

    text: str
    at_zero: dict[str, float]
    """For each negative constant that it draws on, its value if that were zero."""


def is_computed(points: Iterable[Iterable[float]]) -> bool:
    return any(isinstance(each, Computed) for point in points for each in point)


class MayBeFormula:
    """Annotates a float. The context of the validation is the study's `Constants`."""

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        as_given = core_schema.plain_serializer_function_ser_schema(lambda value: getattr(value, "text", value))
        return core_schema.with_info_wrap_validator_function(_read, handler(source), serialization=as_given)

    def __get_pydantic_json_schema__(self, schema: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        return {"anyOf": [handler(schema), {"type": "string"}]}


def _read(given: Any, as_number: core_schema.ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
    if isinstance(given, dict):
        raise ValueError("must be a number or a formula; for a unit, give a constant under [variables] and name it")
    if not isinstance(given, str) or info.context is None:
        return as_number(given)
    with suppress(ValueError):
        return as_number(float(given))
    try:
        number = Computed(as_number(info.context.coordinate(given)))
    except InputError as error:
        raise PydanticCustomError("coordinate", "{reason}", {"reason": "; ".join(error.problems)}) from None
    number.text, number.at_zero = given, info.context.at_zero(given)
    return number


Coordinate: TypeAlias = Annotated[float, MayBeFormula()]
Point: TypeAlias = tuple[Coordinate, Coordinate]
Line: TypeAlias = Annotated[list[Point], Field(min_length=2, max_length=limits.POLYGON_VERTICES)]
