"""A stage's layers as [[zones]], and the degrees of consolidation that refer to them."""

from collections.abc import Collection, Sequence
from typing import Any

import shapely

from sfem.formats.stix.layers import Layers
from sfem.formats.stix.records import LayerLoad
from sfem.formats.stix.remarks import Remarks, unused_name


class Zones:
    """A layer gets a name of its own only where that of its material does not tell it apart."""

    def __init__(self, layers: Layers, materials: dict[str, str], remarks: Remarks) -> None:
        self.layers, self.materials, self._remarks = layers, materials, remarks
        self.keys: dict[str, dict[str, Any]] = {layer: {} for layer in materials}
        """What each layer has beside its material and outline."""

    def tables(self) -> list[dict[str, Any]]:
        return [
            {"material": self.materials[layer], "polygon": ring.tolist()} | self.keys[layer]
            for layer, ring in self.layers.polygons
        ]

    def outline_of(self, materials: Collection[str]) -> shapely.Geometry:
        rings = [ring for layer, ring in self.layers.polygons if self.materials[layer] in materials]
        return shapely.union_all(shapely.make_valid([shapely.Polygon(ring) for ring in rings]))

    def name(self, layer: str) -> str:
        material = self.materials[layer]
        alike = [other for other in self.materials if self.materials[other] == material]
        if len(alike) == 1:
            return material
        taken = {*self.materials.values(), *(keys["name"] for keys in self.keys.values() if "name" in keys)}
        return self.keys[layer].setdefault("name", unused_name(f"{material}_layer_{alike.index(layer) + 1}", taken))

    def consolidation(self, listed: dict[str, float], unlisted: float) -> dict[str, Any]:
        """The keys of a load under which each layer has consolidated so far."""
        degrees = {layer: listed.get(layer, unlisted) for layer in self.materials}
        if len(set(degrees.values())) == 1:
            return {"consolidation": degrees.popitem()[1], "consolidated_above_water": True}
        table = {}
        for layer, material in self.materials.items():
            is_shared = all(degrees[each] == degrees[layer] for each in degrees if self.materials[each] == material)
            table[material if is_shared else self.name(layer)] = degrees[layer]
        return {"consolidation": table, "consolidated_above_water": True}

    def add_layer_loads(self, loads: Sequence[LayerLoad]) -> None:
        for load in loads:
            others = {layer: load.degrees.get(layer, 1.0) for layer in self.materials if layer != load.layer_id}
            if load.layer_id in self.materials and any(degree < 1 for degree in others.values()):
                self.name(load.layer_id)
                self.keys[load.layer_id] |= self.consolidation(others, unlisted=1.0)
                self._remarks.assume(
                    f"The soil has not fully consolidated under {self.materials[load.layer_id]}. The rest of that "
                    "layer's weight in each column is taken as excess pore pressure."
                )
