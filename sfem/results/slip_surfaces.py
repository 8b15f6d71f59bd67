"""What the figure of the slip surfaces shows."""

from dataclasses import dataclass

from sfem.arrays import Floats


@dataclass(frozen=True)
class SurfaceDrawing:
    line: Floats
    """(points, 2), from ground to ground."""
    at_design_point: Floats | None = None
    """The circle of least β, where a search found another than at the means."""


@dataclass(frozen=True)
class StoredSurface:
    """What another program found on this section."""

    source: str
    """The program's name."""
    method: str
    line: Floats
    safety_factor: float | None = None
    beta: float | None = None
    remark: str = ""
    """Sentences for the comparison, such as that the result belongs to other input."""
