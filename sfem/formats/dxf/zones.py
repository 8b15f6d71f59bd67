"""From a drawing's lines to zones: each layer gets the areas that it encloses or hatches."""

from collections import defaultdict

import numpy as np
import shapely

from sfem.errors import InputError
from sfem.formats.dxf.gaps import is_ring, mended
from sfem.formats.dxf.linework import Claim, Linework
from sfem.formats.dxf.reader import Drawing
from sfem.geometry.faces import Faces, self_crossing
from sfem.geometry.layout import Layout
from sfem.geometry.plane import place, snap_tolerance
from sfem.messages import listed

_HOLE = ""
_HOLE_LAYERS = ("hole", "holes", "void", "voids", "opening", "openings")


def drawn_zones(drawing: Drawing) -> Layout:
    repairs = list(drawing.repairs)
    tolerance = snap_tolerance(np.vstack([stroke.points for stroke in drawing.strokes]))
    strokes = mended(drawing.strokes, tolerance, repairs)
    for stroke in strokes:
        if is_ring(stroke.points) and (crossing := self_crossing(stroke.points, tolerance)):
            raise InputError(f'an outline on layer "{stroke.layer}" crosses itself at {crossing}. Redraw it.')
    linework = Linework(strokes, tolerance)
    layer_of = _claimed(linework)
    layer_of |= _guessed(linework, [face for face in range(len(linework.faces.areas)) if face not in layer_of], repairs)
    zones = [
        (layer, part)
        for layer in dict.fromkeys(stroke.layer for stroke in strokes)
        if layer.casefold() not in _HOLE_LAYERS
        for part in linework.faces.merged(np.array([face for face in layer_of if layer_of[face] == layer], dtype=int))
    ]
    unused = _unused_lines(linework, [part for _, part in zones])
    if not zones:
        raise InputError(f"its lines enclose no area: {unused or 'draw closed outlines'}. Close each zone's outline.")
    if unused:
        repairs.append(f"Left out {unused}. If a zone is missing, close its outline.")
    return Layout.of(zones, linework.network, repairs)


def _claimed(linework: Linework) -> dict[int, str]:
    """Drafters tell soils apart by the layers of either the outlines or the hatches, and lump the other together."""
    outlined, hatched = _settled(linework.outlined(), linework.faces), _settled(linework.hatched(), linework.faces)
    if len(set(hatched.values()) - {_HOLE, "0"}) <= len(set(outlined.values()) - {_HOLE, "0"}):
        return hatched | outlined
    return outlined | hatched | {face: layer for face, layer in outlined.items() if layer.casefold() in _HOLE_LAYERS}


def _settled(claims: list[Claim], faces: Faces) -> dict[int, str]:
    """Nest the claims as lenses. A hole pierces all that lies around it, but not what is drawn to fill it."""
    solids = defaultdict(list)
    for claim in claims:
        solids[claim.layer].append(claim.solid)
    parts = [(layer, part) for layer, own in solids.items() for part in faces.merged(np.unique(np.concatenate(own)))]
    owner, problems = faces.innermost(
        [f'layer "{layer}"' for layer, _ in parts], [faces.within(part) for _, part in parts]
    )
    if problems:
        raise InputError(*problems)
    layer_of = {face: parts[index][0] for face, index in enumerate(owner.tolist()) if index >= 0}
    owner_area = np.array([*(part.area for _, part in parts), np.inf])[owner]
    for hole in (hole for claim in claims for hole in claim.holes):
        pierced = hole[owner_area[hole] > faces.areas[hole].sum() * (1 + 1e-9)]
        layer_of |= dict.fromkeys(pierced.tolist(), _HOLE)
    return layer_of


def _guessed(linework: Linework, unclaimed: list[int], repairs: list[str]) -> dict[int, str]:
    """An area that several layers close together goes to the one whose open lines bound most of it."""
    layer_of, guesses = {}, []
    for face in unclaimed:
        outline = linework.faces.polygons[face].exterior
        shares = {layer: lines.lengths[lines.along(outline)].sum() for layer, lines in linework.open_lines.items()}
        if any(shares.values()):
            layer_of[face] = max(shares, key=shares.__getitem__)
            where = f"{linework.faces.areas[face]:.4g} m² around {place(linework.faces.marks[face])}"
            guesses.append(f'{where} to "{layer_of[face]}"')
    if guesses:
        repairs.append(
            "Areas that no layer encloses by itself went to the layer whose open lines bound most of them: "
            f"{listed(guesses, 6)}. To be sure, outline each on its own layer."
        )
    return layer_of


def _unused_lines(linework: Linework, zones: list[shapely.Polygon]) -> str:
    """A phrase for the open lines that lie on no zone's outline."""
    outlines = shapely.union_all(shapely.boundary(zones))
    phrases = []
    for layer, lines in linework.open_lines.items():
        if len(idle := np.setdiff1d(np.arange(len(lines.lengths)), lines.along(outlines))):
            where = place(lines.middles[idle[0]])
            phrases.append(f'{lines.lengths[idle].sum():.3g} m of open line on layer "{layer}" near {where}')
    return listed(phrases, 6)
