"""Which edges are held: those that the study gives, or else the base and the vertical ends."""

from dataclasses import dataclass

import numpy as np
import shapely

from sfem.arrays import Flags, Floats, Integers
from sfem.errors import InputError
from sfem.geometry.mesh import Mesh
from sfem.geometry.plane import UPRIGHT, edge_keys
from sfem.mechanics.space import Space
from sfem.section.edge_sets import EdgeSet


@dataclass(frozen=True)
class Supports:
    given: tuple[tuple[str, EdgeSet], ...]

    def edges(self, mesh: Mesh) -> list[tuple[str, Integers]]:
        """The held directions ("x", "y" or "xy") with their edges."""
        if self.given:
            return [(fix, edge_set.edges(mesh, boundary_only=False)) for fix, edge_set in self.given]
        return [(fix, edges) for fix, edges in (("xy", base(mesh)), ("x", _vertical_ends(mesh))) if len(edges)]

    def fixed(self, space: Space) -> Integers:
        held = [
            2 * space.edge_nodes(edges).ravel() + "xy".index(direction)
            for fix, edges in self.edges(space.mesh)
            for direction in fix
        ]
        return np.unique(np.concatenate(held))

    def held_sides(self, mesh: Mesh) -> Flags:
        """For each of the mesh's sides, whether it is held in x and in y."""
        held, keys = np.zeros((len(mesh.sides), 2), dtype=bool), edge_keys(mesh.sides)
        for fix, edges in self.edges(mesh):
            held[np.isin(keys, edge_keys(edges))] |= ["x" in fix, "y" in fix]
        return held

    def check(self, mesh: Mesh, spring_points: Floats, spring_directions: Floats) -> None:
        """Refuse supports that leave the section free to slide or turn."""
        points, directions = [spring_points], [spring_directions]
        for fix, edges in self.edges(mesh):
            for direction in fix:
                points.append(mesh.points[np.unique(edges)])
                directions.append(np.tile(np.eye(2)["xy".index(direction)], (len(points[-1]), 1)))
        arms = (np.vstack(points) - mesh.points.mean(axis=0)) / np.ptp(mesh.points, axis=0).max()
        along = np.vstack(directions)
        restraint = np.column_stack([along, arms[:, 0] * along[:, 1] - arms[:, 1] * along[:, 0]])
        if np.linalg.matrix_rank(restraint, tol=1e-6) < 3:
            free = [f"slide in {name}" for axis, name in enumerate("xy") if not along[:, axis].any()]
            raise InputError(
                f"supports: too few; the section can still {' and '.join(free or ['turn or slide'])}. "
                'Hold the base with fix = "xy", or give no supports to have the base fixed and the ends on rollers.'
            )


def base(mesh: Mesh) -> Integers:
    """The boundary edges that face down with nothing of the section under them."""
    ends = mesh.points[mesh.boundary_edges]
    run, rise = (ends[:, 1] - ends[:, 0]).T
    faces_down = np.flatnonzero(run > UPRIGHT * np.abs(rise))
    middles = ends[faces_down].mean(axis=1)
    floor = np.column_stack([middles[:, 0], np.full(len(middles), mesh.points[:, 1].min() - 1)])
    plumb_lines = shapely.linestrings(np.stack([middles, floor], axis=1))
    line, crossed = shapely.STRtree(shapely.linestrings(ends)).query(plumb_lines, predicate="intersects")
    return mesh.boundary_edges[np.delete(faces_down, line[crossed != faces_down[line]])]


def _vertical_ends(mesh: Mesh) -> Integers:
    across = mesh.points[mesh.boundary_edges, 0]
    at_end = [(np.abs(across - end) <= mesh.tolerance).all(axis=1) for end in (across.min(), across.max())]
    run, rise = np.abs(np.diff(mesh.points[mesh.boundary_edges], axis=1))[:, 0].T
    return mesh.boundary_edges[(at_end[0] | at_end[1]) & (run <= UPRIGHT * rise)]
