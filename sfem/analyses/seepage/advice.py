"""What an engineer would point out about the boundaries of a seepage analysis, at the means."""

from collections.abc import Iterator

import numpy as np

from sfem.section.edge_sets import coordinates
from sfem.section.material_points import MaterialPoints
from sfem.section.water.seepage import Seepage

ROUGH = 0.02
"""The estimated error of the discharge that is worth a warning."""
NOTICEABLE = 0.05
"""A depth of water, in m."""


def on_seepage(state: Seepage) -> list[str]:
    doubts = [*_dry_boundaries(state), *_short_circuits(state), *_lines_that_stop_short(state), *_held_down(state)]
    if (error := state.water.reference.error) > ROUGH:
        doubts.append(f"The discharge may be off by about {error:.0%} on this mesh. Use a smaller mesh.size.")
    if state.flow.balance.network.clearance > 1:
        doubts.append(
            "The seepage converged only with a blurred phreatic line, which can move its results by a few percent. "
            "Confirm them with another mesh.size."
        )
    return doubts


def _dry_boundaries(state: Seepage) -> Iterator[str]:
    mesh = state.water.zones.mesh
    for line, level in zip(state.water.lines.waters, state.flow.levels.value, strict=True):
        lowest = mesh.points[line.edges, 1].min()
        if level < lowest - mesh.tolerance:
            yield (
                f"{line.key}: its mean level of {level:.6g} m is below the whole line, which starts at {lowest:.6g} m. "
                "There it holds no head and acts as a drain."
            )


def _short_circuits(state: Seepage) -> Iterator[str]:
    domain, levels = state.flow.domain, state.flow.levels.value
    shore, highest = domain.shore, np.full(domain.size, -np.inf)
    lowest = np.full(domain.size, np.inf)
    np.maximum.at(highest, shore.nodes, levels[shore.level])
    np.minimum.at(lowest, shore.nodes, levels[shore.level])
    lowest[domain.drain_nodes] = -np.inf
    for node in np.flatnonzero(highest > np.maximum(lowest, domain.heights) + NOTICEABLE)[:1]:
        yield (
            f"Two water boundaries with different heads meet under water at {coordinates(domain.points[node])}. The "
            "flow between them has no limit, so the discharge depends on the mesh. Part them by a cut-off or a gap."
        )


def _lines_that_stop_short(state: Seepage) -> Iterator[str]:
    water = state.water
    mesh, level_of_side = water.zones.mesh, water.free_water.level_of_side
    sides = mesh.boundary_edges
    rise = np.diff(mesh.points[sides, 1], axis=1)[:, 0]
    feet = np.where(rise > 0, sides[:, 0], sides[:, 1])
    feet = feet[(level_of_side < 0) & (np.abs(rise) > mesh.tolerance)]
    for index, (line, level) in enumerate(zip(water.lines.waters, state.flow.levels.value, strict=True)):
        ends = np.intersect1d(sides[level_of_side == index], feet)
        for end in ends[mesh.points[ends, 1] < level - NOTICEABLE][:1]:
            yield (
                f"{line.key} ends at {coordinates(mesh.points[end])}, under its own level, and the section rises on "
                "from there. The water neither presses on that part nor enters it. Extend the line if it should."
            )


def _held_down(state: Seepage) -> Iterator[str]:
    zones = state.water.zones
    mesh, sides = zones.mesh, zones.mesh.points[zones.mesh.boundary_edges]
    upward = sides[:, 0, 0] - sides[:, 1, 0] > mesh.tolerance
    closed = np.flatnonzero(upward & (state.water.free_water.level_of_side < 0))
    if not len(closed):
        return
    points = MaterialPoints.within(mesh, mesh.boundary_triangles[closed], sides[closed].mean(axis=1))
    pressures = state.head(points).value - points.xy[:, 1]
    if pressures.max() > NOTICEABLE:
        yield (
            f"The head stands {pressures.max():.2f} m above the closed ground at "
            f"{coordinates(points.xy[pressures.argmax()].round(2))}. If water can leave there, "
            "lay one of the water.boundaries over it."
        )
