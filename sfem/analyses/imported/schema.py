"""The [imported] table, which a .stix file fills in."""

from pydantic import Field

from sfem import limits
from sfem.study.coordinates import Point
from sfem.study.table import Table


class CalculationTable(Table):
    """A calculation of a D-Stability file, with its stored result."""

    scenario: int = Field(description="Counted from 1.")
    calculation: int = Field(description="Counted from 1, within its scenario.")
    scenario_label: str = Field("", description="As in the file.")
    label: str = Field("", description="Of the calculation, as in the file.")
    method: str = Field("", description="Bishop, Spencer or Uplift-Van, on a given surface or searched.")
    values: str = Field("", description="deterministic, design, mean or probabilistic.")
    safety_factor: float | None = Field(None, description="As stored.")
    beta: float | None = Field(None, description="As stored.")


class SliceTable(Table):
    """What was stored for the base of one slice."""

    at: Point = Field(description="The middle of the base.")
    pore_pressure: float | None = Field(None, description="In kPa.")
    effective_stress: float | None = Field(None, description="Vertical, in kPa.")
    yield_stress: float | None = Field(None, description="In kPa.")
    cohesion: float | None = Field(None, description="Or the undrained strength, in kPa.")
    friction_angle: float | None = Field(None, description="In degrees.")


class ImportedTable(CalculationTable):
    """What a .stix file holds beside the section. Only `left_out` and `assumptions` are meant to be changed."""

    file: str = Field(description="The name of the file.")
    program: str = Field(description="The release that saved it last.")
    calculations: list[CalculationTable] = Field([], description="All that the file has.")
    converged: bool = Field(True, description="Whether the stored β did.")
    constrained: bool = Field(False, description="Whether the search was limited in size, entry or exit.")
    surface: list[Point] = Field([], max_length=limits.POLYGON_VERTICES, description="The slip surface.")
    slices: list[SliceTable] = Field([], max_length=limits.POLYGON_VERTICES, description="The stored slices.")
    flood_level: float | None = Field(None, description="The outer water level for which the water lines are drawn.")
    fingerprint: str = Field("", description="Of the section as the file describes it.")
    assumptions: list[str] = Field([], description="Readings that no stored result confirms. Each is a warning.")
    left_out: list[str] = Field([], description="What is not modelled. No target is met until this list is empty.")
