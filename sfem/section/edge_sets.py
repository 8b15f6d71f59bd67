"""Finding on a mesh the lines, groups and points that a study names."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from sfem.arrays import Flags, Floats, Integers
from sfem.errors import InputError
from sfem.geometry.mesh import Mesh
from sfem.geometry.outline import Departure, departure
from sfem.geometry.plane import edge_keys, length, place, project
from sfem.messages import suggestion
from sfem.study.coordinates import Coordinate, Line, Point
from sfem.study.table import Table


@dataclass(frozen=True)
class EdgeSet:
    """A polyline or a named group of edges, and the key that gave it."""

    key: str
    line: list[Point] | None
    group: str | None
    surface: Point | None = None
    """Two x, until the ground between them is known and has become the `line`."""
    takes_surface: bool = False

    def edges(self, mesh: Mesh, boundary_only: bool) -> Integers:
        """Along a line, they are in its order and direction. A mesh may remember them as a group under the `key`."""
        if self.line is None:
            return self._group_edges(mesh, boundary_only)
        if self.key in mesh.edge_groups:
            return mesh.edge_groups[self.key]
        if not mesh.covers(self.line, boundary_only):
            raise InputError(f"{self.key}.line = {coordinates(self.line)}: {self._why_not_on(mesh, boundary_only)}")
        return mesh.edges_on(self.line, boundary_only)

    def outline(self, mesh: Mesh) -> shapely.Geometry:
        """Those on the boundary, joined into as few lines as can be."""
        return shapely.line_merge(shapely.multilinestrings(mesh.points[self.edges(mesh, boundary_only=True)]))

    def _why_not_on(self, mesh: Mesh, boundary_only: bool) -> str:
        line = np.array(self.line, dtype=float)
        if length(np.diff(line, axis=0)).sum() <= mesh.tolerance:
            return "it has no length."
        edges = mesh.boundary_edges if boundary_only else mesh.edges
        if off := departure(line, mesh.points[edges], 1.5 * mesh.tolerance):
            if boundary_only:
                return self.off_the_ground(off, "the section's boundary")
            if mesh.locate([off.farthest])[0] < 0:
                return f"{_leaving(off, 'the section')} Keep it within the section."
            return f"{_leaving(off, 'the edges of the mesh')} On a mesh file it must follow them."
        for end in line[[0, -1]]:
            if nodes := _between_nodes(mesh, end, boundary_only):
                instead = " A surface = [x1, x2] may end anywhere." * (self.takes_surface and boundary_only)
                return f"on a mesh file it must start and end at nodes, and {nodes}.{instead}"
        return "it doubles back, or has a bend that is not on a node of the mesh."

    def off_the_ground(self, off: Departure, ground: str) -> str:
        assert self.line
        ends, remedy = (self.line[0][0], self.line[-1][0]), "Give it a point at every bend"
        if self.takes_surface and ends[0] != ends[1]:
            remedy += f", or write surface = {coordinates(ends)} in its place, which follows the ground"
        return f"{_leaving(off, ground)} {remedy}."

    def _group_edges(self, mesh: Mesh, boundary_only: bool) -> Integers:
        given = f'{self.key}.group = "{self.group}"'
        if not len(edges := mesh.edge_groups.get(str(self.group), np.empty((0, 2), dtype=int))):
            if not mesh.edge_groups:
                raise InputError(f"{given}: the mesh has no named edges; give a line instead.")
            raise InputError(f"{given}: no such group of edges; {suggestion(str(self.group), list(mesh.edge_groups))}")
        if boundary_only and not np.isin(edge_keys(edges), edge_keys(mesh.boundary_edges)).all():
            raise InputError(f"{given}: some of its edges lie inside the section, and it must lie on the boundary.")
        return edges


class EdgeSetTable(Table):
    """Something that lies along edges of the section."""

    line: Line | None = Field(None, description="A polyline [[x, y], ...].")
    group: str | None = Field(None, description="A named group of edges in the mesh file, in place of a line.")

    def edge_set(self, key: str) -> EdgeSet:
        return EdgeSet(key, self.line, self.group)

    @model_validator(mode="after")
    def _has_one_place(self) -> Self:
        places = [key for key in ("line", "surface", "group") if key in type(self).model_fields]
        if sum(getattr(self, key) is not None for key in places) != 1:
            raise ValueError(f"give either {' or '.join(places)}")
        return self


class SurfaceTable(EdgeSetTable):
    """Something that may lie on the ground."""

    surface: tuple[Coordinate, Coordinate] | None = Field(
        None, description="[x1, x2], in place of a line: the ground from the one x to the other."
    )

    def edge_set(self, key: str) -> EdgeSet:
        return EdgeSet(key, self.line, self.group, self.surface, takes_surface=True)


def _leaving(off: Departure, what: str) -> str:
    start = f"starts off {what}" if off.leaves is None else f"leaves {what} at {place(off.leaves)}"
    gap = f"{off.gap:.3g} m" if off.gap >= 0.1 else f"{1000 * off.gap:.2g} mm"
    farthest, nearest = (place(point.round(3)) for point in (off.farthest, off.nearest))
    return f"it {start}. At {farthest} it is {gap} from the nearest point, {nearest}."


def _between_nodes(mesh: Mesh, point: Floats, boundary_only: bool) -> str | None:
    """Words for the two nodes beside a point on an edge, unless it is a node itself."""
    ends = mesh.points[mesh.boundary_edges if boundary_only else mesh.edges]
    beside = ends[np.argmin(project(point, ends[:, 0], ends[:, 1])[1])]
    if length(beside - point).min() <= 2 * mesh.tolerance:
        return None
    return f"{place(point)} lies between those at {' and '.join(map(place, sorted(beside.tolist())))}"


def triangle_at(mesh: Mesh, point: Point, key: str, porous: Flags | None = None) -> int:
    """Given which zones are `porous`, a point on the face of a structure belongs to that, and not to the soil."""
    triangle = int(mesh.locate([point])[0])
    if triangle < 0:
        low, high = mesh.points.min(axis=0), mesh.points.max(axis=0)
        raise InputError(
            f"{key} = {coordinates(point)}: the point is outside the section, which spans "
            f"x = {low[0]:.10g} to {high[0]:.10g} and y = {low[1]:.10g} to {high[1]:.10g}."
        )
    if porous is not None and porous[mesh.zone[triangle]]:
        near = np.flatnonzero(np.isin(mesh.triangles, mesh.triangles[triangle]).any(axis=1) & ~porous[mesh.zone])
        touching = shapely.dwithin(
            shapely.polygons(mesh.points[mesh.triangles[near]]), shapely.Point(point), mesh.tolerance
        )
        return int(near[touching][0]) if touching.any() else triangle
    return triangle


def coordinates(points: ArrayLike) -> str:
    """A point or the start of a line, as in a study file."""
    array = np.asarray(points, dtype=float)
    if array.ndim == 1:
        return f"[{array[0]:.10g}, {array[1]:.10g}]"
    return "[" + ", ".join([*map(coordinates, array[:4]), *["…"] * (len(array) > 4)]) + "]"
