"""The tables of a `lock_wall` study. Levels are in m, and a rectangular wall has its base at 0."""

from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from sfem.analyses.joints.concrete_joint import DEFAULT_FRICTION, SERVICE_TARGET_BETA
from sfem.study.coordinates import Coordinate, Point
from sfem.study.measures import CONCRETE_STRENGTH, JOINT_COHESION, JOINT_FRICTION, Measure
from sfem.study.quantity import Quantity
from sfem.study.ranges import NON_NEGATIVE, POSITIVE, Range
from sfem.study.schema import StudyBase
from sfem.study.table import Table

MOST_CORNERS, MOST_JOINTS = 200, 50

_WEIGHT = Measure("kN/m^3", POSITIVE, usual=Range(above=5, below=80))
_SIZE = Measure("m", POSITIVE, usual=Range(below=100))
_Level: TypeAlias = Annotated[Quantity | None, Measure("m")]


class GravityWallTable(Table):
    """A rectangle, given by height and thickness, or a polygon with the backfill on its left."""

    height: Annotated[Quantity | None, _SIZE] = Field(None, description="Of a rectangular wall, in m.")
    thickness: Annotated[Quantity | None, _SIZE] = Field(None, description="Of a rectangular wall, in m.")
    polygon: list[Point] | None = Field(
        None, min_length=3, max_length=MOST_CORNERS, description="The corners of a stepped or battered wall."
    )
    unit_weight: Annotated[Quantity, _WEIGHT] = Field(description="In kN/m³.")
    compressive_strength: Annotated[Quantity, CONCRETE_STRENGTH] = Field(description="In kPa.")
    friction_coefficient: Annotated[Quantity | None, JOINT_FRICTION] = Field(
        None, description=f"Against sliding along a joint. By default {DEFAULT_FRICTION}."
    )
    cohesion: Annotated[Quantity, JOINT_COHESION] = Field(
        0.0, description="Against sliding, on the compressed part of a joint only, in kPa."
    )

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        given = (self.polygon is not None, self.height is not None, self.thickness is not None)
        if given not in ((True, False, False), (False, True, True)):
            raise ValueError("give either height and thickness, or polygon")
        return self


class WallBackfillTable(Table):
    """Cohesionless soil with a level surface."""

    unit_weight: Annotated[Quantity, _WEIGHT] = Field(description="Above the ground water, in kN/m³.")
    saturated_unit_weight: Annotated[Quantity | None, _WEIGHT] = Field(
        None, description="Total, not buoyant, in kN/m³. By default unit_weight."
    )
    friction_angle: Annotated[Quantity, Measure("degree", Range(at_least=0, below=60), Range(above=5))] = Field(
        description="In degrees."
    )
    wall_friction_ratio: Annotated[Quantity, Measure("", Range(at_least=0, at_most=1))] = Field(
        0.0, description="The angle of wall friction over the friction angle."
    )
    earth_pressure: Literal["active", "at_rest"] = Field("active", description="Coulomb's, or 1 − sin φ.")
    coefficient: Annotated[Quantity | None, Measure("", NON_NEGATIVE, Range(at_most=1.5))] = Field(
        None, description="A horizontal coefficient of your own, in place of earth_pressure."
    )
    surcharge: Annotated[Quantity, Measure("kPa", NON_NEGATIVE)] = Field(0.0, description="On the backfill, in kPa.")
    level: _Level = Field(None, description="Of its surface, in m. By default the crest.")

    @model_validator(mode="after")
    def _has_one_coefficient(self) -> Self:
        if self.coefficient is not None and self.earth_pressure == "at_rest":
            raise ValueError('give earth_pressure = "at_rest" or a coefficient, not both')
        return self


class WallWaterTable(Table):
    """Still water on both faces."""

    unit_weight: Annotated[Quantity, Measure("kN/m^3", POSITIVE, Range(above=9, below=13))] = Field(
        9.81, description="In kN/m³."
    )
    groundwater_level: _Level = Field(None, description="In m. By default dry.")
    chamber_level: _Level = Field(None, description="In m. By default empty.")
    in_cracks: bool = Field(True, description="Whether the water presses inside the joints, as DIN 19702 asks.")
    compared_levels: list[float] | None = Field(
        None, max_length=100, description="The chamber levels of the β curves, or [] for none. By default 13 levels."
    )


class WallJointTable(Table):
    """A level joint. It takes from [wall] what it does not give itself."""

    level: Coordinate = Field(description="In m.")
    compressive_strength: Annotated[Quantity | None, CONCRETE_STRENGTH] = Field(None, description="In kPa.")
    friction_coefficient: Annotated[Quantity | None, JOINT_FRICTION] = Field(None, description="Against sliding.")
    cohesion: Annotated[Quantity | None, JOINT_COHESION] = Field(None, description="Against sliding, in kPa.")


class LockWallStudy(StudyBase):
    """A gravity wall of plain concrete between backfill and a lock chamber."""

    kind: Literal["lock_wall"]
    service_target_beta: float = Field(
        SERVICE_TARGET_BETA, ge=0, le=12, description="The target of the two joint-opening states."
    )
    wall: GravityWallTable
    backfill: WallBackfillTable
    water: WallWaterTable = Field(default_factory=lambda: WallWaterTable.model_validate({}))
    joints: dict[str, WallJointTable] = Field(
        {},
        max_length=MOST_JOINTS,
        description="The joints to check, in place of the base. Each takes from [wall] what it does not give itself.",
    )
