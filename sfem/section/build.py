"""From a validated study to its `Section`, in two steps: between them the analyses resolve their own quantities."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sfem.errors import InputError
from sfem.perturbation.random_vector import RandomVector
from sfem.section.edge_sets import EdgeSet, coordinates
from sfem.section.loads import Loading, resolve_loading
from sfem.section.material_points import MaterialPoints
from sfem.section.materials import PROPERTIES, Material, resolve_material
from sfem.section.outputs import output_names
from sfem.section.random_fields import build_fields
from sfem.section.schema import SectionStudy
from sfem.section.section import Section
from sfem.section.shape import build_shape
from sfem.section.supports import Supports
from sfem.section.water.levels import WaterInput, resolve_water
from sfem.study.inputs import Inputs
from sfem.study.linked_files import LinkedFiles


@dataclass(frozen=True)
class SectionInput:
    """The section's quantities as formulas."""

    study: SectionStudy
    materials: dict[str, Material]
    loading: Loading
    water: WaterInput | None


def resolve_section(study: SectionStudy, inputs: Inputs) -> SectionInput:
    materials = {name: resolve_material(name, table, inputs) for name, table in study.materials.items()}
    loading = resolve_loading(study, inputs)
    water = resolve_water(study.water, inputs) if study.water else None
    inputs.outputs += output_names(study)
    inputs.problems += [
        f"materials.{name}.k0: only porous soil can be natural ground; remove k0 or porous = false"
        for name, material in materials.items()
        if "k0" in material.formulas and not material.porous
    ]
    return SectionInput(study, materials, loading, water)


def build_section(given: SectionInput, inputs: Inputs, files: LinkedFiles) -> Section:
    """Finishes the `inputs`, which raises all their mistakes, and then meshes."""
    study, loading, scalars = given.study, given.loading, inputs.finish()
    warnings: list[str] = []
    lines: list[ArrayLike] = [table.line for table in (*study.supports, *study.loads) if table.line]
    lines += [list(ends) for ends in study.cuts.values()]
    points: list[ArrayLike] = [load.at for load in loading.line_loads]
    points += [spring.at for spring in loading.springs]
    if given.water:
        lines, points = [*lines, *given.water.lines], [*points, *given.water.points]
    shape = build_shape(study.mesh, study.zones, list(given.materials), files, warnings, lines, points)
    by_zone = tuple(given.materials[name] for name in shape.materials)
    supports = Supports(
        tuple((each.fix, EdgeSet(f"supports[{i}]", each.line, each.group)) for i, each in enumerate(study.supports))
    )
    anchors = np.reshape([(spring.at, spring.direction) for spring in loading.springs], (-1, 2, 2))
    supports.check(shape.mesh, anchors[:, 0], anchors[:, 1])

    zones_of = {name: [zone for zone, each in enumerate(by_zone) if _uses(each, name)] for name in inputs.fields}
    random_vector = RandomVector(scalars, build_fields(inputs, shape.mesh, zones_of, scalars.size, files, warnings))
    section = Section(shape, by_zone, random_vector, study, supports, loading, given.water, tuple(warnings))
    _check_properties_everywhere(section)
    return section


def _uses(material: Material, name: str) -> bool:
    return any(name in formula.names for formula in material.formulas.values())


def _check_properties_everywhere(section: Section) -> None:
    """A formula in x and y can be right in one place and impossible in another."""
    means, problems = section.random_vector.at_means(), {}
    for zone, _, points in MaterialPoints.centroids(section.mesh).by_zone:
        material = section.materials[zone]
        for key, formula in material.formulas.items():
            values, allowed = means.evaluate(formula, points).value, PROPERTIES[key][1]
            if (wrong := np.flatnonzero(~(np.isfinite(values) & allowed.holds(values)))).size:
                problems[material.name, key] = (
                    f'materials.{material.name}.{key} = "{formula.text}": it is {values[wrong[0]]:.4g} at '
                    f"{coordinates(points[wrong[0]].round(3))}, and must be {allowed}."
                )
    if problems:
        raise InputError(*problems.values())
