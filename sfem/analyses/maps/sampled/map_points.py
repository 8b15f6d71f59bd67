"""The cells and the probes together, in patches of one material, and the reserves there for many samples at once."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import sparse

from sfem.analyses.maps.first_order import MODES
from sfem.analyses.maps.sampled.envelopes import COLUMN, envelopes
from sfem.analyses.maps.schema import MapsTable
from sfem.arrays import Flags, Floats, Integers
from sfem.probability.formula import Formula
from sfem.section.elastic import ElasticModel
from sfem.section.result_points import ResultPoints

PLAIN_PARTS = 5
"""The results at a point are the three parts of `Circles`, ux and uy, and then those of the column."""
_PATCH_SIZE = 400  # the arrays of a patch then stay in the processor's cache


@dataclass(frozen=True)
class Circles:
    """Mohr's circles, (samples, points), in single precision."""

    centre: Floats
    half_difference: Floats
    sigma_xy: Floats
    column: dict[str, Floats] = field(default_factory=dict)
    """What the strength follows, by the names in `COLUMN`."""
    shear_envelope: tuple[Floats, Floats] | None = None
    """Its intercept and slope, where a full solve gives them in place of the column."""
    reserves: dict[str, Floats] | None = None
    """By mode, from a plastic solve: the circle of an element that has yielded does not tell by how much."""
    plastic_strain: Floats | None = None

    @cached_property
    def radius(self) -> Floats:
        return np.sqrt(self.half_difference**2 + self.sigma_xy**2)


@dataclass(frozen=True, eq=False)
class Patch:
    number: int
    zone: int
    rows: Integers
    points: Floats
    envelopes: dict[str, tuple[Formula, Formula]]
    """By mode of failure."""


class Solutions(Protocol):
    """The solutions for some samples."""

    @property
    def solved(self) -> Flags: ...

    @property
    def collapsed(self) -> Flags | bool:
        """Those are solved, and have no reserve anywhere, but no stresses either."""

    def circles(self, patch: Patch) -> Circles: ...

    def displacements(self, patch: Patch) -> tuple[Floats, Floats]: ...


class MapPoints:
    """The cells, and then the probes."""

    def __init__(self, model: ElasticModel, table: MapsTable) -> None:
        self.model, self.table, self.random_vector = model, table, model.section.random_vector
        self.joined = _joined(model.cells, model.probes)
        self.count, self.cell_count = len(self.joined), len(model.cells)
        self.areas = np.r_[model.section.mesh.cell_areas, np.zeros(self.count - self.cell_count)]
        self.column = COLUMN if model.section.strength_follows_water else ()
        self.parts = PLAIN_PARTS + len(self.column)
        self.patches: list[Patch] = []
        for zone, rows, _ in self.joined.by_zone:
            by_mode = envelopes(model.section.materials[zone])
            count = -(-len(rows) // _PATCH_SIZE)
            for part in (rows[first::count] for first in range(count)):  # each reaches all over its zone
                self.patches.append(Patch(len(self.patches), zone, part, self.joined.xy[part], by_mode))
        self.modes = [mode for mode in MODES if any(mode in patch.envelopes for patch in self.patches)]

    def reserves(self, patch: Patch, samples: Floats, circles: Circles) -> dict[str, Floats]:
        if circles.reserves:
            return {mode: circles.reserves[mode] for mode in patch.envelopes}
        reserves = {}
        for mode, formulas in patch.envelopes.items():
            if mode == "shear" and circles.shear_envelope:
                intercept, slope = circles.shear_envelope
            else:
                intercept, slope = (
                    self.random_vector.values(each, samples, patch.points, **circles.column) for each in formulas
                )
            reserve = circles.centre * slope.astype(np.float32)
            reserve += intercept.astype(np.float32)
            reserves[mode] = np.subtract(reserve, circles.radius, out=reserve)
        return reserves


def _joined(*parts: ResultPoints) -> ResultPoints:
    def together(name: str) -> np.ndarray:
        return np.concatenate([getattr(part, name) for part in parts])

    averaging = [sparse.eye_array(len(part)) if part.averaging is None else part.averaging for part in parts]
    return ResultPoints(
        xy=together("xy"),
        zone=together("zone"),
        inside=together("inside"),
        space=parts[0].space,
        triangles=together("triangles"),
        barycentric=together("barycentric"),
        averaging=sparse.block_diag(averaging, format="csr"),
    )
