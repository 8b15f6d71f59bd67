"""A stage's state points and state lines, as states of its zones and as [[state_lines]]."""

from typing import Any

import numpy as np
import shapely

from sfem.errors import InputError
from sfem.formats.stix.parameters import Parameters, Value
from sfem.formats.stix.project import Stage
from sfem.formats.stix.records import StateLine, StatePoint, StateValue, Stress
from sfem.formats.stix.remarks import Remarks, plain_name
from sfem.formats.stix.water import left_to_right
from sfem.formats.stix.zones import Zones
from sfem.geometry.plane import place
from sfem.messages import quoted

_STATES = ("pop", "ocr", "yield_stress")
_SLIVER = 0.001
_NEAR_A_LINE = 0.1


class States:
    def __init__(self, zones: Zones, undrained: shapely.Geometry, parameters: Parameters, remarks: Remarks) -> None:
        """`undrained` is where the calculated stage has such soil. Elsewhere a state bears on nothing."""
        self._zones, self._parameters, self._remarks = zones, parameters, remarks
        parts = [
            (layer, shapely.make_valid(shapely.Polygon(ring)) & undrained) for layer, ring in zones.layers.polygons
        ]
        self._parts = [(layer, part) for layer, part in parts if not part.buffer(-_SLIVER).is_empty]
        self._variables: dict[str, list[Value]] = {}
        """By the id of the state."""

    def tables(self, stage: Stage) -> dict[str, Any]:
        """The state points go to the zones."""
        for point in stage.states.state_points:
            self._point(point, stage)
        lines = [self._line(line) for line in stage.states.state_lines if line.values and len(line.points) > 1]
        for correlation in stage.state_correlations:
            if correlation.is_fully_correlated:
                ids = correlation.correlated_state_ids
                self._parameters.join(*(name for each in ids for name in self._variables.get(each, ())))
        if self._reaches_beyond(lines):
            self._remarks.assume("Above the highest state line and below the lowest, POP is taken as constant.")
        return {"state_lines": lines} if lines else {}

    def _point(self, point: StatePoint, stage: Stage) -> None:
        at, stress = (point.point.x, point.point.z) if point.point else None, point.stress
        subject = f"state point at {place(at)}" if at else "state point without a position"
        layer = point.layer_id if point.layer_id in stage.soil_ids else at and self._zones.layers.layer_at(*at)
        if layer is None:
            self._remarks.assume(f"The {subject} lies in no layer, and is not used.")
        if layer not in dict(self._parts):
            return
        keys = self._zones.keys[layer]
        if not keys.keys().isdisjoint(_STATES):
            self._remarks.leave_out(f"the {subject}, which is the second in its layer")
            return
        name = self._zones.name(layer)
        if stress.state_type == "Pop":
            keys["pop"] = self._pop(f"pop_{name}", stress, point)
        elif stress.state_type == "Ocr":
            keys["ocr"] = self._parameters.named(f"ocr_{name}", self._at_least(1.0, stress.ocr, "an OCR"))
            if stress.ocr > 1:
                self._remarks.assume(
                    "A state point with an OCR is taken to give that ratio throughout its layer. D-Stability may turn "
                    "it into a POP at the point."
                )
        elif stress.state_type == "YieldStress":
            if at is None:
                raise InputError(f"the state point in {name} gives a yield stress, but no position")
            keys["yield_stress"] = [*at, self._parameters.named(f"yield_stress_{name}", stress.yield_stress)]
        else:
            raise InputError(f"a state point is of the type {quoted(stress.state_type)}, which sfem does not know")

    def _line(self, line: StateLine) -> dict[str, Any]:
        values = sorted({value.x: value for value in line.values}.values(), key=lambda value: value.x)
        sides: dict[str, list[list[Value]]] = {"pop": [], "pop_above": []}
        for value in values:
            name = f"pop_{plain_name(value.label) or 'line'}"
            above = self._on_a_line(f"{name}_above", value.above, value)
            below = self._on_a_line(f"{name}_below", value.below, value)
            sides["pop_above"].append([value.x, above])
            sides["pop"].append([value.x, below])
            if value.is_above_and_below_correlated:
                self._parameters.join(above, below)
        if len(values) > 1:
            self._remarks.assume("Between the values of a state line, POP is taken as linear in x.")
        along = {key: pairs if len(pairs) > 1 else pairs[0][1] for key, pairs in sides.items()}
        return {"line": left_to_right(line, self._remarks).tolist()} | along

    def _on_a_line(self, name: str, stress: Stress, value: StateValue) -> Value:
        if stress.state_type == "Pop":
            return self._pop(name, stress, value)
        if not (stress.state_type == "Ocr" and stress.ocr == 1):
            self._remarks.leave_out(
                f"the state of the type {stress.state_type[:60]} on a state line at x = {value.x:g} "
                "(a POP of 0 stands in for it)"
            )
        return self._parameters.named(name, 0.0)

    def _pop(self, name: str, stress: Stress, state: StatePoint | StateValue) -> str:
        value = self._parameters.value(stress.pop, stress.pop_stochastic_parameter, state.is_probabilistic)
        name = self._parameters.named(name, self._at_least(0.0, value, "a POP") if isinstance(value, float) else value)
        self._variables.setdefault(state.id, []).append(name)
        return name

    def _at_least(self, least: float, value: float, noun: str) -> float:
        if value < least:
            self._remarks.leave_out(f"{noun} of {value:g} ({least:g} stands in for it)")
        return max(value, least)

    def _reaches_beyond(self, lines: list[dict[str, Any]]) -> bool:
        """Whether undrained soil that has no state point lies above the highest line or below the lowest."""
        crossed = [np.transpose(each["line"]) for each in lines]
        stateless = [part for layer, part in self._parts if self._zones.keys[layer].keys().isdisjoint(_STATES)]
        for part in stateless:
            for x, y in shapely.get_coordinates([part.point_on_surface(), part.buffer(-_NEAR_A_LINE)]):
                levels = [np.interp(x, *line) for line in crossed if line[0, 0] <= x <= line[0, -1]]
                if levels and not min(levels) <= y <= max(levels):
                    return True
        return False
