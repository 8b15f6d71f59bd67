"""The sets, sections and surfaces of an Abaqus model, as groups of cells and edges."""

import re
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from sfem.arrays import Integers
from sfem.formats.abaqus.deck import Card
from sfem.formats.abaqus.part import Elements, Sets
from sfem.formats.mesh_contents import Contents

_GMSH_ENTITY = re.compile(r"Surface\d+")


def within(instance: str, name: str) -> str:
    """The assembly's name for one of an instance's sets."""
    return f"{instance}.{name}" if instance else name


@dataclass
class Assembly:
    """Placed instances. The labels of each are raised by its offset, clear of those of all others."""

    contents: Contents
    offsets: dict[str, int]
    """By the instance's name in lower case."""
    elements: list[Elements] = field(default_factory=list)
    sets: dict[str, Sets] = field(default_factory=lambda: {"nset": Sets(), "elset": Sets()})
    sections: list[tuple[str, str]] = field(default_factory=list)
    """Each section's set and material."""

    def apply(self, card: Card, instance: str) -> None:
        """Take in a set, surface or section, once every instance is placed."""
        if card.keyword in self.sets:
            scope = card.options.get("instance", instance)
            generated = "generate" in card.options
            members = self._ranges(card, scope) if generated else self._members(card.words(), card.keyword, scope)
            self.sets[card.keyword].add(within(instance, card.option(card.keyword)), members)
        elif card.keyword == "surface":
            self._take_surface(card, instance)
        else:
            self.sections.append((within(instance, card.option("elset")), card.options.get("material", "")))

    def finish(self) -> None:
        """Put the cells and their groups into the contents."""
        contents, position = self.contents, 0
        for block in self.elements:
            if block.type.corners > 2:
                contents.add_cells(block.type, position + np.arange(len(block.labels)), block.nodes)
                position += len(block.labels)
        if not contents.blocks:
            return
        for name, members in self._named("elset"):
            if len(cells := self._cells(members)):
                contents.cell_groups[name].append(cells)
            for block in self.elements:
                if block.type.corners == 2 and (chosen := np.isin(block.labels, members)).any():
                    contents.edge_groups[name].append(self._line_ends(block.nodes[chosen]))
        for name, members in self._named("nset"):
            if name not in contents.cell_groups:  # CAE lists the nodes of every region too.
                contents.node_sets[name].append(members)
        self._mark_zones()

    def _mark_zones(self) -> None:
        """Zones are the sets that have a section. Each material is a group as well, unless a set has its name."""
        groups = self.contents.cell_groups
        taken = {name.lower() for name in groups}
        for name, material in self.sections:
            self.contents.zones.append(self._short_names.get(name.lower(), material))
            if material and material.lower() not in taken:
                groups[material].append(self._cells(self.sets["elset"].get(name)))
        if not self.sections and any(map(_GMSH_ENTITY.fullmatch, groups)):
            self.contents.zones += [name for name in groups if not _GMSH_ENTITY.fullmatch(name)]

    def _cells(self, members: Integers) -> Integers:
        labels = np.concatenate([block.labels for block in self.elements if block.type.corners > 2])
        return np.flatnonzero(np.isin(labels, members))

    def _ranges(self, card: Card, scope: str) -> Integers:
        """The existing labels in a card's rows of first, last and step."""
        known = self.contents.labels if card.keyword == "nset" else [block.labels for block in self.elements]
        labels = np.concatenate([np.empty(0, dtype=int), *known])
        local, chosen = labels - self.offsets.get(scope.lower(), 0), np.zeros(len(labels), dtype=bool)
        for row in card.rows():
            first, last, step = card.labels([*row, "1"][:3] if len(row) > 1 else [*row, *row, "1"])
            chosen |= (local >= first) & (local <= last) & ((local - first) % max(step, 1) == 0)
        return labels[chosen]

    def _members(self, words: list[str], keyword: str, scope: str) -> Integers:
        """Words are labels, names of sets, or either of these after an instance's name and a dot."""
        labels, pieces = [], []
        for word in words:
            owner, _, last = within(scope, word).rpartition(".")
            if last.isdecimal() and len(last) < 13 and owner.lower() in self.offsets:
                labels.append(int(last) + self.offsets[owner.lower()])
            else:
                pieces.append(self.sets[keyword].get(within(scope, word)))
        return np.concatenate([np.array(labels, dtype=np.int64), *pieces])

    def _take_surface(self, card: Card, scope: str) -> None:
        name, rows = card.option("name"), card.rows()
        if card.options.get("type", "element").lower() == "node":
            self.sets["nset"].add(within(scope, name), self._members([row[0] for row in rows], "nset", scope))
            return
        for side in range(4):
            words = [row[0] for row in rows if row[-1].upper() in (f"S{side + 1}", f"E{side + 1}")]
            members = self._members(words, "elset", scope)
            for kind, labels, nodes in self.elements:
                if kind.corners > max(side, 2) and (chosen := np.isin(labels, members)).any():
                    self.contents.edge_groups[name].append(nodes[chosen][:, [side, (side + 1) % kind.corners]])

    def _named(self, keyword: str) -> list[tuple[str, Integers]]:
        names = self._short_names
        return [(names[name.lower()], members) for name, members in self.sets[keyword].items() if name.lower() in names]

    @cached_property
    def _short_names(self) -> dict[str, str]:
        """Sets keep the instance's name only where two would clash. Those that CAE made for itself are left out."""
        full = self.sets["nset"].spelling | self.sets["elset"].spelling
        short = {key: name.split(".", key.split(".")[0] in self.offsets)[-1] for key, name in full.items()}
        uses = Counter(name.lower() for name in short.values())
        return {key: name if uses[name.lower()] == 1 else full[key] for key, name in short.items() if name[:1] != "_"}

    def _line_ends(self, nodes: Integers) -> Integers:
        """Abaqus puts a three-node line's middle node second, and some exporters put it last."""
        if nodes.shape[1] == 2:
            return nodes
        corners = np.concatenate([block.nodes[:, : block.type.corners].ravel() for block in self.contents.blocks])
        return np.column_stack([nodes[:, 0], np.where(np.isin(nodes[:, 2], corners), nodes[:, 2], nodes[:, 1])])
