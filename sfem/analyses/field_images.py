"""Pictures of the random fields. They are rasters, since a field does not depend on the mesh."""

import numpy as np

from sfem.arrays import Floats
from sfem.geometry.mesh import Mesh
from sfem.probability.field import RandomField
from sfem.results.random_fields import FieldImages
from sfem.section.section import Section

_PIXELS = 16_000


def sample_images(section: Section, seed: int) -> list[FieldImages]:
    """Two samples of each field. Correlated fields show the same two draws."""
    draws = np.random.default_rng(seed).standard_normal((2, section.random_vector.joint.size))
    views = {"Sample 1": draws[0], "Sample 2": draws[1]}
    return [_images(field, views, section.mesh, True) for field in section.random_vector.fields.values()]


def design_point_images(section: Section, x: Floats, title: str) -> list[FieldImages]:
    return [_images(field, {title: x}, section.mesh, False) for field in section.random_vector.fields.values()]


def _images(field: RandomField, vectors: dict[str, Floats], mesh: Mesh, with_moments: bool) -> FieldImages:
    corners, pixels = _raster(mesh.points[mesh.triangles[field.triangles]].reshape(-1, 2))
    found = mesh.locate(pixels).reshape(pixels.shape[:2])
    inside = (found >= 0) & field.triangles[found]
    gaussian = field.family.at(field.member, pixels[inside])

    def image(values: Floats) -> Floats:
        raster = np.full(inside.shape, np.nan)
        raster[inside] = values
        return raster

    standard = gaussian.push(np.column_stack([x[field.driving] for x in vectors.values()])).T + gaussian.mean
    views = dict(zip(vectors, map(image, field.distribution.from_standard(standard)), strict=True))
    deviation = None
    if with_moments and field.family.is_conditioned:
        mean, std = field.moments(gaussian)
        views["Mean, given the measurements"], deviation = image(mean), image(std)
    return FieldImages(field.name, field.unit, corners, views, field.readings.points, deviation)


def _raster(points: Floats) -> tuple[Floats, Floats]:
    corners = np.array([points.min(axis=0), points.max(axis=0)])
    extent = corners[1] - corners[0]
    counts = np.clip(extent / np.sqrt(extent.prod() / _PIXELS), 20, 500).astype(int)
    centres = [corners[0, axis] + extent[axis] * np.arange(0.5, counts[axis]) / counts[axis] for axis in (0, 1)]
    return corners, np.stack(np.meshgrid(*centres), axis=-1)
