"""A file's nodes made fit for a section: in its plane, in metres, each once."""

from dataclasses import dataclass

import numpy as np

from sfem.arrays import Floats, Integers
from sfem.errors import InputError
from sfem.formats.mesh_contents import LABEL_LIMIT, Contents, broken
from sfem.geometry.graph import components
from sfem.geometry.plane import FARTHEST_COORDINATE, length, place, snap_tolerance
from sfem.messages import counted

_FLATNESS = 1e-4
"""How far nodes may stray from their plane, as a share of the mesh's extent."""


@dataclass(frozen=True)
class Nodes:
    points: Floats
    labels: Integers
    """Those that cells use, ascending."""
    point_of_label: Integers

    @classmethod
    def of(cls, contents: Contents, metres: float, repairs: list[str]) -> "Nodes":
        used = np.unique(np.concatenate([block.nodes.ravel() for block in contents.blocks]))
        coordinates = _coordinates(contents, used, repairs)
        points = in_plane(coordinates, metres, repairs)
        first_sides = [np.searchsorted(used, block.nodes[:, : block.type.corners]) for block in contents.blocks]
        spans = np.concatenate(
            [length(points[ring] - points[np.roll(ring, 1, axis=1)]).ravel() for ring in first_sides]
        )
        return cls(points, used, _merged(points, spans, repairs))

    def find(self, labels: Integers) -> Integers:
        """The point of each label; -1 where no cell uses it."""
        index = np.searchsorted(self.labels, labels).clip(max=len(self.labels) - 1)
        return np.where(self.labels[index] == labels, self.point_of_label[index], -1)


def in_plane(coordinates: Floats, metres: float, repairs: list[str]) -> Floats:
    """x and y for points in the x-y plane; the distance along it and z for those in a vertical plane."""
    if not (np.abs(coordinates) <= FARTHEST_COORDINATE / metres).all():
        raise InputError(f"its coordinates must be numbers within ±{FARTHEST_COORDINATE:g} m.")
    coordinates = coordinates * metres
    extent = np.ptp(coordinates, axis=0)
    if extent.max() < 1e-9:
        raise InputError("all its points lie in one place.")
    allowed = _FLATNESS * extent.max()
    if extent[2] <= min(allowed, extent[:2].min() / 100):
        return coordinates[:, :2]
    for flat, across in ((1, 0), (0, 1)):
        if extent[flat] <= min(allowed, extent[across] / 1000):
            repairs.append(f"The section lies in the {'xy'[across]}-z plane: {'xy'[across]} was taken across and z up.")
            return coordinates[:, [across, 2]]
    plan = coordinates[:, :2] - coordinates[:, :2].mean(axis=0)
    normal, direction = np.linalg.eigh(plan.T @ plan)[1].T
    if np.ptp(plan @ normal) > allowed:
        raise InputError(
            "it is 3D: its points lie neither in the x-y plane nor in one vertical plane, as a section's do."
        )
    along = plan @ direction * np.sign(direction[0])
    start, end = coordinates[[along.argmin(), along.argmax()], :2]
    repairs.append(
        f"The section lies in the vertical plane from {place(start)} to {place(end)}: "
        "x is the distance from the first of these, and z was taken up."
    )
    return np.column_stack([along - along.min(), coordinates[:, 2]])


def _coordinates(contents: Contents, used: Integers, repairs: list[str]) -> Floats:
    if not contents.labels:
        raise broken("it has no nodes")
    given, coordinates = np.concatenate(contents.labels), np.vstack(contents.coordinates)
    labels, first, same = np.unique(given, return_index=True, return_inverse=True)
    if len(missing := np.setdiff1d(used, labels, assume_unique=True)):
        raise broken(f"a cell uses node {missing[0] % LABEL_LIMIT}, which it does not define")
    clashing = (first[same] != np.arange(len(given))) & (coordinates[first[same]] != coordinates).any(axis=1)
    if clashing.any():
        raise broken(f"node {given[clashing][0] % LABEL_LIMIT} is defined twice, in different places")
    if unused := len(labels) - len(used):
        repairs.append(f"Dropped {counted(unused, 'node')} that no cell uses.")
    return coordinates[first[np.searchsorted(labels, used)]]


def _merged(points: Floats, spans: Floats, repairs: list[str]) -> Integers:
    """The first of the points in each one's place. The reach is far below the shortest side of any cell."""
    from scipy.spatial import KDTree  # slow to load

    tolerance = snap_tolerance(points)
    reach = min(tolerance, spans[spans > 1e-4 * tolerance].min(initial=np.inf) / 50)
    _, first, same = np.unique(points[:, 0] + 1j * points[:, 1], return_index=True, return_inverse=True)
    pairs = first[KDTree(points[first], balanced_tree=False).query_pairs(reach, output_type="ndarray")]
    cluster = components(pairs[:, 0], pairs[:, 1], len(points))[first[same]]
    _, leaders, cluster = np.unique(cluster, return_index=True, return_inverse=True)
    if merged := len(points) - len(leaders):
        example = points[np.argmax(leaders[cluster] != np.arange(len(points)))]
        repairs.append(
            f"Merged {counted(merged, 'duplicate node')}, the first at {place(example)}. "
            "The cells on either side are now bonded."
        )
    return leaders[cluster]
