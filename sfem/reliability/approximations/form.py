"""One search for a design point: minimise |u|²/2 on g(u) = 0.

The first step is Hasofer, Lind, Rackwitz and Fiessler's. Later ones learn the curvature (sequential quadratic
programming with damped BFGS updates), and a line search keeps each from overshooting.
"""

import math
from dataclasses import dataclass

import numpy as np

from sfem.arrays import Floats
from sfem.reliability.approximations.design_point import OUT_OF_CALLS, DesignPoint
from sfem.reliability.approximations.least_distance import least_distance
from sfem.reliability.standard_space import BudgetSpent, Model

_FLAT = "g has no slope to follow"
_STUCK = "the search stalled, as it does at a kink or a jump of g"


@dataclass(frozen=True)
class _Plane:
    """g linearised at a point, scaled to a unit gradient: `offset` is the signed distance to g = 0."""

    point: Floats
    offset: float
    normal: Floats
    slope: float

    @property
    def beta(self) -> float:
        return self.offset - float(self.normal @ self.point)


def search(
    model: Model,
    start: Floats | None = None,
    tolerance: float = 1e-5,
    max_calls: float = math.inf,
    iterations: int = 60,
) -> DesignPoint:
    """From `start` in standard space (the origin by default), until β is settled to about `tolerance`."""
    start = np.zeros(model.size) if start is None else np.asarray(start, dtype=float)
    walk = _Walk(model, tolerance, min(max_calls, model.remaining))
    smooth = True
    try:
        reason = walk.descend(start, iterations)
        if reason == _STUCK and walk.find_corner():
            reason, smooth = "", False
    except BudgetSpent:
        reason = OUT_OF_CALLS
    calls = model.calls - walk.first_call
    if not walk.planes:
        return DesignPoint(model.joint, start, np.zeros(model.size), math.nan, 0.0, False, calls, reason)
    plane = walk.planes[-1]
    standard = plane.point if reason else plane.point - plane.offset * plane.normal
    beta = math.nan if reason == _FLAT or abs(plane.offset) > 10 else plane.beta
    return DesignPoint(model.joint, standard, plane.normal, beta, plane.slope, not reason, calls, reason, smooth)


class _Walk:
    def __init__(self, model: Model, tolerance: float, max_calls: float) -> None:
        self.model, self.tolerance, self.max_calls, self.first_call = model, tolerance, max_calls, model.calls
        self.planes: list[_Plane] = []
        self.updates: list[tuple[Floats, Floats]] = []
        self.reach = math.inf

    def descend(self, start: Floats, iterations: int) -> str:
        """Returns why it did not converge, or nothing."""
        plane, crawls = self._visit(start), 0
        for _ in range(iterations):
            if plane is None:
                return _FLAT
            if self._settled(plane):
                return ""
            towards, along = self._inverse_hessian(plane.point), self._inverse_hessian(plane.normal)
            multiplier = (plane.offset - float(plane.normal @ towards)) / float(plane.normal @ along)
            point, length = self._line_search(plane, -towards - multiplier * along, multiplier)
            crawls = crawls + 1 if length < 0.02 else 0
            if point is None or crawls > 3:
                if not self.updates or crawls > 3:
                    return _STUCK
                self.updates = []
                continue
            previous, plane = plane, self._visit(point)
            if self._strayed(previous, plane):
                self.planes[:] = [each for each in self.planes if each is not plane]
                self.reach, plane = 0.3 * float(np.linalg.norm(point - previous.point)), previous
            elif plane is not None:
                self.reach *= 2
                self._learn(previous, plane, multiplier, length)
        return _STUCK

    def find_corner(self) -> bool:
        """Where failure needs several conditions at once, the design point lies where their tangent planes meet."""
        last = self.planes[-1]
        cuts, sense = self.planes[-8:], math.copysign(1.0, last.beta)
        for _ in range(30 + 2 * min(self.model.size, 20)):
            corner, weights = least_distance([(cut.normal, cut.beta) for cut in cuts], sense)
            if corner is None or (plane := self._visit(corner)) is None:
                break
            active = [cut for cut, weight in zip(cuts, weights, strict=True) if weight > 0]
            gaps = [float(np.linalg.norm(cut.point - plane.point)) for cut in active]
            if sense * plane.offset < self.tolerance:
                if plane.offset**2 < self.tolerance**2 and max(gaps) < 10 * math.sqrt(self.tolerance):
                    distance = sense * float(np.linalg.norm(plane.point))
                    self.planes.append(_Plane(plane.point, 0.0, -plane.point / distance, plane.slope))
                    return True
                # A plane from afar may not hold here. Take it again, just on its own side of the corner.
                stale = active.pop(int(np.argmax(gaps)))
                nudge = sense * (stale.normal - plane.normal) * math.sqrt(self.tolerance)
                cuts = [*active, *filter(None, [self._visit(plane.point + nudge)])]
            cuts = [*cuts[-60:], plane]
        self.planes.append(last)
        return False

    def _afford(self, calls: int) -> None:
        if self.model.calls - self.first_call + calls > self.max_calls:
            raise BudgetSpent

    def _visit(self, point: Floats) -> _Plane | None:
        self._afford(self.model.gradient_cost - bool(self.planes))
        value, gradient = self.model.linearise(point)
        largest = float(np.abs(gradient).max())
        if not (0 < largest < 1e300 and abs(value) < 1e12 * largest):
            return None
        slope = largest * float(np.linalg.norm(gradient / largest))
        self.planes.append(_Plane(point, value / slope, gradient / slope, slope))
        return self.planes[-1]

    def _settled(self, plane: _Plane) -> bool:
        """A sideways error s moves β by about s²/β only, so it may be the larger."""
        sideways = plane.point - (plane.normal @ plane.point) * plane.normal
        return abs(plane.offset) <= self.tolerance and float(sideways @ sideways) <= 0.1 * self.tolerance

    def _strayed(self, previous: _Plane, plane: _Plane | None) -> bool:
        """A step off the surface onto a gentler branch of g, or a flat one, looks harmless to the line search."""
        if abs(previous.offset) > 0.1:
            return False
        if plane is None:
            return self.reach > 0.01
        turned = abs(float(plane.normal @ previous.normal)) < 0.3
        return abs(plane.offset) > 0.1 and (turned or plane.slope < 0.3 * previous.slope)

    def _line_search(self, plane: _Plane, step: Floats, multiplier: float) -> tuple[Floats | None, float]:
        """Shorten the step until the merit |u|²/2 + penalty |g| falls."""
        distance = float(np.linalg.norm(plane.point))
        penalty = 2 * max(abs(multiplier), distance, 0.1)
        merit = distance**2 / 2 + penalty * abs(plane.offset)
        descent = min(float(plane.point @ step) - penalty * abs(plane.offset), 0.0)
        length = min(1.0, min(self.reach, max(6.0, distance)) / (float(np.linalg.norm(step)) or 1.0))

        def excess(point: Floats) -> tuple[float, float]:
            self._afford(1)
            offset = self.model.value(point) / plane.slope
            return float(point @ point) / 2 + penalty * abs(offset) - merit - 1e-4 * length * descent, offset

        for attempt in range(12):
            point = plane.point + length * step
            rise, offset = excess(point)
            if rise > 0 and attempt == 0 and abs(offset) < 0.5 * np.linalg.norm(step) and length == 1:
                point = point - offset * plane.normal  # a good step along a curved surface leaves it a little
                rise, _ = excess(point)
            if rise <= 0:
                return point, length if attempt else max(length, 0.02)
            length *= 0.4
        return None, 0.0

    def _learn(self, previous: _Plane, plane: _Plane, multiplier: float, length: float) -> None:
        """Far from the surface the multiplier is a poor guess, and what it teaches would mislead."""
        if abs(previous.offset) > 1 or plane.normal @ previous.normal < 0:
            self.updates = []
            return
        moved = plane.point - previous.point
        change = moved + multiplier * (plane.normal * plane.slope / previous.slope - previous.normal)
        expected = -length * (previous.point + multiplier * previous.normal)
        if (curvature := moved @ expected) <= 0:
            return
        if moved @ change < 0.2 * curvature:  # Powell's damping
            share = 0.8 * curvature / (curvature - moved @ change)
            change = share * change + (1 - share) * expected
        self.updates = [*self.updates[-9:], (moved, change)]

    def _inverse_hessian(self, vector: Floats) -> Floats:
        """The two-loop recursion, which needs no matrix even for thousands of variables."""
        shares = []
        for moved, change in reversed(self.updates):
            shares.append(moved @ vector / (moved @ change))
            vector = vector - shares[-1] * change
        for (moved, change), share in zip(self.updates, reversed(shares), strict=True):
            vector = vector + (share - change @ vector / (moved @ change)) * moved
        return vector
