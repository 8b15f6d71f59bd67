"""Fills: polygons of added soil, less what is soil already."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import shapely
from numpy.typing import ArrayLike

from sfem.errors import InputError
from sfem.geometry.layout import Layout, lay_out
from sfem.section.zone_schema import FillTable


def with_fills(polygons: Sequence[tuple[str, ArrayLike]], fills: Mapping[str, FillTable]) -> Layout:
    """Each fill becomes a zone of its name, and lies on those before it."""
    polygons, layout = list(polygons), lay_out(polygons)
    if not fills:
        return layout
    gaps = layout.gaps()
    snapped = [repair for repair in layout.repairs if repair not in gaps]
    for name, fill in fills.items():
        outline = shapely.Polygon(fill.polygon)
        if not outline.is_valid or not outline.area:
            raise InputError(
                f"fills.{name}.polygon crosses itself or has no area. List the corners in order around it."
            )
        # Opening drops the slivers that are left where the polygon only nearly follows the ground.
        rest, width = outline.difference(layout.section), 2 * layout.tolerance
        solid = rest.buffer(-width, join_style="mitre").buffer(2 * width, join_style="mitre", mitre_limit=50)
        parts = [part for part in shapely.get_parts(rest.intersection(solid)) if part.area > 10 * width**2]
        if not parts:
            raise InputError(f"fills.{name}.polygon lies wholly in the soil that is there, so it adds nothing.")
        if not all(shapely.dwithin(parts, layout.section, layout.tolerance)):
            raise InputError(f"fills.{name}.polygon does not reach the ground. Let it end on the ground or below it.")
        polygons += [(name, shapely.get_coordinates(part.exterior)[:-1]) for part in parts]
        layout = lay_out(polygons)
    # Where a fill meets the ground is worked out here, so a snap there is nothing that the user could mend.
    return replace(layout, repairs=(*snapped, *layout.gaps()))
