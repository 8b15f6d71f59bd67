"""Materials as formulas, with the unit and the possible values of each property."""

from dataclasses import dataclass, field

from sfem.probability.formula import Formula
from sfem.section.schema import MaterialTable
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
    "k0": ("", POSITIVE),
    "permeability_x": ("m/s", POSITIVE),
    "permeability_y": ("m/s", POSITIVE),
}
_FALLS_BACK_ON = {"saturated_unit_weight": "unit_weight", "dilation_angle": "friction_angle"}


@dataclass(frozen=True)
class Material:
    name: str
    formulas: dict[str, Formula]
    """Of the properties that were given."""
    porous: bool = True
    stated_units: dict[str, str] = field(default_factory=dict)
    """Of the properties that were given with one."""

    def formula(self, key: str) -> Formula:
        """With the default for what was not given: another property, or else zero."""
        if key in self.formulas:
            return self.formulas[key]
        return self.formulas[_FALLS_BACK_ON[key]] if key in _FALLS_BACK_ON else Formula.constant(0.0)


def resolve_material(name: str, table: MaterialTable, inputs: Inputs) -> Material:
    stated_units: dict[str, str] = {}

    def resolved(quantity: Quantity, key: str, label: str, written: str) -> Formula:
        unit, allowed = PROPERTIES[key]
        if stated := inputs.stated_unit(quantity):
            stated_units[key] = stated
        place = f"materials.{name}.{written}"
        return inputs.resolve(quantity, f"{name}.{label}", unit, allowed, place, spatial=True)

    given = {key: quantity for key in PROPERTIES if (quantity := getattr(table, key, None)) is not None}
    formulas = {key: resolved(quantity, key, key, key) for key, quantity in given.items()}
    if isinstance(table.permeability, tuple):
        for index, key in enumerate(("permeability_x", "permeability_y")):
            formulas[key] = resolved(table.permeability[index], key, key, f"permeability[{index}]")
    elif table.permeability is not None:
        both = resolved(table.permeability, "permeability_x", "permeability", "permeability")
        formulas |= {"permeability_x": both, "permeability_y": both}
        if "permeability_x" in stated_units:
            stated_units["permeability_y"] = stated_units["permeability_x"]
    return Material(name, formulas, table.porous, stated_units)
