"""What is left of a block inside the boundary that XCLIP gave it."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from ezdxf.math import BoundingBox2d
from ezdxf.xclip import XClip

from sfem.formats.dxf.drawing import HOLE_LAYERS, Label, Stroke, is_ring

_EVERYWHERE = shapely.box(-1e12, -1e12, 1e12, 1e12)


def clip_window(insert: Any) -> shapely.Geometry | None:
    """In the block's own coordinates."""
    clip = XClip(insert)
    spatial = clip.get_spatial_filter()
    if spatial is None or not clip.is_clipping_enabled:
        return None
    if clip.is_inverted_clip:
        return _EVERYWHERE - _enclosed(clip.get_block_clipping_path().inner_polygon())
    given = spatial.boundary_vertices
    corners = BoundingBox2d(given).rect_vertices() if len(given) == 2 else given
    return _enclosed(spatial.inverse_insert_matrix.transform_vertices(corners))


def _enclosed(corners: Iterable[Any]) -> shapely.Geometry:
    return shapely.make_valid(shapely.Polygon([(corner.x, corner.y) for corner in corners]), method="structure")


def clipped(shown: list[Stroke | Label], window: shapely.Geometry) -> list[Stroke | Label]:
    """The window's edge closes the areas that it cuts."""
    strokes = [item for item in shown if isinstance(item, Stroke)]
    labels = [item for item in shown if isinstance(item, Label) and shapely.contains_xy(window, *item.points[0, :2])]
    pieces = [piece for stroke in strokes for piece in _inside(stroke, window, strokes)]
    return [*pieces, *_closing_lines(strokes, window), *labels]


def _inside(stroke: Stroke, window: shapely.Geometry, strokes: list[Stroke]) -> list[Stroke]:
    line = shapely.LineString(stroke.points[:, :2])
    if not is_ring(stroke.points):
        return [stroke] if window.covers(line) else _along(stroke, shapely.line_merge(line & window))
    area = shapely.make_valid(shapely.Polygon(line), method="structure")
    if window.covers(area):
        return [stroke]
    # A hole is known by not touching the outline around it, which it does once both are cut.
    rings = (other for other in strokes if other.layer == stroke.layer and other.hatch is None)
    hosts = [shapely.Polygon(other.points[:, :2]) for other in rings if is_ring(other.points)]
    if stroke.hatch is None and sum(host.contains_properly(line) for host in hosts) % 2:
        stroke = replace(stroke, layer=HOLE_LAYERS[0])
    return _along(stroke, shapely.get_rings(shapely.get_parts(area & window)))


def _closing_lines(strokes: list[Stroke], window: shapely.Geometry) -> Iterator[Stroke]:
    """The stretches of the window's edge across areas that open lines enclose, each on the layer that it meets most."""
    loose = [stroke for stroke in strokes if not is_ring(stroke.points)]
    lines = [shapely.LineString(stroke.points[:, :2]) for stroke in loose]
    for area in shapely.get_parts(shapely.polygonize([shapely.union_all(lines)])):
        if area.crosses(window.boundary):
            beside = loose[int(np.argmax(shapely.length(shapely.intersection(lines, area))))]
            yield from _along(beside, shapely.line_merge(area & window.boundary))


def _along(stroke: Stroke, lines: Any) -> list[Stroke]:
    paths = [shapely.get_coordinates(line) for line in shapely.get_parts(lines)]
    return [replace(stroke, points=np.insert(path, 2, stroke.points[0, 2], axis=1)) for path in paths if len(path) > 1]
