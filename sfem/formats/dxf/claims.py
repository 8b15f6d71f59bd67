"""The layer whose outline or hatch encloses each face."""

from collections import defaultdict

import numpy as np

from sfem.errors import InputError
from sfem.formats.dxf.drawing import HOLE_LAYERS
from sfem.formats.dxf.legend import Legend
from sfem.formats.dxf.linework import Claim, Linework
from sfem.formats.dxf.slivers import Slivers
from sfem.geometry.faces import Faces

_HOLE = ""
_LENS = 0.95
"""The share of its host that a lens takes up, at most. With more it is the same body, drawn twice."""


def claimed_faces(linework: Linework, slivers: Slivers, legend: Legend) -> dict[int, str]:
    """Drafters tell soils apart by the layers of either the outlines or the hatches, and lump the other together."""
    outlined, hatched = (
        _settled(claims, linework.faces, slivers) for claims in (linework.outlined(), linework.hatched())
    )
    if len(set(hatched.values()) - {_HOLE, "0"}) <= len(set(outlined.values()) - {_HOLE, "0"}):
        return hatched | outlined | _lenses(hatched, outlined, linework, legend)
    holes = {face: layer for face, layer in outlined.items() if layer.casefold() in HOLE_LAYERS}
    return outlined | hatched | _lenses(outlined, hatched, linework, legend) | holes


def _lenses(inner: dict[int, str], outer: dict[int, str], linework: Linework, legend: Legend) -> dict[int, str]:
    """Bodies on a soil's layer that are part of one of the other kind: a hatch in an outline, or the reverse."""
    if not inner or not outer:
        return {}
    faces = range(len(linework.faces.areas))
    names, host_names = (np.array([layers.get(face, _HOLE) for face in faces]) for layers in (inner, outer))
    body, host = linework.borders.bodies(names), linework.borders.bodies(host_names)
    lenses: dict[int, str] = {}
    for own in (np.flatnonzero(body == each) for each in np.unique(body[list(inner)])):
        layer, around = inner[own[0]], host == host[own[0]]
        is_part = around[own].all() and linework.faces.areas[own].sum() < _LENS * linework.faces.areas[around].sum()
        if is_part and legend.has(layer) and host_names[own[0]] != _HOLE:
            lenses |= dict.fromkeys(own.tolist(), layer)
    return lenses


def _settled(claims: list[Claim], faces: Faces, slivers: Slivers) -> dict[int, str]:
    """Nest the claims as lenses. A hole pierces all that lies around it, but not what is drawn to fill it."""
    solids = defaultdict(list)
    for claim in claims:
        solids[claim.layer].append(claim.solid)
    parts = [(layer, part) for layer, own in solids.items() for part in faces.merged(np.unique(np.concatenate(own)))]
    owner, problems = faces.innermost(
        [f'layer "{layer}"' for layer, _ in parts], slivers.without_overlaps([faces.within(part) for _, part in parts])
    )
    if problems:
        raise InputError(*problems)
    layer_of = {face: parts[index][0] for face, index in enumerate(owner.tolist()) if index >= 0}
    owner_area = np.array([*(part.area for _, part in parts), np.inf])[owner]
    for hole in (hole for claim in claims for hole in claim.holes):
        pierced = hole[owner_area[hole] > faces.areas[hole].sum() * (1 + 1e-9)]
        layer_of |= dict.fromkeys(pierced.tolist(), _HOLE)
    return layer_of
