"""Splines as polylines."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.interpolate import BSpline, CubicSpline

from sfem.arrays import Floats

_MOST_HALVINGS = 12


def along_nurbs(controls: Floats, degree: int, knots: Sequence[float], weights: Sequence[float], sag: float) -> Floats:
    """The curve runs only between the knots `degree` from either end; a periodic one has others beyond those."""
    count = len(controls)
    degree = min(degree, count - 1)
    stations = np.array(knots if len(knots) else np.clip(np.arange(-degree, count + 1), 0, count - degree), dtype=float)
    if len(stations) != count + degree + 1:
        raise ValueError(f"a spline of degree {degree} has {count} control points but {len(stations)} knots")
    stations *= np.sign(stations[-1] - stations[0])
    weight = np.array(weights if len(weights) else np.ones(count))[:, None]
    weighted = BSpline(stations, np.hstack([(controls - controls[0]) * weight, weight]), degree)

    def curve(at: Floats) -> Floats:
        values = weighted(at)
        return controls[0] + values[:, :3] / values[:, 3:]

    return _followed(curve, np.unique(stations[degree : count + 1]), sag)


def through_fit_points(points: Floats, tangents: Sequence[Floats], closed: bool, sag: float) -> Floats:
    """The cubic that CAD programs draw, with chord lengths for knots. An end whose tangent is zero is free."""
    points = np.vstack([points, points[: int(closed)]])
    points = points[np.append(True, np.linalg.norm(np.diff(points, axis=0), axis=1) > sag / 1000)]
    if len(points) < 2:
        return points
    stations = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))
    offsets = points - points[0]
    if closed:
        offsets[-1] = 0
    ends = [(1, tangent / np.linalg.norm(tangent)) if tangent.any() else (2, tangent) for tangent in tangents]
    cubic = CubicSpline(stations, offsets, bc_type="periodic" if closed else ends)
    return points[0] + _followed(cubic, stations, sag)


def _followed(curve: Callable[[Floats], Floats], knots: Floats, sag: float) -> Floats:
    """Halve each step until the curve is within `sag` of its chord, at the quarters too, which shows an S-bend."""
    stations = knots
    for _ in range(_MOST_HALVINGS):
        points, steps = curve(stations), np.diff(stations)
        chords = np.diff(points, axis=0)
        spans, coarse = np.linalg.norm(chords, axis=1), np.zeros(len(steps), dtype=bool)
        for share in (0.25, 0.5, 0.75):
            offsets = curve(stations[:-1] + share * steps) - points[:-1]
            along = np.clip((offsets * chords).sum(axis=1) / np.maximum(spans**2, np.finfo(float).tiny), 0, 1)
            coarse |= np.linalg.norm(offsets - along[:, None] * chords, axis=1) > sag
        if not coarse.any():
            break
        stations = np.union1d(stations, (stations[:-1] + steps / 2)[coarse])
    return curve(stations)
