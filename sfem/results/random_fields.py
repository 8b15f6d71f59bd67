"""Random fields as rasters, for drawing."""

from dataclasses import dataclass

from sfem.arrays import Floats


@dataclass(frozen=True)
class FieldImages:
    """Some views of one field. Each is (rows upwards, columns), and NaN outside the field's material."""

    name: str
    unit: str
    corners: Floats
    """The lowest and the highest corner of the raster."""
    views: dict[str, Floats]
    """By title. They share one colour scale."""
    measured_at: Floats
    deviation: Floats | None = None
    """What the measurements leave of the standard deviation."""
