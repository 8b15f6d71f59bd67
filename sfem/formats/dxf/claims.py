"""The layer whose outline or hatch encloses each face."""

from collections import defaultdict

import numpy as np

from sfem.errors import InputError
from sfem.formats.dxf.drawing import HOLE_LAYERS
from sfem.formats.dxf.linework import Claim, Linework
from sfem.formats.dxf.slivers import Slivers
from sfem.geometry.faces import Faces

_HOLE = ""


def claimed_faces(linework: Linework, slivers: Slivers) -> dict[int, str]:
    """Drafters tell soils apart by the layers of either the outlines or the hatches, and lump the other together."""
    outlined, hatched = (
        _settled(claims, linework.faces, slivers) for claims in (linework.outlined(), linework.hatched())
    )
    if len(set(hatched.values()) - {_HOLE, "0"}) <= len(set(outlined.values()) - {_HOLE, "0"}):
        return hatched | outlined
    return outlined | hatched | {face: layer for face, layer in outlined.items() if layer.casefold() in HOLE_LAYERS}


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
