"""The strokes and texts that a CAD program would show of a drawing, with its blocks unpacked."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from ezdxf.lldxf.encoding import decode_dxf_unicode
from ezdxf.math import Matrix44, Vec3

from sfem import limits
from sfem.errors import InputError
from sfem.formats.dxf.clipping import clip_window, clipped
from sfem.formats.dxf.curves import CURVES, FILLS, boundaries, trace
from sfem.formats.dxf.document import external_file, open_document
from sfem.formats.dxf.drawing import Label, Stroke
from sfem.formats.dxf.texts import TEXTS, arrow_tips, is_shown, placed_texts
from sfem.messages import listed

_UNREADABLE = ("REGION", "BODY", "MLINE", "XLINE", "RAY", "ACAD_PROXY_ENTITY")
_SOLIDS = ("3DSOLID", "MESH", "SURFACE", "EXTRUDEDSURFACE")
_DEEPEST_BLOCK = 20


@dataclass(frozen=True)
class _Setting:
    """What entities inherit from the insertions around them."""

    document: Any
    folder: Path
    sag: float
    layer: str = "0"
    off: bool = False
    frozen: bool = False
    hidden: bool = False
    reference: str = ""
    """The external reference that they come from."""
    depth: int = 0


class ModelSpace:
    """`layers` are read though they are switched off or frozen. Of other layers only the texts are then read."""

    def __init__(self, document: Any, layers: Sequence[str] | None, repairs: list[str]) -> None:
        self._document, self._layers, self._repairs = document, layers or (), repairs
        self._wanted = {layer.casefold() for layer in self._layers}
        names = (decode_dxf_unicode(layer.dxf.name) for layer in document.layers)
        self._spelling = {name.casefold(): name for name in names}
        self._external: dict[Path, Any] = {}
        self._drawn: dict[str, str] = {}
        self._skipped: dict[str, None] = {}
        self._unread: dict[str, None] = {}
        self._count = 0

    def shown(self, folder: Path, sag: float) -> list[Stroke | Label]:
        setting = _Setting(self._document, folder, sag)
        off, frozen = self._state("0", setting)
        shown = self._walk(self._document.modelspace(), replace(setting, off=off, frozen=frozen))
        if missing := [f'"{layer}"' for layer in self._layers if layer.casefold() not in self._drawn]:
            layers = listed(self._drawn.values(), 30)
            raise InputError(f"nothing is drawn on layer {listed(missing)}. Its layers are {layers}.")
        if self._skipped:
            self._repairs.append(f"Left out what is hidden, frozen or switched off on layers {listed(self._skipped)}.")
        if self._unread:
            self._repairs.append(
                f"Left out {listed(self._unread)}, which cannot be read. If it is soil, draw it with lines."
            )
        return shown

    def _walk(self, entities: Iterable[Any], setting: _Setting) -> list[Stroke | Label]:
        if setting.depth > _DEEPEST_BLOCK:
            raise InputError(f"its blocks are nested more than {_DEEPEST_BLOCK} deep, or one contains itself.")
        entities = [entity for entity in entities if entity.dxf.is_supported("layer")]
        shown, tips = [], arrow_tips(entities)
        for entity in entities:
            self._tally(1)
            kind = entity.dxftype()
            own = self._inherited(entity, setting)
            if kind == "INSERT":
                shown += self._inserted(entity, own)
            elif kind == "POLYLINE" and (entity.is_poly_face_mesh or entity.is_polygon_mesh):
                shown += self._walk(entity.virtual_entities(), own)
            elif own.layer.casefold() == "defpoints":
                continue
            elif kind in TEXTS:
                self._drawn[own.layer.casefold()] = own.layer
                if not own.hidden and is_shown(entity):
                    shown += [Label(own.layer, np.array([at.xyz]), text) for text, at in placed_texts(entity, tips)]
            elif kind in CURVES + FILLS + _UNREADABLE + _SOLIDS:
                shown += self._strokes(entity, own)
        return shown

    def _inherited(self, entity: Any, setting: _Setting) -> _Setting:
        """What is on layer 0 takes the layer of its insertion. Freezing that hides all; switching it off does not."""
        if entity.dxf.layer == "0":
            layer, off, frozen = setting.layer, setting.off, setting.frozen
        else:
            written = decode_dxf_unicode(entity.dxf.layer)
            layer = self._spelling.setdefault(written.casefold(), written)
            off, frozen = self._state(entity.dxf.layer, setting)
        unseen = (frozen or (off and entity.dxftype() != "INSERT")) and layer.casefold() not in self._wanted
        hidden = setting.hidden or unseen or bool(entity.dxf.invisible)
        return replace(setting, layer=layer, off=off, frozen=frozen, hidden=hidden)

    def _state(self, layer: str, setting: _Setting) -> tuple[bool, bool]:
        """Whether it is off, and frozen. The host has the last word on the layers of an external reference."""
        tables = (self._document.layers, f"{setting.reference}|{layer}"), (setting.document.layers, layer)
        entry = next((table.get(name) for table, name in tables if name in table), None)
        return (False, False) if entry is None else (entry.is_off(), entry.is_frozen())

    def _strokes(self, entity: Any, setting: _Setting) -> list[Stroke]:
        kind, layer = entity.dxftype(), setting.layer
        self._drawn[layer.casefold()] = layer
        if self._wanted and layer.casefold() not in self._wanted:
            return []
        if setting.hidden:
            self._skipped[layer] = None
            return []
        if kind in _SOLIDS:
            raise InputError(f'it is a 3D model: layer "{layer}" has a {kind}. Draw the section as flat outlines.')
        if kind in _UNREADABLE:
            self._unread[f'{kind} on layer "{layer}"'] = None
            return []
        paths = boundaries(entity, setting.sag) if kind in FILLS else [trace(entity, setting.sag)]
        self._tally(sum(map(len, paths)))
        return [Stroke(layer, points, self._count if kind in FILLS else None) for points in paths if len(points) > 1]

    def _inserted(self, insert: Any, setting: _Setting) -> list[Stroke | Label]:
        scale = max(abs(insert.dxf.xscale), abs(insert.dxf.yscale))
        entities, inner, base = self._block(insert, replace(setting, sag=setting.sag / scale, depth=setting.depth + 1))
        window = None if setting.hidden else clip_window(insert)
        shown = self._walk(insert.attribs, setting)
        for copy in insert.multi_insert() if insert.mcount > 1 else [insert]:
            self._tally(1)
            items = self._walk(entities, inner)
            items = _transformed(items, Matrix44.translate(*-base))
            shown += _transformed(items if window is None else clipped(items, window), copy.matrix44())
        return shown

    def _block(self, insert: Any, setting: _Setting) -> tuple[Iterable[Any], _Setting, Vec3]:
        """A block's entities, their setting, and the base point of the drawing that it refers to, if it does."""
        block, name = insert.block(), decode_dxf_unicode(insert.dxf.name)
        if block is None:
            raise InputError(f'it inserts block "{name}", which it does not define. Export it again.')
        if not (block.block.is_xref or block.block.is_xref_overlay):
            return block, setting, Vec3()
        if block.block.is_xref_overlay and setting.reference:  # An overlay shows only in its own host.
            return [], setting, Vec3()
        written = block.block.dxf.get("xref_path", "")
        if setting.hidden:
            self._skipped[setting.layer] = None
        elif path := external_file(written, setting.folder):
            if path not in self._external:
                self._external[path] = open_document(path, self._repairs)
                self._repairs.append(f'Read the external reference "{name}" from {path.name}.')
            document = self._external[path]
            inner = replace(setting, document=document, folder=path.parent, reference=name)
            return document.modelspace(), inner, Vec3(document.header.get("$INSBASE", (0, 0, 0)))
        elif self._wanted and setting.layer.casefold() not in self._wanted:
            self._unread[f'the external reference "{name}"'] = None
        else:
            raise InputError(
                f'its external reference "{name}" is to "{written}", which is no DXF file that can be found. '
                f'Bind it in the CAD program or, if it holds no soil, detach it or freeze layer "{setting.layer}".'
            )
        return [], setting, Vec3()

    def _tally(self, count: int) -> None:
        self._count += count
        if self._count > 2 * limits.POLYGON_VERTICES:
            raise InputError(f"it has more than {limits.POLYGON_VERTICES:,} points, the limit. Keep only the section.")


def _transformed(items: list[Stroke | Label], matrix: Matrix44) -> list[Stroke | Label]:
    rows = np.array(list(matrix.rows()))
    # Not a matrix product, whose round-off can differ from row to row and so open a ring.
    return [replace(item, points=(item.points[:, :, None] * rows[:3, :3]).sum(axis=1) + rows[3, :3]) for item in items]
