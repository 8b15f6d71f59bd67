"""The layout of a study's polygons: its zones, and its fills less what is soil already."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import shapely

from sfem.errors import InputError
from sfem.geometry.layout import Layout, lay_out
from sfem.geometry.plane import snap_tolerance
from sfem.section.zone_schema import FillTable, ZoneTable, named_polygons
from sfem.study.coordinates import Point, is_computed

_LEFT_OUT = "{} with these constants, and is left out."


def lay_out_zones(zones: Sequence[ZoneTable]) -> Layout:
    """Constants may shrink some of them to nothing."""
    polygons = named_polygons(zones)
    kept = [number for number, zone in enumerate(zones) if not _has_vanished(zone.polygon or [])] or range(len(zones))
    layout = lay_out([polygons[number] for number in kept], kept)
    gone = sorted({*range(len(zones))} - {*kept})
    notes = [_LEFT_OUT.format(f"zones[{number}] ({polygons[number][0]}) has no area") for number in gone]
    return replace(layout, repairs=(*notes, *layout.repairs)) if notes else layout


def with_fills(layout: Layout, fills: Mapping[str, FillTable]) -> Layout:
    """Each fill becomes a zone of its name, and lies on those before it."""
    if not fills:
        return layout
    notes: list[str] = []
    gaps = layout.gaps()
    snapped = [repair for repair in layout.repairs if repair not in gaps]
    for name, fill in fills.items():
        if name in layout.zone_names:
            raise InputError(f"fills.{name}: a zone has this name; choose another")
        if _has_vanished(fill.polygon):
            notes.append(_LEFT_OUT.format(f"fills.{name} has no area"))
            continue
        outline = shapely.Polygon(fill.polygon)
        if is_computed(fill.polygon) and not outline.is_valid:
            outline = _without_spikes(outline)
        if not outline.is_valid or not outline.area:
            raise InputError(
                f"fills.{name}.polygon crosses itself or has no area. List the corners in order around it."
            )
        # Opening drops the slivers that are left where the polygon only nearly follows the ground.
        rest, width = outline.difference(layout.section), 2 * layout.tolerance
        solid = rest.buffer(-width, join_style="mitre").buffer(2 * width, join_style="mitre", mitre_limit=50)
        parts = [part for part in shapely.get_parts(rest.intersection(solid)) if part.area > 10 * width**2]
        if not parts and is_computed(fill.polygon):
            notes.append(_LEFT_OUT.format(f"fills.{name} adds no soil"))
            continue
        if not parts:
            raise InputError(f"fills.{name}.polygon lies wholly in the soil that is there, so it adds nothing.")
        if not all(shapely.dwithin(parts, layout.section, layout.tolerance)):
            raise InputError(f"fills.{name}.polygon does not reach the ground. Let it end on the ground or below it.")
        layout = layout.with_zone(name, parts)
    # Where a fill meets the ground is worked out here, so a snap there is nothing that the user could mend.
    return replace(layout, repairs=(*notes, *snapped, *layout.gaps()))


def _has_vanished(polygon: Sequence[Point]) -> bool:
    """Whether formulas have made it thinner all over than points are snapped."""
    if not is_computed(polygon):
        return False
    area = shapely.make_valid(shapely.Polygon(polygon), method="structure", keep_collapsed=False)
    return bool(area.buffer(-snap_tolerance(np.array(polygon)) / 2).is_empty)


def _without_spikes(outline: shapely.Polygon) -> shapely.Geometry:
    """A part of width 0 leaves a line that runs out and back. A polygon that crosses itself stays as it is."""
    mended = shapely.make_valid(outline, method="structure", keep_collapsed=False)
    return mended if np.isclose(mended.area, outline.area, rtol=1e-6) else outline
