"""The layout of a study's polygons: its zones, and its fills less what is soil already."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import ArrayLike

from sfem.arrays import Floats
from sfem.errors import InputError
from sfem.geometry.layout import Layout, lay_out
from sfem.geometry.plane import snap_tolerance
from sfem.section.zone_schema import FillTable, ZoneTable, named_polygons
from sfem.study.coordinates import Computed, Point, is_computed

_LEFT_OUT = "{} with these constants, and is left out."


def lay_out_zones(zones: Sequence[ZoneTable]) -> Layout:
    """Constants may shrink some of them to nothing."""
    polygons = named_polygons(zones)
    kept = [number for number, zone in enumerate(zones) if not _has_vanished(zone.polygon or [])] or range(len(zones))
    layout = lay_out([polygons[number] for number in kept], kept)
    gone = sorted({*range(len(zones))} - {*kept})
    notes = [_LEFT_OUT.format(f"zones[{number}] ({polygons[number][0]}) has no area") for number in gone]
    notes += _turned_inside_out({number: zones[number] for number in kept}, layout.tolerance)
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


def _turned_inside_out(zones: Mapping[int, ZoneTable], tolerance: float) -> Iterator[str]:
    """A berm of negative width is a proper polygon, and lies in the dike as a lens."""
    for number, zone in zones.items():
        for size in _negative_sizes(zone.polygon or [])[:1]:
            for other, host in zones.items():
                if other != number and _area(host.polygon or []).buffer(tolerance).covers(_area(zone.polygon or [])):
                    yield (
                        f"zones[{number}]: {size} is negative, which turns it inside out. It lies within "
                        f"zones[{other}], and puts {zone.material} in the place of {host.material}. Under [fills] it "
                        "would be left out."
                    )
                    break


def _negative_sizes(polygon: Sequence[Point]) -> list[str]:
    """The negative constants at whose zero it has no area. One that is a corner's y by itself is a level."""
    corners = [each for point in polygon for each in point if isinstance(each, Computed)]
    levels = {y.text.strip() for _, y in polygon if isinstance(y, Computed)}
    return [
        name
        for name in sorted({name for each in corners for name in each.at_zero} - levels)
        if _is_flat(np.array([[getattr(each, "at_zero", {}).get(name, each) for each in point] for point in polygon]))
    ]


def _has_vanished(polygon: Sequence[Point]) -> bool:
    return is_computed(polygon) and _is_flat(np.array(polygon))


def _is_flat(corners: Floats) -> bool:
    """Whether it is thinner all over than points are snapped."""
    return bool(_area(corners).buffer(-snap_tolerance(corners) / 2).is_empty)


def _area(corners: ArrayLike) -> shapely.Geometry:
    return shapely.make_valid(shapely.polygons(corners), method="structure", keep_collapsed=False)


def _without_spikes(outline: shapely.Polygon) -> shapely.Geometry:
    """A part of width 0 leaves a line that runs out and back. A polygon that crosses itself stays as it is."""
    mended = _area(outline.exterior.coords)
    return mended if np.isclose(mended.area, outline.area, rtol=1e-6) else outline
