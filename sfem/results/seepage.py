"""The seepage at the means, on its own mesh."""

from dataclasses import dataclass

from sfem.arrays import Floats, Integers


@dataclass(frozen=True)
class FlowNet:
    """One value a point. Points on a cut-off come once for each of its sides."""

    points: Floats
    triangles: Integers
    head: Floats
    head_band: Floats
    """(2, points): the heads that are undercut and exceeded with 5 % probability, near the phreatic line."""
    stream: Floats | None
    """The stream function, in m²/s. None where nothing flows, or water enters or leaves inside the soil."""
