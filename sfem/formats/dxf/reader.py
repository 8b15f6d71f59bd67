"""The lines and hatches of a DXF drawing, by layer, in metres."""

import io
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from ezdxf import recover
from ezdxf.filemanagement import readfile
from ezdxf.lldxf.encoding import decode_dxf_unicode

from sfem import limits
from sfem.arrays import Floats
from sfem.errors import InputError
from sfem.formats.dxf.curves import CURVES, FILLS, boundaries, trace
from sfem.formats.mesh_contents import broken, without_byte_order_mark
from sfem.formats.mesh_repair.nodes import in_plane
from sfem.geometry.plane import SNAP_DISTANCE
from sfem.messages import listed

_UNITS = {
    1: ("inches", 0.0254),
    2: ("feet", 0.3048),
    4: ("millimetres", 0.001),
    5: ("centimetres", 0.01),
    6: ("metres", 1.0),
    7: ("kilometres", 1000.0),
    10: ("yards", 0.9144),
    14: ("decimetres", 0.1),
    21: ("US survey feet", 1200 / 3937),
}
_UNREADABLE = ("REGION", "BODY", "MLINE", "ACAD_PROXY_ENTITY")
_SOLIDS = ("3DSOLID", "MESH", "SURFACE", "EXTRUDEDSURFACE")
_DEEPEST_BLOCK = 20


@dataclass(frozen=True)
class Stroke:
    layer: str
    points: Floats
    hatch: int | None = None
    """For a ring of a hatch, the number of that hatch."""


@dataclass(frozen=True)
class Drawing:
    strokes: list[Stroke]
    unit_source: str
    """The start of a sentence about where the unit came from."""
    repairs: list[str]


def read_drawing(path: Path, metres: float | None, layers: Sequence[str] | None) -> Drawing:
    """`metres` is the length of the drawing's unit, if the header is not to be believed."""
    repairs: list[str] = []
    try:
        document = _document(path)
        name, header_metres = _UNITS.get(document.header.get("$INSUNITS", 0), ("", 1.0))
        metres = metres or header_metres
        with np.errstate(all="ignore"):
            strokes = _strokes(document, layers, SNAP_DISTANCE / 4 / metres, repairs)
    except (InputError, OSError):
        raise
    except Exception as error:  # ezdxf fails on a damaged file with whatever Python raises.
        raise broken(
            f"it cannot be read as DXF ({' '.join(str(error).split())[:100] or type(error).__name__})"
        ) from None
    source = (
        f"Read in {name}, as the drawing's header says" if name else "Read in metres, as the header gives no usual unit"
    )
    return Drawing(_flattened(strokes, metres, repairs), source, repairs)


def _document(path: Path) -> Any:
    data = without_byte_order_mark(path.read_bytes())
    if data.startswith(b"AC10"):
        raise InputError("it is a DWG file. Save it as DXF from the CAD program.")
    if b"EOF" not in data[-1000:]:
        raise broken("it does not end with EOF, as a DXF file does")
    if data.startswith(b"AutoCAD Binary DXF"):
        return readfile(path)
    return recover.read(io.BytesIO(b"\n".join(map(bytes.rstrip, data.strip().splitlines()))))[0]


def _strokes(document: Any, layers: Sequence[str] | None, sag: float, repairs: list[str]) -> list[Stroke]:
    spelling = {layer.dxf.name.casefold(): decode_dxf_unicode(layer.dxf.name) for layer in document.layers}
    hidden = {layer.dxf.name.casefold() for layer in document.layers if layer.is_off() or layer.is_frozen()}
    wanted = {layer.casefold() for layer in layers or ()}
    strokes: list[Stroke] = []
    drawn, skipped, unread, count = {}, {}, Counter[str](), 0
    for number, (written, entity) in enumerate(_exploded(document.modelspace())):
        kind, layer = entity.dxftype(), spelling.setdefault(written.casefold(), decode_dxf_unicode(written))
        if count + number > 2 * limits.POLYGON_VERTICES:
            raise InputError(f"it has more than {limits.POLYGON_VERTICES:,} points, the limit. Keep only the section.")
        if kind not in CURVES + FILLS + _UNREADABLE + _SOLIDS or layer.casefold() == "defpoints":
            continue
        drawn[layer.casefold()] = layer
        if layer.casefold() not in wanted and (wanted or written.casefold() in hidden or entity.dxf.invisible):
            skipped[layer] = True
        elif kind in _SOLIDS:
            raise InputError(f'it is a 3D model: layer "{layer}" has a {kind}. Draw the section as flat outlines.')
        elif kind in _UNREADABLE:
            unread[f'{kind} on layer "{layer}"'] += 1
        else:
            found = (
                [Stroke(layer, ring, number) for ring in boundaries(entity, sag)]
                if kind in FILLS
                else [Stroke(layer, trace(entity, sag))]
            )
            strokes += [stroke for stroke in found if len(stroke.points) > 1]
            count += sum(len(stroke.points) for stroke in found)
    if missing := [f'"{layer}"' for layer in layers or () if layer.casefold() not in drawn]:
        raise InputError(f"nothing is drawn on layer {listed(missing)}. Its layers are {listed(drawn.values(), 30)}.")
    if skipped and not wanted:
        repairs.append(f"Left out what is hidden, frozen or switched off on layers {listed(skipped)}.")
    if unread:
        repairs.append(f"Left out {listed(unread)}, which cannot be read. If it is soil, explode it into lines.")
    if not strokes:
        raise InputError(" ".join(["its model space has no lines, polylines or hatches.", *repairs]))
    if count > limits.POLYGON_VERTICES:
        raise InputError(f"it has {count:,} points; the limit is {limits.POLYGON_VERTICES:,}. Keep only the section.")
    return strokes


def _exploded(entities: Iterable[Any], parent_layer: str = "0", depth: int = 0) -> Iterator[tuple[str, Any]]:
    """Each entity with its layer, blocks unpacked. What a block has on layer 0 takes the layer of its insertion."""
    if depth > _DEEPEST_BLOCK:
        raise InputError(f"its blocks are nested more than {_DEEPEST_BLOCK} deep, or one contains itself.")
    for entity in entities:
        layer = entity.dxf.layer if entity.dxf.is_supported("layer") else "0"
        layer = parent_layer if layer == "0" else layer
        if entity.dxftype() == "INSERT":
            for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                yield layer, copy  # Counts towards the limit, even if the block is empty.
                yield from _exploded(copy.virtual_entities(), layer, depth + 1)
        elif entity.dxftype() == "POLYLINE" and (entity.is_poly_face_mesh or entity.is_polygon_mesh):
            yield from _exploded(entity.virtual_entities(), layer, depth + 1)
        else:
            yield layer, entity


def _flattened(strokes: list[Stroke], metres: float, repairs: list[str]) -> list[Stroke]:
    coordinates = np.vstack([stroke.points for stroke in strokes])
    if (
        all(stroke.points[:, 2].min() == stroke.points[:, 2].max() for stroke in strokes)
        and coordinates[:, 2].min() < coordinates[:, 2].max()
        and any(len(stroke.points) > 2 for stroke in strokes)
    ):
        repairs.append("The outlines lie at different elevations z, which were ignored.")
        coordinates[:, 2] = 0
    pieces = np.split(
        in_plane(coordinates, metres, repairs), np.cumsum([len(stroke.points) for stroke in strokes])[:-1]
    )
    return [replace(stroke, points=points) for stroke, points in zip(strokes, pieces, strict=True)]
