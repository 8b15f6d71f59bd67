"""Matrices from the size of a load to element forces: body forces, tractions, forces at a point, and stresses."""

from typing import Any

import numpy as np

from sfem.arrays import Floats, Integers
from sfem.mechanics.forces import force_matrix
from sfem.mechanics.space import Space

# Two Gauss points on [0, 1] integrate a quadratic shape function times a linear load exactly.
LINE_POINTS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)


def body_force_matrix(space: Space, direction: int) -> Any:
    """From a force per volume in each triangle, along x (0) or y (1)."""
    points, weights = space.quadrature
    shares = space.mesh.areas[:, None] * (weights @ space.shapes(points))
    return force_matrix(space, np.arange(len(shares)), shares[:, :, None] * np.eye(2)[direction])


def traction_matrix(space: Space, sides: Integers, along: bool = False, span: Floats | None = None) -> Any:
    """From a pressure at both ends of each side, (sides, 2) flattened; or a shear, counter-clockwise, if `along`.

    `span` (sides, 2) gives the fractions of each side between which the load acts.
    """
    triangles, first = np.divmod(sides, 3)
    second = (first + 1) % 3
    corners = space.mesh.triangles
    vectors = space.mesh.points[corners[triangles, second]] - space.mesh.points[corners[triangles, first]]
    directions = vectors if along else np.column_stack([-vectors[:, 1], vectors[:, 0]])
    start, end = (np.zeros(len(sides)), np.ones(len(sides))) if span is None else span.T
    fractions = start[:, None] + (end - start)[:, None] * LINE_POINTS
    hats = np.stack([1 - fractions, fractions], axis=-1)
    shapes = space.shapes(hats @ np.eye(3)[np.column_stack([first, second])])
    shares = np.einsum("sqe,sqn,s->sen", hats, shapes, (end - start) / 2)
    return force_matrix(space, np.repeat(triangles, 2), shares[..., None] * directions[:, None, None, :])


def point_force_matrix(space: Space, triangles: Integers, barycentric: Floats) -> Any:
    """From (fx, fy) at each point, flattened."""
    blocks = space.shapes(barycentric)[:, None, :, None] * np.eye(2)[None, :, None, :]
    return force_matrix(space, np.repeat(triangles, 2), blocks)


def pressure_force_matrix(space: Space, points: Floats) -> Any:
    """From a pore pressure at the same `points` in each triangle, all of equal weight, to its push on the skeleton."""
    slopes = np.stack([space.gradients(point) for point in points], axis=1)
    blocks = slopes * (space.mesh.areas / len(points))[:, None, None, None]
    return force_matrix(space, np.repeat(np.arange(len(blocks)), len(points)), blocks)


def stress_force_matrix(space: Space, triangles: Integers) -> Any:
    """From (σxx, σyy, σxy), compression positive, at each triangle's quadrature points, to the forces it exerts."""
    points, weights = space.quadrature
    slopes = np.stack([space.gradients(point, triangles) for point in points], axis=1)
    slopes *= (space.mesh.areas[triangles, None] * weights)[..., None, None]
    blocks = np.stack([slopes * [1, 0], slopes * [0, 1], slopes[..., ::-1]], axis=2)
    return force_matrix(space, np.repeat(triangles, 3 * len(weights)), blocks)
