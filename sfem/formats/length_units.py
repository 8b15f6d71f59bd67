"""The units of length that a mesh file or a drawing can be in."""

from typing import Literal, TypeAlias

LengthUnit: TypeAlias = Literal["m", "dm", "cm", "mm", "km", "in", "ft", "yd"]
METRES = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001, "km": 1000.0, "in": 0.0254, "ft": 0.3048, "yd": 0.9144}
