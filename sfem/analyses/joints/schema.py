"""The `[joints.NAME]` tables of a section."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from sfem.analyses.joints.concrete_joint import DEFAULT_FRICTION, SERVICE_TARGET_BETA
from sfem.study.measures import CONCRETE_STRENGTH, JOINT_COHESION, JOINT_FRICTION, Formulas
from sfem.study.quantity import Quantity
from sfem.study.table import Table


class JointTable(Table):
    """An unreinforced joint along the cut of the same name, which must run through concrete from face to face."""

    compressive_strength: Annotated[Quantity, CONCRETE_STRENGTH] = Field(description="In kPa.")
    water_levels: tuple[Quantity, Quantity] = Field(
        description="The water levels at the start and at the end of the cut, in m. Below the cut means dry."
    )
    in_cracks: bool = Field(True, description="Whether that water presses inside the joint.")
    friction_coefficient: Annotated[Quantity, JOINT_FRICTION] = Field(
        DEFAULT_FRICTION, description="Against sliding along the joint."
    )
    cohesion: Annotated[Quantity, JOINT_COHESION] = Field(
        0.0, description="Against sliding, on the compressed part only, in kPa."
    )
    service_target_beta: float = Field(
        SERVICE_TARGET_BETA, ge=0, le=12, description="The target of the two joint-opening states."
    )


@dataclass(frozen=True)
class JointInput:
    table: JointTable
    formulas: Formulas
    """The strengths, and `start_level` and `end_level`."""
