"""Areas that open lines bound. As in slope programs, such a line is the top of the soil of its layer."""

import re
from collections.abc import Collection

import numpy as np
from scipy.sparse.csgraph import shortest_path

from sfem.arrays import Flags, Floats
from sfem.formats.dxf.legend import Legend
from sfem.formats.dxf.linework import Linework
from sfem.geometry.plane import length

_NO_SOIL = re.compile(
    r"(ground|grond|grund|high|hoog|hoch|low|laag|buiten|binnen)?(water|wasser)(line|level|table|lijn|stand|peil|spiegel)?s?"
    r"|phreatic\w*|freatisch\w*|piezo\w*|gw[lst]?|[hl]?wl|pl|mhw|\w*peil|stijghoogte\w*|sickerlinie"
    r"|slip|slip(circle|surface)s?|glij\w+|gleit\w+|boreholes?|boring\w*|bohrung\w*|cpts?|sondering\w*"
    r"|grid|raster|axis|cent(er|re)lines?|hulplijn\w*|nap|datum|dim|dimensions?|maatvoering"
)
_STEEPEST_TOP = 0.1
"""The cosine of its slope. A steeper line has no soil beneath it, but one on either side."""


def is_annotation(layer: str) -> bool:
    """Whether a layer's name says that its lines are water levels, borings and the like."""
    return any(_NO_SOIL.fullmatch(word) for word in re.findall(r"[^\W\d_]+", layer.casefold()))


def beneath_lines(linework: Linework, claimed: np.ndarray, legend: Legend) -> dict[int, str]:
    """Faces of an outline that other layers' lines divide, each with the layer of the line over it.

    A lens that such a line runs through stays whole.
    """
    borders, tops = linework.borders, _free_lines(linework, claimed)
    body = borders.bodies(claimed)
    inner = (borders.across >= 0) & (body[borders.face] == body[borders.across])
    divided = {layer: set(body[borders.face[sides & inner]].tolist()) for layer, sides in tops.items()}
    hosts = borders.hosts(body, linework.faces.areas)
    divided = {layer: {each for each in own if hosts.get(each) not in own} for layer, own in divided.items()}
    # With no study to ask, a line that runs through several bodies is taken for a note.
    soils = [layer for layer in tops if (legend.has(layer) if legend.materials else len(divided[layer]) <= 1)]
    roofs, _ = _roofs_and_floors(linework, {layer: tops[layer] for layer in soils})
    layer_of = {}
    for face, outline in enumerate(claimed):
        dividers = [layer for layer in soils if body[face] in divided[layer]]
        if outline and dividers and (top := _widest(roofs, dividers if legend.has(outline) else soils, face)):
            layer_of[face] = top
    return _carried_down(linework, layer_of, [sides & inner for layer, sides in tops.items() if layer not in soils])


def between_lines(linework: Linework, claimed: np.ndarray, unclaimed: list[int], legend: Legend) -> dict[int, str]:
    """Faces that several layers close together: by the line over each if all have one, or else by most of its sides."""
    borders, tops = linework.borders, _free_lines(linework, claimed)
    spans = length(borders.steps)
    shares = {
        layer: np.bincount(borders.face, spans * lines.hold(borders.middles), len(claimed)).astype(float)
        for layer, lines in linework.open_lines.items()
    }
    by_sides = {face: layer for face in unclaimed if (layer := _widest(shares, shares, face))}
    soils = [layer for layer in tops if legend.has(layer) or not legend.materials]
    roofs, floors = _roofs_and_floors(linework, {layer: tops[layer] for layer in soils})
    by_top = {face: layer for face in by_sides if (layer := _widest(roofs, soils, face))}
    inner = np.isin(borders.face, list(by_sides))
    by_top = _carried_down(linework, by_top, [sides & inner for layer, sides in tops.items() if layer not in soils])
    # A layer with a line beneath its own area as well is drawn as outlines, not as tops.
    if len(by_top) == len(by_sides) and not any(floors[layer][face] for face, layer in by_top.items()):
        return by_top
    return by_sides


def _carried_down(linework: Linework, layer_of: dict[int, str], other_lines: list[Flags]) -> dict[int, str]:
    """A soil reaches down to the top of the next, through the lines that are no soil's."""
    borders, layer_of = linework.borders, dict(layer_of)
    overhead = np.flatnonzero(np.any(other_lines, axis=0) & (borders.steps[:, 0] < 0))
    pairs = np.column_stack([borders.face, borders.across])[overhead].tolist()
    while more := {face: layer_of[above] for face, above in pairs if face not in layer_of and above in layer_of}:
        layer_of |= more
    return layer_of


def _free_lines(linework: Linework, claimed: np.ndarray) -> dict[str, Flags]:
    """For each layer, the sides of faces that its open lines follow, other than around its own areas."""
    borders, outside = linework.borders, np.append(claimed, "")
    return {
        layer: lines.hold(borders.middles) & (outside[borders.face] != layer) & (outside[borders.across] != layer)
        for layer, lines in linework.open_lines.items()
        if len(lines.lengths)
    }


def _roofs_and_floors(linework: Linework, tops: dict[str, Flags]) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """The width over which each layer's lines are a face's top, and that over which they are beneath it.

    Of several lines over a face, the deepest soil's is its top. The others run on where their own soil has ended,
    as the ground line does beside a dike.
    """
    if not tops:
        return {}, {}
    roofs, floors = (np.array([_cover(linework, sides, way) for sides in tops.values()]) for way in (-1, 1))
    stacked = roofs @ floors.T
    over = np.isfinite(shortest_path(stacked > stacked.T))
    # A line both over and beneath a face is round a lens in it.
    has_deeper_top = (over & ~over.T) @ ((roofs > 0) & (floors == 0))
    return dict(zip(tops, roofs * ~has_deeper_top, strict=True)), dict(zip(tops, floors, strict=True))


def _cover(linework: Linework, sides: Flags, way: int) -> Floats:
    """The width over which these sides lie above each face (`way` is -1) or beneath it (1)."""
    borders = linework.borders
    widths = way * borders.steps[:, 0]
    chosen = sides & (widths > _STEEPEST_TOP * length(borders.steps))
    return np.bincount(borders.face, widths * chosen, len(linework.faces.areas)).astype(float)


def _widest(shares: dict[str, Floats], layers: Collection[str], face: int) -> str | None:
    return max((layer for layer in layers if shares[layer][face]), key=lambda layer: shares[layer][face], default=None)
