"""The `[slip_surfaces.NAME]` tables of a study file."""

from itertools import pairwise
from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from sfem.study.coordinates import MayBeFormula, Point
from sfem.study.table import Table

WAYS = {"left": -1, "right": 1, None: 0}
Coordinate: TypeAlias = Annotated[float, Field(gt=-1e9, lt=1e9), MayBeFormula()]


class SlipSurfaceTable(Table):
    """Asks for the safety factor on one slip surface and, with random input, a limit state of its name."""

    circle: tuple[Coordinate, Coordinate, Coordinate] | None = Field(None, description="[x, y, radius] in m.")
    line: list[Point] | None = Field(
        None, min_length=2, max_length=1000, description="A polyline. A vertical piece at its head is an open crack."
    )
    search: bool = Field(False, description="true looks for the circle with the least safety factor.")
    method: Literal["bishop", "spencer"] | None = Field(
        None, description="By default Bishop's on circles, Spencer's on a line."
    )
    direction: Literal["left", "right"] | None = Field(None, description="Only slides that way count.")
    entry: tuple[Coordinate, Coordinate] | None = Field(
        None, description="For a search: the head of the slide lies between these two x."
    )
    exit: tuple[Coordinate, Coordinate] | None = Field(None, description="The same for its toe.")
    skin_depth: float = Field(
        0.0, ge=0.0, le=1000.0, description="A search passes over circles with less soil above them, in m."
    )
    optional: bool = Field(False, description="true gives only a warning if it does not fit, or has no solution.")

    @property
    def chosen_method(self) -> str:
        return self.method or ("spencer" if self.line else "bishop")

    @model_validator(mode="after")
    def _is_one_surface(self) -> Self:
        if (self.circle is not None) + (self.line is not None) + self.search != 1:
            raise ValueError("give one of circle, line and search = true")
        if not self.search and (self.entry or self.exit or self.skin_depth):
            raise ValueError("entry, exit and skin_depth go with search = true")
        if self.circle and self.circle[2] <= 0:
            raise ValueError("circle is [x, y, radius], and its radius must be above 0")
        if self.line and self.method == "bishop":
            raise ValueError('Bishop\'s method needs a circle; a line takes method = "spencer"')
        if self.line:
            _check_advance([after[0] - before[0] for before, after in pairwise(self.line) if after != before])
        return self


def _check_advance(steps: list[float]) -> None:
    sloping = [index for index, step in enumerate(steps) if step]
    if not sloping or min(steps) < 0 < max(steps) or sloping[-1] - sloping[0] >= len(sloping):
        raise ValueError("line must run from one side to the other, and may be vertical only at its ends")
