"""The nodes, elements and sets that an Abaqus part, instance or flat model defines."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sfem.arrays import Floats, Integers
from sfem.errors import InputError
from sfem.formats.abaqus.deck import Card
from sfem.formats.abaqus.keywords import GENERATORS, SECTIONS
from sfem.formats.mesh_contents import CellType, broken, solid_cells

_SURFACE = re.compile(r"(?:CPEG|CPE|CPS|CGAX|CAX|DCAX|DC2D|DCC2D|AC2D|M3D|SFM3D|R3D|STRI|DS|S)([34689])\w*")
_LINE = re.compile(r"(?:T2D|T3D|R2D|RB2D|DC1D)([23])\w*|B[23]([123])\w*")
_SOLID = re.compile(r"\w*C3D\d+\w*|SC[68]\w*|COH3D\w*")
_TYPES = {3: CellType(3, 3), 4: CellType(4, 4), 6: CellType(3, 6, 1), 8: CellType(4, 8, 1), 9: CellType(4, 9, 1)}


class Elements(NamedTuple):
    type: CellType
    """Lines have two corners."""
    labels: Integers
    nodes: Integers
    name: str


@dataclass
class Sets:
    """Sets of labels. Abaqus ignores the case of names; the first spelling is kept."""

    members: dict[str, list[Integers]] = field(default_factory=lambda: defaultdict(list))
    spelling: dict[str, str] = field(default_factory=dict)

    def add(self, name: str, labels: Integers) -> None:
        self.spelling.setdefault(name.lower(), name)
        self.members[name.lower()].append(labels)

    def get(self, name: str) -> Integers:
        return np.unique(np.concatenate(self.members.get(name.lower()) or [np.empty(0, dtype=int)]))

    def items(self) -> list[tuple[str, Integers]]:
        return [(name, self.get(name)) for name in self.spelling.values()]


@dataclass
class Part:
    nodes: list[tuple[Integers, Floats]] = field(default_factory=list)
    elements: list[Elements] = field(default_factory=list)
    node_sets: Sets = field(default_factory=Sets)
    element_sets: Sets = field(default_factory=Sets)
    cards: list[Card] = field(default_factory=list)
    """Sets, sections, materials and surfaces, which are read once all the instances are placed."""
    ignored: dict[str, int] = field(default_factory=lambda: defaultdict(int))
    ignored_nodes: set[int] = field(default_factory=set)
    axisymmetric: bool = False

    def take(self, card: Card) -> None:
        if card.keyword == "node":
            self._take_nodes(card)
        elif card.keyword == "element":
            self._take_elements(card)
        elif card.keyword in GENERATORS or (card.keyword == "system" and card.lines):
            raise InputError(
                f"it builds its mesh with *{card.keyword.upper()}, which is not read. Import it into Abaqus/CAE "
                "and write it again, so that every node and element is listed."
            )
        elif card.keyword in ("nset", "elset", "surface", "material", *SECTIONS):
            self.cards.append(card)

    def _take_nodes(self, card: Card) -> None:
        if not card.options.get("system", "R").upper().startswith("R"):
            raise InputError("its nodes are in cylindrical or spherical coordinates; write them as x and y.")
        rows = card.rows()
        if spaced := [row[0] for row in rows if len(row[0].split()) > 1]:
            raise broken(f'the node line "{spaced[0][:60]}" needs a label, x and y, with commas between')
        labels = card.labels([row[0] for row in rows])
        coordinates = [word for row in rows for word in [*row, "0", "0", "0"][1:4]]  # What is omitted is zero.
        self.nodes.append((labels, card.reals(coordinates).reshape(-1, 3)))
        if "nset" in card.options:
            self.node_sets.add(card.options["nset"], labels)

    def _take_elements(self, card: Card) -> None:
        name = card.option("type").upper()
        cell_type = _cell_type(name)
        if cell_type is None:
            self.ignored[name] += len(card.lines)
            self.ignored_nodes |= {int(word) for row in card.rows() for word in row[1:] if is_label(word)}
            if "elset" in card.options:
                self.element_sets.add(card.options["elset"], np.empty(0, dtype=np.int64))
            return
        values = card.labels(card.words())
        line_starts = np.cumsum([0, *(line.rstrip(", \t").count(",") + 1 for line in card.lines)])
        element_starts = np.arange(0, len(values) + 1, cell_type.nodes + 1)
        if element_starts[-1] != len(values) or not np.isin(element_starts, line_starts).all():
            raise broken(f"a {name} element does not have its {cell_type.nodes} nodes")
        rows = values.reshape(-1, cell_type.nodes + 1)
        self.elements.append(Elements(cell_type, rows[:, 0], rows[:, 1:], name))
        self.axisymmetric |= "AX" in name
        if "elset" in card.options:
            self.element_sets.add(card.options["elset"], rows[:, 0])


def is_label(word: str) -> bool:
    return word.isdecimal() and len(word) < 13


def _cell_type(name: str) -> CellType | None:
    if _SOLID.fullmatch(name):
        raise solid_cells(name)
    if surface := _SURFACE.fullmatch(name):
        return _TYPES[int(surface[1])]
    if line := _LINE.fullmatch(name):
        return CellType(2, 3 if line[1] == "3" or line[2] == "2" else 2)
    return None
