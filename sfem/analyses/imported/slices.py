"""The stored slices beside the section's own values at the same points."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sfem.analyses.imported.schema import SliceTable
from sfem.arrays import Floats
from sfem.results.findings import Columns
from sfem.section.edge_sets import coordinates
from sfem.section.section import Section

_WORDS = {
    "pore_pressure": ("pore pressure", " kPa"),
    "effective_stress": ("effective stress", " kPa"),
    "yield_stress": ("yield stress", " kPa"),
    "cohesion": ("cohesion or undrained strength", " kPa"),
    "friction_angle": ("friction angle", "°"),
}
_NUDGES = np.array([[0, 0], [0, 0.003], [0, -0.003]])
"""A base along the border of two layers belongs to either."""
_ABSOLUTE, _RELATIVE = 0.2, 0.005
_STRAYS = 1
"""A slice at the edge of a load or at a step in the ground may fall on either side."""


@dataclass(frozen=True)
class SliceComparison:
    at: Floats
    stored: dict[str, Floats]
    """NaN where nothing was stored."""
    own: dict[str, Floats]

    @classmethod
    def of(cls, slices: Sequence[SliceTable], section: Section) -> SliceComparison:
        at = np.array([each.at for each in slices])
        stored = {key: np.array([getattr(each, key) for each in slices], dtype=float) for key in _WORDS}
        means = section.random_vector.at_means()
        points = section.points_at((at + _NUDGES[:, None]).reshape(-1, 2))
        soil = section.soil(points, means, section.water.solve(means) if section.water else None)
        nudged = {key: getattr(soil, key).value.reshape(len(_NUDGES), -1) for key in _WORDS}
        total = soil.total_stress.value.reshape(len(_NUDGES), -1)
        nudged["pore_pressure"] = np.minimum(nudged["pore_pressure"], total.clip(0))  # as it is stored under uplift
        misfit = np.nansum([np.abs(nudged[key] - stored[key]) for key in _WORDS], axis=0)
        best = np.argmin(misfit + _ABSOLUTE * (_NUDGES[:, 1:] != 0), axis=0)
        return cls(at, stored, {key: values[best, np.arange(len(at))] for key, values in nudged.items()})

    @property
    def columns(self) -> Columns:
        pairs = [{f"stored_{key}": self.stored[key], key: self.own[key]} for key in _WORDS]
        return {"x": self.at[:, 0], "y": self.at[:, 1]} | {key: each for pair in pairs for key, each in pair.items()}

    @property
    def largest_differences(self) -> dict[str, float]:
        return {key: float(self._difference(key).max()) for key in _WORDS if np.isfinite(self.stored[key]).any()}

    def mismatch(self) -> str | None:
        """In words. None if the slices fit."""
        excess = {key: self._difference(key) - _RELATIVE * np.abs(np.nan_to_num(self.stored[key])) for key in _WORDS}
        count = int((np.max(list(excess.values()), axis=0) > _ABSOLUTE).sum())
        if count <= _STRAYS:
            return None
        key = max(excess, key=lambda key: excess[key].max())
        worst, (name, unit) = excess[key].argmax(), _WORDS[key]
        return (
            f"{count} of its {len(self.at)} slices differ, most at {coordinates(self.at[worst].round(2))}, where the "
            f"{name} is {self.stored[key][worst]:.1f}{unit} in the file and {self.own[key][worst]:.1f}{unit} here"
        )

    def _difference(self, key: str) -> Floats:
        return np.nan_to_num(np.abs(self.own[key] - self.stored[key]))
