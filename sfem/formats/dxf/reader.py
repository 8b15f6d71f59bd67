"""The lines, hatches and texts of a DXF drawing, by layer, in metres."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from sfem import limits
from sfem.errors import InputError
from sfem.formats.dxf.document import open_document
from sfem.formats.dxf.drawing import Drawing, Label, Stroke
from sfem.formats.dxf.model_space import ModelSpace
from sfem.formats.mesh_contents import broken
from sfem.formats.mesh_repair.nodes import in_plane
from sfem.geometry.plane import SNAP_DISTANCE

HEADER_UNITS = {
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


def read_drawing(path: Path, metres: float | None, layers: Sequence[str] | None) -> Drawing:
    """`metres` is the length of the drawing's unit, if the header is not to be believed."""
    repairs: list[str] = []
    try:
        document = open_document(path, repairs)
        name, header_metres = HEADER_UNITS.get(document.header.get("$INSUNITS", 0), ("", 1.0))
        metres = metres or header_metres
        with np.errstate(all="ignore"):
            shown = ModelSpace(document, layers, repairs).shown(path.parent, SNAP_DISTANCE / 4 / metres)
    except (InputError, OSError):
        raise
    except Exception as error:  # ezdxf fails on a damaged file with whatever Python raises.
        raise broken(
            f"it cannot be read as DXF ({' '.join(str(error).split())[:100] or type(error).__name__})"
        ) from None
    strokes = [item for item in shown if isinstance(item, Stroke)]
    labels = [item for item in shown if isinstance(item, Label) and (np.abs(item.points) < 1e15).all()]
    if not strokes:
        raise InputError(" ".join(["its model space has no lines, polylines or hatches.", *repairs]))
    if (count := sum(len(stroke.points) for stroke in strokes)) > limits.POLYGON_VERTICES:
        raise InputError(f"it has {count:,} points; the limit is {limits.POLYGON_VERTICES:,}. Keep only the section.")
    return Drawing(*_flattened(strokes, labels, metres, repairs), name, repairs)


def _flattened(
    strokes: list[Stroke], labels: list[Label], metres: float, repairs: list[str]
) -> tuple[list[Stroke], list[Label]]:
    coordinates = np.vstack([stroke.points for stroke in strokes])
    if (
        all(stroke.points[:, 2].min() == stroke.points[:, 2].max() for stroke in strokes)
        and coordinates[:, 2].min() < coordinates[:, 2].max()
        and any(len(stroke.points) > 2 for stroke in strokes)
    ):
        repairs.append("The outlines lie at different elevations z, which were ignored.")
        coordinates[:, 2] = 0
    flat = in_plane(coordinates, metres, repairs)
    pieces = np.split(flat, np.cumsum([len(stroke.points) for stroke in strokes])[:-1])
    # Texts are projected as the lines were, wherever they float.
    projection = np.linalg.lstsq(coordinates - coordinates[0], flat - flat[0], rcond=1e-6)[0]
    return (
        [replace(stroke, points=points) for stroke, points in zip(strokes, pieces, strict=True)],
        [replace(label, points=(label.points - coordinates[0]) @ projection + flat[0]) for label in labels],
    )
