import pint
import pytest

from sfem.errors import InputError
from sfem.study import unit_names, units


def test_the_listed_units_agree_with_pint():
    registry = pint.UnitRegistry()
    spelt = {"psf": "lbf/ft^2", "ksf": "kip/ft^2", "pcf": "lbf/ft^3", "°": "degree", "1": "dimensionless"}
    spelt |= {"tsf": "short_ton_force/ft^2", "kcf": "kip/ft^3", "pci": "lbf/in^3", "plf": "lbf/ft", "klf": "kip/ft"}
    spelt |= {"y": "year", "‰": "mm/m"}
    for name, unit in unit_names.USUAL.items():
        base = f"kN^{unit.force} * m^{unit.length} * s^{unit.time} * degree^{unit.angle}"
        expected = registry.Quantity(1, spelt.get(name, name.replace("Nm", "N*m"))).to(base).magnitude
        assert unit.size == pytest.approx(expected, rel=1e-12), name


@pytest.mark.parametrize(
    ("given", "wanted", "factor"),
    [
        ("N/mm²", "kPa", 1000),
        ("MN/m2", "kPa", 1000),
        ("N / m**3", "kN/m^3", 1e-3),
        ("kN·m⁻³", "kN/m^3", 1),
        ("cm3/m", "m^3/m", 1e-6),
        ("kNm/m", "kN*m/m", 1),
        ("m/day", "m/s", 1 / 86400),
        ("mm/year", "m/year", 1e-3),
        ("1/h", "1/day", 24),
        ("%", "", 0.01),
        ("psi", "kPa", 6.894757293),
        ("tf/m^2", "kPa", 9.80665),
        ("kg", "t", 1e-3),
        ("MNm2", "kN*m^2", 1000),
        ("daNm/m", "kN*m/m", 0.01),
        ("tfm2", "kN*m^2", 9.80665),
        ("mmHg", "kPa", 0.133322387),
        ("Nmm2", "kN*m^2", 1e-9),
        ("Nmm-2", "kPa", 1000),
        ("MNm⁻³", "kN/m^3", 1000),
        ("1/MNm2", "1/kN/m^2", 1e-3),
        ("kNs/m", "kN*s/m", 1),
        ("ms-1", "m/s", 1),
        ("cms⁻¹", "m/s", 0.01),
        ("md-1", "m/day", 1),
        ("mma-1", "m/year", 1e-3),
        ("kgm-3", "t/m^3", 1e-3),
        ("kt", "tonne", 1000),
        ("kt/day", "tonne/day", 1000),
        ("l/ms", "m^2/s", 1e-3),
        ("tsf", "kPa", 95.760518),
        ("kips", "kN", 4.4482216),
        ("kip-ft", "kN*m", 1.3558179),
        ("lb/ft3", "kN/m^3", 0.15708746),
        ("turn", "degree", 360),
    ],
)
def test_conversions(given, wanted, factor):
    assert units.conversion_factor(given, wanted) == pytest.approx(factor)


@pytest.mark.parametrize(
    ("given", "wanted", "advice"),
    [
        ("mPa", "kPa", 'did you mean "MPa"'),
        ("kn", None, 'did you mean "kN"'),
        ("kg/m^3", "kN/m^3", "give the weight"),
        ("%", "degree", "cannot be converted"),
        ("m", "kPa", "cannot be converted"),
        ("kN/m s", None, "cannot be read"),
        ("10 kPa", None, "cannot be read"),
        ("degC", None, "not one of"),
        *((name, None, "is ambiguous") for name in ("kt", "g", "ms", "ton", "lb/ft3", "gal", "mil", "mt", "Grad")),
        ("dwt", "tonne", "is ambiguous"),
        ("ton", "tonne", "is ambiguous"),
        ("ton/m2", "kPa", "is ambiguous"),
        *((name, None, "not known") for name in ("md", "cms", "Pas", "Gm")),
        ("blorp", None, "not known"),
    ],
)
def test_doubtful_units_are_refused(given, wanted, advice):
    with pytest.raises(InputError, match=advice):
        units.conversion_factor(given, wanted)


@pytest.mark.parametrize("given", ["MPa", "N/cm^3", "mm/year", "rad", "%", "MNm", "1/h", "kt/day", "mm/a^0.5"])
def test_the_standard_name_is_the_unit_converted_to(given):
    name = units.standard_name(given)
    assert units.conversion_factor(given, name) == pytest.approx(units.conversion_factor(given, None))


def test_each_meaning_that_a_refusal_offers_can_be_written():
    for meanings in (unit_names.AMBIGUOUS | unit_names.AMBIGUOUS_ALONE).values():
        assert len({units.parse_unit(meaning) for meaning in meanings}) == len(meanings)
