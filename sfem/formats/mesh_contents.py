"""What a reader found in a mesh file, still under the file's own labels."""

import codecs
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sfem.arrays import Floats, Integers
from sfem.errors import InputError
from sfem.formats.text_files import decode
from sfem.messages import counted, listed

LABEL_LIMIT = 2**40
"""Labels are below this. A file's parts, which may reuse labels, are told apart by adding multiples of it."""


class CellType(NamedTuple):
    """A cell's nodes are its corners, then `side_nodes` along each side in turn, then any inside."""

    corners: int
    nodes: int
    side_nodes: int = 0


class Block(NamedTuple):
    type: CellType
    positions: Integers
    """Numbers that rise in the order of the file, by which groups name these cells."""
    nodes: Integers


@dataclass
class Contents:
    """Groups are lists of pieces, as files add to them bit by bit."""

    labels: list[Integers] = field(default_factory=list)
    coordinates: list[Floats] = field(default_factory=list)
    blocks: list[Block] = field(default_factory=list)
    cell_groups: dict[str, list[Integers]] = field(default_factory=lambda: defaultdict(list))
    edge_groups: dict[str, list[Integers]] = field(default_factory=lambda: defaultdict(list))
    node_sets: dict[str, list[Integers]] = field(default_factory=lambda: defaultdict(list))
    zones: list[str] = field(default_factory=list)
    """The cell groups that the file itself marks as materials, where it does."""
    repairs: list[str] = field(default_factory=list)

    def add_nodes(self, labels: ArrayLike, coordinates: Floats) -> None:
        self.labels.append(np.asarray(labels, dtype=np.int64))
        self.coordinates.append(np.pad(coordinates.astype(float), [(0, 0), (0, 3 - coordinates.shape[1])]))

    def add_cells(self, cell_type: CellType, positions: ArrayLike, nodes: ArrayLike) -> None:
        if np.size(positions):
            self.blocks.append(Block(cell_type, np.asarray(positions), np.asarray(nodes, dtype=np.int64)))


def numbered_zone(number: int | str) -> str:
    """The name of a zone that the file gives only a number."""
    return f"zone_{number}"


def numbered_line(number: int) -> str:
    return f"line_{number}"


def solid_cells(kind: str) -> InputError:
    return InputError(f"it is a 3D mesh, with {kind} cells. A section needs a 2D mesh of triangles or quadrilaterals.")


def broken(detail: str) -> InputError:
    return InputError(f"it is cut short or damaged: {detail}. Export it again.")


def left_out(counts: Mapping[str, int]) -> list[str]:
    """A remark on the elements that are not solved, if there are any."""
    why = "only plane triangles and quadrilaterals are solved, and no beam, bar or spring"
    return [f"Left out {element_counts(counts)}: {why}."] if counts else []


def element_counts(counts: Mapping[str, int]) -> str:
    return listed(counted(count, f"{name} element") for name, count in counts.items())


def without_byte_order_mark(data: bytes) -> bytes:
    """A file that may have binary parts, in an encoding that extends ASCII, though Windows saved it as UTF-16."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)):
        return decode(data).content.encode()
    return data.removeprefix(codecs.BOM_UTF8)
