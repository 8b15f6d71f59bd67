"""Refine the mesh where the flow is singular, along a steep phreatic line and at the top of the seepage face."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np

from sfem import progress
from sfem.arrays import Flags, Floats, Integers
from sfem.geometry.mesh import Mesh
from sfem.geometry.plane import length
from sfem.geometry.refine import refine
from sfem.mechanics.seepage.domain import Domain
from sfem.mechanics.seepage.exits import highest_exit
from sfem.mechanics.seepage.flips import flipped
from sfem.mechanics.seepage.flow import Flow, solve
from sfem.mechanics.seepage.mesh_error import Errors
from sfem.perturbation.linearised import Linearised

TOLERANCE = 0.005
EXIT_SPACING = 0.03
"""The nodes at the top of a seepage face come this close in height, as a share of the drop in head."""
CORNER_ROUNDS = 4
MOST_ROUNDS, MOST_LOCAL_ROUNDS = 5, 8
GRADING = 0.6
MOST_NEW_TRIANGLES = 6000

Scenario = Callable[[Mesh], tuple[Linearised, Linearised]]
"""Gives the permeabilities on a mesh and the levels, as `solve` takes them."""


@dataclass(frozen=True)
class Adapted:
    """One mesh that serves all the scenarios, with the flow and its errors in each."""

    scenarios: Sequence[Scenario]
    anisotropy: Floats
    """By zone. The mesh's edges are turned to suit it."""
    flows: Sequence[Flow] = ()
    errors: Sequence[Errors] = ()

    @property
    def mesh(self) -> Mesh:
        return self.flows[0].domain.mesh

    def on(self, mesh: Mesh) -> Adapted:
        domain = Domain(flipped(mesh, self.anisotropy))
        flows = []
        for scenario, before in zip_longest(self.scenarios, self.flows):
            permeability, levels = scenario(domain.mesh)
            flows.append(solve(domain, permeability, levels, start=_carried_over(before, domain) if before else None))
        return replace(self, flows=flows, errors=[Errors.of(flow) for flow in flows])

    def refined_around(self, points: Floats, size: float) -> Adapted:
        """With edges no longer than `size` near one point or several, and growing with the distance."""
        mesh = self.mesh
        for _ in range(MOST_LOCAL_ROUNDS):
            distances = length(mesh.centroids[:, None] - points).min(axis=1)
            coarse = mesh.longest_sides > np.maximum(size, GRADING * distances)
            if not coarse.any():
                break
            mesh = refine(mesh, coarse)
        return self if mesh is self.mesh else self.on(mesh)


def adapt(domain: Domain, scenarios: Sequence[Scenario], tolerance: float = TOLERANCE) -> Adapted:
    mesh, budget = domain.mesh, len(domain.corners) + MOST_NEW_TRIANGLES
    horizontal, vertical = np.log(scenarios[0](mesh)[0].value).reshape(2, -1)
    anisotropy = np.exp(np.bincount(mesh.zone, horizontal - vertical) / np.maximum(np.bincount(mesh.zone), 1))
    corners = _singular_points(domain)
    for _ in range(CORNER_ROUNDS if len(corners) else 0):
        mesh = refine(mesh, np.isin(mesh.triangles, corners).any(axis=1))
    with progress.task("Seepage meshes", MOST_ROUNDS + 1) as advance:
        adapted = Adapted(scenarios, anisotropy).on(mesh)
        advance(1)
        for _ in range(MOST_ROUNDS):
            marked = np.any(
                [_marked(*each, tolerance) for each in zip(adapted.flows, adapted.errors, strict=True)], axis=0
            )
            if not marked.any() or len(marked) + 4 * marked.sum() > budget:
                break
            adapted = adapted.on(refine(adapted.mesh, marked))
            advance(1)
    return adapted


def _singular_points(domain: Domain) -> Integers:
    """Whatever the levels: the tips of cut-offs, and the ends of open boundaries at an obtuse angle."""
    along = domain.side_vectors / length(domain.side_vectors)[..., None]
    corner_angles = np.arccos(np.clip(-(along * np.roll(along, 1, axis=1)).sum(axis=-1), -1, 1))
    angles = np.bincount(domain.corners.ravel(), corner_angles.ravel())
    on_open, on_closed = (
        np.bincount(domain.sides[sides].ravel(), minlength=domain.size)
        for sides in (domain.open_sides, domain.outer_sides & ~domain.open_sides)
    )
    buried_end = (on_open == 2) & (angles > 1.99 * np.pi)
    singular = ((on_open > 0) & (on_closed > 0) & (angles > 0.7 * np.pi)) | ((on_closed > 0) & (angles > 1.4 * np.pi))
    return np.unique(domain.mesh.triangles[(singular | buried_end)[domain.corners]])


def _carried_over(flow: Flow, finer: Domain) -> Floats:
    """The heads on a finer mesh, each taken from its own side of a cut-off."""
    beside = np.empty_like(finer.points)
    beside[finer.corners] = 0.99 * finer.points[finer.corners] + 0.01 * finer.mesh.centroids[:, None]
    return flow.domain.interpolation(finer.points, flow.domain.mesh.locate(beside)) @ flow.head.value


def _marked(flow: Flow, errors: Errors, tolerance: float) -> Flags:
    """The triangles that hold most of an error that is too large, and those at a coarse exit point."""
    domain = flow.domain
    marked = np.zeros(len(domain.corners), dtype=bool)
    for error, allowed in ((errors.in_discharge, tolerance), (errors.in_gradients, 4 * tolerance)):
        if error.sum() > allowed:
            order = np.argsort(-error, kind="stable")
            marked[order[: np.searchsorted(np.cumsum(error[order]), 0.7 * error.sum()) + 1]] = True
    top = highest_exit(flow)
    if top is not None and flow.balance.seeping[top]:
        rise = np.ptp(domain.heights[domain.along_boundary(top)]) / 2
        if rise > EXIT_SPACING * flow.balance.fall:
            near = np.unique(domain.corners[(domain.corners == top).any(axis=1)])
            marked |= np.isin(domain.corners, near).any(axis=1)
    return marked
