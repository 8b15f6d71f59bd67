"""What the figures of the closed-form checks need beyond the summary and the tables."""

from dataclasses import dataclass

from sfem.arrays import Floats


@dataclass(frozen=True)
class StockHistory:
    """One simulated history of a warehouse: the arrivals in days, and the stock just after each unloading."""

    times: Floats
    stock: Floats


@dataclass(frozen=True)
class QuayDrawing:
    parts: dict[str, dict[str, tuple[float, float]]]
    """Of the `wall` and the `anchors`: the mean and the standard deviation of each input."""


@dataclass(frozen=True)
class WallDrawing:
    """A gravity wall at the means, with the backfill on the left. Faces run upwards, as (points, 2)."""

    back: Floats
    front: Floats
    ground_level: float
    groundwater_level: float
    chamber_level: float
    joints: dict[str, tuple[float, float, float]]
    """The level of each joint, and the x of its two ends."""
    levels: Floats
    pressures: dict[str, Floats]
    """Horizontal, in kPa at `levels`: `earth`, `groundwater` and `chamber_water`."""
