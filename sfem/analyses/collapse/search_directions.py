"""Where to look for mechanisms other than the one that governs at the means."""

import numpy as np

from sfem.analyses.collapse.strength_reduction import STRENGTHS, CollapseModel
from sfem.arrays import Flags, Floats
from sfem.section.ground_surface import free_edges

MOST_PROBES = 40
_NOT_LOADS = {*STRENGTHS, "young_modulus", "poisson_ratio", "k0", "compressive_strength"}


def probe_directions(model: CollapseModel) -> list[Floats]:
    """Unit vectors in standard space that weaken one material at a time, then raise and lower each load and level."""
    return [*_weakenings(model), *_loadings(model)][:MOST_PROBES]


def faces(model: CollapseModel) -> list[Flags]:
    """The surface triangles on either side of the crest, if there are two. With one held, the other side must fail.

    On a symmetric dike both fail at once, and a search from there would stay on the ridge between two design points.
    """
    mesh = model.mesh
    across, height = mesh.points.T
    crest = across[height > height.max() - 0.02 * np.ptp(height)]
    surface = np.isin(np.arange(len(mesh.triangles)), mesh.boundary_triangles[free_edges(model.section, mesh)])
    sides = [surface & (mesh.centroids[:, 0] < crest.min()), surface & (mesh.centroids[:, 0] > crest.max())]
    return sides if all(side.any() for side in sides) else []


def _weakenings(model: CollapseModel) -> list[Floats]:
    """Along the gradient of the material's shear strength under half the section's height of soil."""
    section, joint = model.section, model.section.random_vector.joint
    origin = np.zeros(joint.size)
    median = section.random_vector.at(joint.from_standard(origin))
    stress = 5.0 * float(np.ptp(model.mesh.points[:, 1]))
    cohesion, friction, tensile = model.strengths(median)
    names = np.array([material.name for material in section.materials])[model.gauss_points.zone]
    directions = []
    for name in dict.fromkeys(names):
        areas = np.repeat(model.mesh.areas, 3) * (names == name)
        shear = cohesion.gradient(areas, joint.size) + friction.gradient(stress * areas, joint.size)
        for gradient in (shear, tensile.gradient(areas, joint.size)):
            if (steepest := joint.pull(origin, gradient)).any():
                directions.append(-steepest / np.linalg.norm(steepest))
    return directions


def _loadings(model: CollapseModel) -> list[Floats]:
    """Either way, since low water can bring down the outer face as high water does the inner."""
    section, random_vector = model.section, model.section.random_vector
    formulas = [(key, formula) for material in section.materials for key, formula in material.formulas.items()]
    in_materials = {name for _, formula in formulas for name in formula.names}
    as_loads = {name for key, formula in formulas if key not in _NOT_LOADS for name in formula.names}
    names = random_vector.scalars.names
    chosen = [index for index, name in enumerate(names) if name not in in_materials]
    chosen += [index for index, name in enumerate(names) if name in as_loads]
    axes = [random_vector.joint.correlated(np.eye(1, random_vector.joint.size, index)[0]) for index in chosen]
    return [sign * axis for axis in axes for sign in (1, -1)]
