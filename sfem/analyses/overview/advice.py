"""Warnings that an experienced engineer would give on seeing a section."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import compress

import numpy as np

from sfem.analyses.map_notes import asks_for_maps, tell_of_maps, uses_stresses
from sfem.analyses.overview.soil_advice import on_shansep
from sfem.geometry.plane import project
from sfem.messages import in_a_row, listed
from sfem.results.findings import Findings
from sfem.section.edge_sets import coordinates
from sfem.section.elastic import ElasticModel
from sfem.section.material_points import MaterialPoints
from sfem.section.materials import Material
from sfem.section.result_points import triangles_around
from sfem.section.section import Section
from sfem.section.supports import base

_GRAVEL, _ROCKFILL = 1e-3, 0.1
"""The permeabilities at which they begin, in m/s."""


def _typical_values(section: Section) -> Iterator[tuple[Material, dict[str, float], float]]:
    """Each material with its median properties at the means, and the depth to which it reaches."""
    mesh, means = section.mesh, section.random_vector.at_means()
    depths = mesh.points[:, 1].max() - mesh.centroids[:, 1]
    for material in {material.name: material for material in section.materials}.values():
        own = np.flatnonzero(np.array([each.name == material.name for each in section.materials])[mesh.zone])
        points = MaterialPoints.within(mesh, own, mesh.centroids[own])
        values = {key: float(np.median(section.material(key, points, means).value)) for key in material.formulas}
        yield material, values, depths[own].max()


def on_materials(section: Section, has_maps: bool, findings: Findings) -> None:
    study, too_loose = section.study, []
    has_elastic_forces = bool(study.cuts or study.springs) and study.plasticity is None
    for material, typical, depth in _typical_values(section):
        stated = material.stated_units
        doubts = [*_unit_doubts(typical, stated), *_permeability_doubts(typical, stated), *on_shansep(typical)]
        if study.mesh.order == 1 and typical.get("poisson_ratio", 0) > 0.45:
            doubts.append("three-node triangles are far too stiff at this Poisson ratio. Use order = 2.")
        matters = (has_maps or has_elastic_forces) and "poisson_ratio" in typical and not material.is_undrained
        if matters and (ratios := _yielding_at_rest(typical, depth)):
            ratio, active = ratios
            if "k0" in typical:
                doubts.append(
                    f"k0 = {ratio:.2g} lies outside the active and passive limits, {active:.2g} and {1 / active:.2g}, "
                    "so the ground yields at rest."
                )
            else:
                too_loose.append(f"{material.name} ({ratio:.2g} against {active:.2g})")
        findings.warn(*(f"Material {material.name}: {doubt}" for doubt in doubts))
    if too_loose:
        effects = ["the maps show yield there even under level ground"] * has_maps
        effects += ["the earth pressure on a wall is too low"] * has_elastic_forces
        doubt = (
            f"The Poisson ratio puts σh/σv below the active limit in {in_a_row(too_loose)}, so {in_a_row(effects)}. "
            "Give natural ground its k0."
        )
        tell_of_maps({"level_ground": doubt}, asks_for_maps(study) or uses_stresses(study), findings)


def on_unused_materials(section: Section) -> Iterator[str]:
    used = {material.name for material in section.all_materials}
    used |= {zone.material for zone in section.study.zones if zone.polygon}  # constants may have shrunk it to nothing
    used |= {fill.material for fill in section.study.fills.values()}
    if idle := [name for name in section.study.materials if name not in used]:
        yield (
            f"No zone uses the material{'s' * (len(idle) > 1)} {listed(idle)}. Check that each zone has the material "
            "that you mean, or remove what is not needed."
        )


def _unit_doubts(values: dict[str, float], stated: dict[str, str]) -> Iterator[str]:
    modulus, weight, angle = values.get("young_modulus", np.nan), values["unit_weight"], values.get("friction_angle", 0)
    if modulus < max(300, 20 * values.get("cohesion", 0)):
        if unit := stated.get("young_modulus"):
            yield f'young_modulus = {modulus:g} kPa is very low for this material. Is it really in "{unit}"?'
        else:
            yield f'young_modulus = {modulus:g} kPa looks like a value in MPa. If it is, add unit = "MPa".'
    if modulus > 1e9:
        unit = stated.get("young_modulus")
        cause = f'. Is it really in "{unit}"?' if unit else ", and looks like a value in Pa."
        yield f"young_modulus = {modulus:g} kPa is stiffer than steel{cause}"
    for key, least in (("compressive_strength", 200), ("tensile_strength", 10)):
        if "compressive_strength" in values and 0 < values.get(key, 0) < least and modulus > 1e6 and key not in stated:
            yield f'{key} = {values[key]:g} kPa looks like a value in MPa. If it is, add unit = "MPa".'
    if 0 < weight < 3 or weight > 100:
        unit = stated.get("unit_weight")
        cause = f'is unusual. Is it really in "{unit}"?' if unit else "looks like a density, or a value in N/m³."
        yield f"unit_weight = {weight:g} kN/m³ {cause} Soils weigh 10 to 23 kN/m³."
    if 0 < angle < 1:
        yield f"friction_angle = {angle:g} is taken in degrees, but looks like radians or a tangent."
    if values.get("saturated_unit_weight", weight) < weight:
        yield "saturated_unit_weight is below unit_weight. Give the total weight, not the buoyant one."


def _permeability_doubts(values: dict[str, float], stated: dict[str, str]) -> Iterator[str]:
    """Only a number without a unit is doubted: coarse rockfill does pass 0.1 m/s, and so does a drain."""
    highest = max(
        (values.get(key, 0.0) for key in ("permeability_x", "permeability_y") if key not in stated), default=0
    )
    is_fine = "cohesion" not in values or (values["cohesion"] >= 2 and values["friction_angle"] < 30)
    if highest >= (_GRAVEL if is_fine else _ROCKFILL):
        likeness = "gravel, in a soil with the strength of clay" if highest < _ROCKFILL else "open rockfill or more"
        yield (
            f"permeability = {highest:g} m/s is that of {likeness}, and looks like a value in m/day. "
            'Add unit = "m/day" if it is, and unit = "m/s" if it is not.'
        )


def _yielding_at_rest(values: dict[str, float], depth: float) -> tuple[float, float] | None:
    """The ratio σh/σv that the material starts with and its active limit, if it would yield under level ground."""
    angle, poisson = np.radians(values["friction_angle"]), values["poisson_ratio"]
    ratio = values.get("k0", poisson / (1 - poisson))
    excess = (abs(1 - ratio) - (1 + ratio) * np.sin(angle)) / 2
    if excess * values["unit_weight"] * depth <= values["cohesion"] * np.cos(angle):
        return None
    return ratio, (1 - np.sin(angle)) / (1 + np.sin(angle))


def on_interfaces(section: Section) -> Iterator[str]:
    if not (placed := section.interfaces_on(section.mesh)):
        return
    friction = placed.strength(placed.points(np.array([0.5])), section.random_vector.at_means())[1].value
    for index, interface in enumerate(section.interfaces):
        if 0 < (angle := np.degrees(np.arctan(friction[placed.owner == index].max()))) < 1:
            yield (
                f"Interface {interface.name}: friction_angle = {angle:.3g} is taken in degrees, but looks like a "
                "coefficient of friction, or a share of the soil's angle."
            )


def on_layout(model: ElasticModel) -> Iterator[str]:
    section, mesh = model.section, model.space.mesh
    if not section.supports.given and np.ptp(heights := mesh.points[base(mesh), 1]) > mesh.tolerance:
        yield (
            "No supports are given and the underside is not level, so all of it is fixed, from "
            f"y = {heights.min():.6g} to {heights.max():.6g} m. Give [[supports]] if a part of it should be free."
        )
    held = np.isin(np.arange(model.space.size), model.fixed).reshape(-1, 2)
    for placed in model.actions.tractions:
        along = np.abs(placed.ends[:, 1] - placed.ends[:, 0])
        acts = (along if placed.traction.is_shear else along[:, ::-1]) > 0.01 * along.max(axis=1, keepdims=True)
        if (held[placed.edges].all(axis=1) | ~acts).all(axis=1).any():
            yield (
                f"{placed.traction.edge_set.key} acts on a supported boundary, where it goes straight into the "
                "support. With no [[supports]] given, the vertical ends are on rollers."
            )
    for (name, point), zone in zip(section.study.probes.items(), model.probes.zone, strict=True):
        if len(set(mesh.zone[triangles_around(model.space, point, name)])) > 1:
            yield f"Probe {name} at {coordinates(point)} is on a border of zones, and reports {mesh.zone_names[zone]}."
    yield from _on_cuts(model)


def _on_cuts(model: ElasticModel) -> Iterator[str]:
    section = model.section
    point_forces = {load.key: load.at for load in section.loading.line_loads}
    point_forces |= {f"springs.{spring.name}": spring.at for spring in section.springs}
    points = np.reshape(list(point_forces.values()), (-1, 2))
    for name, (cut, _) in model.cuts.items():
        distances = project(points, *np.array(section.study.cuts[name]))[1]
        if keys := list(compress(point_forces, distances <= section.mesh.tolerance)):
            yield (
                f"Cut {name} passes through {listed(keys)}, where its forces jump, and it may give those of either "
                "side. Move the cut a little to the side that you mean."
            )
        if not cut.follows_edges:
            yield (
                f"Cut {name} crosses elements of the mesh, so its forces are integrated from stresses, and match "
                "statics only on a fine mesh."
            )
