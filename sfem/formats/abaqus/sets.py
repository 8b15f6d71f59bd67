"""The sets, sections and surfaces of an Abaqus model, as groups of cells and edges."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from sfem.arrays import Integers
from sfem.formats.abaqus.deck import Card
from sfem.formats.abaqus.part import Elements, Sets, is_label
from sfem.formats.abaqus.surfaces import NO_EDGES, combined, faces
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
    materials: dict[str, str] = field(default_factory=dict)
    """Their first spellings, by their names in lower case."""
    surfaces: dict[str, Integers] = field(default_factory=dict)
    undefined: dict[str, None] = field(default_factory=dict)

    def apply(self, card: Card, instance: str) -> None:
        """Take in a set, surface or section, once every instance is placed."""
        if card.keyword in self.sets:
            scope = card.options.get("instance", instance)
            generated = "generate" in card.options
            members = self._ranges(card, scope) if generated else self._members(card.words(), card.keyword, scope)
            if card.keyword == "nset" and "elset" in card.options:
                members = self._nodes_of(self._members([card.option("elset")], "elset", scope))
            self.sets[card.keyword].add(within(instance, card.option(card.keyword)), members)
        elif card.keyword == "surface":
            self._take_surface(card, instance)
        elif card.keyword == "material":
            self.materials.setdefault(card.options.get("name", "").lower(), card.options.get("name", ""))
        else:
            name, material = within(instance, card.option("elset")), card.options.get("material", "")
            self.sections.append((name, self.materials.setdefault(material.lower(), material)))
            self._set("elset", name)

    def structural_lines(self) -> Counter[str]:
        """How many beams, rigid lines and bars there are. Trusses with no section only mark edges, as Gmsh's do."""
        bearing = np.concatenate([np.empty(0, dtype=int), *(self.sets["elset"].get(name) for name, _ in self.sections)])
        counts = Counter[str]()
        for kind, labels, _, name in self.elements:
            if kind.corners == 2:
                counts[name] += len(labels) if name.startswith(("B", "R")) else int(np.isin(labels, bearing).sum())
        return +counts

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
            if len(lines := self._lines(members)):
                contents.edge_groups[name].append(lines)
        self._take_node_sets()
        self._mark_zones()

    def _take_node_sets(self) -> None:
        """CAE writes each set twice: a region with all its nodes, and an edge with the elements beside it."""
        with_section = {name.lower() for name, _ in self.sections}
        is_from_cae = bool(self.sections) or len(self.offsets) > 1
        for key, spelling in self.sets["nset"].spelling.items():
            nodes, elements = self.sets["nset"].get(spelling), self.sets["elset"].get(spelling)
            held = [np.isin(block.nodes[np.isin(block.labels, elements)], nodes) for block in self._planes]
            is_region = any(each.size for each in held) and all(each.all() for each in held)
            if key not in self._short_names or is_region:
                continue
            self.contents.node_sets[self._short_names[key]].append(nodes)
            if is_from_cae and key not in with_section and all((each.sum(axis=1) > 1).all() for each in held):
                self.contents.cell_groups.pop(self._short_names[key], None)

    def _mark_zones(self) -> None:
        """Zones are the sets that have a section. Each material is a group too, which no set may pass itself off as."""
        groups, renamed = self.contents.cell_groups, {}
        cells_of: dict[str, list[Integers]] = {material: [] for material in self.materials.values() if material}
        for name, material in self.sections:
            cells_of.get(material, []).append(self._cells(self.sets["elset"].get(name)))
        for material, cells in cells_of.items():
            namesake = next((name for name in groups if name.lower() == material.lower()), None)
            if namesake and self.sections and not np.isin(groups[namesake][0], np.concatenate([[-1], *cells])).all():
                renamed[namesake] = f"set {namesake}"
                groups[renamed[namesake]] = groups.pop(namesake)
                self.contents.repairs.append(
                    f'The set "{namesake}" has elements of other materials than {material}, '
                    f'so it is called "{renamed[namesake]}".'
                )
                namesake = None
            if cells:
                groups[namesake or material] += cells
        spelling = {name.lower(): name for name in groups}
        for name, material in self.sections:
            short = self._short_names.get(name.lower())
            self.contents.zones.append(renamed.get(short, short) if short else spelling.get(material.lower(), material))
        if not self.sections and any(map(_GMSH_ENTITY.fullmatch, groups)):
            self.contents.zones += [name for name in groups if not _GMSH_ENTITY.fullmatch(name)]

    @property
    def _planes(self) -> list[Elements]:
        return [block for block in self.elements if block.type.corners > 2]

    def _cells(self, members: Integers) -> Integers:
        return np.flatnonzero(np.isin(np.concatenate([block.labels for block in self._planes]), members))

    def _nodes_of(self, members: Integers) -> Integers:
        nodes = (block.nodes[np.isin(block.labels, members)].ravel() for block in self.elements)
        return np.concatenate([np.empty(0, dtype=int), *nodes])

    def _set(self, keyword: str, name: str) -> Integers:
        if name.lower() not in self.sets[keyword].spelling:
            self.undefined[name] = None
        return self.sets[keyword].get(name)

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
            if is_label(last) and owner.lower() in self.offsets:
                labels.append(int(last) + self.offsets[owner.lower()])
            else:
                pieces.append(self._set(keyword, within(scope, word)))
        return np.concatenate([np.array(labels, dtype=np.int64), *pieces])

    def _take_surface(self, card: Card, scope: str) -> None:
        name, rows = card.option("name"), card.rows()
        kind = card.options.get("type", "element").lower()
        if "node".startswith(kind):
            self.sets["nset"].add(within(scope, name), self._members([row[0] for row in rows], "nset", scope))
            return
        if "combine" in card.options:
            parts = [self.surfaces.get(within(scope, word).lower(), NO_EDGES) for word in card.words()]
            edges = combined(parts, card.options["combine"].lower())
        else:
            words = defaultdict(list)
            for row in rows if "element".startswith(kind) else ():
                words["".join(row[1:2]).upper()].append(row[0])
            members = {face: self._members(own, "elset", scope) for face, own in words.items()}
            sides = (faces(self.elements, own, face) for face, own in members.items())
            edges = np.vstack([NO_EDGES, *sides, *map(self._lines, members.values())])
        self.surfaces[within(scope, name).lower()] = edges
        if len(edges):
            self.contents.edge_groups[name].append(edges)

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

    def _lines(self, members: Integers) -> Integers:
        """The ends of the line elements among these. Abaqus puts a middle node second, and some exporters last."""
        ends = [NO_EDGES]
        for kind, labels, nodes, _ in self.elements:
            if kind.corners == 2 and len(own := nodes[np.isin(labels, members)]):
                corners = [block.nodes[:, : block.type.corners].ravel() for block in self._planes]
                is_end = np.isin(own[:, -1], np.concatenate([[-1], *corners]))
                ends.append(np.column_stack([own[:, 0], np.where(is_end, own[:, -1], own[:, 1])]))
        return np.vstack(ends)
