"""A mechanism in numbers and words, and what an expert would say about it."""

from __future__ import annotations

from typing import Any

import numpy as np

from sfem.analyses.collapse.strength_reduction import Solution
from sfem.arrays import Floats
from sfem.geometry.plane import length
from sfem.mechanics.collapse.safety_factor import GREATEST_FACTOR, LEAST_FACTOR
from sfem.results.collapse import MechanismDrawing
from sfem.results.findings import Columns
from sfem.section.edge_sets import coordinates
from sfem.section.ground_surface import beside_cliff, depth_below_surface

_SKIN = 0.05
"""A slide shallower than this share of the section's height is called a skin slide."""


def described(solution: Solution) -> dict[str, Any]:
    """Where the soil moves, which way and how deep, and the share of the resistance that each material gives."""
    mesh, section, moving = solution.mesh, solution.model.section, solution.moving
    corners = mesh.points[mesh.triangles[moving]].reshape(-1, 2)
    shares: dict[str, float] = {}
    if solution.is_finite:
        by_zone = np.bincount(mesh.zone, solution.resistance, len(section.materials)) / solution.resistance.sum()
        for material, share in zip(section.materials, by_zone.tolist(), strict=True):
            shares[material.name] = shares.get(material.name, 0.0) + share
    return {
        "direction": solution.direction,
        "bounds": [corners.min(axis=0), corners.max(axis=0)],
        "area": mesh.areas[moving].sum(),
        "depth": depth_below_surface(section, mesh.centroids[moving]).max(),
        "materials": dict(sorted(shares.items(), key=lambda item: -item[1])),
    }


def drawing(solution: Solution, title: str) -> MechanismDrawing:
    mesh = solution.mesh
    return MechanismDrawing(
        title, mesh.points, mesh.triangles, _relative_shear(solution), _unit(solution, solution.velocities)
    )


def on_own_mesh(solution: Solution) -> tuple[Columns, Columns]:
    """The mechanism in the cells and at the nodes of the section's own mesh, for elements.csv and the VTU file."""
    own, fine, space = solution.model.section.mesh, solution.mesh, solution.model.space
    shear = _relative_shear(solution)
    # A band can be much thinner than a cell, so each cell takes the largest value in it.
    by_triangle = shear[fine.locate(own.centroids)]
    np.maximum.at(by_triangle, own.locate(fine.centroids), shear)
    by_cell = np.zeros(len(own.cell_areas))
    np.maximum.at(by_cell, own.cell, by_triangle)
    triangles = fine.locate(own.points)
    at_points = space.value_matrix(triangles, space.barycentric(triangles, own.points)) @ solution.mechanism.velocity
    across, upward = _unit(solution, at_points.reshape(-1, 2)).T
    return {"collapse_shear": by_cell}, {"velocity_x": across, "velocity_y": upward}


def advice(solution: Solution, mechanism: dict[str, Any], when: str) -> list[str]:
    section = solution.model.section
    low, high = mechanism["bounds"]
    place = f"between {coordinates(low.round(1))} and {coordinates(high.round(1))}"
    sentences = []
    if punches(solution):
        sentences.append(
            f"The mechanism {when} is a force punching through the material {place}. No material carries a force on "
            "a line of no width: give it as a pressure, or put it on a concrete zone."
        )
    elif solution.factor == 0:
        sentences.append(
            f"No realistic strength holds the section {when}: it falls {place} even with {1 / LEAST_FACTOR:g} times "
            "its strength. Look for uplift, or for a steep face, a load or a seepage face on soil without cohesion; "
            "skin_depth under [collapse] passes over what only concerns the surface."
        )
    elif mechanism["depth"] < _SKIN * np.ptp(section.mesh.points[:, 1]) and not solution.model.settings.skin_depth:
        sentences.append(
            f"The mechanism {when} is a skin slide, {mechanism['depth']:.2g} m deep, {place}. If only deeper slides "
            "matter, set skin_depth under [collapse]."
        )
    if _topples(solution):
        sentences.append(
            f"The mechanism {when} takes in a steep face with next to no tensile strength. Ever thinner slabs can "
            "topple from such a face, so the safety factor can be a tenth too high whatever its estimated error."
        )
    if not section.supports.given and _reaches_an_end(solution):
        sentences.append(
            f"The mechanism {when} reaches an end of the section. Unless that is a line of symmetry or a real "
            "boundary, make the section wider: the safety factor may then be lower."
        )
    return sentences


def punches(solution: Solution) -> bool:
    """Whether all that moves is a little material about a line load or a rigid spring."""
    section, mesh = solution.model.section, solution.mesh
    points = [load.at for load in section.loading.line_loads]
    points += [spring.at for spring in section.springs if solution.model.struts]
    if not points or solution.limit.mechanism is None:
        return False
    distances = length(mesh.centroids[solution.moving, None] - np.array(points)).min(axis=1)
    return bool(distances.max() < 2 * _SKIN * np.ptp(mesh.points[:, 1]))


def no_mechanism() -> str:
    return f"No mechanism forms: the section stands even with its strength divided by {GREATEST_FACTOR:g}."


def _topples(solution: Solution) -> bool:
    section, mesh = solution.model.section, solution.mesh
    cohesion, _, tensile = (each.value[::3] for each in solution.strengths)
    brittle = section.has("tensile_strength")[mesh.zone] & (tensile < 0.02 * cohesion)
    return bool((brittle & solution.moving & beside_cliff(section, mesh)).any())


def _reaches_an_end(solution: Solution) -> bool:
    mesh = solution.mesh
    ends = [edges for fix, edges in solution.model.section.supports.edges(mesh) if fix == "x"]
    if not ends:
        return False
    speed = length(solution.mechanism.velocity.reshape(-1, 2))[ends[0]].min(axis=1)
    lengths = length(mesh.points[ends[0][:, 1]] - mesh.points[ends[0][:, 0]])
    return bool(lengths[speed > 0.3 * solution.typical_speed].sum() > 0.05 * lengths.sum())


def _relative_shear(solution: Solution) -> Floats:
    """1 is the median rate, by the amount of shear; the peaks at singular points would hide the band."""
    shear = solution.mechanism.shear
    return shear / np.quantile(shear, 0.5, weights=shear * solution.mesh.areas, method="inverted_cdf")


def _unit(solution: Solution, velocities: Floats) -> Floats:
    return velocities / solution.typical_speed
