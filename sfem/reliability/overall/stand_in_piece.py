"""One smooth piece of a stand-in, which stands for one mode of a costly margin."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sfem.arrays import Floats
from sfem.reliability.overall.field_directions import FieldDirections
from sfem.reliability.overall.kriging import Coordinates, Datum, Kriging

_LEAST_FEEL = 0.1
"""Of its slope. Modes that are left out can matter even where a field has no effect to first order."""
_STEP = 0.1


@dataclass(eq=False)
class Piece:
    coordinates: Coordinates
    fields: FieldDirections
    data: list[Datum]
    jumps: bool = False
    """Whether g leaps across 0 here, so that only its sign tells anything."""

    def __post_init__(self) -> None:
        gradient = self.data[0].gradient
        assert gradient is not None
        self.slope = float(np.linalg.norm(gradient))
        self._field_axis, self.scatter_axis = self.fields.axes(gradient)

    @cached_property
    def fit(self) -> Kriging:
        return Kriging(self.data, self.coordinates, self.jumps)

    def at(self, point: Floats) -> float:
        return float(self.fit(point[None])[0])

    def feel(self, points: Floats, values: Floats) -> Floats:
        """Its slope along the fields. What their other modes add grows with that, as with the load."""
        return np.hypot((self.fit(points + _STEP * self._field_axis) - values) / _STEP, _LEAST_FEEL * self.slope)

    def add(self, datum: Datum) -> None:
        self.data.append(datum)
        vars(self).pop("fit", None)

    def mark_jump(self) -> None:
        """Values on either side of a jump say nothing of where it is."""
        if not self.jumps:
            self.jumps, self.data = True, self.data[:1] + [each for each in self.data[1:] if each.value == 0]
            vars(self).pop("fit", None)
