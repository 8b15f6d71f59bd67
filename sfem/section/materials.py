"""Materials as formulas, with the unit and the possible values of each property."""

from dataclasses import dataclass, field

from sfem.probability.formula import Formula
from sfem.section.concrete import shear_strength
from sfem.section.material_schema import MaterialTable, StrengthTable
from sfem.study.inputs import Inputs
from sfem.study.quantity import Quantity
from sfem.study.ranges import NON_NEGATIVE, POSITIVE, Range

ANGLE = Range(at_least=0, below=90)
PROPERTIES = {
    "young_modulus": ("kPa", POSITIVE),
    "poisson_ratio": ("", Range(above=-1, below=0.5)),
    "unit_weight": ("kN/m^3", NON_NEGATIVE),
    "saturated_unit_weight": ("kN/m^3", NON_NEGATIVE),
    "cohesion": ("kPa", NON_NEGATIVE),
    "friction_angle": ("degree", ANGLE),
    "dilation_angle": ("degree", ANGLE),
    "tensile_strength": ("kPa", NON_NEGATIVE),
    "compressive_strength": ("kPa", POSITIVE),
    "strength_ratio": ("", NON_NEGATIVE),
    "strength_exponent": ("", NON_NEGATIVE),
    "pop": ("kPa", NON_NEGATIVE),
    "ocr": ("", Range(at_least=1)),
    "pore_pressure_ratio": ("", Range(at_least=0, at_most=1)),
    "k0": ("", POSITIVE),
    "permeability_x": ("m/s", POSITIVE),
    "permeability_y": ("m/s", POSITIVE),
}
STIFFNESSES = ("young_modulus", "poisson_ratio")
DRAINED = ("cohesion", "friction_angle", "dilation_angle")
SHANSEP = ("strength_ratio", "strength_exponent")
_ABOVE = "above_water."
_FALLS_BACK_ON = {"saturated_unit_weight": "unit_weight", "dilation_angle": "friction_angle"}
_ZERO = Formula.constant(0.0)


def measure_of(key: str) -> tuple[str, Range]:
    """The unit and the possible values of any key of `Material.formulas`."""
    return ("kPa", NON_NEGATIVE) if "strength_table" in key else PROPERTIES[key.removeprefix(_ABOVE)]


def is_strength(key: str) -> bool:
    return "strength_table" in key or key.removeprefix(_ABOVE) in (*DRAINED, *SHANSEP, "tensile_strength", "pop", "ocr")


@dataclass(frozen=True)
class StrengthModel:
    """What holds on one side of the phreatic line: Mohr–Coulomb, SHANSEP or a table."""

    formulas: dict[str, Formula] = field(default_factory=dict)
    table: tuple[tuple[float, Formula], ...] = ()

    @property
    def is_fluid(self) -> bool:
        """Whether cohesion and friction are both plain zeros, as where a file left them blank."""
        given = [self.formulas[key] for key in ("cohesion", "friction_angle") if key in self.formulas]
        return len(given) == 2 and all(each.is_zero for each in given)

    @property
    def is_undrained(self) -> bool:
        return bool(self.table) or "strength_ratio" in self.formulas


@dataclass(frozen=True)
class Material:
    name: str
    formulas: dict[str, Formula]
    """Of the properties that were given, with keys such as above_water.cohesion and strength_table_0 among them."""
    porous: bool
    stated_units: dict[str, str]
    """Of the properties that were given with one."""
    below_water: StrengthModel
    above_water: StrengthModel

    @property
    def is_undrained(self) -> bool:
        """On either side of the phreatic line."""
        return self.below_water.is_undrained or self.above_water.is_undrained

    @property
    def is_cohesionless(self) -> bool:
        """Whatever the values of the variables."""
        return not self.switches and "cohesion" in self.formulas and self.formulas["cohesion"].is_zero

    @property
    def switches(self) -> bool:
        """Whether the phreatic line decides on its strength."""
        return self.below_water is not self.above_water

    @property
    def strengths(self) -> list[Formula]:
        return [formula for key, formula in self.formulas.items() if is_strength(key)]

    def formula(self, key: str) -> Formula:
        """With the default for what was not given: another property, or else zero."""
        return self.formulas.get(key) or self.formulas.get(_FALLS_BACK_ON.get(key, ""), _ZERO)


def resolve_material(name: str, table: MaterialTable, inputs: Inputs) -> Material:
    formulas: dict[str, Formula] = {}
    stated_units: dict[str, str] = {}

    def resolve(quantity: Quantity, key: str, label: str | None = None, written: str | None = None) -> Formula:
        if stated := inputs.stated_unit(quantity):
            stated_units[key] = stated
        place = f"materials.{name}.{written or key}"
        formulas[key] = inputs.resolve(quantity, f"{name}.{label or key}", *measure_of(key), place, spatial=True)
        return formulas[key]

    def models(given: StrengthTable, prefix: str) -> list[StrengthModel]:
        """Those that it gives, the undrained one first."""
        inputs.problems += [f"materials.{name}.{prefix}{key}: this key is missing" for key in given.missing()]
        for key in PROPERTIES:
            if (quantity := getattr(given, key, None)) is not None:
                resolve(quantity, prefix + key)
        if given is table and table.is_concrete:
            formulas.update(shear_strength(formulas["compressive_strength"], formulas.get("tensile_strength", _ZERO)))
        points = tuple(
            (stress, resolve(strength, f"{prefix}strength_table_{row}", written=f"{prefix}strength_table[{row}]"))
            for row, (stress, strength) in enumerate(given.strength_table or ())
        )
        undrained, drained = (
            {key: formulas[prefix + key] for key in keys if prefix + key in formulas} for keys in (SHANSEP, DRAINED)
        )
        drained.setdefault("dilation_angle", drained.get("friction_angle", _ZERO))
        if not given.is_undrained:
            return [StrengthModel(drained)]
        return [StrengthModel(undrained, points), *[StrengthModel(drained)] * given.is_drained]

    found = models(table, "") + (models(table.above_water, _ABOVE) if table.above_water else [])
    if isinstance(table.permeability, tuple):
        for index, key in enumerate(("permeability_x", "permeability_y")):
            resolve(table.permeability[index], key, written=f"permeability[{index}]")
    elif table.permeability is not None:
        formulas["permeability_y"] = resolve(table.permeability, "permeability_x", "permeability", "permeability")
        if "permeability_x" in stated_units:
            stated_units["permeability_y"] = stated_units["permeability_x"]
    return Material(name, formulas, table.porous, stated_units, found[0], found[-1])
