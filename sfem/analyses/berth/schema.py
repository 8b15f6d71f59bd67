"""The tables of a `berth_load` study. Time is in days."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from sfem.study.measures import Measure
from sfem.study.quantity import Quantity
from sfem.study.ranges import NON_NEGATIVE, POSITIVE, Range
from sfem.study.schema import StudyBase
from sfem.study.table import Table


class VesselsTable(Table):
    """What arrives. A value that is given takes the place of what the log would give."""

    arrival_rate: Annotated[Quantity | None, Measure("1/day", Range(above=0, at_most=1e4))] = Field(
        None, description="Vessels a day."
    )
    cargo: Annotated[Quantity | None, Measure("{cargo}", POSITIVE)] = Field(
        None, description="The cargo of one vessel: a number, or its distribution from vessel to vessel."
    )
    log: str | None = Field(None, description="A CSV file with one row a vessel: its arrival and its cargo.")
    arrival_column: str | None = Field(None, description="The log's column of dates, or of days as numbers.")
    cargo_column: str | None = Field(None, description="The log's column of cargoes.")

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.log is None and (self.arrival_rate is None or self.cargo is None):
            raise ValueError('give arrival_rate and cargo, or a log of vessels as in log = "arrivals.csv"')
        if self.log is None and (self.arrival_column or self.cargo_column):
            raise ValueError("arrival_column and cargo_column belong to a log")
        return self


class WarehouseTable(Table):
    """The admissible stock is coefficient × capacity, or area × allowable_pressure / coefficient."""

    removal_rate: Annotated[Quantity, Measure("{cargo}/day", NON_NEGATIVE)] = Field(description="Cargo removed a day.")
    capacity: Annotated[Quantity | None, Measure("{cargo}", POSITIVE)] = Field(None, description="In units of cargo.")
    area: Annotated[Quantity | None, Measure("m^2", POSITIVE)] = Field(
        None, description="Of the storage ground, in m²."
    )
    allowable_pressure: Annotated[Quantity | None, Measure("kPa", POSITIVE, Range(below=1000))] = Field(
        None, description="What the wall can take from cargo, beyond the soil's pressure, in kPa."
    )

    @model_validator(mode="after")
    def _has_one_limit(self) -> Self:
        given = (self.capacity is not None, self.area is not None, self.allowable_pressure is not None)
        if given not in ((True, False, False), (False, True, True)):
            raise ValueError("give either capacity, or both area and allowable_pressure")
        return self


class BerthBackfillTable(Table):
    """The soil that passes the cargo's weight to the wall."""

    friction_angle: Annotated[Quantity, Measure("degree", Range(at_least=0, below=90), Range(above=5))] = Field(
        description="In degrees."
    )
    compared_angles: list[Annotated[float, Field(ge=0, lt=90)]] | None = Field(
        None, max_length=30, description="The rows of the table of removal rates. By default six, 2° apart."
    )


class InsuranceTable(Table):
    """Both in the same currency."""

    premium: float = Field(gt=0, description="The price of insurance for the whole period.")
    damage: float = Field(gt=0, description="The loss if the berth fails.")


class BerthStudy(StudyBase):
    """The chance that stored cargo overloads a berth's wall."""

    kind: Literal["berth_load"]
    cargo_unit: Literal["tonne", "kilotonne", "kN"] | None = Field(
        None, description="The unit of cargo and capacity. Needed only with allowable_pressure, or to convert units."
    )
    horizon: Annotated[Quantity | None, Measure("day", Range(above=0, at_most=1e6))] = Field(
        None, description="Asks for the chance of an overload within this many days, with a stock that stops at empty."
    )
    vessels: VesselsTable
    warehouse: WarehouseTable
    backfill: BerthBackfillTable
    insurance: InsuranceTable | None = None

    @model_validator(mode="after")
    def _has_a_unit_for_weight(self) -> Self:
        if self.warehouse.area is not None and self.cargo_unit is None:
            raise ValueError(
                'allowable_pressure needs a cargo_unit at the top of the file: "tonne", "kilotonne" or "kN"'
            )
        if self.cargo_unit is None and any(
            getattr(quantity, "unit", None)
            for quantity in (self.vessels.cargo, self.warehouse.capacity, self.warehouse.removal_rate)
        ):
            raise ValueError('to convert units of cargo, give a cargo_unit at the top of the file, such as "tonne"')
        return self
