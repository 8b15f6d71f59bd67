"""A stage's water lines or water mesh as a [water] table."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from sfem.arrays import Floats
from sfem.errors import InputError
from sfem.formats.stix.layers import Ground, Layers
from sfem.formats.stix.parameters import Value
from sfem.formats.stix.records import Line, WaterMesh, Waternet
from sfem.formats.stix.remarks import Remarks
from sfem.messages import quoted

FLOOD_LEVEL = "flood_level"
_LEAST_DROP = 0.1
_ON_THE_GROUND = 0.01


@dataclass(frozen=True)
class Flood:
    """Lets all heads follow the outer water, as in steady flow: by their share of the drop to the inner water."""

    level: float
    inner_level: float

    @classmethod
    def of(cls, water: Waternet | WaterMesh, ground: Ground) -> Flood | None:
        """None unless free water stands at the higher end of the phreatic line."""
        if isinstance(water, WaterMesh) or (line := _phreatic_line(water, Remarks())) is None:
            return None
        inner, outer = sorted(line[[0, -1], 1].tolist())
        x = np.union1d(ground.line[:, 0], np.clip(line[:, 0], *ground.line[[0, -1], 0]))
        is_flooded = (np.abs(np.interp(x, *line.T) - outer) < 1e-6) & (ground.level(x) < outer)
        return cls(outer, inner) if outer - inner > _LEAST_DROP and is_flooded.any() else None

    def head(self, level: float, ground: float | None = None) -> Value:
        """`ground` is given for the phreatic line, which must add no free water that holds the inner side down."""
        share = round(min((level - self.inner_level) / (self.level - self.inner_level), 1), 3)
        if abs(level - self.level) < 1e-6:
            return FLOOD_LEVEL
        is_seeping_out = ground is not None and abs(ground - level) < _ON_THE_GROUND
        is_inner_water = ground is not None and ground < level and share < 0.5
        if share <= 0 or is_seeping_out or is_inner_water:
            return level
        text = f"{level!r} + {share:g} * ({FLOOD_LEVEL} - {self.level!r})"
        return text if ground is None or ground < level else f"min({text}, {ground:.4f})"


def water_table(
    water: Waternet | WaterMesh, layers: Layers, remarks: Remarks, flood: Flood | None = None
) -> dict[str, Any] | None:
    """None where the stage is dry."""
    if isinstance(water, WaterMesh):
        return _mesh(water, layers.ground, remarks)
    heads = {line.id: line for line in water.head_lines if line.points}
    references = [
        (line, heads.get(line.top_head_line_id or ""), heads.get(line.bottom_head_line_id or ""))
        for line in water.reference_lines
        if line.points
    ]
    for line, _, _ in references:
        if {line.top_head_line_id, line.bottom_head_line_id} - {None, "", *heads}:
            remarks.leave_out(
                f"a head on the line {quoted(line.label or line.id)}, whose head line is missing or empty"
            )
    if (phreatic := _phreatic_line(water, remarks)) is None:
        if any(above or below for _, above, below in references):
            remarks.leave_out("head lines in a stage that has no phreatic line, and so counts as dry")
        return None

    def head(line: Line) -> list[list[Value]]:
        return [[x, flood.head(level) if flood else level] for x, level in left_to_right(line, remarks).tolist()]

    head_lines = []
    for line, above, below in references:
        if either := below or above:
            table = {"line": left_to_right(line, remarks).tolist(), "head": head(either)}
            head_lines.append(table | ({"head_above": head(above)} if above and above is not either else {}))
    levels = [
        [x, flood.head(level, float(layers.ground.level(x))) if flood else level] for x, level in phreatic.tolist()
    ]
    return {"unit_weight": water.unit_weight_water, "phreatic_line": levels} | (
        {"head_lines": head_lines} if head_lines else {}
    )


def left_to_right(line: Line, remarks: Remarks) -> Floats:
    """With two points at least, and with no more than two on a vertical."""
    points = line.xy[:: -1 if line.points[0].x > line.points[-1].x else 1]
    x = np.maximum.accumulate(points[:, 0])
    if (x - points[:, 0]).max() > _ON_THE_GROUND:
        back = points[np.argmax(x - points[:, 0]), 0]
        name = quoted(line.label or line.id)
        remarks.leave_out(f"the part of the line {name} that turns back to x = {back:g} (an upright step stands in)")
    points = np.column_stack([x, points[:, 1]])
    points = points[np.r_[True, np.diff(points, axis=0).any(axis=1)]]
    rises = np.diff(points[:, 0]) > 0
    points = points[np.r_[True, rises] | np.r_[rises, True]]
    return points if rises.any() else np.vstack([points, points[-1] + [1, 0]])


def _phreatic_line(water: Waternet, remarks: Remarks) -> Floats | None:
    line = next((line for line in water.head_lines if line.id == water.phreatic_line_id), None)
    if line is None and water.phreatic_line_id is not None and water.head_lines:
        raise InputError("its phreatic line is not among its head lines")
    return left_to_right(line, remarks) if line and line.points else None


def _mesh(water: WaterMesh, ground: Ground, remarks: Remarks) -> dict[str, Any]:
    if not water.elements:
        raise InputError("its water comes from a mesh, and that mesh is empty")
    nodes = [node for element in water.elements for node in element.water_mesh_nodes]
    values = np.array([(node.point.x, node.point.z, node.total_pore_pressure) for node in nodes])
    points, corners = np.unique(values, axis=0, return_inverse=True)
    if (points[points[:, 1] > ground.level(points[:, 0]) - _ON_THE_GROUND, 2] > 0.5).any():
        remarks.assume("The depth of the free water is inferred from the water mesh's pressure at the ground.")
    mesh = {"points": points.tolist(), "triangles": corners.reshape(-1, 3).tolist()}
    return {"unit_weight": water.unit_weight_water, "pressure_mesh": mesh}
