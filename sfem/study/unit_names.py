"""What the name of one unit means. The usual ones are listed, since pint takes long to load."""

import math
from functools import cache
from typing import Any, NamedTuple

from sfem.errors import InputError

YEAR = 365.25 * 86400


class Unit(NamedTuple):
    size: float
    """One of this unit, in kN, m, s and degrees."""
    force: float = 0
    length: float = 0
    time: float = 0
    angle: float = 0

    def measures_the_same_as(self, other: "Unit") -> bool:
        return self[1:] == other[1:]


_POUND, _FOOT, _INCH = 0.0044482216152605, 0.3048, 0.0254
_PREFIXES = {"": 1e-3, "k": 1.0, "M": 1e3, "G": 1e6}
FORCES = {**{f"{prefix}N": size for prefix, size in _PREFIXES.items()}, "lbf": _POUND, "kip": 1e3 * _POUND}
FORCES |= {"kips": FORCES["kip"], "daN": 0.01, "kgf": 0.00980665, "tf": 9.80665}
MASSES = {"g": 1e-6, "kg": 1e-3, "t": 1.0, "tonne": 1.0, "kilotonne": 1e3}
LENGTHS = {"mm": 1e-3, "cm": 1e-2, "dm": 0.1, "m": 1.0, "km": 1e3, "in": _INCH, "ft": _FOOT}
TIMES = {"s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0, "day": 86400.0}
TIMES |= dict.fromkeys(("a", "y", "yr", "year", "years"), YEAR)
USUAL = {
    **{name: Unit(size, force=1) for name, size in FORCES.items()},
    **{name: Unit(size, force=1, length=-1, time=2) for name, size in MASSES.items()},  # a tonne is one kN s²/m
    **{name: Unit(size, length=1) for name, size in LENGTHS.items()},
    **{name: Unit(size, time=1) for name, size in TIMES.items()},
    **{f"{prefix}Nm": Unit(size, force=1, length=1) for prefix, size in _PREFIXES.items()},
    **{f"{prefix}Pa": Unit(size, force=1, length=-2) for prefix, size in _PREFIXES.items()},
    **{
        name: Unit(pounds * _POUND / length**power, force=1, length=-power)
        for length, power, names in (
            (_FOOT, 1, {"plf": 1, "klf": 1000}),
            (_FOOT, 2, {"psf": 1, "ksf": 1000, "tsf": 2000}),
            (_FOOT, 3, {"pcf": 1, "kcf": 1000}),
            (_INCH, 2, {"psi": 1, "ksi": 1000}),
            (_INCH, 3, {"pci": 1}),
        )
        for name, pounds in names.items()
    },
    **dict.fromkeys(("degree", "degrees", "deg", "°"), Unit(1.0, angle=1)),
    "rad": Unit(180 / math.pi, angle=1),
    "%": Unit(0.01),
    "‰": Unit(0.001),
    "1": Unit(1.0),
}
AMBIGUOUS = {
    **dict.fromkeys(("ton", "tons"), ("tonne", "short_ton", "long_ton", "tf", "short_ton_force")),
    **dict.fromkeys(("kton", "ktons", "kiloton", "kilotons"), ("kilotonne", "kiloshort_ton")),
    **dict.fromkeys(("lb", "lbs", "pound", "pounds"), ("lbf", "avoirdupois_pound")),
    **dict.fromkeys(("gal", "gallon", "gallons"), ("US_liquid_gallon", "imperial_gallon")),
    **dict.fromkeys(("mil", "mils"), ("thou", "milliradian")),
    "mt": ("tonne", "megatonne"),
    "dwt": ("tonne", "pennyweight"),
    "ms": ("millisecond", "m*s"),
    **dict.fromkeys(("grad", "Grad"), ("degree", "gon")),
}
"""Names with several meanings, of which pint would take one without a word."""
AMBIGUOUS_ALONE = {"kt": ("kilotonne", "knot"), "g": ("gram", "standard_gravity")}
"""Beside another unit, as in kt/day or g/cm3, these have their first meaning."""
_PREFIXES_IN_USE = ("nano", "micro", "milli", "centi", "deci", "deca", "hecto", "kilo", "mega")
_PREFIXED_SYMBOLS = (
    *("meter", "gram", "newton", "pascal", "second", "liter", "bar", "joule", "watt", "hertz", "radian"),
    *("meter_Hg", "darcy", "poise", "stokes", "force_gram", "force_pound", "pound_force_per_square_inch"),
)
_SYMBOLS_IN_USE = ("Mt", "GJ", "ka", "Ma", "kyr", "Myr", "kgs", "days", "degs", "rads", "hrs", "yrs", "mins", "secs")


def unit_named(name: str) -> Unit:
    if name in USUAL:
        return USUAL[name]
    if meant := usual_spelling(name):  # to pint, "kn" is a knot and "mPa" a millipascal
        raise InputError(f'the unit "{name}" is not known; did you mean "{meant}"? Capitals matter')
    return _from_pint(name)


def usual_spelling(name: str) -> str | None:
    """The listed unit with these letters, in whatever capitals."""
    return next((usual for usual in (*USUAL, "kt") if usual.casefold() == name.casefold()), None)


def _from_pint(name: str) -> Unit:
    import pint

    unknown = InputError(f'the unit "{name}" is not known; write it like "MPa", "kN/m^3" or "cm/s"')
    try:
        base = _registry().Quantity(1.0, name).to_base_units()
    except (pint.PintError, ValueError):
        raise unknown from None
    if _is_far_fetched(name):
        raise unknown
    powers = dict(base.unit_items())
    mass, length, time, angle = (powers.pop(key, 0) for key in ("kilogram", "meter", "second", "radian"))
    if powers:
        raise InputError(f'the unit "{name}" is not one of force, mass, length, time or angle')
    size = base.magnitude * 1e-3**mass * (180 / math.pi) ** angle
    return Unit(size, force=mass, length=length - mass, time=time + 2 * mass, angle=angle)


def _is_far_fetched(name: str) -> bool:
    """pint puts any prefix and a plural on any symbol, so that "md" is a milliday and "cms" is centimetres."""
    readings = _registry().parse_unit_name(name)
    if name in _SYMBOLS_IN_USE or len(name) > 5 or not readings:
        return False
    if name.endswith("s") and name[:-1] in USUAL:
        return True
    return not any(
        not prefix or (prefix in _PREFIXES_IN_USE and unit in _PREFIXED_SYMBOLS) for prefix, unit, _ in readings
    )


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
