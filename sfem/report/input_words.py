"""A study's values in words, and in the units that they were given in."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sfem.report.style import cell_text, number, spoken, spread, unit_text

_MOST_POINTS, _LONGEST_LINE = 10, 200
_UNITS = {
    "m": "level rest_level groundwater_level chamber_level water_levels compared_levels crest height thickness depth "
    "head head_above diameter spacing d70 seepage_length aquifer_depth skin_depth length entry exit circle surface "
    "line polygon phreatic_line at to point held",
    "kPa": "cohesion young_modulus tensile_strength compressive_strength yield_strength pop pop_above pressure shear "
    "vertical surcharge sigma_x sigma_y tau allowable_pressure strength_table",
    "kN/m³": "unit_weight saturated_unit_weight grain_weight",
    "°": "friction_angle dilation_angle spread compared_angles",
    "kN/m": "force strength prestress reinforcements.stiffness reinforcements.head",
    "kN/m²": "stiffness bond",
    "m/s": "permeability permeability_x permeability_y",
    "m²/s": "critical_discharge",
    "m³/m": "section_modulus",
    "kN·m/m": "moment",
    "m/year": "corrosion_rate",
    "m²": "area",
    "years": "years reference_period",
    "days": "horizon",
    "a day": "arrival_rate",
    "a year": "stress_growth compared_growths",
    "{cargo}": "cargo capacity",
    "{cargo} a day": "removal_rate",
    "": "seismic.vertical evidence.at",
}
_UNIT_OF = {key: unit for unit, keys in _UNITS.items() for key in keys.split()}
"""Of a plain number, by its key or by its table and its key."""
_NAMES = {"material", "group", "aquifer", "between", "file", "log", "input", "survived", "variable", "unit"}
"""These keys take a name, even if a variable has the same."""
_BOUNDED = ("uniform", "beta", "triangular")
"""Their bounds truncate nothing."""
_BY_OWN_NAMES = ("evidence.at", "consolidation")
"""The keys of these tables are the user's names, and none of ours."""
_WORDS = {
    "zones.yield_stress": "x, y (m) and yield stress (kPa)",
    "side": "and on the section's side",
    "young_modulus": "Young's modulus",
    "poisson_ratio": "Poisson's ratio",
    "strength_ratio": "strength ratio S",
    "strength_exponent": "exponent m",
    "strength_table": "(σ′v, su)",
    "pop": "POP",
    "pop_above": "POP above",
    "ocr": "OCR",
    "permeability_x": "horizontal permeability",
    "permeability_y": "vertical permeability",
    "k0": "K₀",
    "pore_pressure_ratio": "pore pressure ratio",
    "d70": "grain size d70",
    "line": "along",
    "group": "on the group",
    "polygon": "corners",
    "fix": "held in",
    "vertical": "weight",
    "seismic.vertical": "vertical",
    "in_cracks": "pressure inside the joints",
    "sigma_x": "normal stress σx",
    "sigma_y": "normal stress σy",
    "tau": "shear stress τ",
    "service_target_beta": "target β in service",
    "target_beta": "target β",
    "skin_depth": "least depth",
    "direction": "only to the",
    "circle": "centre and radius",
    "search": "search for the weakest",
    "years": "of",
    "reference_period": "with loads for",
    "evidence.at": "with",
    "evidence.value": "as",
    "evidence.std": "±",
    "reinforcements.head": "facing",
    "reduced": "divided by the safety factor",
    "real_ends": "the ground ends with the section",
    "boundaries": "seepage boundary",
    "cutoffs": "cutoff",
    "head_lines": "head line",
    "toe": "checks at the toe",
    "input": "of",
}


def words_for(key: str, table: str = "") -> str:
    return _WORDS.get(f"{table}.{key}") or _WORDS.get(key) or key.replace("_", " ")


def material_words(name: str) -> str:
    """soft_clay is “soft clay”, and a code such as h_rk_k stays as it is."""
    return name.replace("_", " ") if all(len(word) > 2 for word in name.split("_")) else name


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:] if text[:1].isascii() else text


def with_unit(text: str, unit: str) -> str:
    return f"{text}{'' if unit == '°' else ' '}{unit}" if unit else text


def is_quantity(value: Any) -> bool:
    return isinstance(value, Mapping) and (
        isinstance(value.get("distribution"), str) or ("value" in value and value.keys() <= {"value", "unit"})
    )


def given_unit(variable: Mapping[str, Any]) -> tuple[str, float]:
    """The unit that a variable of the summary was given in, and its size in the summary's."""
    return unit_text(variable.get("given_unit") or variable.get("unit") or ""), variable.get("given_unit_size", 1.0)


@dataclass(frozen=True)
class Wording:
    summary: Mapping[str, Any]

    def unit_of(self, key: str, table: str = "") -> str:
        unit = _UNIT_OF.get(f"{table}.{key}", _UNIT_OF.get(key, ""))
        return unit.format(cargo=self.summary.get("input", {}).get("cargo_unit", "")).strip()

    def described(self, values: Mapping[str, Any], table: str) -> str:
        """All the keys of one load, support or the like."""
        return "; ".join(self._entry(key, value, table) for key, value in values.items())

    def value(self, value: Any, key: str, table: str = "") -> str:
        if key in ("at", "to", "point") and isinstance(value, list):
            return f"{self._bare(value)} m"
        if key in _NAMES and table not in _BY_OWN_NAMES and isinstance(value, str | list):
            return value if isinstance(value, str) else ", ".join(map(cell_text, value))
        if isinstance(value, Mapping) and not is_quantity(value):
            return self.described(value, "evidence.at" if f"{table}.{key}" == "evidence.at" else key)
        return with_unit(*self.parts(value, "" if table in _BY_OWN_NAMES else self.unit_of(key, table)))

    def parts(self, value: Any, unit: str, name: str = "") -> tuple[str, str]:
        """The text and its unit. `name` is that of the variable, if the value is one."""
        if isinstance(value, Mapping):
            return self._quantity(value, unit, name) if is_quantity(value) else (self.described(value, ""), "")
        if isinstance(value, list | tuple):
            return self._several(value, unit)
        if isinstance(value, str):
            return self._formula(value, unit)
        return (exact(value), unit) if isinstance(value, float) else (cell_text(value), unit)

    def _entry(self, key: str, value: Any, table: str) -> str:
        words = spoken(key) if table in _BY_OWN_NAMES else words_for(key, table)
        if key == "surface" and isinstance(value, list):
            start, end = (self._bare(each) for each in value)
            return f"on the surface from x = {start} to {end} m"
        return words if value is True else f"{words}{':' * (value is False)} {self.value(value, key, table)}"

    def _quantity(self, table: Mapping[str, Any], unit: str, name: str) -> tuple[str, str]:
        unit = unit_text(table.get("unit") or unit)
        if "value" in table:
            return exact(table["value"]), unit
        if "mean" in table and table.keys() & {"std", "cov"}:
            std = exact(table["std"]) if "std" in table else number(abs(table["mean"]) * table["cov"], 3)
            is_cut = table.keys() & {"lower", "upper"} and table["distribution"] not in _BOUNDED
            if not is_cut:
                return f"{exact(table['mean'])} ± {std}", unit
            if name not in self.summary.get("variables", ()):
                return with_unit(f"{exact(table['mean'])} ± {std}", unit) + " before truncation", ""
        if variable := self.summary.get("variables", {}).get(name):
            size = given_unit(variable)[1]
            return spread(*(None if (each := variable[key]) is None else each / size for key in ("mean", "std"))), unit
        if "mean" in table:
            return f"{table['distribution']} with mean {exact(table['mean'])}", unit
        if table.keys() >= {"lower", "upper"}:
            return f"{table['distribution']} from {exact(table['lower'])} to {exact(table['upper'])}", unit
        return f"random ({table['distribution']})", ""

    def _formula(self, text: str, unit: str) -> tuple[str, str]:
        named = self.summary.get("input", {}).get("variables", {}).get(text)
        if named is None or isinstance(named, str):
            is_a_number = re.fullmatch(r"[\d./ ]+", text)  # any other formula has the units of its variables
            return formula_text(text), unit if is_a_number else ""
        value, own = self.parts(named, unit, text)
        return f"{text} = {value}", own

    def _bare(self, value: Any) -> str:
        """Within a point, a formula goes by itself."""
        if isinstance(value, list | tuple):
            to_a_millimetre = (round(each, 3) if isinstance(each, float) else each for each in value)
            return f"({', '.join(map(self._bare, to_a_millimetre))})"
        return formula_text(value) if isinstance(value, str) else with_unit(*self.parts(value, ""))

    def _several(self, values: Sequence[Any], unit: str) -> tuple[str, str]:
        has_points = any(isinstance(each, list | tuple) for each in values)
        if len(values) > _MOST_POINTS or (has_points and len(values) > 4 and len(str(values)) > _LONGEST_LINE):
            ends = f"from {self._bare(values[0])} to {self._bare(values[-1])}"
            return f"{len(values)} {'points' if has_points else 'values'} {ends}", unit
        if all(isinstance(each, Mapping) and not is_quantity(each) for each in values):
            return ", ".join(f"[{self.described(each, '')}]" for each in values), ""
        if any(isinstance(each, Mapping) for each in values):
            return ", ".join(with_unit(*self.parts(each, unit)) for each in values), ""
        return ", ".join(map(self._bare, values)), unit


def exact(value: float) -> str:
    """An input is not rounded."""
    return number(value, 12) if abs(value) < 1e7 else number(value, 9)


def formula_text(text: str) -> str:
    return re.sub(r"\s*(?<!\*)\*(?!\*)\s*", " × ", text).replace(" - ", " − ")
