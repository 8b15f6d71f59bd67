"""The zone of each area of a drawing. A point in the study names it, or else a text in it, or else a layer."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import shapely

from sfem.formats.dxf.area_names import Texts, by_points
from sfem.formats.dxf.drawing import HOLE_LAYERS, Label
from sfem.formats.dxf.interfaces import beneath_lines, between_lines
from sfem.formats.dxf.legend import Legend
from sfem.formats.dxf.linework import Linework
from sfem.formats.dxf.slivers import Slivers
from sfem.messages import listed

_HOW_TO_NAME = "write its soil's name in it, or give a point in it as zones[].at"
_FEWEST_CELLS = 20


def zone_of_faces(
    linework: Linework,
    layer_of: dict[int, str],
    labels: list[Label],
    slivers: Slivers,
    legend: Legend,
    repairs: list[str],
) -> np.ndarray:
    """It is "" for a face that stays empty. `layer_of` has the faces that a layer encloses, and its holes."""
    faces = np.arange(len(linework.faces.areas))
    claimed = _given(np.full(len(faces), ""), layer_of)
    if not len(faces):
        return claimed
    unclaimed = ~np.isin(faces, list(layer_of))
    beneath = beneath_lines(linework, claimed, legend)
    between = between_lines(linework, claimed, faces[unclaimed].tolist(), legend)
    layers = _given(claimed, beneath | between)
    texts, pointed = Texts(labels, linework, claimed, layers, legend), by_points(linework, legend)
    written = texts.names(pointed)
    named = pointed | written
    spelling = {layer.casefold(): layer for layer in layers if layer not in legend.materials}
    names = _given(layers, {face: spelling.get(name.casefold(), name) for face, name in named.items()})

    body = linework.borders.bodies(claimed)
    among_named = np.isin(body, body[list(named)])
    left_over = among_named & (layers == claimed) & (claimed != "") & ~np.isin(faces, list(named))
    hosts = slivers.absorbed(linework, left_over | (unclaimed & (names == "")))
    names = _given(names, {face: names[host] for face, host in hosts.items()})
    for chosen, how in (
        (beneath, "Took each open line for the top of its layer's soil, which gave"),
        (between, "Areas that no layer encloses by itself went to the layer of the open lines over or around them:"),
        (faces[left_over].tolist(), "Areas with no name, beside named ones, went to their outline's layer:"),
    ):
        if told := _told(linework, (face for face in chosen if face not in named and face not in hosts), names):
            repairs.append(f"{how} {told}. To be sure of an area, {_HOW_TO_NAME}.")
    tops = {face: layer for face, layer in beneath.items() if legend.has(layer) and face in written}
    if told := _told(linework, (face for face in tops if not legend.is_same(tops[face], names[face])), names):
        repairs.append(f"Texts gave areas another soil than that of the line over them: {told}. Check which is right.")
    repairs += [*slivers.remarks(), *texts.overruled(names)]
    lumped = np.where(among_named | slivers.thin, "", names)
    repairs += _lumps(linework, lumped, legend.unused(names), texts, legend)
    return names


def _given(names: np.ndarray, others: Mapping[int, str]) -> np.ndarray:
    return np.array([others.get(face, name) for face, name in enumerate(names.tolist())], dtype=object)


def _told(linework: Linework, faces: Iterable[int], names: np.ndarray) -> str:
    return listed((f'{linework.faces.told(face)} to "{names[face]}"' for face in faces), 8)


def _lumps(linework: Linework, layers: np.ndarray, spare: list[str], texts: Texts, legend: Legend) -> Iterator[str]:
    """Remarks on areas that touch and became one soil, unless the study shows that it has no other soil for them."""
    body = linework.borders.bodies(layers)
    touching = np.bincount(body)[body] > 1
    for layer in dict.fromkeys(layers[touching]):
        faces = np.flatnonzero((layers == layer) & touching)
        labels = {name for face in faces.tolist() for name in texts.likely.get(face, ())}
        is_one_soil = legend.has(layer) if legend.materials else _are_cells(linework.faces.polygons[faces])
        settled = is_one_soil and layer != "0" and not spare and len(labels) < 2
        if layer and layer.casefold() not in HOLE_LAYERS and not settled:
            areas = listed(map(linework.faces.told, faces[np.argsort(-linework.faces.areas[faces], kind="stable")]), 6)
            yield (
                f'Layer "{layer}" has {len(faces)} areas that touch, and all are taken as one soil: {areas}. '
                f"If one is {'of ' + ' or '.join(spare[:6]) if spare else 'another soil'}, {_HOW_TO_NAME}."
            )


def _are_cells(polygons: np.ndarray) -> bool:
    """Whether these are a drawn mesh of triangles and quadrilaterals, rather than bodies of soil."""
    return len(polygons) >= _FEWEST_CELLS and bool((shapely.get_num_coordinates(polygons) <= 5).all())
