"""A section's shape, what acts on it, and the fields computed on it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sfem.arrays import Floats, Integers


@dataclass(frozen=True)
class Sketch:
    """What acts on the section at the means. Segments have shape (count, 2 ends, 2 coordinates)."""

    supports: tuple[tuple[str, Floats], ...] = ()
    """The fixed directions ("x", "y" or "xy") and their segments."""
    pressures: tuple[tuple[Floats, Floats], ...] = ()
    """Segments with the soil on their left, and the pressure at both ends of each, in kPa."""
    shears: tuple[tuple[Floats, Floats], ...] = ()
    """As `pressures`, positive from each segment's start to its end."""
    weights: tuple[tuple[Floats, Floats], ...] = ()
    """As `pressures`, but downward and for each horizontal metre."""
    seismic: tuple[float, float] | None = None
    """The added body force over the weight, to the right and upward."""
    line_loads: tuple[tuple[Floats, Floats], ...] = ()
    """A point and its force in kN/m."""
    springs: tuple[tuple[Floats, Floats], ...] = ()
    """The point on the section and the far end."""
    water_lines: tuple[Floats, ...] = ()
    """Polylines (points, 2) of the free water surface and the phreatic line."""
    head_lines: tuple[tuple[Floats, Floats], ...] = ()
    """Each line on which the head is given, and that head."""
    head_boundaries: tuple[Floats, ...] = ()
    drains: tuple[Floats, ...] = ()
    cutoffs: tuple[Floats, ...] = ()
    probes: dict[str, Floats] = field(default_factory=dict)
    cuts: dict[str, Floats] = field(default_factory=dict)
    interfaces: dict[str, Floats] = field(default_factory=dict)
    """The segments of each."""
    reinforcements: dict[str, Floats] = field(default_factory=dict)
    """The polyline of each."""
    materials: tuple[tuple[str, str, str], ...] = ()
    """Each zone, its material, and whether that is "solid", "granular" or "cohesive"."""


@dataclass(frozen=True)
class SectionFields:
    """Results on the user's cells. Each cell is one triangle, or several where it is a quadrilateral or curved."""

    points: Floats
    triangles: Integers
    cell: Integers
    """The cell that each triangle belongs to."""
    cell_corners: Integers
    """(cells, 4) counter-clockwise indices into `points`; the last is -1 for a triangular cell."""
    sketch: Sketch
    elements: dict[str, NDArray[Any]]
    """The columns of elements.csv, one value a cell. Before solving: `element`, `zone`, `x`, `y` and `area` only."""
    nodes: dict[str, Floats] = field(default_factory=dict)
    """One value a point: `ux_mean`, `ux_std`, `uy_mean`, `uy_std`."""
    parted_triangles: Integers | None = None
    """The `triangles` where each face of an interface has its own points. These twins are counted after `points`."""
    twins: dict[str, Floats] = field(default_factory=dict)
    """Those of the `nodes` that differ from face to face, one value a twin."""

    def add_nodes(self, columns: dict[str, Floats]) -> None:
        """Each has a value for every point, and may go on with one for every twin."""
        count = len(self.points)
        self.nodes.update({name: values[:count] for name, values in columns.items()})
        self.twins.update({name: values[count:] for name, values in columns.items() if len(values) > count})

    @property
    def originals(self) -> Integers:
        """For each point and then each twin, the point at which it lies."""
        assert self.parted_triangles is not None
        originals = np.arange(max(len(self.points), self.parted_triangles.max() + 1))
        originals[self.parted_triangles] = self.triangles
        return originals

    def parted(self) -> SectionFields:
        """With the twins as points like any other, so that the faces of an interface can move apart."""
        if self.parted_triangles is None:
            return self
        originals, count, corners = self.originals, len(self.points), self.cell_corners.copy()
        for triangle, corner in np.argwhere(self.parted_triangles >= count):
            own = corners[self.cell[triangle]]
            own[own == self.triangles[triangle, corner]] = self.parted_triangles[triangle, corner]
        nodes = {
            name: np.r_[values, self.twins.get(name, values[originals[count:]])] for name, values in self.nodes.items()
        }
        points = self.points[originals]
        return SectionFields(points, self.parted_triangles, self.cell, corners, self.sketch, self.elements, nodes)
