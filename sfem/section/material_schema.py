"""The [materials] tables of a section."""

from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, NonNegativeFloat, model_validator

from sfem.study.quantity import Quantity
from sfem.study.table import Table


class StrengthTable(Table):
    """A drained strength, or an undrained one that follows the effective stress."""

    cohesion: Quantity | None = Field(
        None, description="Effective, or the undrained strength with a friction angle of 0, in kPa."
    )
    friction_angle: Quantity | None = Field(None, description="In degrees. Soil needs this and `cohesion`, or SHANSEP.")
    dilation_angle: Quantity | None = Field(
        None, description="For collapse and plasticity, in degrees. By default the friction angle."
    )
    strength_ratio: Quantity | None = Field(None, description="SHANSEP's S, in su = S σ'v (σy / σ'v)^m.")
    strength_exponent: Quantity | None = Field(None, description="SHANSEP's m. A value above 1 counts as 1.")
    strength_table: Annotated[list[tuple[NonNegativeFloat, Quantity]], Field(min_length=1, max_length=200)] | None = (
        Field(None, description="In place of SHANSEP: [[σ'v, su], ...] in kPa, level beyond its ends.")
    )

    @property
    def is_drained(self) -> bool:
        return self.cohesion is not None or self.friction_angle is not None

    @property
    def is_undrained(self) -> bool:
        return any(each is not None for each in (self.strength_ratio, self.strength_exponent, self.strength_table))

    def missing(self) -> list[str]:
        """The keys that its strength lacks."""
        needed = ["cohesion", "friction_angle"] if self.is_drained or not self.is_undrained else []
        if self.is_undrained and self.strength_table is None:
            needed += ["strength_ratio", "strength_exponent"]
        return [key for key in needed if getattr(self, key) is None]

    @model_validator(mode="after")
    def _has_one_undrained_strength(self) -> Self:
        if self.strength_table is None:
            return self
        if self.strength_ratio is not None or self.strength_exponent is not None:
            raise ValueError("give strength_table, or strength_ratio and strength_exponent, but not both")
        if any(after[0] <= before[0] for before, after in pairwise(self.strength_table)):
            raise ValueError("the stresses of strength_table must rise from each point to the next")
        return self


class MaterialTable(StrengthTable):
    """A soil or a concrete. Each quantity may be a random field, or a formula in x and y."""

    young_modulus: Quantity | None = Field(None, description="In kPa. Needed for maps and stresses.")
    poisson_ratio: Quantity | None = Field(None, description="Below 0.5. Needed for maps and stresses.")
    unit_weight: Quantity = Field(description="Above the water, in kN/m³.")
    tensile_strength: Quantity | None = Field(
        None, description="In kPa. Without it the maps take 0, and collapse and plasticity have no cut-off."
    )
    compressive_strength: Quantity | None = Field(
        None,
        description="In kPa. Asks for the map of crushing. Concrete needs only this and tensile_strength.",
    )
    saturated_unit_weight: Quantity | None = Field(
        None, description="Total, not buoyant, in kN/m³. By default unit_weight."
    )
    permeability: Quantity | tuple[Quantity, Quantity] | None = Field(
        None, description="In m/s: one quantity, or [horizontal, vertical]."
    )
    k0: Quantity | None = Field(None, description="Makes this natural ground, at rest with σh = k0 σv.")
    porous: bool = Field(True, description="false for concrete: water presses on it and under it, but not in it.")
    pop: Quantity | None = Field(None, description="The yield stress less the effective stress at rest, in kPa.")
    ocr: Quantity | None = Field(None, description="In place of pop: the yield stress over that effective stress.")
    pore_pressure_ratio: Quantity | None = Field(
        None, description="ru: the pore pressure is at least this share of the weight of the column above."
    )
    above_water: StrengthTable | None = Field(None, description="Another strength, for above the phreatic line.")

    @property
    def is_concrete(self) -> bool:
        """Whether its shear strength follows from its compressive and tensile strength."""
        return self.compressive_strength is not None and not self.is_drained and not self.is_undrained

    def missing(self) -> list[str]:
        return ["tensile_strength"] * (self.tensile_strength is None) if self.is_concrete else super().missing()

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.pop is not None and self.ocr is not None:
            raise ValueError("give pop or ocr, not both")
        if self.above_water and any(each.is_drained and each.is_undrained for each in (self, self.above_water)):
            raise ValueError(
                "with above_water, it and the material each take one strength: cohesion and friction_angle, or an "
                "undrained one"
            )
        of_soil = ("strength_ratio", "strength_table", "pore_pressure_ratio", "above_water")
        if not self.porous and (keys := [key for key in of_soil if getattr(self, key) is not None]):
            raise ValueError(f"{keys[0]} is for soil, and does not go with porous = false")
        return self
