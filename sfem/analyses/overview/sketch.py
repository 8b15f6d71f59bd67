"""The section as the report sees it, before any result is added."""

from __future__ import annotations

import numpy as np

from sfem.arrays import Floats
from sfem.results.section import SectionFields, Sketch
from sfem.section.elastic import ElasticModel
from sfem.section.section import Section
from sfem.section.water.base import WaterState


def bare_fields(model: ElasticModel, water: WaterState | None) -> SectionFields:
    mesh, elements = model.space.mesh, model.cell_columns()
    corners = model.space.corner_nodes
    parted = np.searchsorted(corners, model.space.element_nodes[:, :3]) if len(corners) > len(mesh.points) else None
    sketch = _sketch(model, water)
    return SectionFields(mesh.points, mesh.triangles, mesh.cell, mesh.cell_corners, sketch, elements, {}, parted)


def _sketch(model: ElasticModel, water: WaterState | None) -> Sketch:
    section, means = model.section, model.section.random_vector.at_means()
    seismic = section.loading.seismic

    def tractions(is_shear: bool) -> tuple[tuple[Floats, Floats], ...]:
        placed = [each for each in model.actions.tractions if each.traction.is_shear == is_shear]
        placed = [each for each in placed if not each.traction.is_vertical]
        return tuple((each.ends, each.sizes(means).value.reshape(-1, 2)) for each in placed)

    return Sketch(
        supports=tuple((fix, section.mesh.points[edges]) for fix, edges in section.supports.edges(section.mesh)),
        pressures=tractions(is_shear=False),
        shears=tractions(is_shear=True),
        weights=tuple(
            (each.ends, each.given_sizes(means).value.reshape(-1, 2))
            for each in model.actions.tractions
            if each.traction.is_vertical and not each.traction.is_shear
        ),
        seismic=seismic and (means.evaluate(seismic[0]).value.item(), means.evaluate(seismic[1]).value.item()),
        line_loads=tuple(
            (np.array(load.at), np.concatenate([means.evaluate(size).value for size in load.force]))
            for load in section.loading.line_loads
        ),
        springs=tuple((np.array(spring.at), np.array(spring.to)) for spring in section.springs),
        interfaces=_interfaces(section),
        reinforcements={name: np.array(table.line) for name, table in section.study.reinforcements.items()},
        probes={name: np.array(point) for name, point in section.study.probes.items()},
        cuts={name: np.array(ends) for name, ends in section.study.cuts.items()},
        materials=tuple(
            (zone, each.name, "solid" if not each.porous else "granular" if each.is_cohesionless else "cohesive")
            for zone, each in zip(section.mesh.zone_names, section.materials, strict=True)
        ),
        **(section.water.sketch(water) if section.water else {}),
    )


def _interfaces(section: Section) -> dict[str, Floats]:
    if (placed := section.interfaces_on(section.mesh)) is None:
        return {}
    segments = section.mesh.points[section.mesh.sides[placed.sides]]
    return {each.name: segments[placed.owner == index] for index, each in enumerate(section.interfaces)}
