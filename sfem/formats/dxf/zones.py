"""From a drawing's lines to zones."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import shapely

from sfem.errors import InputError
from sfem.formats.dxf.claims import claimed_faces
from sfem.formats.dxf.drawing import HOLE_LAYERS, Drawing, Stroke, is_ring
from sfem.formats.dxf.gaps import mended
from sfem.formats.dxf.interfaces import is_annotation
from sfem.formats.dxf.legend import Legend
from sfem.formats.dxf.linework import Linework
from sfem.formats.dxf.naming import zone_of_faces
from sfem.formats.dxf.open_sides import missing_sides
from sfem.formats.dxf.slivers import Slivers
from sfem.geometry.faces import self_crossing
from sfem.geometry.layout import Layout
from sfem.geometry.plane import SNAP_DISTANCE, place, snap_tolerance
from sfem.messages import listed

_TRACED_GAP = 0.015
"""Metres. Like the snapping, it is less in proportion for a model under a metre across."""


def drawn_zones(drawing: Drawing, legend: Legend, gap: float | None, chosen_layers: bool) -> Layout:
    repairs = list(drawing.repairs)
    notes, strokes = _notes_and_strokes(drawing.strokes, legend) if not chosen_layers else ([], drawing.strokes)
    tolerance = snap_tolerance(np.vstack([stroke.points for stroke in strokes]))
    gap = _TRACED_GAP * tolerance / SNAP_DISTANCE if gap is None else gap
    sides = missing_sides(strokes, drawing.labels, legend, max(gap, tolerance), repairs)
    strokes = mended([*strokes, *sides], tolerance, gap, repairs)
    for stroke in strokes:
        if is_ring(stroke.points) and (crossing := self_crossing(stroke.points, tolerance)):
            raise InputError(f'an outline on layer "{stroke.layer}" crosses itself at {crossing}. Redraw it.')
    linework = Linework(strokes, tolerance)
    slivers = Slivers(linework.faces, gap)
    with _advising_on(gap):
        claimed = claimed_faces(linework, slivers, legend)
    names = zone_of_faces(linework, claimed, drawing.labels, slivers, legend, repairs)
    layers = list(dict.fromkeys(stroke.layer for stroke in strokes))
    zones = [
        (name, part)
        for name in dict.fromkeys([*layers, *names])
        if name and name.casefold() not in HOLE_LAYERS
        for part in linework.faces.merged(np.flatnonzero(names == name))
    ]
    unused = listed([*_unused_lines(linework, [part for _, part in zones]), *notes], 6)
    if not zones:
        raise InputError(f"its lines enclose no area: {unused or 'draw closed outlines'}. Close each zone's outline.")
    if unused:
        repairs.append(f"Left out {unused}. If a zone is missing, close its outline, or raise mesh.gap.")
    with _advising_on(gap):
        layout = Layout.of(zones, linework.network, repairs)
    return replace(layout, renamed=tuple(sorted(set(claimed.values()) - set(names))))


@contextmanager
def _advising_on(gap: float) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        advice = f"Borders up to {gap * 1e3:.3g} mm apart are made one; for more, give mesh.gap or --gap, in metres."
        raise InputError(*error.problems[:-1], f"{error.problems[-1]} {advice}") from None


def _notes_and_strokes(strokes: list[Stroke], legend: Legend) -> tuple[list[str], list[Stroke]]:
    """Set aside the open lines of water levels and the like, with a phrase for each layer of them."""
    layers = [layer for layer in dict.fromkeys(each.layer for each in strokes) if is_annotation(layer)]
    layers = [layer for layer in layers if not legend.has(layer)]
    kept = [each for each in strokes if each.layer not in layers or is_ring(each.points)]
    phrases = []
    for layer in layers if kept else ():
        if lines := [each.points for each in strokes if each.layer == layer and not is_ring(each.points)]:
            phrases.append(_open_line(sum(shapely.LineString(line).length for line in lines), layer, lines[0][0]))
    return phrases, kept or strokes


def _unused_lines(linework: Linework, zones: list[shapely.Polygon]) -> Iterator[str]:
    """Phrases for the open lines that lie on no zone's outline."""
    outlines = shapely.union_all(shapely.boundary(zones))
    for layer, lines in linework.open_lines.items():
        if len(idle := np.setdiff1d(np.arange(len(lines.lengths)), lines.along(outlines))):
            yield _open_line(lines.lengths[idle].sum(), layer, lines.middles[idle[0]])


def _open_line(metres: float, layer: str, near: np.ndarray) -> str:
    return f'{metres:.3g} m of open line on layer "{layer}" near {place(near)}'
