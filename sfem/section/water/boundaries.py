"""The water's boundaries and cut-offs, found on the section's mesh and checked."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import shapely

from sfem.arrays import Floats, Integers
from sfem.errors import InputError
from sfem.geometry.mesh import Mesh
from sfem.geometry.plane import edge_keys
from sfem.mechanics.seepage.domain import Domain
from sfem.messages import listed
from sfem.section.edge_sets import coordinates
from sfem.section.water_schema import BoundaryTable, CutoffTable, WaterTable
from sfem.section.zones import Zones


@dataclass(frozen=True)
class PlacedLine:
    key: str
    edges: Integers
    buried: bool


@dataclass(frozen=True)
class WaterLines:
    waters: list[PlacedLine]
    """The boundaries that have a level, in the order of the levels."""
    drains: list[PlacedLine]
    cutoffs: list[PlacedLine]


def place_lines(table: WaterTable, mesh: Mesh) -> WaterLines:
    problems: list[str] = []

    def placed(key: str, line: BoundaryTable | CutoffTable) -> PlacedLine:
        buried = not isinstance(line, BoundaryTable) or line.buried
        try:
            return PlacedLine(key, line.edge_set(key).edges(mesh, boundary_only=not buried), buried)
        except InputError as error:
            problems.append(f"{error}{_more_advice(line, mesh) if isinstance(line, BoundaryTable) else ''}")
            return PlacedLine(key, np.empty((0, 2), dtype=int), buried)

    boundaries = [placed(f"water.boundaries[{index}]", each) for index, each in enumerate(table.boundaries)]
    cutoffs = [placed(f"water.cutoffs[{index}]", each) for index, each in enumerate(table.cutoffs)]
    for first, second in combinations(boundaries, 2):
        if len(shared := first.edges[np.isin(edge_keys(first.edges), edge_keys(second.edges))]):
            problems.append(
                f"{first.key} and {second.key} overlap at {coordinates(mesh.points[shared[0]].mean(axis=0))}. "
                "Let one end where the other starts."
            )
    if problems:
        raise InputError(*problems)
    is_drain = [each.level is None for each in table.boundaries]
    return WaterLines(
        [line for line, drain in zip(boundaries, is_drain, strict=True) if not drain],
        [line for line, drain in zip(boundaries, is_drain, strict=True) if drain],
        cutoffs,
    )


def _more_advice(table: BoundaryTable, mesh: Mesh) -> str:
    if table.buried or not table.line:
        return ""
    x, ends = np.array(table.line)[:, :1], [mesh.points[:, 0].min(), mesh.points[:, 0].max()]
    at_end = np.abs(x - ends) <= mesh.tolerance
    if (at_end[1:] & at_end[:-1]).any() and not at_end.all(axis=0).any():
        return " With surface, side = true keeps the part that runs down the section's side."
    return " For a drain inside the soil, add buried = true."


def pervious_domain(lines: WaterLines, zones: Zones) -> Domain:
    lacking = {each.name for each in zones.materials if each.porous and "permeability_x" not in each.formulas}
    if lacking:
        raise InputError(
            *(
                f"materials.{name}.permeability is missing, and the seepage analysis needs it. Give it in m/s, "
                "or set porous = false for concrete."
                for name in sorted(lacking)
            )
        )
    if not zones.porous.any():
        raise InputError("water.boundaries: no material is porous, so nothing can seep. Use water.phreatic_line.")
    waters, drains, cutoffs = ([line.edges for line in kind] for kind in (lines.waters, lines.drains, lines.cutoffs))
    domain = Domain.of(zones.mesh, waters, drains, cutoffs, zones.porous[zones.mesh.zone])
    if not len(domain.shore.nodes):
        raise InputError("water.boundaries: none that has a level touches porous soil, so there is no fixed head.")
    if problems := [_sealed_off(domain, part) for part in np.setdiff1d(domain.part, domain.part[domain.outlets])]:
        raise InputError(*problems)
    return domain


def _sealed_off(domain: Domain, part: int) -> str:
    triangles = np.flatnonzero(domain.part[domain.corners[:, 0]] == part)
    names = listed(domain.mesh.zone_names[zone] for zone in np.unique(domain.mesh.zone[triangles]))
    centres = domain.mesh.centroids[triangles]
    middle = centres[np.argmin(np.linalg.norm(centres - centres.mean(axis=0), axis=1))]
    return (
        f"water.boundaries: the {names} around {coordinates(middle.round(2))} has no fixed head, because cut-offs or "
        "concrete seal it off from every boundary. Give it a boundary with a level, or a drain."
    )


def polylines(lines: list[PlacedLine], mesh: Mesh) -> tuple[Floats, ...]:
    merged = [shapely.line_merge(shapely.multilinestrings(mesh.points[line.edges])) for line in lines]
    return tuple(shapely.get_coordinates(part) for part in shapely.get_parts(merged)) if merged else ()
