"""Units as products of named ones, converted to m, kN, kPa, degrees and seconds."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from sfem.errors import InputError
from sfem.study import unit_names
from sfem.study.unit_names import FORCES, LENGTHS, MASSES, TIMES, USUAL, YEAR, Unit, unit_named

_FACTOR = re.compile(
    r"\s*([*/·⋅.-]?)\s*([^\W\d_]+(?:_[^\W\d_]+)*|[°%‰]|1(?![0-9]))"
    r"(?:\s*(?:\^|\*\*)\s*(-?[0-9](?:\.[0-9]{1,3})?)(?![0-9])|\s*(-?[0-9])(?![0-9]))?"
)
_SUPERSCRIPTS = str.maketrans("⁻−¹²³⁴", "--1234")
_RUN_TOGETHER = {
    force + other: (force, other) for force in FORCES for other in (*LENGTHS, "s") if force + other not in FORCES
}
_RUN_TOGETHER_AS_A_RATIO = {
    first + second: (first, second)
    for firsts, seconds in ((LENGTHS, TIMES), (MASSES, LENGTHS), (MASSES, TIMES))
    for first in firsts
    for second in seconds
}
"""Only with a negative power: ms is a millisecond, but ms-1 is a metre a second."""


class TimeInUnit(NamedTuple):
    """The time that a unit spells out. That in a mass or a knot does not count."""

    power: float
    years: float
    """The part of `power` that is in years."""
    size: float
    """Of the units of time alone, in seconds."""


def conversion_factor(given: str, wanted: str | None) -> float:
    """What to multiply by, to get from one unit to another. With none wanted: to m, kN, kPa, degrees and seconds."""
    if wanted is None:
        return parse_unit(given).size
    target = parse_unit(wanted)
    source = parse_unit(given, target)
    if not source.measures_the_same_as(target):
        is_mass = source._replace(length=source.length + 1, time=source.time - 2).measures_the_same_as(target)
        advice = "; give the weight, which is the mass times 9.81 m/s²" if is_mass else ""
        raise InputError(f'the unit "{given}" cannot be converted to {wanted or "a plain number"}{advice}')
    return source.size / target.size


@cache
def parse_unit(text: str, like: Unit | None = None) -> Unit:
    """Read "kN/m^3", "kN/m3", "kN/m³" or "kN m/m". An ambiguous name takes the only meaning that suits `like`."""
    factors = list(_factors(text))
    ambiguous = unit_names.AMBIGUOUS | (unit_names.AMBIGUOUS_ALONE if len(factors) == 1 else {})
    doubtful = next((name for name, _ in factors if name in ambiguous), None)
    if doubtful is None:
        return _product(factors)
    meanings = ambiguous[doubtful]
    if like and sum(name in ambiguous for name, _ in factors) == 1:
        readings = [_product([(each if name == doubtful else name, n) for name, n in factors]) for each in meanings]
        if len(fitting := [each for each in readings if each.measures_the_same_as(like)]) == 1:
            return fitting[0]
    choices = " or ".join(f'"{each}"' for each in meanings)
    raise InputError(f'the unit "{doubtful}" is ambiguous; write {choices}')


def is_unit(text: str) -> bool:
    """Whether it names a unit, if perhaps an ambiguous one."""
    with suppress(InputError):
        return bool(_product([each for each in _factors(text) if each[0] not in unit_names.AMBIGUOUS]))
    return False


def standard_name(text: str) -> str:
    """The unit that `conversion_factor` converts to when none is wanted."""
    unit = parse_unit(text)
    if unit.measures_the_same_as(USUAL["kPa"]):
        return "kPa"
    powers = dict(zip(("kN", "m", "s", "degree"), unit[1:], strict=True))
    parts = {name: name if abs(power) == 1 else f"{name}^{abs(power):g}" for name, power in powers.items()}
    above = "*".join(parts[name] for name, power in powers.items() if power > 0)
    below = "".join(f"/{parts[name]}" for name, power in powers.items() if power < 0)
    return (above or "1") + below if below else above


def time_in(text: str) -> TimeInUnit:
    named = [(_product([(name, 1)]), power) for name, power in _factors(text) if name not in unit_names.AMBIGUOUS]
    total = years = 0.0
    size = 1.0
    for unit, power in named:
        if unit.time and not (unit.force or unit.length or unit.angle):
            total, size = total + unit.time * power, size * unit.size**power
            years += power if unit[::3] == (YEAR, 1) else 0
    return TimeInUnit(total, years, size)


def _factors(text: str) -> Iterator[tuple[str, float]]:
    """Each name with its power. Where two names run together, as in kNm2, the power belongs to the second."""
    rest = "" if text.strip() == "-" else text.strip().translate(_SUPERSCRIPTS)
    divided = False
    while rest:
        found = _FACTOR.match(rest)
        if not found or (divided and found[1] != "/"):  # in kN/m s, is the s above or below the line?
            raise InputError(f'the unit "{text}" cannot be read; write it like "MPa", "kN/m^3" or "kN*m/m"')
        divided, name, power = found[1] == "/", found[2], float(found[3] or found[4] or 1)
        pair = _RUN_TOGETHER.get(name) or (_RUN_TOGETHER_AS_A_RATIO.get(name) if power < 0 else None)
        sign = -1 if divided else 1
        if pair:
            yield pair[0], sign
        yield pair[1] if pair else name, sign * power
        rest = rest[found.end() :]


def _product(factors: list[tuple[str, float]]) -> Unit:
    size, powers = 1.0, [0.0] * 4
    for name, power in factors:
        unit = parse_unit(name) if "*" in name else unit_named("kilotonne" if name == "kt" else name)
        size *= unit.size**power
        powers = [total + part * power for total, part in zip(powers, unit[1:], strict=True)]
    return Unit(size, *powers)
