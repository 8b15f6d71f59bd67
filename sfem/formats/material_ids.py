"""Zones and edge groups from formats that give each cell a number."""

from collections.abc import Callable, Collection, Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from sfem.arrays import Integers
from sfem.formats.mesh_contents import CellType, Contents, numbered_line, numbered_zone

_USUAL_NAMES = (
    *("materialids", "materialid", "material", "materials", "matid", "mat", "zone", "zoneid", "gmsh:physical"),
    *("cellentityids", "region", "regionid", "subdomains", "subdomain", "attribute", "marker", "celltags"),
    *("medit:ref", "nastran:ref", "avsucd:material", "netgen:index", "su2:tag", "ugrid:ref"),
)


def material_ids(
    names: Collection[str], values_of: Callable[[str], NDArray], count: int, repairs: list[str]
) -> Integers | None:
    """The cell array with a usual name for materials or, failing that, the only one that could hold them."""
    plain = {name.lower().replace("_", "").replace(" ", ""): name for name in names}
    for name in (plain[usual] for usual in _USUAL_NAMES if usual in plain):
        values = values_of(name)
        if len(values) == count and (np.abs(values) < 2**31).all() and (values == np.round(values)).all():
            return values.astype(int)
        repairs.append(f'The cell array "{name}" is not one whole number a cell, so it was not taken for material ids.')
    likely = {
        name: values
        for name in names
        if (values := values_of(name)).dtype.kind in "iu"
        and len(values) == count
        and 1 < len(np.unique(values)) <= min(100, count / 2)
    }
    if len(likely) > 1:
        repairs.append("Several cell arrays could be the material ids. To use one, name it MaterialIDs.")
    elif likely:
        name, values = likely.popitem()
        repairs.append(f'Took the cell array "{name}" for the material ids.')
        return values.astype(int)
    return None


def id_names(field_data: Iterable[tuple[str, NDArray]]) -> dict[tuple[int, int], str]:
    """Field data may name the ids, each by an id and a dimension, as meshio passes on Gmsh's physical names."""
    pairs = [(name, np.ravel(value)) for name, value in field_data]
    return {(int(pair[1]), int(pair[0])): name for name, pair in pairs if len(pair) == 2 and pair.dtype.kind in "iu"}


def add_numbered(
    contents: Contents,
    cell_type: CellType,
    positions: Integers,
    nodes: Integers,
    ids: Integers | None,
    names: Mapping[tuple[int, int], str],
) -> None:
    """Add cells, or lines, to the groups of their ids. `ids` has one for each position in the file."""
    if cell_type.corners > 2:
        contents.add_cells(cell_type, positions, nodes)
    if ids is None:
        return
    own = ids[positions]
    order = np.argsort(own, kind="stable")
    numbers, starts = np.unique(own[order], return_index=True)
    for number, rows in zip(numbers.tolist(), np.split(order, starts)[1:], strict=True):
        if cell_type.corners > 2:
            contents.cell_groups[names.get((2, number), numbered_zone(number))].append(positions[rows])
        else:
            contents.edge_groups[names.get((1, number), numbered_line(number))].append(nodes[rows, :2])
