"""What each column of elements.csv is called in a figure, its unit, and its colours."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sfem.errors import InputError
from sfem.report import scales
from sfem.report.scales import Scale
from sfem.results.findings import Findings
from sfem.results.section import SectionFields

_QUANTITIES = {
    "ux": ("Horizontal displacement", "mm"),
    "uy": ("Vertical displacement", "mm"),
    "sigma_xx": ("Horizontal stress σxx", "kPa"),
    "sigma_yy": ("Vertical stress σyy", "kPa"),
    "sigma_xy": ("Shear stress σxy", "kPa"),
    "sigma_1": ("Major principal stress σ₁", "kPa"),
    "sigma_2": ("Minor principal stress σ₂", "kPa"),
    "tau_max": ("Greatest shear stress τmax", "kPa"),
    "pore_pressure": ("Pore pressure", "kPa"),
    "head": ("Head", "m"),
    "vertical_stress": ("Effective stress of the column σ′v", "kPa"),
    "yield_stress": ("Yield stress σy", "kPa"),
    "undrained_strength": ("Undrained strength su", "kPa"),
    "shear_reserve": ("Shear reserve", "kPa"),
    "tension_reserve": ("Tension reserve", "kPa"),
    "compression_reserve": ("Compression reserve", "kPa"),
    "plastic_strain": ("Plastic shear strain", "%"),
    "safety_factor": ("Local safety factor", ""),
    "safety_ratio": ("Safety ratio", ""),
    "beta_shear": ("β in shear", ""),
    "beta_tension": ("β in tension", ""),
    "beta_compression": ("β in compression", ""),
    "pf_shear": ("pf in shear", ""),
    "pf_tension": ("pf in tension", ""),
    "pf_compression": ("pf in compression", ""),
    "pf_fuzzy_gamma": ("Fuzzy pf, gamma membership", ""),
    "pf_fuzzy_normal": ("Fuzzy pf, normal membership", ""),
    "pf_fuzzy_echelon": ("Fuzzy pf, echelon membership", ""),
    "leading_variable": ("Leading variable", ""),
    "collapse_shear": ("Shear rate in the collapse mechanism", ""),
    "mechanism_shear": ("Shear rate as the section gives way", ""),
    "cohesion": ("Cohesion", "kPa"),
    "friction_angle": ("Friction angle", "°"),
    "tensile_strength": ("Tensile strength", "kPa"),
    "area": ("Area", "m²"),
    "zone": ("Zone", ""),
}
_ENDINGS = {
    "mean": "mean",
    "std": "standard deviation",
    "sampled": "sampled",
    "form": "by FORM",
    "best": "best estimate",
    "method": "method",
    "error": "standard error",
    "shift": "change from first order",
}
_SPREAD = ("#fcf6d9", "#c6dfa8", "#6fbfb0", "#2f89b5", "#27508f", "#161e55")
_WET = ("#f7f4ea", "#cfe5f2", "#8fc1de", "#4a90c4", "#1f5c9e", "#12306b")
_YIELDED = ("#fee8b0", "#fdbb6c", "#f26d3d", "#c62828", "#6d0019")
_STRAIN = Scale((0.001, 0.01, 0.03, 0.1, 0.3, 1, 3), ("#f4f1ea", *scales.ramp(_YIELDED, 7)))
_FIELDS = {
    *(name for name, (_, unit) in _QUANTITIES.items() if unit in ("mm", "m", "kPa")), "safety_factor", "safety_ratio"
} - {"cohesion", "tensile_strength"}  # fmt: skip
_ESTIMATED = ("pf_shear", "pf_fuzzy_gamma")
_FIRST = (
    "beta_shear", "plastic_strain_mean", "safety_factor", "shear_reserve_mean", "shear_reserve_std", "leading_variable",
    "sigma_xx_mean", "sigma_yy_mean", "sigma_xy_mean", "pore_pressure_mean", "ux_mean", "uy_mean",
    "undrained_strength", "yield_stress", "vertical_stress",
)  # fmt: skip
MODES = ("shear", "tension", "compression")
METHODS = {"sampling": "Sampled", "form": "FORM", "first_order": "First order", "bound": "Bound"}
PLACE_COLUMNS = ("element", "zone", "x", "y", "area")


@dataclass(frozen=True)
class Column:
    name: str
    title: str
    unit: str = ""
    quantity: str = ""
    endings: tuple[str, ...] = ()

    @property
    def label(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title

    @property
    def estimate(self) -> str:
        """How the values were found, for a caption."""
        return _ENDINGS[self.endings[-1]] if self.endings else "to first order"

    @property
    def factor(self) -> float:
        """From the unit of elements.csv to the one shown."""
        return {"mm": 1000.0, "%": 100.0}.get(self.unit, 1.0)

    def values(self, section: SectionFields) -> NDArray[Any]:
        stored = section.elements[self.name]
        if "method" in self.endings:
            return np.array([METHODS.get(name, name) for name in stored.tolist()], dtype=object)
        return stored if self.factor == 1 else stored * self.factor

    @property
    def is_beta(self) -> bool:
        return self.quantity.startswith("beta_") and not {"shift", "method", "error"} & set(self.endings)

    @property
    def is_pf(self) -> bool:
        return self.quantity.startswith("pf_") and "error" not in self.endings

    @property
    def is_smooth(self) -> bool:
        """Whether it is a field, and not a verdict on each element or a band as thin as one."""
        return self.is_pf or self.quantity in _FIELDS

    def scale(self, values: NDArray[Any], target: float) -> Scale:
        if values.dtype.kind in "USO":
            return scales.category_scale(values)
        if self.is_beta:
            return scales.beta_scale(target)
        if self.quantity == "plastic_strain":
            return _STRAIN
        if {"std", "error"} & set(self.endings):
            return scales.value_scale(values, diverging=False, colours=_SPREAD)
        if self.quantity == "share":
            return Scale((0.1, 0.2, 0.4, 0.6, 0.8), scales.ramp(_SPREAD, 6))
        if "shift" in self.endings:
            return scales.shift_scale()
        if self.quantity == "pore_pressure":
            return scales.value_scale(values, colours=_WET)
        if self.quantity in ("ux", "sigma_xy"):
            return scales.value_scale(values, diverging=True)
        if self.is_pf:
            return scales.probability_scale(target)
        if self.quantity == "safety_factor":
            return scales.safety_factor_scale()
        if self.quantity.endswith("_reserve") or self.quantity == "safety_ratio":
            return scales.reserve_scale(values)
        return scales.value_scale(values.astype(np.float64))


def column(name: str) -> Column:
    """Describe a column from its name, which is a quantity and endings such as `_mean`."""
    if name.startswith("share_"):
        return Column(name, f"Share of the variance: {name.removeprefix('share_')}", quantity="share")
    if name.endswith("_covariance"):
        return Column(name, name, "m²" if name.startswith("u") else "kPa²")
    quantity, endings = name, list[str]()
    while quantity not in _QUANTITIES and quantity.rpartition("_")[2] in _ENDINGS and "_" in quantity:
        quantity, _, ending = quantity.rpartition("_")
        endings.insert(0, ending)
    title, unit = _QUANTITIES.get(quantity, (quantity, ""))
    return Column(name, ", ".join([title, *(_ENDINGS[ending] for ending in endings)]), unit, quantity, tuple(endings))


def column_of(section: SectionFields, name: str) -> Column:
    """As `column`, but a first-order result says so where the section also has a better one."""
    described = column(name)
    if best_columns(section, name) == [name]:
        return described
    return replace(described, title=f"{described.title}, first order")


def best_columns(section: SectionFields, *quantities: str) -> list[str]:
    """For each of these quantities that the section has, the column with its best estimate."""
    candidates = ([f"{quantity}_best", f"{quantity}_sampled", quantity] for quantity in quantities)
    return [found[0] for names in candidates if (found := [name for name in names if name in section.elements])]


def beta_columns(section: SectionFields) -> list[str]:
    return best_columns(section, *(f"beta_{mode}" for mode in MODES))


def field_names(section: SectionFields) -> list[str]:
    """The columns that are worth a map, the most telling first."""
    names = dict.fromkeys([*beta_columns(section), *best_columns(section, *_ESTIMATED), *_FIRST, *section.elements])
    return [*(name for name in names if name in section.elements and name not in PLACE_COLUMNS), "zone"]


def target_of(findings: Findings) -> float:
    return float(findings.summary.get("target_beta", 3.8))


def section_of(findings: Findings) -> SectionFields:
    if findings.section is None:
        kind = findings.summary.get("kind")
        raise InputError(f"This study is of kind {kind!r}, which has no mesh. Only a 'section' has fields to show.")
    return findings.section
