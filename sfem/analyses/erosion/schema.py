"""The [water.toe] table."""

from typing import Self

from pydantic import Field, model_validator

from sfem.section import water_schema
from sfem.study.quantity import Quantity
from sfem.study.schema import Point
from sfem.study.table import Table


class ToeTable(Table):
    """Where and how uplift and heave are checked."""

    check: bool = Field(True, description="false leaves out the limit states uplift and heave.")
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
