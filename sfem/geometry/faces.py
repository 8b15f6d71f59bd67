"""The areas that a network encloses, and which outline each belongs to."""

from collections.abc import Sequence

import numpy as np
import shapely

from sfem.arrays import Floats, Integers
from sfem.errors import InputError
from sfem.geometry.network import Network
from sfem.geometry.plane import place


class Faces:
    """Each face lies wholly inside or outside every outline, so one point in it can stand for it."""

    def __init__(self, polygons: Sequence[shapely.Polygon] | np.ndarray) -> None:
        self.polygons = np.array(polygons, dtype=object)
        self.areas = shapely.area(self.polygons)
        marks = shapely.point_on_surface(self.polygons)
        self.marks, self._tree = shapely.get_coordinates(marks), shapely.STRtree(marks)

    def within(self, polygon: shapely.Geometry) -> Integers:
        near = self._tree.query(polygon)
        return np.sort(near[shapely.contains_xy(polygon, self.marks[near])])

    def in_ring(self, ring: Floats) -> Integers:
        return self.within(shapely.Polygon(ring if len(ring) > 3 else None))

    def told(self, face: int) -> str:
        """A face as the user would find it on the drawing."""
        return f"{self.areas[face]:.4g} m² around {place(self.marks[face])}"

    def merged(self, chosen: Integers) -> list[shapely.Polygon]:
        return list(shapely.get_parts(shapely.union_all(self.polygons[chosen])))

    def innermost(self, labels: Sequence[str], inside: Sequence[Integers]) -> tuple[Integers, list[str]]:
        """For each face, the smallest outline around it, or -1; and the outlines that overlap without nesting."""
        owner = np.full(len(self.areas), -1)
        problems = []
        for outline in np.argsort([-self.areas[own].sum() for own in inside], kind="stable"):
            own = inside[outline]
            for host in np.unique(owner[own][owner[own] >= 0]):
                shared = np.intersect1d(own, inside[host])
                if len(shared) < len(own) or len(shared) == len(inside[host]):
                    where = place(self.marks[shared[self.areas[shared].argmax()]])
                    problems.append(
                        f"{labels[min(outline, host)]} and {labels[max(outline, host)]} overlap by "
                        f"{self.areas[shared].sum():.4g} m² near {where}. "
                        "Zones must meet along their edges, or one must lie wholly inside the other, as a lens."
                    )
            owner[own] = outline
        return owner, problems[:20]


def self_crossing(ring: Floats, tolerance: float) -> str | None:
    """Where a closed ring crosses itself by more than snapping would mend."""
    if shapely.is_simple(shapely.linestrings(ring)):
        return None
    try:
        network = Network.of([ring], tolerance)
    except InputError:
        return "many places"
    path = network.paths(1)[0]
    windings = set()
    for mark in Faces(network.faces()).marks:
        windings.add(_winding(path, mark))
        if not (windings <= {0, 1} or windings <= {0, -1}):
            return place(network.points[np.argmax(np.bincount(network.unique_segments().ravel()))])
    return None


def _winding(ring: Floats, point: Floats) -> int:
    angles = np.unwrap(np.arctan2(ring[:, 1] - point[1], ring[:, 0] - point[0]))
    return round((angles[-1] - angles[0]) / (2 * np.pi))
