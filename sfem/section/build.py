"""From a validated study to its `Section`, in two steps: between them the analyses resolve their own quantities."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from sfem.arrays import Floats
from sfem.errors import InputError
from sfem.geometry.mesh import Mesh
from sfem.geometry.outline import Outline
from sfem.perturbation.random_vector import RandomVector
from sfem.probability.formula import Formula
from sfem.section.edge_sets import SurfaceTable, coordinates
from sfem.section.interfaces import Interface, resolve_interfaces
from sfem.section.loads import Loading, resolve_loading
from sfem.section.material_points import MaterialPoints
from sfem.section.materials import Material, measure_of, resolve_material
from sfem.section.outputs import output_names
from sfem.section.random_fields import build_fields
from sfem.section.reinforcements import Reinforcement, resolve_reinforcements, within_section
from sfem.section.schema import SectionStudy
from sfem.section.section import Section
from sfem.section.shape import build_shape
from sfem.section.soil.layers import Layer, resolve_fills, resolve_layers
from sfem.section.soil.stages import StageInput, resolve_stage
from sfem.section.supports import Supports
from sfem.section.water.levels import WaterInput, resolve_water
from sfem.section.zone_schema import named_polygons, zone_names
from sfem.study.inputs import Inputs
from sfem.study.linked_files import LinkedFiles
from sfem.study.ranges import POSITIVE


@dataclass(frozen=True)
class SectionInput:
    """The section's quantities as formulas."""

    study: SectionStudy
    materials: dict[str, Material]
    loading: Loading
    water: WaterInput | None
    layers: dict[str, Layer]
    stages: tuple[StageInput, ...]
    model_factor: Formula
    interfaces: tuple[Interface, ...]
    reinforcements: tuple[Reinforcement, ...]


def resolve_section(study: SectionStudy, inputs: Inputs) -> SectionInput:
    materials = {name: resolve_material(name, table, inputs) for name, table in study.materials.items()}
    names = [*materials, *zone_names(study.zones), *study.fills]
    loading = resolve_loading(study, names, inputs)
    water = resolve_water(study.water, inputs) if study.water else None
    layers = resolve_layers(study.zones, "", materials, names, inputs)
    inputs.problems += [f"fills.{name}: a zone has this name; choose another" for name in study.fills if name in layers]
    if study.fills and study.mesh.file and not study.mesh.is_drawing:
        inputs.problems.append("fills: they are added to polygons or a drawing, and do not go with a mesh file")
    layers |= resolve_fills(study.fills, materials, names, inputs)
    stages = tuple(resolve_stage(name, table, materials, names, inputs) for name, table in study.history.items())
    interfaces, reinforcements = resolve_interfaces(study, inputs), resolve_reinforcements(study, inputs)
    model_factor = Formula.constant(1.0)
    if study.model_factor is not None:
        is_named = "model_factor" in study.variables
        model_factor = inputs.resolve(
            study.model_factor, "section." * is_named + "model_factor", "", POSITIVE, "model_factor"
        )
    inputs.outputs += output_names(study)
    inputs.problems += [
        f"materials.{name}.k0: only porous soil can be natural ground; remove k0 or porous = false"
        for name, material in materials.items()
        if "k0" in material.formulas and not material.porous
    ]
    return SectionInput(study, materials, loading, water, layers, stages, model_factor, interfaces, reinforcements)


def build_section(given: SectionInput, inputs: Inputs, files: LinkedFiles) -> Section:
    """Finishes the `inputs`, which raises all their mistakes, and then meshes."""
    study, loading, scalars = given.study, given.loading, inputs.finish()
    warnings: list[str] = []
    lines: list[ArrayLike] = [table.line for table in (*study.supports, *study.loads) if table.line]
    lines += [table.line for table in study.interfaces if table.line]
    lines += [table.line for table in study.reinforcements.values()]
    lines += [list(ends) for ends in study.cuts.values()]
    points: list[ArrayLike] = [load.at for load in loading.line_loads]
    points += [spring.at for spring in loading.springs]
    if given.water:
        lines, points = [*lines, *given.water.lines], [*points, *given.water.points]
    on_ground = [x for table in _takers_of_a_surface(study) for x in table.surface or ()]
    shape = build_shape(
        study.mesh, study.zones, list(given.materials), files, warnings, lines, points, study.fills, on_ground
    )
    by_zone = tuple(given.materials[name] for name in shape.materials)
    supports = Supports(tuple((each.fix, each.edge_set(f"supports[{i}]")) for i, each in enumerate(study.supports)))
    anchors = np.reshape([(spring.at, spring.direction) for spring in loading.springs], (-1, 2, 2))
    supports.check(shape.mesh, anchors[:, 0], anchors[:, 1])
    if on_ground or any(load.surface for stage in given.stages for load in stage.table.loads):
        given = _with_surfaces_found(given, shape.mesh, supports, warnings)

    layers = tuple(
        given.layers.get(name) or Layer.plain(name, material)
        for name, material in zip(shape.mesh.zone_names, by_zone, strict=True)
    )
    earlier = [layer for stage in given.stages for layer in stage.layers.values()]
    zones_of = {name: _zones_using(name, layers, earlier) for name in inputs.fields}
    beyond = {name: _former_corners(name, given.stages) for name in inputs.fields}
    fields = build_fields(inputs, shape.mesh, zones_of, scalars.size, files, warnings, beyond)
    random_vector = RandomVector(scalars, fields)
    section = Section(
        shape,
        by_zone,
        random_vector,
        study,
        supports,
        given.loading,
        given.water,
        tuple(warnings),
        layers,
        given.stages,
        given.model_factor,
        given.interfaces,
        tuple(within_section(each, shape.mesh, supports.held_sides(shape.mesh)) for each in given.reinforcements),
    )
    section.interfaces_on(section.mesh)  # each refuses what lies wrong
    section.reinforcements_on(section.mesh)
    _check_properties_everywhere(section)
    return section


def _takers_of_a_surface(study: SectionStudy) -> list[SurfaceTable]:
    return [*study.loads, *(study.water.boundaries if study.water else ())]


def _with_surfaces_found(given: SectionInput, mesh: Mesh, supports: Supports, warnings: list[str]) -> SectionInput:
    """A stage has its own ground, or else that of the section without its fills."""
    from sfem.section.surfaces import Surfaces

    def on_its_ground(stage: StageInput) -> StageInput:
        if not (stage.loading and any(load.surface for load in stage.table.loads)):
            return stage
        is_natural = np.array([name not in given.study.fills for name in mesh.zone_names])
        outline = Outline.of_layout(stage.layout()) if stage.table.zones else Outline.of_mesh(mesh, is_natural)
        return replace(stage, loading=Surfaces(outline, warnings).loading(stage.loading))

    surfaces = Surfaces(Outline.of_mesh(mesh), warnings)
    return replace(
        given,
        loading=surfaces.loading(given.loading),
        water=given.water and surfaces.water(given.water, mesh, supports),
        stages=tuple(map(on_its_ground, given.stages)),
    )


def _uses(layer: Layer, field: str) -> bool:
    return any(field in formula.names for formula in layer.formulas)


def _zones_using(field: str, layers: Sequence[Layer], earlier: Sequence[Layer]) -> list[int]:
    """A field of an earlier stage covers the zones of the same material, or all if none is left."""
    materials = {layer.material.name for layer in earlier if _uses(layer, field)}
    if not materials <= {layer.material.name for layer in layers}:
        return list(range(len(layers)))
    return [zone for zone, layer in enumerate(layers) if _uses(layer, field) or layer.material.name in materials]


def _former_corners(field: str, stages: Sequence[StageInput]) -> Floats:
    """Of the polygons in which earlier stages use it, and which may reach beyond the section."""
    polygons = [
        polygon
        for stage in stages
        for name, polygon in named_polygons(stage.table.zones)
        if _uses(stage.layers[name], field)
    ]
    return np.vstack([np.empty((0, 2)), *polygons])


def _check_properties_everywhere(section: Section) -> None:
    """A formula in x and y can be right in one place and impossible in another. This builds the history too."""
    means, problems = section.random_vector.at_means(), {}
    centroids = MaterialPoints.centroids(section.mesh)
    earlier = [(stage.ground, stage.placed(centroids)[0]) for stage in section.history.stages if not stage.shares_zones]
    for ground, placed in ((section.ground, centroids), *earlier):
        for zone, _, points in placed.by_zone:
            layer = ground.layers[zone]
            given = {f"materials.{layer.material.name}.{key}": (key, f) for key, f in layer.material.formulas.items()}
            given |= {state.key: (state.kind, state.formula) for state in layer.states if not state.at}
            for place, (key, formula) in given.items():
                values, allowed = means.evaluate(formula, points).value, measure_of(key)[1]
                if (wrong := np.flatnonzero(~(np.isfinite(values) & allowed.holds(values)))).size:
                    problems[place] = (
                        f'{place} = "{formula.text}": it is {values[wrong[0]]:.4g} at '
                        f"{coordinates(points[wrong[0]].round(3))}, and must be {allowed}."
                    )
    if problems:
        raise InputError(*problems.values())
