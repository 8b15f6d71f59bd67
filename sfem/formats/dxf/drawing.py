"""What a drawing shows, as plain data."""

from dataclasses import dataclass

from sfem.arrays import Floats

HOLE_LAYERS = ("holes", "hole", "void", "voids", "opening", "openings")


@dataclass(frozen=True)
class Stroke:
    layer: str
    points: Floats
    hatch: int | None = None
    """For a ring of a hatch, the number of that hatch."""


@dataclass(frozen=True)
class Label:
    """A text, and the one point that it stands at or points to."""

    layer: str
    points: Floats
    text: str


@dataclass(frozen=True)
class Drawing:
    strokes: list[Stroke]
    labels: list[Label]
    header_unit: str
    """Its name in the plural; empty if the header gives no usual one."""
    repairs: list[str]


def is_ring(points: Floats) -> bool:
    return len(points) > 3 and bool((points[0] == points[-1]).all())
