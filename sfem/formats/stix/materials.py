"""Soils as [materials]."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from sfem.errors import InputError, naming
from sfem.formats.stix.parameters import Parameters, Value
from sfem.formats.stix.records import Stochastic
from sfem.formats.stix.remarks import Remarks, plain_name, unused_name
from sfem.formats.stix.soil_records import Soil, SoilCorrelation
from sfem.messages import listed, quoted

_DRAINED = ("MohrCoulombClassic", "MohrCoulombAdvanced", "CPhi", "SigmaTauTable", "None")
_UNDRAINED = ("Su", "SuTable")
_KEYS = ("cohesion", "friction_angle", "dilation_angle", "strength_ratio", "strength_exponent")


def material_names(soils: Iterable[Soil]) -> dict[str, str]:
    """By the soil's id."""
    names: dict[str, str] = {}
    for soil in soils:
        name = plain_name(soil.name) or plain_name(soil.code) or "soil"
        names[soil.id] = unused_name(f"soil_{name}" if name[0].isdigit() else name, names.values())
    return names


class Materials:
    def __init__(self, parameters: Parameters, remarks: Remarks) -> None:
        self._parameters, self._remarks = parameters, remarks
        self.tables: dict[str, dict[str, Any]] = {}

    def add(self, name: str, soil: Soil) -> None:
        with naming(f"soil {quoted(soil.name or soil.code)}"):
            if soil.weight_above is None or soil.weight_below is None:
                raise InputError("its weight is not filled in")
            table = {"unit_weight": soil.weight_above, "saturated_unit_weight": soil.weight_below}
            below = self._strength(name, soil, soil.model_below)
            if soil.model_above == soil.model_below:
                self.tables[name] = table | below
            elif soil.model_above in _DRAINED and soil.model_below in _UNDRAINED:
                self.tables[name] = table | self._strength(name, soil, soil.model_above) | below
                self._join_across_the_water(name, soil)
            else:
                above = self._strength(f"{name}.above_water", soil, soil.model_above)
                self.tables[name] = table | below | {"above_water": above}
                if any(isinstance(value, dict) for value in above.values()):
                    self._remarks.assume(f"The strengths of {name} above and below the water are taken as independent.")

    def correlate(self, correlations: Iterable[SoilCorrelation], names: dict[str, str]) -> None:
        for correlation in correlations:
            soils = [names[soil] for soil in correlation.correlated_soil_ids if soil in names]
            suffixes = [*(f".{key}" for key in _KEYS), "_table_factor"]
            if sum(self._parameters.join(*(soil + suffix for soil in soils)) for suffix in suffixes):
                self._remarks.assume(
                    f"The soils {listed(soils)} are correlated. That is taken to join their like parameters in full."
                )

    def is_undrained(self, name: str) -> bool:
        """Above or below the water. Only then does its yield stress count, or is it stored with the slices."""
        return not {"strength_ratio", "strength_table"}.isdisjoint(
            [*self.tables[name], *self.tables[name].get("above_water", ())]
        )

    def _strength(self, place: str, soil: Soil, model: str) -> dict[str, Any]:
        def value(key: str, plain: float | None, stochastic: Stochastic | None) -> dict[str, Value]:
            if plain is None:
                raise InputError(f"its {key.replace('_', ' ')} is not filled in")
            chosen = self._parameters.value(plain, stochastic, soil.is_probabilistic)
            return {key: self._parameters.inline(f"{place}.{key}", chosen)}

        if model in ("MohrCoulombClassic", "MohrCoulombAdvanced", "CPhi"):
            given = soil.classic if model == "MohrCoulombClassic" else soil.advanced
            strength = value("cohesion", given.cohesion, given.cohesion_stochastic_parameter)
            strength |= value("friction_angle", given.friction_angle, given.friction_angle_stochastic_parameter)
            if model != "MohrCoulombClassic":
                strength |= value("dilation_angle", given.dilatancy, given.dilatancy_stochastic_parameter)
            if given.cohesion_and_friction_angle_correlated:
                self._parameters.join(f"{place}.cohesion", f"{place}.friction_angle")
            return strength
        if model == "Su":
            su = soil.shansep
            strength = value("strength_ratio", su.shear_strength_ratio, su.shear_strength_ratio_stochastic_parameter)
            strength |= value(
                "strength_exponent", su.strength_increase_exponent, su.strength_increase_exponent_stochastic_parameter
            )
            if su.shear_strength_ratio_and_shear_strength_exponent_correlated:
                self._parameters.join(f"{place}.strength_ratio", f"{place}.strength_exponent")
            if isinstance(exponent := strength["strength_exponent"], dict) and exponent["mean"] + exponent["std"] > 1:
                self._remarks.assume(f"The exponent m of {place} often passes 1. It then counts as 1.")
            return strength
        if model == "SuTable":
            return {"strength_table": self._su_table(place.partition(".")[0], soil)}
        if model == "SigmaTauTable":
            return self._straight_line(place.partition(".")[0], soil)
        if model == "None":
            self._remarks.assume(f"The soil {place} has the strength model None, which is taken as no strength.")
            return {"cohesion": 0.0, "friction_angle": 0.0}
        raise InputError(f"its strength model is {quoted(model)}, which sfem does not know")

    def _join_across_the_water(self, name: str, soil: Soil) -> None:
        pairs = (("friction_angle", "strength_ratio"), ("cohesion", "strength_exponent"))
        drained = soil.classic if soil.model_above == "MohrCoulombClassic" else soil.advanced
        is_joined = sum(self._parameters.join(f"{name}.{above}", f"{name}.{below}") for above, below in pairs)
        if is_joined and (
            drained.cohesion_and_friction_angle_correlated
            or soil.shansep.shear_strength_ratio_and_shear_strength_exponent_correlated
        ):
            self._remarks.assume(
                f"In {name}, φ is joined to S and c to m. D-Stability is known to do so only where the soil has no "
                "correlation of its own."
            )

    def _su_table(self, name: str, soil: Soil) -> list[list[Value]]:
        if not (table := soil.su_table) or not table.su_table_points:
            raise InputError("its su table is empty")
        self._remarks.assume(
            f"The su table of {name} is read as straight lines between its points. Its exponent is not used, so the "
            "yield stress adds no strength."
        )
        scatter = {"IsProbabilistic": table.is_su_table_probabilistic, "Mean": 1}
        scatter_as_given = scatter | {"StandardDeviation": table.su_table_variation_coefficient}
        factor = self._parameters.value(1.0, Stochastic.model_validate(scatter_as_given), soil.is_probabilistic)
        points = _rows((each.effective_stress, each.su) for each in table.su_table_points)
        points += [(points[0][0] + 1, points[0][1])] * (len(points) == 1)
        if factor == 1:
            return [[stress, su] for stress, su in points]
        self._remarks.assume(f"The su table of {name} is taken to vary by one lognormal factor, with a mean of 1.")
        variable = self._parameters.named(f"{name}_table_factor", factor)
        return [[stress, f"{su!r} * {variable}"] for stress, su in points]

    def _straight_line(self, name: str, soil: Soil) -> dict[str, Value]:
        """From the table's first point to its last, which lies below a curve that flattens."""
        table = soil.sigma_tau_table
        points = (
            _rows((row.effective_stress, row.shear_strength) for row in table.sigma_tau_table_points) if table else []
        )
        if not table or len(points) < 2:
            raise InputError("its σ–τ table has fewer than two points")
        stress, strength = np.transpose(points)
        slope = max((strength[-1] - strength[0]) / (stress[-1] - stress[0]), 0)
        cohesion, angle = float(max(strength[0] - slope * stress[0], 0)), math.degrees(math.atan(slope))
        self._remarks.assume(
            f"The σ–τ table of {name} is replaced by the straight line through its ends: cohesion = {cohesion:.3g} "
            f"kPa and friction_angle = {angle:.3g}°."
        )
        if np.abs(cohesion + slope * stress - strength).max() > 0.005 * np.abs(strength).max():
            self._remarks.leave_out(f"the curvature of the σ–τ table of {name}")
        is_random = soil.is_probabilistic and table.is_sigma_tau_table_probabilistic
        if is_random and self._parameters.kind in ("Design", "Probabilistic"):
            self._remarks.leave_out(f"the scatter of the σ–τ table of {name}")
        return {"cohesion": cohesion, "friction_angle": angle}


def _rows(given: Iterable[tuple[float | None, float | None]]) -> list[tuple[float, float]]:
    """Of a table that is in use, by rising stress."""
    rows = {}
    for stress, strength in given:
        if stress is None or strength is None:
            raise InputError("a row of its table is not filled in")
        rows[stress] = strength
    return sorted(rows.items())
