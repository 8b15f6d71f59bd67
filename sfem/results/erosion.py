"""The reserves against uplift and heave along the ground, at the means."""

from dataclasses import dataclass

from sfem.arrays import Floats


@dataclass(frozen=True)
class ReserveCurve:
    """One value a column of soil, and NaN where the curve is broken."""

    limit_state: str
    label: str
    """What the lifted soil lies on. Empty for heave."""
    x: Floats
    mean: Floats
    std: Floats
