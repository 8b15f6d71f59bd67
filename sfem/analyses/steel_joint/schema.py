"""The tables of a `steel_joint` study."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from sfem import limits
from sfem.study.measures import STEEL_STRENGTH, Measure
from sfem.study.quantity import Quantity
from sfem.study.ranges import NON_NEGATIVE, Range
from sfem.study.schema import StudyBase
from sfem.study.table import Table

STRESSES = ("sigma_x", "sigma_y", "tau")


class SteelJointTable(Table):
    """The stresses at the critical point, tension or compression. One that is not given anywhere is 0."""

    sigma_x: Annotated[Quantity | None, Measure("kPa")] = Field(None, description="A normal stress, in kPa.")
    sigma_y: Annotated[Quantity | None, Measure("kPa")] = Field(None, description="The other normal stress, in kPa.")
    tau: Annotated[Quantity | None, Measure("kPa")] = Field(None, description="The shear stress, in kPa.")
    yield_strength: Annotated[Quantity, STEEL_STRENGTH] = Field(description="In kPa.")
    stress_growth: Annotated[Quantity, Measure("1/year", NON_NEGATIVE, Range(below=0.05), also="")] = Field(
        0.0, description="Δ, a year: all stresses grow as 1 + Δ·t."
    )


class CombinationsTable(Table):
    """Stresses from another program, one row a load combination. They stand in for those that [joint] lacks."""

    file: str = Field(description="A CSV file.")
    unit: str | None = Field(None, max_length=100, description='Such as "MPa". Needed unless the headings give it.')
    columns: dict[Literal["sigma_x", "sigma_y", "tau"], str] = Field(
        {}, description="The heading of each stress, where the file uses another name."
    )
    distribution: Literal["normal", "lognormal", "gumbel", "weibull", "gamma"] = Field(
        "normal", description="The family that is fitted to the mean and the deviation of each stress."
    )
    correlated: bool = Field(True, description="Whether the stresses keep the correlations of the file.")


class GrowthTable(Table):
    """The service life over which the stresses grow."""

    years: float = Field(gt=0, le=10_000, description="The service life, over which the target applies.")
    steps: int = Field(20, ge=1, le=limits.SWEEP_VALUES, description="The number of equal steps of time.")
    compared_growths: list[Annotated[float, Field(ge=0, le=1)]] = Field(
        [1e-4, 2.5e-4, 5e-4], max_length=7, description="More rates a year, for which pf is drawn over time."
    )


class SteelJointStudy(StudyBase):
    """Yield of a steel joint in plane stress."""

    kind: Literal["steel_joint"]
    confidence: float = Field(0.995, ge=0.5, le=0.9999, description="Of the bounds of loads and stresses.")
    loads: dict[str, Quantity] = Field(
        {}, max_length=100, description="Loads whose bounds are wanted, as input for the program that gives stresses."
    )
    joint: SteelJointTable
    combinations: CombinationsTable | None = None
    ageing: GrowthTable | None = None

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        given = [getattr(self.joint, key) is not None for key in STRESSES]
        if self.combinations is None and not any(given):
            raise ValueError("give the stresses: joint.sigma_x, sigma_y and tau, or a file in [combinations]")
        if self.combinations is not None and all(given):
            raise ValueError("[joint] gives all three stresses, so [combinations] would not be used; keep one of them")
        if self.ageing is None and self.joint.stress_growth != 0:
            raise ValueError("joint.stress_growth needs a service life: add [ageing] with years = 100 or the like")
        return self
