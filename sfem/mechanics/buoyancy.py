"""What water does to the soil skeleton, integrated exactly over the wet part of each triangle and side.

The depth below the water surface, head − y, is linear in each triangle. Exact integrals keep the forces smooth
as a level moves through the mesh, which the derivatives with respect to that level rely on.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from sfem.arrays import Floats, Integers
from sfem.mechanics.forces import ElementForces, force_matrix
from sfem.mechanics.loads import LINE_POINTS, traction_matrix
from sfem.mechanics.space import Space
from sfem.perturbation.linearised import Linearised, chain, product

MIDSIDES = (1 - np.eye(3)) / 2  # with equal weights, exact for quadratics


class WetPart:
    """The part of each triangle where `depth`, given at its three corners and flattened, is positive."""

    def __init__(self, space: Space, depth: Linearised) -> None:
        self.space, self.depth = space, depth
        depths = depth.value.reshape(-1, 3)
        wet = depths > 0
        count = wet.sum(axis=1)
        self._triangles = np.arange(len(depths))
        self._crossed = np.flatnonzero((count == 1) | (count == 2))
        # The surface cuts a small triangle off one corner, the apex: it is the wet part, or is missing from it.
        apex_is_wet = count[self._crossed] == 1
        apex = np.argmax(wet[self._crossed] == apex_is_wet[:, None], axis=1)
        turned = (apex[:, None] + np.arange(3)) % 3
        turned_depths = np.take_along_axis(depths[self._crossed], turned, axis=1)
        drops = turned_depths[:, :1] - turned_depths[:, 1:]
        fractions = np.column_stack([np.zeros(len(apex)), turned_depths[:, :1] / drops])[..., None]
        self._tip = (1 - fractions) * np.eye(3)[apex, None] + fractions * np.eye(3)[turned]
        areas = space.mesh.areas[self._crossed]
        self._tip_areas = np.where(apex_is_wet, areas, -areas) * fractions[:, 1, 0] * fractions[:, 2, 0]
        self._whole_areas = np.where(count >= 2, space.mesh.areas, 0.0)
        self._area_per_rise = 2 * areas * np.abs(turned_depths[:, 0]) / drops.prod(axis=1)

    def body_force(self, density: Linearised, direction: int) -> ElementForces:
        """A force per volume, one value a triangle, on the wet part only."""
        return self._integral(density, lambda _, points: self.space.shapes(points)[..., None] * np.eye(2)[direction])

    def against_gradients(self, density: Linearised) -> ElementForces:
        """The integral of `density` times the gradient of each shape function."""
        return self._integral(density, self._gradients)

    def pore_pressure(self, water_weight: Linearised) -> ElementForces:
        """The push of the pore water. The pressure is zero on the surface, so its moving adds no term."""
        moments = self._whole_areas[:, None, None] * (MIDSIDES.T @ MIDSIDES / 3)
        points = MIDSIDES @ self._tip
        moments[self._crossed] += np.einsum("tqi,tqj,t->tij", points, points, self._tip_areas / 3)
        matrix = force_matrix(self.space, np.repeat(self._triangles, 3), self._gradients(self._triangles, moments))
        return ElementForces.linear(matrix, product(self.depth, water_weight))

    def _gradients(self, triangles: Integers, points: Floats) -> Floats:
        slopes = self.space.corner_gradients[triangles]
        flat = points @ slopes.reshape(len(slopes), 3, 2 * slopes.shape[2])
        return flat.reshape(*flat.shape[:2], *slopes.shape[2:])

    def _integral(self, density: Linearised, integrand: Callable[[Integers, Floats], Floats]) -> ElementForces:
        blocks = self._whole_areas[:, None, None] * integrand(self._triangles, MIDSIDES[None]).mean(axis=1)
        tips = integrand(self._crossed, MIDSIDES @ self._tip).mean(axis=1)
        blocks[self._crossed] += self._tip_areas[:, None, None] * tips
        matrix = force_matrix(self.space, self._triangles, blocks)

        def by_depth() -> Any:
            surface = np.column_stack([1 - LINE_POINTS, LINE_POINTS]) @ self._tip[:, 1:]
            scale = density.value[self._crossed] * self._area_per_rise / 2
            shares = np.einsum("tqc,tqnd,t->tcnd", surface, integrand(self._crossed, surface), scale)
            corners = (3 * self._crossed[:, None] + np.arange(3)).ravel()
            selection = sparse.eye_array(len(self.depth.value), format="csr")[corners]
            return force_matrix(self.space, np.repeat(self._crossed, 3), shares) @ selection

        return ElementForces(matrix @ density.value, ((lambda: matrix, density), (by_depth, self.depth)))


def wet_shares(depth: Linearised) -> Linearised:
    """For each corner of each triangle: the share of its linear shape function that lies where `depth` is positive."""
    wet = depth.value.reshape(-1, 3) > 0
    count, shares = wet.sum(axis=1), np.repeat(1.0 * (wet.sum(axis=1) >= 2), 3)
    crossed = np.flatnonzero((count == 1) | (count == 2))
    apex = np.argmax(wet[crossed] == (count[crossed] == 1)[:, None], axis=1)
    rows, sign = 3 * crossed[:, None] + (apex[:, None] + np.arange(3)) % 3, 3.0 - 2 * count[crossed]
    at_apex, others = depth.value[rows[:, 0]], depth.value[rows[:, 1:]].T
    drops = at_apex - others
    a, b = at_apex / drops  # how far the tip at the apex reaches along its two sides
    shares[rows] += (sign * [a * b * (3 - a - b), a * a * b, a * b * b]).T

    def by_depth() -> Any:
        by_reach = sign * [[b * (3 - 2 * a - b), 2 * a * b, b * b], [a * (3 - a - 2 * b), a * a, 2 * a * b]]
        by_apex = (by_reach * (-others / drops**2)[:, None]).sum(axis=0, keepdims=True)
        blocks = np.concatenate([by_apex, by_reach * (at_apex / drops**2)[:, None]]).T
        places = np.repeat(rows, 3, axis=1).ravel(), np.tile(rows, 3).ravel()
        return sparse.csr_array((blocks.ravel(), places), shape=(len(shares),) * 2)

    return chain(shares, (by_depth, depth))


def free_water(space: Space, sides: Integers, depth: Linearised, water_weight: Linearised) -> ElementForces:
    """The pressure of water that stands `depth` above both ends of each boundary side, (sides, 2) flattened."""
    first, second = depth.value.reshape(-1, 2).T
    crossed = (first > 0) != (second > 0)
    shore = np.divide(first, first - second, out=np.zeros(len(first)), where=crossed)
    span = np.column_stack([np.where(first > 0, 0.0, shore), np.where(second > 0, 1.0, shore)])
    return ElementForces.linear(traction_matrix(space, sides, span=span), product(depth, water_weight))


def depth_below(level: Linearised, heights: Floats, reached: Any = True) -> Linearised:
    """Level − height. Where water has not `reached`, or lies very far down, a plain negative number."""
    depth = level.value - heights
    counts = reached & np.isfinite(depth)
    return chain(np.where(counts, depth, -1.0), (np.where(counts, 1.0, 0.0), level))
