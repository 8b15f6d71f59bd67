"""Pressure and shear on the boundary. A formula is integrated finely, so that no narrow strip of it is lost."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from scipy import sparse

from sfem.arrays import Floats
from sfem.geometry.mesh import Mesh
from sfem.geometry.plane import length, project
from sfem.mechanics.forces import ElementForces
from sfem.mechanics.loads import LINE_POINTS, traction_matrix
from sfem.mechanics.space import Space
from sfem.perturbation.linearised import Linearised, chain, mapped, product
from sfem.perturbation.random_vector import Realisation
from sfem.section.loads import Traction

PIECES = 1000
"""A line is integrated in about this many pieces, which are cut again where the formula jumps."""
_SCANNED = 50_000
_STRAIGHT = 0.005
"""Of the load's peak."""
_MOST_BREAKS = 200


class PlacedTraction:
    """A traction on the sides of one mesh. `ends` (sides, 2, 2) have the soil on their left.

    `jumps` are the points at which its formula jumps at the means.
    """

    def __init__(self, traction: Traction, space: Space, jumps: Floats) -> None:
        self.traction = traction
        edges = traction.edge_set.edges(space.mesh, boundary_only=True)
        lengths = np.hypot(*(space.mesh.points[edges[:, 1]] - space.mesh.points[edges[:, 0]]).T)
        reached = np.r_[0, np.cumsum(lengths)] / lengths.sum()
        fractions = np.column_stack([reached[:-1], reached[1:]])
        backward = space.mesh.sides_of(edges)[:, None] < 0
        self.edges = np.where(backward, edges[:, ::-1], edges)
        self.ends: Floats = space.mesh.points[self.edges]
        self._fractions = np.where(backward, fractions[:, ::-1], fractions).ravel()
        self.sides = space.mesh.sides_of(self.edges)
        self._matrix: Any = traction_matrix(space, self.sides, along=traction.is_shear)
        self._jumps, self._tolerance = jumps, space.mesh.tolerance
        self._signs = np.repeat(np.where(backward & traction.is_shear, -1.0, 1.0), 2)
        if traction.is_vertical:
            run, rise = (self.ends[:, 1] - self.ends[:, 0]).T / lengths
            self._signs = np.repeat(-np.abs(run) * (rise if traction.is_shear else run), 2)

    def sizes(self, realisation: Realisation) -> Linearised:
        """At both ends of each side, flattened. A shear is positive from a side's start to its end."""
        return product(self.given_sizes(realisation), Linearised(self._signs))

    def given_sizes(self, realisation: Realisation) -> Linearised:
        """As `sizes`, but as the study gives them, whichever way a side runs."""
        if self.traction.end is None:
            return self._from_formula(realisation)
        start, end = realisation.evaluate(self.traction.start), realisation.evaluate(self.traction.end)
        of_start, of_end = 1 - self._fractions, self._fractions
        return chain(of_start * start.value + of_end * end.value, (of_start, start), (of_end, end))

    def continuous_sizes(self, realisation: Realisation) -> Linearised:
        """The nearest to `sizes` that jump only where the formula does, since stresses need a fan at each jump."""
        if not self.traction.is_drawn_by_formula:
            return self.sizes(realisation)
        return product(mapped(self._joining, self._from_formula(realisation)), Linearised(self._signs))

    def forces(self, realisation: Realisation) -> ElementForces:
        return ElementForces.linear(self._matrix, self.sizes(realisation))

    def _from_formula(self, realisation: Realisation) -> Linearised:
        if not self.traction.is_drawn_by_formula:
            return realisation.evaluate(self.traction.start, self.ends.reshape(-1, 2))
        points, projection = self._quadrature
        return mapped(projection, realisation.evaluate(self.traction.start, points))

    @cached_property
    def _joining(self) -> Any:
        """The least-squares projection on lines that meet at the nodes."""
        nodes, ends = self.edges.ravel().copy(), self.ends.reshape(-1, 2)
        at_jump = np.flatnonzero(length(ends[:, None] - self._jumps).min(axis=1, initial=np.inf) <= self._tolerance)
        nodes[at_jump] = -1 - at_jump
        shared = np.eye(len(np.unique(nodes)))[np.unique(nodes, return_inverse=True)[1]]
        weighted = sparse.kron(sparse.diags_array(length(self.ends[:, 1] - self.ends[:, 0])), [[2, 1], [1, 2]]) @ shared
        return sparse.csr_array(shared @ np.linalg.solve(shared.T @ weighted, weighted.T))

    @cached_property
    def _quadrature(self) -> tuple[Floats, Any]:
        """Points, and the matrix from the load there to the straight line on each side with its force and moment."""
        lengths, points, blocks = length(self.ends[:, 1] - self.ends[:, 0]), [], []
        for ends, count in zip(self.ends, np.ceil(PIECES * lengths / lengths.sum()).astype(int), strict=True):
            fractions, distances = project(self._jumps, *ends)
            breaks = np.union1d(np.linspace(0, 1, count + 1), fractions[distances < 1e-6])
            inner = (breaks[:-1, None] + np.diff(breaks)[:, None] * LINE_POINTS).ravel()
            hats = np.column_stack([1 - inner, inner])
            points.append(hats @ ends)
            blocks.append(sparse.coo_array([[4, -2], [-2, 4]] @ hats.T * np.repeat(np.diff(breaks) / 2, 2)))
        return np.vstack(points), sparse.block_diag(blocks, format="csr")


def profile(traction: Traction, mesh: Mesh, means: Realisation) -> tuple[Floats, Floats]:
    """The points at which a formula jumps, and those between which it is nearly straight."""
    if not traction.is_drawn_by_formula:
        return np.empty((0, 2)), np.empty((0, 2))
    lines = shapely.get_parts(traction.edge_set.outline(mesh))
    found = [_along(line, lambda points: means.evaluate(traction.start, points).value) for line in lines]
    return np.vstack([jumps for jumps, _ in found]), np.vstack([bends for _, bends in found])


def _along(line: shapely.LineString, load: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
    corners = shapely.get_coordinates(line)
    reached = np.r_[0, np.cumsum(length(np.diff(corners, axis=0)))] / line.length

    def at(shares: Floats) -> Floats:
        return np.column_stack([np.interp(shares, reached, corners[:, axis]) for axis in (0, 1)])

    shares = (np.arange(_SCANNED) + 0.5) / _SCANNED
    values = load(at(shares))
    if not 0 < (peak := np.abs(values).max()) < np.inf:
        return np.empty((0, 2)), np.empty((0, 2))
    steps = np.flatnonzero(np.abs(np.diff(values)) > _STRAIGHT * peak)[:_MOST_BREAKS]
    low, high = shares[steps], shares[steps + 1]
    for _ in range(24):
        here, there, between = (load(at(each)) for each in (low, high, (low + high) / 2))
        is_before = np.abs(between - here) > np.abs(between - there)
        low, high = np.where(is_before, low, (low + high) / 2), np.where(is_before, (low + high) / 2, high)
    sizes = load(at(high)) - load(at(low))
    is_jump = np.abs(sizes) > _STRAIGHT * peak / 2
    smooth = values - np.cumsum(np.bincount(steps[is_jump] + 1, sizes[is_jump], _SCANNED))
    # Stretched along the line, so that simplifying measures the error of the load alone.
    graph = shapely.simplify(shapely.linestrings(1e6 * shares, smooth / peak), _STRAIGHT)
    return at(low[is_jump]), at(shapely.get_coordinates(graph)[1:-1, 0][:_MOST_BREAKS] / 1e6)
