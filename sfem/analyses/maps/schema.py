"""The `[maps]` table."""

from typing import Literal

from pydantic import Field, model_validator

from sfem import limits
from sfem.reliability.fuzzy import Memberships
from sfem.study.table import Table

REDUCED_SAMPLES = 32_768
FULL_SAMPLES = 2_048
PLASTIC_SAMPLES = 512
MOST_TOLERANCE = 0.1


class FuzzyTable(Table):
    """The membership functions of fuzzy failure, over the safety ratio R = shear reserve / τ_max."""

    threshold: float = Field(-0.08, gt=-1, lt=10, description="R at and below which an element has fully failed.")
    gamma_rate: float = Field(8.66, gt=0, le=1e6, description="Above it, μ = exp(−gamma_rate (R − threshold)).")
    normal_rate: float = Field(108.3, gt=0, le=1e9, description="Above it, μ = exp(−normal_rate (R − threshold)²).")
    echelon_end: float = Field(0.5, le=100, description="R at which the straight-line membership reaches 0.")

    @model_validator(mode="after")
    def _ordered(self) -> "FuzzyTable":
        if self.echelon_end <= self.threshold:
            raise ValueError(f"echelon_end = {self.echelon_end:g} must lie above threshold = {self.threshold:g}")
        return self

    @property
    def memberships(self) -> Memberships:
        return Memberships(self.threshold, self.gamma_rate, self.normal_rate, self.echelon_end)


class MapsTable(Table):
    """How the element maps of β and pf are computed."""

    method: Literal["first_order", "sampling", "none"] = Field(
        "first_order",
        description='"sampling" adds maps under the actual distributions. "none" draws none, and needs no stiffness.',
    )
    samples: int | None = Field(
        None,
        ge=100,
        le=limits.SAMPLES,
        description="By default 32,768, or 2,048 where each needs a full solve, or 512 with plasticity.",
    )
    tolerance: float = Field(
        0.02,
        ge=0,
        le=MOST_TOLERANCE,
        description="About the error in β that the reduced model may have. 0 solves every sample in full.",
    )
    fuzzy: FuzzyTable = Field(
        FuzzyTable.model_validate({}), description="The constants of the fuzzy membership functions."
    )
    zone_beta: float | None = Field(
        None,
        ge=-10,
        le=10,
        description="Connected elements below this β are a failure zone. By default 0 and the target.",
    )
