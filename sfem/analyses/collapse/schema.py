"""The `[collapse]` table of a study file."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from sfem import limits
from sfem.study.coordinates import Point
from sfem.study.table import Table

Polygon: TypeAlias = Annotated[list[Point], Field(min_length=3, max_length=limits.POLYGON_VERTICES)]


class FragilityTable(Table):
    """The probability of collapse at given values of one variable, usually the flood level."""

    variable: str = Field(description="The random variable to hold at each level, such as the flood level.")
    levels: list[float] | None = Field(
        default=None,
        min_length=2,
        max_length=100,
        description="The values to hold it at. By default six, from low to very rare.",
    )


class CollapseTable(Table):
    """Asks for the safety factor of the whole section and, with random input, the limit state `collapse`."""

    tolerance: float = Field(
        default=0.005,
        ge=0.0005,
        le=0.1,
        description="The mesh is refined to this relative error of the safety factor.",
    )
    max_elements: int = Field(
        default=20_000, ge=100, le=500_000, description="Refinement stops before it passes this many triangles."
    )
    skin_depth: float = Field(
        default=0.0,
        ge=0.0,
        le=100.0,
        description="Slides that stay within this depth of the surface are passed over, in m.",
    )
    bound: bool = Field(
        default=True, description="false skips the lower bound. That gains little time, and can miss a slide."
    )
    direction: Literal["left", "right"] | None = Field(default=None, description="Only slides that way count.")
    held: list[Polygon] = Field(
        default=[],
        max_length=100,
        description="Polygons in which nothing yields. Their soil can still move as one body.",
    )
    springs: Literal["ignored", "rigid"] = Field(
        default="ignored",
        description="At collapse, springs without a strength carry nothing, or are rigid and never break.",
    )
    fragility: FragilityTable | None = Field(default=None, description="Asks for a fragility curve.")
