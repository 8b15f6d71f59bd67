"""The outline of a section: its ground between two x, and where a line that should follow it does not."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from sfem.arrays import Flags, Floats
from sfem.geometry.columns import Columns
from sfem.geometry.layout import Layout
from sfem.geometry.mesh import Mesh
from sfem.geometry.plane import UPRIGHT, length

_SAMPLES = 2000


@dataclass(frozen=True, eq=False)
class Outline:
    area: shapely.Geometry
    columns: Columns
    tolerance: float

    @classmethod
    def of_layout(cls, layout: Layout) -> Outline:
        return cls(layout.section, Columns.of_layout(layout), layout.tolerance)

    @classmethod
    def of_mesh(cls, mesh: Mesh, kept: Flags | None = None) -> Outline:
        """Of all zones, or of those that are `kept`."""
        is_in = np.repeat(kept[mesh.zone], 3) if kept is not None else np.ones(len(mesh.sides), dtype=bool)
        borders = mesh.sides[is_in & ((mesh.facing_side < 0) | ~is_in[mesh.facing_side])]
        area = shapely.build_area(shapely.multilinestrings(mesh.points[borders]))
        return cls(area, Columns.of_mesh(mesh, kept), mesh.tolerance)

    @property
    def ends(self) -> tuple[float, float]:
        return float(self.columns.x[0]), float(self.columns.x[-1])

    def ground_at(self, x: float) -> Floats:
        """(2, 2): the highest point as one comes from the left and from the right. They differ at a step."""
        x = float(np.clip(x, *self.ends))
        beside = np.clip(x + self.tolerance * np.array([-1, 1]), *np.add(self.ends, self.tolerance * np.array([1, -1])))
        return np.column_stack([[x, x], self.columns.verticals(np.array([x, x]), beside).ground])

    def points_at(self, xs: Sequence[float]) -> Floats:
        return np.vstack([self.ground_at(x) for x in xs])

    def between(self, left: Floats, right: Floats) -> Floats | None:
        """The corners on the way over the top, from one of its points to another. None if they are on two parts."""
        corners = self._clockwise_from(left)
        ring = shapely.LineString(corners)
        if ring.distance(shapely.Point(right)) > 2 * self.tolerance:
            return None
        reached = np.cumsum(np.r_[0, length(np.diff(corners, axis=0))])
        return np.vstack([corners[reached < ring.project(shapely.Point(right)) - self.tolerance], right])

    def side(self, end: int) -> Floats:
        """From the ground down the vertical side at the left (0) or the right (1) end. One point if there is none."""
        corners = self._clockwise_from(self.ground_at(self.ends[end])[0])[:: 1 if end else -1]
        run, rise = np.diff(corners, axis=0).T
        return corners[: 1 + np.argmin(np.abs(run) <= -UPRIGHT * rise)]

    def _clockwise_from(self, point: Floats) -> Floats:
        """Once around the part on which it lies, with no point where the outline runs straight."""
        parts, start = shapely.get_parts(self.area), shapely.Point(point)
        ring = parts[np.argmin(shapely.distance(parts, start))].exterior
        ring = shapely.simplify(shapely.reverse(ring) if ring.is_ccw else ring, 1e-4 * self.tolerance)
        corners = shapely.get_coordinates(ring)
        ahead = (np.cumsum(length(np.diff(corners, axis=0))) - ring.project(start)) % ring.length
        kept = np.flatnonzero((ahead > self.tolerance) & (ahead < ring.length - self.tolerance))
        return np.vstack([point, corners[1:][kept[np.argsort(ahead[kept])]], point])


@dataclass(frozen=True)
class Departure:
    """The first stretch of a line that is off some edges."""

    leaves: Floats | None
    """None if the line starts off them."""
    farthest: Floats
    nearest: Floats
    """The point of the edges that is nearest to the `farthest`."""

    @property
    def gap(self) -> float:
        return float(length(self.farthest - self.nearest))


def departure(line: Floats, edges: Floats, reach: float) -> Departure | None:
    """None if all of the line is within `reach` of the `edges` (k, 2, 2)."""
    path, tree = shapely.LineString(line), shapely.STRtree(shapely.linestrings(edges))
    nodes = shapely.points(np.unique(edges.reshape(-1, 2), axis=0))
    own = np.cumsum(np.r_[0, length(np.diff(line, axis=0))])
    # Two lines part only at a corner of one of them.
    corners = np.union1d(own, shapely.line_locate_point(path, nodes[shapely.dwithin(path, nodes, reach)]))
    near = nodes[shapely.dwithin(path, nodes, path.length)]
    along = np.unique(np.r_[corners, np.linspace(0, path.length, _SAMPLES), shapely.line_locate_point(path, near)])
    points = shapely.line_interpolate_point(path, along)
    (_, edge), gaps = tree.query_nearest(points, return_distance=True, all_matches=False)
    if not (is_off := gaps > reach).any():
        return None
    first = int(np.argmax(is_off))
    worst = first + int(np.argmax(gaps[first : first + np.argmin(np.r_[is_off[first:], False])]))
    leaves = np.array(path.interpolate(corners[corners < along[first]].max()).coords[0]) if first else None
    return Departure(
        leaves, *shapely.get_coordinates(shapely.shortest_line(points[worst], tree.geometries[edge[worst]]))
    )
