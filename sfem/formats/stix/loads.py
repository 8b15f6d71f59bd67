"""A stage's uniform loads, line loads, trees and earthquake as the loads of a study."""

import math
from typing import Any

from sfem.errors import InputError
from sfem.formats.stix import records
from sfem.formats.stix.parameters import Parameters, Value
from sfem.formats.stix.remarks import Remarks
from sfem.formats.stix.zones import Zones
from sfem.geometry.plane import place

_STRIP = 1.0
"""The width in m over which a line load is spread. On no width at all it would punch through any soil."""
_BURIED = 0.1
_WIDEST_SPREAD = 89.9


class Loading:
    def __init__(self, zones: Zones, way: int, remarks: Remarks) -> None:
        """`way` is 1 for a slide to the right, and -1 for one to the left."""
        self._zones, self._ground, self._way, self._remarks = zones, zones.layers.ground, way, remarks
        self._tables: dict[str, list[dict[str, Any]]] = {"loads": [], "line_loads": []}

    def tables(self, given: records.Loads, parameters: Parameters | None = None) -> dict[str, Any]:
        """`parameters` are given for the calculated stage, whose uniform loads become variables."""
        self._zones.add_layer_loads(given.layer_loads)
        for uniform in given.uniform_loads:
            start, end = sorted((uniform.start, uniform.end))
            if self._ground.treads(start, end) and (uniform.magnitude or parameters):
                size = parameters.named("load", uniform.magnitude) if parameters else uniform.magnitude
                self._strip(start, end, size, self._in_the_soil(uniform))
        for line_load in given.line_loads:
            self._line_load(line_load, is_history=parameters is None)
        for tree in given.trees:
            self._tree(tree)
        for kind in given.unknown:
            self._remarks.leave_out(f"loads of the kind {kind[:60]}")
        return {key: tables for key, tables in self._tables.items() if tables}

    def earthquake(self, given: records.Earthquake | None) -> dict[str, Any]:
        if not (given and given.is_enabled):
            return {}
        if given.free_water_factor:
            self._remarks.leave_out("the earthquake's effect on the free water")
        if not (given.horizontal_factor or given.vertical_factor):
            return {}
        side = "right" if self._way > 0 else "left"
        self._remarks.assume(
            f"The signs of an earthquake in D-Stability are not known. It is taken to push to the {side}"
            + (", and downward if its vertical factor is positive" if given.vertical_factor else "")
            + ". Change that under [seismic]."
        )
        if given.vertical_factor:
            self._remarks.leave_out("the effect of the vertical earthquake on pore pressure and undrained strength")
        horizontal = self._way * abs(given.horizontal_factor)
        return {"seismic": {"horizontal": horizontal, "vertical": 0.0 - given.vertical_factor}}

    def _strip(self, start: float, end: float, size: Value, keys: dict[str, Any]) -> None:
        for line in self._ground.treads(start, end):
            self._tables["loads"].append({"line": line.tolist(), "vertical": size} | keys)

    def _in_the_soil(self, load: records.Load) -> dict[str, Any]:
        is_tree = isinstance(load, records.Tree)
        if not is_tree and self._zones.materials.keys() - load.degrees.keys():
            self._remarks.assume("A load gives no degree of consolidation for some layers. It is taken as 0 there.")
        keys = self._zones.consolidation(load.degrees, unlisted=1.0 if is_tree else 0.0)
        if not load.spread:
            return keys
        self._remarks.assume(
            "A load with a spread is taken to widen by depth × tan(spread) on each side, with the same total force."
        )
        return keys | {"spread": min(load.spread, _WIDEST_SPREAD)}

    def _line_load(self, load: records.LineLoad, is_history: bool) -> None:
        x, y, angle = load.location.x, load.location.z, math.radians(load.angle)
        line = self._ground.between(x - _STRIP / 2, x + _STRIP / 2)
        if not (load.magnitude and len(line)):
            return
        across, down = self._way * abs(load.magnitude * math.sin(angle)), load.magnitude * math.cos(angle)
        subject, depth = f"The line load at {place((x, y))}", float(self._ground.level(x)) - y
        if load.angle:
            self._remarks.assume(f"{subject} is taken to lean {abs(load.angle):g}° from the vertical, with the slide.")
        if depth > _BURIED:
            self._tables["line_loads"].append({"at": [x, y], "force": [across, -down]} | self._in_the_soil(load))
            return
        self._remarks.assume(f"{subject} is spread over {_STRIP:g} m of the ground, since it would punch through.")
        if load.angle and -depth > _BURIED and not is_history:  # its moment leaves the yield stress alone
            self._remarks.leave_out(f"the height above the ground of the line load at {place((x, y))}")
        width, rise = (line[-1] - line[0]).tolist()
        shear = {"shear": across / width} if load.angle else {}
        size = (down + across * rise / width) / width  # a shear along sloping ground has a vertical part
        self._strip(line[0, 0], line[-1, 0], size, shear | self._in_the_soil(load))

    def _tree(self, tree: records.Tree) -> None:
        """The wind's moment presses on one half of the root zone and pulls at the other."""
        x, width = tree.location.x, tree.root_zone_width
        if not (moment := tree.force * (tree.location.z - float(self._ground.level(x)))):
            return
        if width < 0.01:
            raise InputError(f"the tree at x = {x:g} has no root zone")
        pressure, keys = 4 * moment / width**2, self._in_the_soil(tree)
        self._strip(x - width / 2, x, -pressure, keys)
        self._strip(x, x + width / 2, pressure, keys)
