"""A stage's layers as polygons that fit together, with its excavations cut out."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from sfem import limits
from sfem.arrays import Floats, Integers
from sfem.errors import InputError
from sfem.formats.stix.project import Stage
from sfem.formats.stix.remarks import Remarks
from sfem.geometry.borders import Borders
from sfem.geometry.faces import Faces
from sfem.geometry.network import Network
from sfem.geometry.plane import SLIVER_WIDTH, SNAP_DISTANCE, length, place

_TOLERANCES = (1.25 * SNAP_DISTANCE, 0.011)
"""Above the mesher's, which then has nothing left to move. The second is for layers that the first leaves apart."""
_WIDEST_GAP = SLIVER_WIDTH * SNAP_DISTANCE
_THINNEST_LAYER = 0.004
_THINNEST_FIN = 0.03
_AIR = -1


@dataclass(frozen=True)
class Ground:
    line: Floats
    """From left to right, with a point at every bend."""

    def level(self, x: float | Floats) -> Floats:
        return np.asarray(np.interp(x, np.maximum.accumulate(self.line[:, 0]), self.line[:, 1]))

    def between(self, start: float, end: float) -> Floats:
        """Empty where that lies beside the section."""
        start, end = max(start, self.line[0, 0]), min(end, self.line[-1, 0])
        if end - start < 2 * _TOLERANCES[0]:
            return np.empty((0, 2))
        inner = self.line[(self.line[:, 0] > start + 1e-6) & (self.line[:, 0] < end - 1e-6)]
        first, last = self.level(np.array([start + 1e-9, end - 1e-9])).round(7)  # on the inner side of a step
        return np.vstack([[start, first], inner, [end, last]])

    def treads(self, start: float, end: float) -> list[Floats]:
        """The same without its upright steps, on which nothing weighs."""
        line = self.between(start, end)
        run, rise = np.diff(line, axis=0).T
        pieces = np.split(line, np.flatnonzero((run < _TOLERANCES[0]) & (run < np.abs(rise) / 10)) + 1)
        return [piece for piece in pieces if len(piece) > 1 and piece[-1, 0] - piece[0, 0] > 2 * _TOLERANCES[0]]


@dataclass(frozen=True)
class Layers:
    polygons: list[tuple[str, Floats]]
    """The id of a layer with its outline. A layer may have several, and one inside another is a lens."""
    ground: Ground
    bottom: float

    @classmethod
    def of(cls, stage: Stage, remarks: Remarks) -> Layers:
        layers = [layer for layer in stage.layers if len(layer.points) > 2]
        if sum(len(line.points) for line in (*layers, *stage.decorations.excavations)) > limits.POLYGON_VERTICES:
            raise InputError(f"its layers have more than {limits.POLYGON_VERTICES:,} corners, which is the limit")
        rings = _squared([np.vstack([layer.xy, layer.xy[:1]]) for layer in layers])
        for tolerance in _TOLERANCES:
            network = Network.of(rings, tolerance)
            faces = Faces(network.faces() if len(network.segments) else [])
            if not len(faces.areas):
                raise InputError("it has no layers")
            owner, overlaps = _owners(faces, network.paths(len(rings)))
            if _is_tight(shapely.union_all(faces.polygons[owner != _AIR])):
                break
        for face in overlaps[:3]:
            remarks.assume(f"Two layers overlap in {faces.told(face)}. The smaller one was taken there.")
        owner = _absorbed(faces, owner, (owner == _AIR) & (_widths(faces) < _WIDEST_GAP))
        top = network.points[:, 1].max()
        if cuts := [_above(each.xy, top) for each in stage.decorations.excavations if len(each.points) > 1]:
            faces, owner, network = _cut(faces, owner, network, cuts)
            if fins := _fins(faces, owner, cuts):
                faces, owner, network = _cut(faces, owner, network, fins)
            owner = _without_crumbs(faces, owner)
        faces, owner = _parts(faces, owner)
        if not len(owner):
            raise InputError("its excavations leave no layers")
        owner = _absorbed(faces, owner, _widths(faces) < _THINNEST_LAYER)
        for index in set(range(len(layers))) - set(owner.tolist()):
            if not cuts or not shapely.intersects(shapely.linestrings(rings[index]), _polygons(cuts)).any():
                remarks.assume(f"The layer at {place(rings[index][0])} is too thin or wholly covered, and is left out.")
        faces, owner = _parts(faces, owner)
        polygons = [(layers[index].id, _corners(part)) for index, part in zip(owner, faces.polygons, strict=True)]
        return cls(polygons, _ground(faces), float(network.points[:, 1].min()))

    def layer_at(self, x: float, y: float) -> str | None:
        around = [(shapely.Polygon(ring), layer) for layer, ring in self.polygons]
        inside = [(polygon.area, layer) for polygon, layer in around if shapely.intersects_xy(polygon, x, y)]
        return min(inside)[1] if inside else None


def _squared(rings: list[Floats]) -> list[Floats]:
    """Ends that are nearly upright and a base that is nearly level are made so, since only then are they supported."""
    if not rings:
        return rings
    points = np.vstack(rings)
    for axis, end in ((0, points[:, 0].min()), (0, points[:, 0].max()), (1, points[:, 1].min())):
        points[np.abs(points[:, axis] - end) < _TOLERANCES[-1], axis] = end
    return np.split(points, np.cumsum([len(ring) for ring in rings])[:-1])


def _is_tight(soil: shapely.Geometry) -> bool:
    """In one piece, and without a slit that opens to the outside."""
    if not isinstance(soil, shapely.Polygon):
        return False
    whole, width = shapely.Polygon(soil.exterior), _TOLERANCES[-1]
    return whole.length - whole.buffer(width, join_style="mitre").buffer(-width, join_style="mitre").length < 1


def _owners(faces: Faces, rings: list[Floats]) -> tuple[Integers, list[int]]:
    """The smallest layer around each face, and the faces in which layers overlap by more than a slip of the pen."""
    inside = [faces.in_ring(ring) for ring in rings]
    owner, is_contested = np.full(len(faces.areas), _AIR), np.zeros(len(faces.areas), dtype=bool)
    for layer in np.argsort([-faces.areas[own].sum() for own in inside], kind="stable"):
        own = inside[layer]
        for host in set(owner[own].tolist()) - {_AIR}:
            shared = np.intersect1d(own, inside[host])
            is_contested[shared] |= faces.areas[shared].sum() < 0.99 * faces.areas[own].sum()
        owner[own] = layer
    return owner, np.flatnonzero(is_contested & (_widths(faces) > _WIDEST_GAP / 2)).tolist()


def _widths(faces: Faces) -> Floats:
    return 2 * faces.areas / shapely.length(faces.polygons)


def _absorbed(faces: Faces, owner: Integers, is_sliver: np.ndarray) -> Integers:
    """Each sliver goes to the layer with which it shares its longest side."""
    borders, owner, waiting = Borders.of(faces.polygons), owner.copy(), is_sliver.copy()
    spans = length(borders.steps)
    while True:
        can_take = np.append(~waiting & (owner != _AIR), False)
        sides = np.flatnonzero(waiting[borders.face] & can_take[borders.across])
        if not len(sides):
            return owner
        sides = sides[np.argsort(spans[sides], kind="stable")]
        owner[borders.face[sides]], waiting[borders.face[sides]] = owner[borders.across[sides]], False


def _above(line: Floats, top: float) -> Floats:
    sky = max(top, line[:, 1].max()) + 1
    return np.vstack([line, [[line[-1, 0], sky], [line[0, 0], sky]], line[:1]])


def _polygons(rings: list[Floats]) -> np.ndarray:
    return shapely.make_valid([shapely.Polygon(ring if len(ring) > 3 else None) for ring in rings])


def _cut(faces: Faces, owner: Integers, network: Network, cuts: list[Floats]) -> tuple[Faces, Integers, Network]:
    first = int(network.path.max()) + 1
    network = network.joined(cuts)
    pieces = Faces(network.faces())
    inherited = np.full(len(pieces.areas), _AIR)
    for polygon, layer in zip(faces.polygons, owner, strict=True):
        inherited[pieces.within(polygon)] = layer
    for ring in network.paths(first + len(cuts))[first:]:
        inherited[pieces.in_ring(ring)] = _AIR
    return pieces, inherited, network


def _fins(faces: Faces, owner: Integers, cuts: list[Floats]) -> list[Floats]:
    """What stands too thin to stand, where a cut just misses an earlier one."""
    soil = shapely.union_all(faces.polygons[owner != _AIR])
    stout = soil.buffer(-_THINNEST_FIN / 2, join_style="mitre").buffer(_THINNEST_FIN / 2 + 1e-4, join_style="mitre")
    rest = shapely.get_parts(soil.difference(stout))
    near = shapely.dwithin(rest, shapely.union_all(_polygons(cuts)), _THINNEST_FIN)
    return [shapely.get_coordinates(fin.exterior) for fin in rest[near] if fin.length > 4 * _THINNEST_FIN]


def _without_crumbs(faces: Faces, owner: Integers) -> Integers:
    owner = owner.copy()
    for part in faces.merged(np.flatnonzero(owner != _AIR)):
        if 2 * part.area / part.length < _THINNEST_FIN:
            owner[faces.within(part)] = _AIR
    return owner


def _parts(faces: Faces, owner: Integers) -> tuple[Faces, Integers]:
    layers = np.unique(owner[owner != _AIR])
    parts = [(part, layer) for layer in layers for part in faces.merged(np.flatnonzero(owner == layer))]
    return Faces([part for part, _ in parts]), np.array([layer for _, layer in parts], dtype=int)


def _corners(part: shapely.Polygon) -> Floats:
    """Without the points that lie on a straight side, which would only crowd the mesh."""
    return shapely.get_coordinates(shapely.simplify(shapely.Polygon(part.exterior), 1e-9))[:-1]


def _ground(faces: Faces) -> Ground:
    whole = max(faces.merged(np.arange(len(faces.areas))), key=lambda part: part.area)
    ring = _corners(shapely.orient_polygons(whole, exterior_cw=True))
    left, right = (np.flatnonzero(np.abs(ring[:, 0] - end) < _TOLERANCES[0]) for end in np.sort(ring[:, 0])[[0, -1]])
    first, last = (end[ring[end, 1].argmax()] for end in (left, right))
    return Ground(np.roll(ring, -first, axis=0)[: (last - first) % len(ring) + 1])
