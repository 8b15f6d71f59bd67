"""Which keys a study file may have at a given place, read from the annotations of its tables."""

from collections.abc import Iterator, Sequence
from types import UnionType
from typing import Annotated, Any, TypeAlias, Union, get_args, get_origin

from pydantic import BaseModel

Place: TypeAlias = tuple[str | int, ...]
"""The keys and list indices that lead to a value."""


def types_at(table: type[BaseModel], place: Sequence[str | int]) -> list[Any]:
    """Every type that the value at `place` may have. Empty where the file has no such place."""
    types: list[Any] = [table]
    for part in place:
        types = [option for parent in types for child in _children(parent, part) for option in _options(child)]
    return types


def keys_at(table: type[BaseModel], place: Sequence[str | int]) -> list[str]:
    return list(dict.fromkeys(key for option in types_at(table, place) for key in _fields(option)))


def takes_any_name(table: type[BaseModel], place: Sequence[str | int]) -> bool:
    """As [variables] and [materials] do."""
    return any(get_origin(option) is dict for option in types_at(table, place))


def is_required(table: type[BaseModel], place: Sequence[str | int]) -> bool:
    fields = [getattr(option, "model_fields", {}).get(place[-1]) for option in types_at(table, place[:-1])]
    return any(field and field.is_required() for field in fields)


def written(place: Sequence[str | int]) -> str:
    """As in zones[0].material."""
    text = "".join(f"[{part}]" if isinstance(part, int) else f".{part[:60]}" for part in place)
    return text.removeprefix(".")


def _fields(option: Any) -> dict[str, Any]:
    if get_origin(option) is None and isinstance(option, type) and issubclass(option, BaseModel):
        return {field.alias or name: field.annotation for name, field in option.model_fields.items()}
    return {}


def _options(annotation: Any) -> Iterator[Any]:
    if get_origin(annotation) is Annotated:
        yield from _options(get_args(annotation)[0])
    elif get_origin(annotation) in (Union, UnionType):
        for member in get_args(annotation):
            yield from _options(member)
    else:
        yield annotation


def _children(parent: Any, part: str | int) -> Sequence[Any]:
    origin, members = get_origin(parent), get_args(parent)
    if isinstance(part, str):
        return members[1:] if origin is dict else [child for key, child in _fields(parent).items() if key == part]
    if origin is list or (origin is tuple and members[-1] is ...):
        return members[:1]
    return members[part : part + 1] if origin is tuple else ()
