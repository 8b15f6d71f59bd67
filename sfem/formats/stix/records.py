"""The documents of a .stix file that describe the ground, as far as they bear on an answer."""

from __future__ import annotations

from typing import Annotated, Any, TypeAlias

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator
from pydantic.alias_generators import to_pascal

from sfem import limits
from sfem.arrays import Floats

Number: TypeAlias = Annotated[float, Field(ge=-1e9, le=1e9)]


class Record(BaseModel):
    model_config = ConfigDict(
        frozen=True, alias_generator=to_pascal, allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _without_blanks(cls, given: Any) -> Any:
        """null and "NaN" both stand for what was never filled in, and "Infinity" for what was not found."""
        if not isinstance(given, dict):
            return given
        return {
            key: [item for item in value if item is not None] if isinstance(value, list) else value
            for key, value in given.items()
            if value not in (None, "NaN", "Infinity", "-Infinity")
        }


class OpenRecord(Record):
    """A document to which a later release may add a kind of thing."""

    model_config = ConfigDict(extra="allow")

    @property
    def unknown(self) -> list[str]:
        return [key for key, value in (self.model_extra or {}).items() if isinstance(value, list) and value]


class Point(Record):
    x: Number
    z: Number


class Line(Record):
    id: str = ""
    label: str = ""
    points: list[Point] = Field([], max_length=limits.POLYGON_VERTICES)

    @property
    def xy(self) -> Floats:
        return np.reshape([(point.x, point.z) for point in self.points], (-1, 2))


class Geometry(Record):
    layers: list[Line] = Field([], max_length=limits.STIX_LAYERS)


class SoilLayer(Record):
    layer_id: str
    soil_id: str | None = None


class SoilLayers(Record):
    soil_layers: list[SoilLayer] = []


class Decorations(OpenRecord):
    excavations: list[Line] = []
    elevations: list[Any] = []
    """They are layers of the geometry already. So are `berms`, their name until 2022."""
    berms: list[Any] = []


class ReferenceLine(Line):
    top_head_line_id: str | None = None
    bottom_head_line_id: str | None = None


class Waternet(Record):
    unit_weight_water: Number = 9.81
    phreatic_line_id: str | None = None
    head_lines: list[Line] = []
    reference_lines: list[ReferenceLine] = []


class WaterNode(Record):
    point: Point
    total_pore_pressure: Number


class WaterElement(Record):
    water_mesh_nodes: tuple[WaterNode, WaterNode, WaterNode]


class WaterMesh(Record):
    unit_weight_water: Number = 9.81
    elements: list[WaterElement] = Field([], max_length=limits.ELEMENTS)


class Stochastic(Record):
    is_probabilistic: bool = False
    mean: Number | None = None
    standard_deviation: Number | None = None


class Stress(Record):
    state_type: str = "Pop"
    pop: Number = 0.0
    pop_stochastic_parameter: Stochastic | None = None
    ocr: Number = 1.0
    yield_stress: Number = 0.0


class StatePoint(Record):
    id: str = ""
    label: str = ""
    layer_id: str | None = None
    is_probabilistic: bool = False
    point: Point | None = None
    stress: Stress


class StateValue(Record):
    id: str = ""
    label: str = ""
    x: Number = 0.0
    is_probabilistic: bool = False
    is_above_and_below_correlated: bool = False
    above: Stress
    below: Stress


class StateLine(Line):
    values: list[StateValue] = []


class States(Record):
    state_points: list[StatePoint] = []
    state_lines: list[StateLine] = []


class StateCorrelation(Record):
    correlated_state_ids: list[str] = []
    is_fully_correlated: bool = False


class StateCorrelations(Record):
    state_correlations: list[StateCorrelation] = []


class Consolidation(Record):
    layer_id: str = ""
    degree: Number | None = None


class Load(Record):
    label: str = ""
    spread: Number = 0.0
    consolidations: list[Consolidation] = []

    @property
    def degrees(self) -> dict[str, float]:
        """From 0 to 1, by the id of each layer that has one."""
        given = {each.layer_id: each.degree for each in self.consolidations if each.degree is not None}
        return {layer: min(max(degree / 100, 0.0), 1.0) for layer, degree in given.items()}


class UniformLoad(Load):
    start: Number
    end: Number
    magnitude: Number


class LineLoad(Load):
    location: Point
    magnitude: Number
    angle: Number = 0.0


class Tree(Load):
    location: Point
    force: Number
    root_zone_width: Number


class LayerLoad(Load):
    layer_id: str = ""


class Earthquake(Load):
    is_enabled: bool = False
    horizontal_factor: Number = 0.0
    vertical_factor: Number = 0.0
    free_water_factor: Number = 0.0


class Loads(OpenRecord):
    uniform_loads: list[UniformLoad] = []
    line_loads: list[LineLoad] = []
    trees: list[Tree] = []
    layer_loads: list[LayerLoad] = []
    earthquake: Earthquake | None = None


class Reinforcements(OpenRecord):
    forbidden_lines: list[Any] = []
    geotextiles: list[Any] = []
    nails: list[Any] = []
