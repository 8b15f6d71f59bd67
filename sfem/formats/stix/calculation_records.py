"""The documents of a .stix file that say what is to be calculated, and what came of it."""

from __future__ import annotations

from pydantic import Field

from sfem import limits
from sfem.formats.stix.records import Number, Point, Record


class Calculation(Record):
    label: str = ""
    calculation_settings_id: str | None = None
    result_id: str | None = None


class StageEntry(Calculation):
    """Until 2022 each stage is a calculation too."""

    geometry_id: str | None = None
    soil_layers_id: str | None = None
    decorations_id: str | None = None
    waternet_id: str | None = None
    water_mesh_id: str | None = None
    water_definition_type: str = "WaterLines"
    state_id: str | None = None
    state_correlations_id: str | None = None
    loads_id: str | None = None
    reinforcements_id: str | None = None


class Scenario(Record):
    label: str = ""
    stages: list[StageEntry] = []
    calculations: list[Calculation] = []


class ProjectInfo(Record):
    application_modified: str = ""


class Spot(Record):
    """A point of a method that is not in use may be blank."""

    x: Number | None = None
    z: Number | None = None


class Circle(Record):
    center: Spot | None = None
    radius: Number | None = None


class TwoCircles(Record):
    first_circle_center: Spot | None = None
    first_circle_radius: Number | None = None
    second_circle_center: Spot | None = None


class SearchArea(Record):
    bottom_left: Spot | None = None
    space: Number = 0.0
    number_of_points_in_x: Number = 1
    top_left: Spot | None = None
    width: Number = 0.0


class Constraints(Record):
    is_size_constraints_enabled: bool = False
    is_zone_a_constraints_enabled: bool = False
    is_zone_b_constraints_enabled: bool = False


class Method(Record):
    """The settings of any one method."""

    circle: Circle | None = None
    slip_plane: TwoCircles | list[Spot] | None = None
    slip_plane_a: list[Spot] = []
    search_grid: SearchArea | None = None
    search_area_a: SearchArea | None = None
    search_area_b: SearchArea | None = None
    slip_plane_constraints: Constraints | None = None


class Settings(Record):
    analysis_type: str = ""
    calculation_type: str = "Deterministic"
    model_factor_mean: Number = 1.0
    model_factor_standard_deviation: Number = 0.0
    minimum_effective_stress: Number = 0.0
    bishop: Method | None = None
    bishop_brute_force: Method | None = None
    spencer: Method | None = None
    spencer_genetic: Method | None = None
    uplift_van: Method | None = None
    uplift_van_particle_swarm: Method | None = None


class Slice(Record):
    bottom_left: Point
    bottom_right: Point
    weight: Number = 0.0
    total_pore_pressure: Number | None = None
    effective_stress: Number | None = None
    yield_stress: Number | None = None
    su_input: Number | None = None
    su_output: Number | None = None
    cohesion_input: Number | None = None
    phi_input: Number | None = None


class Outcome(Record):
    factor_of_safety: Number | None = None
    reliability_index: Number | None = None
    converged: bool = True


class Result(Outcome):
    circle: Circle | None = None
    slip_plane: list[Spot] = []
    left_center: Spot | None = None
    right_center: Spot | None = None
    tangent_line: Number | None = None
    slices: list[Slice] = Field([], max_length=limits.POLYGON_VERTICES - 1)
