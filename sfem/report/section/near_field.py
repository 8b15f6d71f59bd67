"""The part of a long section that is worth a picture. Level ground far from the structure would make it a sliver."""

import numpy as np

from sfem.arrays import Floats
from sfem.report.section.topology import once_per_section, topology_of
from sfem.results.section import SectionFields

_SLENDER = 5.0
"""No view is made narrower than this many heights of the section."""
_MARGIN = 1.2  # heights
_WORTH_IT = 0.75  # of the width
_LEVEL = 1 / 15


def near_field(section: SectionFields, keep: Floats | None = None, include: Floats | None = None) -> Floats | None:
    """A view from corner to corner, or None for the whole. It spans the x in `keep` and the heights of `include`."""
    topology = topology_of(section)
    (left, bottom), (right, top) = topology.low, topology.high
    features, height = _features(section), top - bottom
    if not features.size:
        return None
    margin = max(_MARGIN * height, (_SLENDER * height - np.ptp(features)) / 2)
    start, end = features.min() - margin, features.max() + margin
    if keep is not None and keep.size:
        start, end = min(start, keep.min() - height / 4), max(end, keep.max() + height / 4)
    start, end = max(start, left), min(end, right)
    if not 0 < end - start < _WORTH_IT * (right - left):
        return None
    heights = [bottom, top, *([] if include is None else include[:, 1])]
    return np.array([[start, min(heights)], [end, max(heights)]])


@once_per_section
def _features(section: SectionFields) -> Floats:
    """The x of slopes and walls, and of all that acts or is measured between the section's ends."""
    topology, sketch = topology_of(section), section.sketch
    ends, _, right = topology.edges
    outline = section.points[ends[right < 0]]
    run, rise = (outline[:, 1] - outline[:, 0]).T
    slopes = outline[(run < 1e-9) & (np.abs(rise) > _LEVEL * np.abs(run))]  # a base runs to the right
    loads = [segments for segments, _ in (*sketch.pressures, *sketch.shears, *sketch.weights)]
    places = [slopes, *(np.array([each.min(axis=(0, 1)), each.max(axis=(0, 1))]) for each in loads if len(each))]
    places += [point for point, _ in (*sketch.line_loads, *sketch.springs)]
    places += [line[[0, -1]] for line in (*sketch.drains, *sketch.head_boundaries)]
    places += [*sketch.cutoffs, *sketch.probes.values(), *sketch.cuts.values()]
    places += [*sketch.interfaces.values(), *sketch.reinforcements.values()]
    x = np.concatenate([np.reshape(each, (-1, 2))[:, 0] for each in places])
    rim = 1e-4 * (topology.high[0] - topology.low[0])
    return x[(x > topology.low[0] + rim) & (x < topology.high[0] - rim)]
