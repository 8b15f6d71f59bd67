"""The soils of a .stix file. Until 2022 their parameters stand in the soil itself, and later in a table per model."""

from __future__ import annotations

from typing import Any

from pydantic import Field, model_validator

from sfem.formats.stix.records import Number, Record, Stochastic


class MohrCoulomb(Record):
    cohesion: Number | None = None
    cohesion_stochastic_parameter: Stochastic | None = None
    friction_angle: Number | None = None
    friction_angle_stochastic_parameter: Stochastic | None = None
    dilatancy: Number = 0.0
    dilatancy_stochastic_parameter: Stochastic | None = None
    cohesion_and_friction_angle_correlated: bool = False


class Shansep(Record):
    shear_strength_ratio: Number | None = None
    shear_strength_ratio_stochastic_parameter: Stochastic | None = None
    strength_increase_exponent: Number | None = None
    strength_increase_exponent_stochastic_parameter: Stochastic | None = None
    shear_strength_ratio_and_shear_strength_exponent_correlated: bool = False


class SuPoint(Record):
    effective_stress: Number | None = None
    su: Number | None = None


class SuTable(Record):
    su_table_points: list[SuPoint] = []
    is_su_table_probabilistic: bool = False
    su_table_variation_coefficient: Number = 0.0


class SigmaTauPoint(Record):
    effective_stress: Number | None = None
    shear_strength: Number | None = None


class SigmaTauTable(Record):
    sigma_tau_table_points: list[SigmaTauPoint] = []
    is_sigma_tau_table_probabilistic: bool = False


class Soil(Record):
    id: str
    name: str = ""
    code: str = ""
    is_probabilistic: bool = False
    weight_above: Number | None = Field(None, alias="VolumetricWeightAbovePhreaticLevel")
    weight_below: Number | None = Field(None, alias="VolumetricWeightBelowPhreaticLevel")
    model_above: str = Field("", alias="ShearStrengthModelTypeAbovePhreaticLevel")
    model_below: str = Field("", alias="ShearStrengthModelTypeBelowPhreaticLevel")
    classic: MohrCoulomb = Field(alias="MohrCoulombClassicShearStrengthModel")
    advanced: MohrCoulomb = Field(alias="MohrCoulombAdvancedShearStrengthModel")
    shansep: Shansep = Field(alias="SuShearStrengthModel")
    su_table: SuTable | None = None
    sigma_tau_table: SigmaTauTable | None = None

    @model_validator(mode="before")
    @classmethod
    def _in_the_later_layout(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        models = [f"{name}ShearStrengthModel" for name in ("MohrCoulombClassic", "MohrCoulombAdvanced", "Su")]
        return given | {model: given for model in models if given.get(model) is None}


class Soils(Record):
    soils: list[Soil] = []
    content_version: str = "1"


class SoilCorrelation(Record):
    correlated_soil_ids: list[str] = []


class SoilCorrelations(Record):
    soil_correlations: list[SoilCorrelation] = []
