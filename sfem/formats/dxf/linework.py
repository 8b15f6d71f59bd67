"""A drawing's strokes noded together, and the faces that each layer's outlines or hatches claim."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from sfem.arrays import Flags, Floats, Integers
from sfem.formats.dxf.drawing import Stroke, is_ring
from sfem.geometry.borders import Borders
from sfem.geometry.faces import Faces
from sfem.geometry.network import Network
from sfem.geometry.plane import length


@dataclass(frozen=True)
class Claim:
    """The faces that a layer fills, and those that it leaves as holes."""

    layer: str
    solid: Integers
    holes: list[Integers]


class OpenLines:
    """The segments of one layer that are not part of a closed stroke."""

    def __init__(self, segments: Floats, tolerance: float) -> None:
        self.middles, self.lengths = segments.mean(axis=1), length(segments[:, 1] - segments[:, 0])
        self._tree, self._reach = shapely.STRtree(shapely.points(self.middles)), tolerance / 10

    def along(self, outline: shapely.Geometry) -> Integers:
        return self._tree.query(outline, "dwithin", self._reach)

    def hold(self, middles: Floats) -> Flags:
        """Whether each segment of the network, given by its middle, is one of these."""
        return np.isin(middles @ [1, 1j], self.middles @ [1, 1j])


class Linework:
    def __init__(self, strokes: list[Stroke], tolerance: float) -> None:
        self.strokes = strokes
        self.network = Network.of([stroke.points for stroke in strokes], tolerance)
        self.faces = Faces(self.network.faces())
        paths = self.network.paths(len(strokes))
        closed = [index for index, stroke in enumerate(strokes) if is_ring(stroke.points)]
        self._inside = {index: self.faces.in_ring(paths[index]) for index in closed}
        self._outlines: dict[str, set[int]] = defaultdict(set)
        for index, stroke in enumerate(strokes):
            if stroke.hatch is None:
                self._outlines[stroke.layer].add(index)

    @cached_property
    def open_lines(self) -> dict[str, OpenLines]:
        return {
            layer: OpenLines(self._segments(strokes - self._inside.keys()), self.network.tolerance)
            for layer, strokes in self._outlines.items()
        }

    @cached_property
    def borders(self) -> Borders:
        return Borders.of(self.faces.polygons)

    def outlined(self) -> list[Claim]:
        return [self._outlined(layer, strokes) for layer, strokes in self._outlines.items()]

    def hatched(self) -> list[Claim]:
        """A hatch fills what lies inside an odd number of its rings."""
        rings: dict[tuple[str, int], list[Integers]] = defaultdict(list)
        for index, inside in self._inside.items():
            if (stroke := self.strokes[index]).hatch is not None:
                rings[stroke.layer, stroke.hatch].append(inside)
        claims = []
        for (layer, _), insides in rings.items():
            faces, depth = np.unique(np.concatenate(insides), return_counts=True)
            claims.append(Claim(layer, faces[depth % 2 == 1], [faces[depth % 2 == 0]]))
        return claims

    def _outlined(self, layer: str, strokes: set[int]) -> Claim:
        """What a layer's own lines enclose. An outline that floats inside another of the same layer is a hole."""
        loops = shapely.get_parts(shapely.polygonize(shapely.linestrings(self._segments(strokes))))
        islands = [self.faces.within(shapely.Polygon(ring)) for loop in loops for ring in loop.interiors]
        depth = np.bincount(np.concatenate([np.empty(0, dtype=int), *islands]), minlength=len(self.faces.areas))
        # A loop that closed strokes merely surround, as four walls do a room, is not claimed.
        enclosed = np.zeros(len(depth), dtype=bool)
        for index in strokes & self._inside.keys():
            enclosed[self._inside[index]] = True
        for loop in loops:
            if len(self.open_lines[layer].along(loop.exterior)):
                enclosed[self.faces.within(loop)] = True
        holes = [island[depth[island] % 2 == 1] for island in islands]
        return Claim(layer, np.flatnonzero(enclosed & (depth % 2 == 0)), holes)

    def _segments(self, strokes: set[int]) -> Floats:
        return self.network.points[self.network.unique_segments(list(strokes))]
