"""Layers so thin that their own outlines would hide them. It is in those that slides run."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from sfem.arrays import Flags, Floats, Integers
from sfem.report.scales import Scale
from sfem.report.section.canvas import fill_classes
from sfem.report.section.topology import Topology, once_per_section, topology_of
from sfem.results.section import SectionFields

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_THIN, _PEN = 1.5, 1.0  # points


def in_thin_zones(axes: Axes, section: SectionFields) -> Flags:
    """For each cell, at the scale of these axes."""
    points_a_metre = 72 * axes.bbox.width / axes.figure.dpi / np.ptp(axes.get_xlim())
    return (points_a_metre * _thickness(section) < _THIN)[topology_of(section).zone]


def paint_boldly(axes: Axes, section: SectionFields, cells: Flags, classes: Integers, scale: Scale) -> None:
    """These cells over the outlines, and a little larger than they are."""
    if (shown := cells[section.cell]).any():
        part = Topology(section.points, section.triangles[shown])
        fill_classes(axes, part, classes[section.cell[shown]], scale, linewidth=_PEN, zorder=3.5)


@once_per_section
def _thickness(section: SectionFields) -> Floats:
    """Of each zone: its area over half its outline."""
    topology = topology_of(section)
    ends, left, right = topology.edges
    zone = np.append(topology.zone[section.cell], -1)
    is_border = zone[left] != zone[right]
    lengths = np.linalg.norm(np.diff(section.points[ends[is_border]], axis=1)[:, 0], axis=1)
    outlines = np.bincount(1 + zone[np.append(left[is_border], right[is_border])], np.tile(lengths, 2))[1:]
    return 2 * np.bincount(topology.zone, section.elements["area"]) / outlines
