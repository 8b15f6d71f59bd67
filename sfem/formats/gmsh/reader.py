"""Gmsh's formats 2.2, 4.0 and 4.1, as text or binary."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from sfem.arrays import Integers
from sfem.errors import InputError
from sfem.formats.gmsh.blocks import Numbers, Sections
from sfem.formats.mesh_contents import (
    CellType,
    Contents,
    broken,
    numbered_line,
    numbered_zone,
    solid_cells,
    without_byte_order_mark,
)
from sfem.formats.text_files import decode

_TYPES = {
    15: CellType(1, 1),
    **{code: CellType(2, nodes) for code, nodes in {1: 2, 8: 3, 26: 4, 27: 5, 28: 6}.items()},
    2: CellType(3, 3),
    9: CellType(3, 6, 1),
    20: CellType(3, 9, 2),
    21: CellType(3, 10, 2),
    22: CellType(3, 12, 3),
    23: CellType(3, 15, 3),
    24: CellType(3, 15, 4),
    25: CellType(3, 21, 4),
    3: CellType(4, 4),
    16: CellType(4, 8, 1),
    10: CellType(4, 9, 1),
    39: CellType(4, 12, 2),
    36: CellType(4, 16, 2),
    40: CellType(4, 16, 3),
    37: CellType(4, 25, 3),
    41: CellType(4, 20, 4),
    38: CellType(4, 36, 4),
}
_SOLIDS = {
    "tetrahedral": (4, 11, 29, 30, 31),
    "hexahedral": (5, 12, 17, 92, 93),
    "prism": (6, 13, 18),
    "pyramid": (7, 14, 19),
}

Key: TypeAlias = tuple[int, int]
"""A dimension and a tag."""


class _Batch(NamedTuple):
    """Elements of one type in one entity."""

    type: CellType
    positions: Integers
    nodes: Integers
    entity: int
    physical: list[int]


def read_gmsh(data: bytes) -> Contents:
    sections = Sections.of(without_byte_order_mark(data))
    contents = Contents()
    if 2 <= sections.version < 3:
        _nodes_2(sections, contents)
        batches = list(_elements_2(sections.numbers("Elements")))
    elif 4 <= sections.version < 5:
        _nodes_4(sections, contents)
        batches = list(_elements_4(sections, _physical_tags(sections)))
    else:
        raise InputError(f"it is in Gmsh's format {sections.version:g}. Save it as version 4.1 or 2.2.")
    _group(batches, _names(sections), contents)
    return contents


def _group(batches: list[_Batch], names: dict[Key, str], contents: Contents) -> None:
    """Physical groups name the cells and lines. Where there are none, the geometry's own entities do."""
    grouped = {min(batch.type.corners, 3) for batch in batches if batch.physical}
    if 3 not in grouped and any(dimension == 2 for dimension, _ in names):
        contents.repairs.append("No cell carries its physical name. With Mesh.SaveAll, only format 4.1 keeps them.")
    for batch in batches:
        tags = batch.physical if min(batch.type.corners, 3) in grouped else [batch.entity] * (batch.entity > 0)
        named = names if batch.physical else {}
        if batch.type.corners > 2:
            contents.add_cells(batch.type, batch.positions, batch.nodes)
        for tag in tags:
            if batch.type.corners > 2:
                contents.cell_groups[named.get((2, tag), numbered_zone(tag))].append(batch.positions)
            elif batch.type.corners == 2:
                contents.edge_groups[named.get((1, tag), numbered_line(tag))].append(batch.nodes[:, :2])
            elif (0, tag) in named:
                contents.node_sets[named[0, tag]].append(batch.nodes[:, 0])


def _names(sections: Sections) -> dict[Key, str]:
    text = decode(sections.bodies.get("PhysicalNames", b"")).content
    rows = (re.fullmatch(r"\s*(\d)\s+(\d{1,18})\s+(.*)", line) for line in text.splitlines())
    return {(int(row[1]), int(row[2])): name for row in rows if row and (name := row[3].strip().strip('"').strip())}


def _cell_type(code: int) -> CellType:
    for kind, codes in _SOLIDS.items():
        if code in codes:
            raise solid_cells(kind)
    if code not in _TYPES:
        raise InputError(f"it has elements of Gmsh type {code}; triangles and quadrilaterals up to order 5 are read.")
    return _TYPES[code]


def _nodes_2(sections: Sections, contents: Contents) -> None:
    if "ParametricNodes" in sections.bodies:
        raise InputError("its nodes are parametric. Save it as version 4.1, or with Mesh.SaveParametric = 0.")
    numbers = sections.numbers("Nodes")
    contents.add_nodes(*numbers.labelled_reals(numbers.count_line(), 3))
    numbers.finish()


def _elements_2(numbers: Numbers) -> Iterator[_Batch]:
    count = numbers.count_line()
    values = numbers.remaining_integers()
    found: dict[tuple[int, int, int], list[int]] = defaultdict(list)
    for code, tags, start in _element_rows(values.data, count, numbers):
        physical, entity, *_ = *tags, 0, 0
        found[code, physical, entity].append(start)
    for (code, physical, entity), starts in found.items():
        positions, cell_type = np.array(starts), _TYPES[code]
        nodes = values[positions[:, None] + np.arange(cell_type.nodes)]
        yield _Batch(cell_type, positions, nodes, entity, [abs(physical)] * (physical != 0))


def _element_rows(values: memoryview, count: int, numbers: Numbers) -> Iterator[tuple[int, memoryview, int]]:
    """Each element's type, its tags, and where its nodes start."""
    position = 0
    while count > 0:
        if position + 3 > len(values):
            raise numbers.ran_out()
        first, second, tag_count = values[position : position + 3]
        # Text has a number, type and tag count on each row; binary has a type, repeat and tag count before many.
        code, repeat, skip = (first, second, 1) if numbers.binary else (second, 1, 0)
        width = skip + tag_count + (_TYPES.get(code) or _cell_type(code)).nodes
        position += 3
        if tag_count < 0 or repeat < 1 or position + repeat * width > len(values):
            raise numbers.ran_out()
        for row in range(position + skip, position + repeat * width, width):
            yield code, values[row : row + tag_count], row + tag_count
        position, count = position + repeat * width, count - repeat
    if position < len(values):
        raise broken("$Elements holds more than its count says")


def _physical_tags(sections: Sections) -> dict[Key, list[int]]:
    physical = {}
    for name in ("Entities", "PartitionedEntities"):
        if name not in sections.bodies:
            continue
        numbers = sections.numbers(name)
        if partitioned := name == "PartitionedEntities":
            numbers.count()
            numbers.integers(2 * numbers.count())
        for dimension, count in enumerate(numbers.integers(4, "size")):
            for _ in range(count):
                tag, parent_dimension = numbers.count("int"), dimension
                if partitioned:
                    parent_dimension = numbers.integers(2)[0]
                    numbers.integers(numbers.count())
                numbers.reals(3 if dimension == 0 and sections.version > 4 else 6)
                tags = np.abs(numbers.integers(numbers.count())).tolist()
                physical[dimension, tag] = tags if parent_dimension == dimension else []
                if dimension > 0:
                    numbers.integers(numbers.count())
    return physical


def _blocks_4(numbers: Numbers, version: float) -> Iterator[tuple[int, int, int, int]]:
    """Each block's dimension, entity, kind and count."""
    for _ in range(numbers.integers(4 if version > 4 else 2, "size")[0]):
        first, second, kind = numbers.integers(3).tolist()
        dimension, entity = (first, second) if version > 4 else (second, first)
        if not 0 <= dimension <= 3:
            raise broken(f"${numbers.name} has a block of dimension {dimension}")
        yield dimension, entity, kind, numbers.count()
    numbers.finish()


def _nodes_4(sections: Sections, contents: Contents) -> None:
    numbers = sections.numbers("Nodes")
    for dimension, _, parametric, count in _blocks_4(numbers, sections.version):
        width = 3 + (dimension if parametric else 0)
        if sections.version > 4:
            labels, rows = numbers.integers(count, "size"), numbers.reals(count * width).reshape(count, width)
        else:
            labels, rows = numbers.labelled_reals(count, width)
        contents.add_nodes(labels, rows[:, :3])


def _elements_4(sections: Sections, physical: dict[Key, list[int]]) -> Iterator[_Batch]:
    numbers = sections.numbers("Elements")
    position = 0
    for dimension, entity, code, count in _blocks_4(numbers, sections.version):
        cell_type = _cell_type(code)
        rows = numbers.integers(count * (1 + cell_type.nodes), "size" if sections.version > 4 else "int")
        nodes = rows.reshape(count, 1 + cell_type.nodes)[:, 1:]
        yield _Batch(cell_type, position + np.arange(count), nodes, entity, physical.get((dimension, entity), []))
        position += count
