"""The free water that stands against the boundaries of a seepage analysis."""

from collections.abc import Sequence

import numpy as np
import shapely
from scipy import sparse

from sfem.arrays import Floats
from sfem.geometry.mesh import Mesh
from sfem.geometry.plane import edge_keys
from sfem.section.material_points import MaterialPoints
from sfem.section.water.base import side_middles
from sfem.section.water.boundaries import PlacedLine


class FreeWater:
    def __init__(self, mesh: Mesh, waters: Sequence[PlacedLine]) -> None:
        self.mesh, self.count = mesh, len(waters)
        self.level_of_side = np.full(len(mesh.boundary_edges), -1)
        """For each of the mesh's boundary edges, an index into the levels, or -1."""
        for index, line in enumerate(waters):
            self.level_of_side[np.isin(edge_keys(mesh.boundary_edges), edge_keys(line.edges))] = index

    def level_matrix(self, points: MaterialPoints) -> sparse.csr_array:
        """From the levels to the ends of boundary sides, on any mesh of the section."""
        outline = shapely.STRtree(shapely.linestrings(self.mesh.points[self.mesh.boundary_edges]))
        level = self.level_of_side[outline.nearest(shapely.points(side_middles(points)[0]))]
        rows = np.flatnonzero(level >= 0)
        return sparse.csr_array((np.ones(len(rows)), (rows, level[rows])), shape=(len(points), self.count))

    def surfaces(self, levels: Floats) -> list[Floats]:
        """A line for each stretch of open water."""
        outline, reach = self.mesh.points[self.mesh.boundary_edges], 0.06 * np.ptp(self.mesh.points, axis=0).max()
        return [
            np.array([[left, level], [right, level]])
            for index, level in enumerate(levels)
            for left, right in _joined(_spans(outline[self.level_of_side == index], level, reach))
        ]


def _spans(sides: Floats, level: float, reach: float) -> Floats:
    """From x to x above each flooded side. Against a wall, the water is shown `reach` wide."""
    sides = sides[sides[:, :, 1].min(axis=1) < level]
    (across, rise), ends = (sides[:, 1] - sides[:, 0]).T, sides[:, :, 0].copy()
    crossing = np.flatnonzero(sides[:, :, 1].max(axis=1) > level)
    shores = ends[crossing, 0] + across[crossing] * (level - sides[crossing, 0, 1]) / rise[crossing]
    ends[crossing, (rise[crossing] > 0).astype(int)] = shores
    at_walls = np.column_stack([shores, shores + reach * np.sign(rise[crossing])])
    return np.sort(np.vstack([ends[across < 0], at_walls[across[crossing] > -0.3 * np.abs(rise[crossing])]]))


def _joined(spans: Floats) -> list[list[float]]:
    joined: list[list[float]] = []
    for left, right in sorted(spans.tolist()):
        if joined and left <= joined[-1][1] + 1e-9:
            joined[-1][1] = max(joined[-1][1], right)
        else:
            joined.append([left, right])
    return joined
