"""The tables [water.toe] and [piping]."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from sfem.probability.sellmeijer import GRAIN_WEIGHT
from sfem.section import water_schema
from sfem.study.coordinates import Point
from sfem.study.quantity import Quantity
from sfem.study.table import Table


class ToeTable(Table):
    """Where and how uplift and heave are checked."""

    check: bool = Field(True, description="false reports the reserves, but no β.")
    point: Point | None = Field(
        None, description="Checks only this point of the ground. By default, all behind the dike."
    )
    depth: float = Field(1.0, gt=0, description="The exit gradient is the mean over this depth below the ground, in m.")
    critical_gradient: Quantity | None = Field(
        None, description="The exit gradient at which the soil heaves. By default, buoyant weight / water's weight."
    )
    real_ends: bool = Field(False, description="true says that the ground really ends where the section does.")
    target_beta: float | None = Field(None, ge=0, le=12, description="For uplift and heave. By default, the study's.")


class WaterTable(water_schema.WaterTable):
    """Still water, a given phreatic line, or steady seepage."""

    toe: ToeTable | None = None

    @model_validator(mode="after")
    def _toe_has_seepage(self) -> Self:
        if self.toe and not self.boundaries:
            raise ValueError(f"toe needs {water_schema.SEEPAGE}")
        return self


class PipingTable(Table):
    """Asks for the limit state `piping`: uplift, heave and backward erosion by Sellmeijer's rule, all at one exit."""

    aquifer: str | Annotated[list[str], Field(min_length=1, max_length=100)] = Field(
        description="The material in which the pipe grows, or several on each other."
    )
    d70: Quantity = Field(description="The grain size that 70 % of the sand at the top of the aquifer passes, in m.")
    seepage_length: Quantity | None = Field(
        None,
        description="From the river's entry into the aquifer to the exit, in m. By default from the section.",
    )
    aquifer_depth: Quantity | None = Field(None, description="In m. By default its mean over that length.")
    model_factor: Quantity = Field(1.0, description="Multiplies the critical head difference.")
    grain_weight: Quantity = Field(GRAIN_WEIGHT, description="The unit weight of the grains under water, in kN/m³.")

    @property
    def materials(self) -> list[str]:
        return [self.aquifer] if isinstance(self.aquifer, str) else self.aquifer
