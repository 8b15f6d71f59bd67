"""The arrows that stand for a section's loads."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sfem.arrays import Floats, Integers
from sfem.report.style import number
from sfem.results.section import SectionFields, Sketch

_LENGTH, _SPACING = 0.055, 0.018  # of the section's size


@dataclass(frozen=True)
class Arrows:
    """One load."""

    tails: Floats
    tips: Floats
    text: str

    @property
    def text_place(self) -> Floats:
        """The tail of the longest arrow, or of the middle one among equals."""
        lengths = np.linalg.norm(self.tips - self.tails, axis=1)
        longest = np.flatnonzero(lengths >= 0.999 * lengths.max())
        return self.tails[longest[len(longest) // 2]]


def load_arrows(section: SectionFields, size: float) -> list[Arrows]:
    sketch = section.sketch
    arrows = [*_pressures(sketch, size), *(_shear(*shear, size) for shear in sketch.shears)]
    for point, force in sketch.line_loads:
        arrows.append(_single(point, force, size, f"{number(float(np.hypot(*force)), 3)} kN/m"))
    if sketch.seismic is not None and any(sketch.seismic):
        middle = np.array([np.average(section.elements[axis], weights=section.elements["area"]) for axis in "xy"])
        text = f"seismic {number(float(np.hypot(*sketch.seismic)), 2)} g"
        arrows.append(_single(middle, np.array(sketch.seismic), size, text))
    return arrows


def spaced(segments: Floats, spacing: float) -> tuple[Integers, Floats]:
    """Evenly spaced points along the segments: the index of each one's segment, and the fraction of the way."""
    order = np.lexsort(segments.mean(axis=1).T[::-1].round(3))  # a mesh file lists them in any order
    steps = segments[order, 1] - segments[order, 0]
    lengths = np.linalg.norm(steps, axis=1)
    ends = np.cumsum(lengths)
    count = max(round(ends[-1] / spacing), 2)
    distances = (np.arange(count) + 0.5) * ends[-1] / count
    index = np.searchsorted(ends, distances)
    rest = (ends[index] - distances) / lengths[index]
    backwards = np.where(np.abs(steps[:, 0]) > 1e-3, steps[:, 0], steps[:, 1]) < 0
    return order[index], np.where(backwards[index], rest, 1 - rest)[:, None]


def _sampled(segments: Floats, values: Floats, spacing: float) -> tuple[Floats, Floats, Floats, Floats]:
    """At even spacings: the point, the unit vectors along the boundary and out of the soil, and the traction."""
    index, fraction = spaced(segments, spacing)
    start, step = segments[index, 0], segments[index, 1] - segments[index, 0]
    along = step / np.linalg.norm(step, axis=1, keepdims=True)
    traction = values[index, :1] * (1 - fraction) + values[index, 1:] * fraction
    return start + fraction * step, along, along[:, ::-1] * [1, -1], traction


def _pressures(sketch: Sketch, size: float) -> Iterator[Arrows]:
    """Outside the section, and all to one scale. Suction points away from it."""
    loads = [(*each, False) for each in sketch.pressures] + [(*each, True) for each in sketch.weights]
    greatest = max((np.abs(values).max() for _, values, _ in loads), default=0) or 1.0
    for segments, values, is_vertical in loads:
        foot, _, outward, pressure = _sampled(segments, values, _SPACING * size)
        far = foot + (np.array([0, 1]) if is_vertical else outward) * np.abs(pressure) / greatest * _LENGTH * size
        text = f"{number(values.item(np.abs(values).argmax()), 3)} kPa"
        yield Arrows(np.where(pressure >= 0, far, foot), np.where(pressure >= 0, foot, far), text)


def _shear(segments: Floats, values: Floats, size: float) -> Arrows:
    """Just inside the soil that it acts on, where the pressure's arrows are not."""
    foot, along, outward, shear = _sampled(segments, values, 2.5 * _SPACING * size)
    greatest = float(np.abs(values).max())
    middle, half = foot - 0.006 * size * outward, along * shear / (greatest or 1.0) * _SPACING * size
    return Arrows(middle - half, middle + half, f"shear {number(greatest, 3)} kPa")


def _single(tip: Floats, force: Floats, size: float, text: str) -> Arrows:
    return Arrows((tip - force / (np.hypot(*force) or 1.0) * 1.3 * _LENGTH * size)[None], tip[None], text)
