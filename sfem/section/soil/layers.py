"""What a study says of each zone beside its material: its state, and how it weighs on the others."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from sfem.messages import suggestion
from sfem.probability.formula import Formula
from sfem.section.consolidation import Consolidation, resolve_consolidation
from sfem.section.materials import PROPERTIES, Material
from sfem.section.zone_schema import FillTable, ZoneTable, zone_names
from sfem.study.coordinates import Point
from sfem.study.inputs import Inputs


@dataclass(frozen=True)
class State:
    """How far a zone is overconsolidated."""

    key: str
    kind: str
    """pop, ocr or yield_stress."""
    formula: Formula
    at: Point | None = None


@dataclass(frozen=True)
class Layer:
    name: str
    material: Material
    first_state: State | None = None
    """Holds where the soil has no history yet."""
    state: State | None = None
    """Replaces the history."""
    consolidation: Consolidation | None = None
    """Of the other zones under its weight. None where that is complete."""
    is_fill: bool = False

    @property
    def states(self) -> list[State]:
        return [state for state in (self.first_state, self.state) if state]

    @property
    def formulas(self) -> list[Formula]:
        """Of its material and its states."""
        return [*self.material.formulas.values(), *(state.formula for state in self.states)]

    @classmethod
    def plain(cls, name: str, material: Material) -> "Layer":
        kind = next((key for key in ("pop", "ocr") if key in material.formulas), None)
        return cls(
            name, material, State(f"materials.{material.name}.{kind}", kind, material.formulas[kind]) if kind else None
        )


def resolve_layers(
    zones: Sequence[ZoneTable], prefix: str, materials: Mapping[str, Material], names: Collection[str], inputs: Inputs
) -> dict[str, Layer]:
    """Those of polygons, by name. `prefix` leads to a stage of the history, whose states replace all before it."""
    layers: dict[str, Layer] = {}
    firsts: dict[str, int] = {}
    for number, (name, zone) in enumerate(zip(zone_names(zones), zones, strict=True)):
        key, label = f"{prefix}zones[{number}]", f"{prefix}zones.{number}"
        if (first := firsts.setdefault(name, number)) != number and zones[first].own != zone.own:
            inputs.problems.append(
                f'{key} is called "{name}" like {prefix}zones[{first}], but its material, state or consolidation '
                "differs. Give it a name of its own."
            )
        if first != number or zone.polygon is None or zone.material not in materials:
            continue
        layer = Layer.plain(name, materials[zone.material])
        if state := _state(zone, key, label, inputs):
            layer = replace(layer, state=state) if prefix else replace(layer, first_state=state)
        if zone.consolidation is not None:
            layer = replace(layer, consolidation=resolve_consolidation(zone, label, key, names, inputs))
        layers[name] = layer
    return layers


def resolve_fills(
    fills: Mapping[str, FillTable], materials: Mapping[str, Material], names: Collection[str], inputs: Inputs
) -> dict[str, Layer]:
    layers = {}
    for name, fill in fills.items():
        key = f"fills.{name}"
        if fill.material not in materials:
            advice = suggestion(fill.material, materials)
            inputs.problems.append(f'{key}.material = "{fill.material}" is not under [materials]; {advice}')
            continue
        consolidation = resolve_consolidation(fill, key, key, names, inputs)
        layers[name] = replace(Layer.plain(name, materials[fill.material]), consolidation=consolidation, is_fill=True)
    return layers


def _state(zone: ZoneTable, key: str, label: str, inputs: Inputs) -> State | None:
    if zone.yield_stress is not None:
        x, y, stress = zone.yield_stress
        formula = inputs.resolve(stress, f"{label}.yield_stress", *PROPERTIES["pop"], f"{key}.yield_stress[2]")
        return State(f"{key}.yield_stress", "yield_stress", formula, (x, y))
    for kind in ("pop", "ocr"):
        if (quantity := getattr(zone, kind)) is not None:
            formula = inputs.resolve(quantity, f"{label}.{kind}", *PROPERTIES[kind], f"{key}.{kind}", spatial=True)
            return State(f"{key}.{kind}", kind, formula)
    return None
