"""From the user's polygons to zones that fit together exactly."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np
import shapely
from numpy.typing import ArrayLike

from sfem import limits
from sfem.arrays import Floats
from sfem.errors import InputError
from sfem.geometry.faces import Faces, self_crossing
from sfem.geometry.network import Network
from sfem.geometry.plane import FARTHEST_COORDINATE, SLIVER_WIDTH, place, snap_tolerance
from sfem.messages import counted, listed


@dataclass(frozen=True)
class Layout:
    """Faces that share their vertices wherever they meet, each in one zone."""

    faces: tuple[shapely.Polygon, ...]
    zone: tuple[int, ...]
    zone_names: tuple[str, ...]
    tolerance: float
    repairs: tuple[str, ...] = ()
    renamed: tuple[str, ...] = ()
    """The layers of a drawing whose areas all took other names."""

    @classmethod
    def of(
        cls, faces: Sequence[tuple[str, shapely.Polygon]], network: Network, repairs: Sequence[str] = ()
    ) -> "Layout":
        """Gather named faces of a network into zones, and look for gaps between them."""
        names = tuple(dict.fromkeys(name for name, _ in faces))
        number = {name: index for index, name in enumerate(names)}
        polygons, zone = tuple(face for _, face in faces), tuple(number[name] for name, _ in faces)
        gaps = cls(polygons, zone, names, network.tolerance).gaps()
        return cls(polygons, zone, names, network.tolerance, (*repairs, *_snapping_report(network.shifts), *gaps))

    @cached_property
    def section(self) -> shapely.Geometry:
        return shapely.union_all(self.faces)

    def with_zone(self, name: str, parts: Sequence[shapely.Polygon]) -> "Layout":
        """With one more, which overlaps none."""
        names = [*(self.zone_names[zone] for zone in self.zone), *[name] * len(parts)]
        polygons = [*self.faces, *parts]
        network = Network.of([shapely.get_coordinates(ring) for ring in shapely.get_rings(polygons)], self.tolerance)
        faces, rings = Faces(network.faces()), iter(network.paths(len(shapely.get_rings(polygons))))
        named = []
        for own_name, polygon in zip(names, polygons, strict=True):
            shell, *holes = (faces.in_ring(next(rings)) for _ in shapely.get_rings(polygon))
            named += [(own_name, faces.polygons[face]) for face in reduce(np.setdiff1d, holes, shell)]
        return replace(Layout.of(named, network), renamed=self.renamed)

    def gaps(self) -> list[str]:
        """Refuse enclosed slivers; describe voids and narrow open slits, which may be meant."""
        width = SLIVER_WIDTH * self.tolerance
        remarks = []
        # Unlike the union's holes, these include gaps whose tips touch the outside.
        enclosed = Faces(shapely.get_parts(shapely.polygonize([shapely.node(self.section.boundary)])))
        for void in np.delete(enclosed.polygons, enclosed.within(self.section)):
            where = f"{self._beside(void)} near {place(void.point_on_surface().coords[0])}"
            if 4 * void.area / void.length < width and void.length**2 > 40 * void.area:
                raise InputError(
                    f"There is a sliver of a gap between {where}, about {_mean_width(void)} wide. "
                    "Give both sides the same points there."
                )
            remarks.append(f"The section has a void of {void.area:.4g} m² in {where}; it is left empty.")
        closed = self.section.buffer(width / 2, join_style="mitre").buffer(-width / 2, join_style="mitre")
        for slit in shapely.get_parts(closed.difference(self.section.buffer(self.tolerance / 100))):
            if slit.length > 20 * width and slit.area > slit.length * self.tolerance / 4:
                remarks.append(
                    f"There is a narrow gap, about {_mean_width(slit)} wide, between {self._beside(slit)} near "
                    f"{place(slit.point_on_surface().coords[0])}. No force or water crosses it; "
                    "if it is not meant, give both sides the same points."
                )
        return remarks if len(remarks) <= 6 else [*remarks[:5], f"There are {len(remarks) - 5} more voids or gaps."]

    def _beside(self, gap: shapely.Geometry) -> str:
        touching = np.flatnonzero(shapely.dwithin(self.faces, gap, self.tolerance))
        names = dict.fromkeys(self.zone_names[self.zone[face]] for face in touching)
        return ("zone " if len(names) == 1 else "zones ") + listed(names)


def lay_out(zones: Sequence[tuple[str, ArrayLike]], numbers: Sequence[int] = ()) -> Layout:
    """Snap named polygons together and cut out the lenses. Polygons of one name make one zone.

    `numbers` are their places among the study's zones, if some of those are left out.
    """
    if not len(zones):
        raise InputError("The section has no zones; give at least one polygon.")
    labels = [f"zones[{index}] ({name})" for index, (name, _) in zip(numbers or range(len(zones)), zones, strict=True)]
    rings = _closed_rings(labels, [polygon for _, polygon in zones])
    tolerance = snap_tolerance(np.vstack(rings))
    _refuse(
        f"{label}: its polygon crosses itself at {crossing}. List the corners in order around it."
        for label, ring in zip(labels, rings, strict=True)
        if (crossing := self_crossing(ring, tolerance))
    )
    network = Network.of(rings, tolerance)
    faces = Faces(network.faces())
    inside = [faces.in_ring(ring) for ring in network.paths(len(rings))]
    _refuse(
        f"{label}: its polygon has no area, or is thinner than {tolerance * 1e3:.2g} mm."
        for label, own in zip(labels, inside, strict=True)
        if not len(own)
    )
    owner, overlaps = faces.innermost(labels, inside)
    _refuse(overlaps)
    covered = np.setdiff1d(np.arange(len(zones)), owner)
    _refuse(f"{labels[index]} is wholly covered by the polygons inside it; remove it." for index in covered)
    order = [face for face in np.argsort(owner, kind="stable") if owner[face] >= 0]
    return Layout.of([(zones[owner[face]][0], faces.polygons[face]) for face in order], network)


def _closed_rings(labels: Sequence[str], polygons: Sequence[ArrayLike]) -> list[Floats]:
    rings, problems = [], []
    for label, polygon in zip(labels, polygons, strict=True):
        corners = np.asarray(polygon, dtype=float)
        if corners.ndim != 2 or corners.shape[1] != 2 or len(corners) < 3:
            problems.append(f"{label}: its polygon needs at least three corners, each [x, y].")
        elif not (np.abs(corners) <= FARTHEST_COORDINATE).all():
            problems.append(f"{label}: its polygon's coordinates must be numbers within ±{FARTHEST_COORDINATE:g} m.")
        elif np.ptp(corners, axis=0).min() < 1e-6:
            problems.append(f"{label}: its polygon has no area.")
        else:
            rings.append(np.vstack([corners, corners[:1]]))
    if (count := sum(len(ring) - 1 for ring in rings)) > limits.POLYGON_VERTICES:
        problems.append(f"The polygons have {count:,} corners; the limit is {limits.POLYGON_VERTICES:,}.")
    _refuse(problems)
    return rings


def _refuse(problems: Iterable[str]) -> None:
    if found := list(problems):
        raise InputError(*found)


def _mean_width(gap: shapely.Geometry) -> str:
    return f"{2e3 * gap.area / gap.length:.2g} mm"


def _snapping_report(shifts: Floats) -> list[str]:
    if not len(shifts):
        return []
    *point, distance = shifts[np.argmax(shifts[:, 2])]
    count = counted(len(np.unique(shifts[:, :2], axis=0)), "point")
    return [f"Snapped {count} onto a neighbouring outline, by at most {distance * 1e3:.2g} mm, at {place(point)}."]
