"""Contacts that slip and open: their formulas, and where they lie on a mesh."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sfem.arrays import Flags, Floats, Integers
from sfem.errors import InputError
from sfem.geometry.mesh import Mesh
from sfem.geometry.plane import edge_keys, length, place
from sfem.messages import suggestion
from sfem.perturbation.linearised import Linearised, chain, clipped
from sfem.perturbation.random_vector import Realisation
from sfem.probability.formula import Formula
from sfem.section.edge_sets import EdgeSet
from sfem.section.material_points import MaterialPoints
from sfem.section.materials import PROPERTIES
from sfem.section.schema import SectionStudy
from sfem.section.zones import Zones, by_zone
from sfem.study.inputs import Inputs

_SHARP_TURN = np.radians(15)
_HARD = 500.0
"""The least cohesion of rock or concrete, in kPa."""


@dataclass(frozen=True)
class Interface:
    name: str
    edge_set: EdgeSet
    between: tuple[str, str] | None
    """In place of the line or the group of its `edge_set`."""
    friction_angle: Formula
    cohesion: Formula


def resolve_interfaces(study: SectionStudy, inputs: Inputs) -> tuple[Interface, ...]:
    """Inline variables are named after their interface: `interface_0.friction_angle`."""
    interfaces: list[Interface] = []
    taken = {*study.materials, *study.probes, *study.cuts, *study.springs, *study.reinforcements}
    for index, (name, table) in enumerate(zip(study.interface_names, study.interfaces, strict=True)):
        key = f"interfaces[{index}]"
        if name in taken:
            inputs.problems.append(f'{key}.name = "{name}": something else in the section has this name')
        taken.add(name)
        inputs.problems += [
            f'{key}.between: there is no material "{each}"; {suggestion(each, list(study.materials))}'
            for each in table.between or ()
            if each not in study.materials
        ]
        fields = set(inputs.fields)
        friction, cohesion = (
            inputs.resolve(getattr(table, each), f"{name}.{each}", *PROPERTIES[each], f"{key}.{each}", spatial=True)
            for each in ("friction_angle", "cohesion")
        )
        if inputs.fields.keys() - fields:
            inputs.problems.append(
                f"{key}: only a material's property can be a random field. Drop fluctuation_scale, or give a formula "
                "in the soil's own field."
            )
        interfaces.append(Interface(name, EdgeSet(key, table.line, table.group), table.between, friction, cohesion))
    return tuple(interfaces)


class PlacedInterfaces:
    """The edges of all interfaces on one mesh. Each is one of the mesh's `sides`: that in the less firm zone."""

    def __init__(self, interfaces: Sequence[Interface], zones: Zones, mesh: Mesh) -> None:
        self.interfaces, self.mesh = interfaces, mesh
        owner = np.full(len(mesh.sides), -1)
        for by_materials in (True, False):
            earlier, owner = owner, np.full(len(mesh.sides), -1)
            for index, interface in enumerate(interfaces):
                if (interface.between is not None) == by_materials:
                    self._claim(owner, index, _between(interface, zones, mesh) if by_materials else self._on(interface))
            owner = np.where(owner < 0, earlier, owner)
        sides = np.flatnonzero((owner >= 0) & (np.arange(len(owner)) < mesh.facing_side))
        self.firmness = _firmness(zones)
        """By zone: 0 for soil, 1 for porous rock or concrete, and 2 for what is not porous."""
        own, facing = (self.firmness[mesh.zone[each // 3]] for each in (sides, mesh.facing_side[sides]))
        run, rise = np.diff(mesh.points[mesh.sides[sides]], axis=1)[:, 0].T
        is_above_or_left = np.where(np.abs(run) > 1e-6 * np.abs(rise), run, rise) > 0
        is_kept = np.where(own == facing, is_above_or_left, own < facing)
        self.sides: Integers = np.where(is_kept, sides, mesh.facing_side[sides])
        self.owner: Integers = owner[sides]
        """For each edge, an index into the interfaces."""
        self.has_soil: Flags = zones.porous[mesh.zone[self.sides // 3]]
        self.is_on_structure: Flags = own != facing
        if len(idle := np.setdiff1d(np.arange(len(interfaces)), self.owner)):
            raise InputError(f"{interfaces[idle[0]].edge_set.key}: other interfaces overrule all of it; remove it.")

    @property
    def corners(self) -> Integers:
        """The points of the mesh at which an interface ends, meets another or turns sharply."""
        edges, count = self.mesh.sides[self.sides], len(self.mesh.points)
        spans = np.diff(self.mesh.points[edges], axis=1)[:, 0]
        outward = np.zeros((count, 2))
        np.add.at(outward, edges, (spans / length(spans)[:, None])[:, None] * [[1], [-1]])
        return np.flatnonzero(length(outward) > _SHARP_TURN)

    def points(self, fractions: Floats) -> MaterialPoints:
        """At these fractions of each side, side by side, and in the side's own triangle."""
        xy = np.column_stack([1 - fractions, fractions]) @ self.mesh.points[self.mesh.sides[self.sides]]
        return MaterialPoints.within(self.mesh, np.repeat(self.sides // 3, len(fractions)), xy.reshape(-1, 2))

    def strength(self, points: MaterialPoints, realisation: Realisation) -> tuple[Linearised, Linearised]:
        """The adhesion and tan δ at some `points()`. Where a distribution reaches below zero, they are zero."""
        owners = np.repeat(self.owner, len(points) // len(self.owner))
        by_owner = points.kept("by interface", lambda: MaterialPoints(points.xy, owners, points.inside))
        angle = clipped(by_zone([each.friction_angle for each in self.interfaces], by_owner, realisation), 0, 89)
        radians = np.radians(angle.value)
        return (
            clipped(by_zone([each.cohesion for each in self.interfaces], by_owner, realisation)),
            chain(np.tan(radians), (np.radians(1 / np.cos(radians) ** 2), angle)),
        )

    def _on(self, interface: Interface) -> Flags:
        mesh = self.mesh
        is_on = np.isin(edge_keys(mesh.sides), edge_keys(interface.edge_set.edges(mesh, boundary_only=False)))
        if (outside := np.flatnonzero(is_on & (mesh.facing_side < 0))).size:
            raise InputError(
                f"{interface.edge_set.key}: near {place(mesh.points[mesh.sides[outside[0]]].mean(axis=0))} it lies on "
                "the outline of the section. An interface needs a zone on both sides: draw the wall or the rock."
            )
        return is_on

    def _claim(self, owner: Integers, index: int, is_on: Flags) -> None:
        if (twice := np.flatnonzero(is_on & (owner >= 0))).size:
            first, second = (self.interfaces[each].edge_set.key for each in (owner[twice[0]], index))
            middle = self.mesh.points[self.mesh.sides[twice[0]]].mean(axis=0)
            raise InputError(f"{first} and {second} overlap near {place(middle)}. Give each stretch once.")
        owner[is_on] = index


def _firmness(zones: Zones) -> Integers:
    mesh = zones.mesh
    cohesion = zones.material("cohesion", MaterialPoints.centroids(mesh), zones.random_vector.at_means()).value
    is_hard = np.bincount(mesh.zone, cohesion < _HARD, len(zones.materials)) == 0
    return np.where(zones.porous, is_hard, 2)


def _between(interface: Interface, zones: Zones, mesh: Mesh) -> Flags:
    assert interface.between
    zone = np.repeat(mesh.zone, 3)
    first, second = (np.array([each.name == name for each in zones.materials])[zone] for name in interface.between)
    facing = mesh.facing_side
    is_on = (facing >= 0) & (zone != zone[facing]) & ((first & second[facing]) | (second & first[facing]))
    if not is_on.any():
        names = dict.fromkeys(interface.between)
        raise InputError(
            f"{interface.edge_set.key}.between: "
            + (f"{' and '.join(names)} touch nowhere." if len(names) == 2 else "no two zones of this material touch.")
            + " Check the zones, or give a line."
        )
    return is_on
