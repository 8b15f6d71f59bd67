"""Sections that are only lines from side to side, one over the other, as some slope programs export them."""

import numpy as np

from sfem.errors import InputError
from sfem.formats.dxf.drawing import Label, Stroke, is_ring
from sfem.formats.dxf.legend import Legend
from sfem.geometry.plane import place


def missing_sides(
    strokes: list[Stroke], labels: list[Label], legend: Legend, reach: float, repairs: list[str]
) -> list[Stroke]:
    """Upright lines through the ends that line up at the far left and right, if the drawing has no sides of its own."""
    across = np.concatenate([stroke.points[:, 0] for stroke in strokes])
    lines = [each for each in strokes if not is_ring(each.points) or np.ptp(each.points[:, 0]) > np.ptp(across) / 2]
    if any(is_ring(line.points) or _has_an_upright(line, reach) for line in lines):
        return []
    left, right = (_ends_at(lines, x, reach) for x in (across.min(), across.max()))
    if any(len(ends) < 2 or ends[-1].points[0, 1] - ends[0].points[0, 1] <= reach for ends in (left, right)):
        return []
    base, (first, last) = left[0].layer, (left[0].points[0], right[0].points[0])
    is_only_a_top = legend.has(base) and [end.layer for end in left].count(base) == 1
    named_beneath = any(
        legend.named_by(label.text) and first[0] < x < last[0] and y < min(first[1], last[1])
        for label in labels
        for x, y in label.points
    )
    if is_only_a_top or named_beneath:
        raise InputError(
            f'its lowest line, on layer "{base}" from {place(first)}, is the top of a soil that has no base. '
            "Draw the base as one more line from side to side."
        )
    repairs.append(
        f"The section has no sides, so the ends of its lines were joined at x = {first[0]:.10g} and {last[0]:.10g} m. "
        f'The lowest line, on layer "{base}" from {place(first)}, was taken for its base.'
    )
    return [Stroke(base, np.vstack([end.points for end in ends])) for ends in (left, right)]


def _has_an_upright(line: Stroke, reach: float) -> bool:
    run, rise = np.abs(np.diff(line.points, axis=0)).T
    return bool(((run <= reach) & (rise > 10 * reach)).any())


def _ends_at(lines: list[Stroke], x: float, reach: float) -> list[Stroke]:
    """Each as a stroke of one point, from the lowest up."""
    ends = [Stroke(line.layer, line.points[[end]]) for line in lines for end in (0, -1)]
    return sorted((end for end in ends if abs(end.points[0, 0] - x) <= reach), key=lambda end: end.points[0, 1])
