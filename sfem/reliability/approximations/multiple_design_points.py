"""The search for all the design points, from many starts."""

import math
from dataclasses import replace

import numpy as np

from sfem.arrays import Flags, Floats
from sfem.reliability.approximations.design_point import DesignPoint
from sfem.reliability.approximations.form import search
from sfem.reliability.standard_space import Model, unsafe


class Regions:
    """Collects the distinct design points of one model, nearest first."""

    def __init__(self, model: Model, tolerance: float, max_calls: float = math.inf) -> None:
        self.model, self.tolerance = model, tolerance
        self.points: list[DesignPoint] = []
        self.edges: list[DesignPoint] = []
        """Points of the failure surface that are likelier than their search's end, as at a jump of g."""
        self._last_call = model.calls + min(max_calls, model.remaining)
        self.sense = 1.0 if model.at_origin > 0 else -1.0
        """Negative where the origin fails. The design points then lie on the way to safety."""
        self.negligible = 0.0
        """A design point with a smaller pf is kept, but is no reason to search on."""
        self.unfinished = False
        """Whether the searches were cut short while they still found new regions."""
        self._saddle = False
        self.from_origin = search(model, None, tolerance, self.remaining)
        self._add(self.from_origin)
        for start in model.limit_state.starts if self.sense > 0 else ():
            self._look_at(model.joint.to_standard(start))

    @property
    def remaining(self) -> float:
        return min(self._last_call - self.model.calls, self.model.remaining)

    @property
    def nearest(self) -> DesignPoint:
        """The nearest design point, unless the surface is known to come nearer where no search converged."""
        edge = min(self.edges, key=lambda point: abs(point.beta), default=None)
        if self.points and (edge is None or abs(self.points[0].beta) < abs(edge.beta) + 0.01):
            return self.points[0]
        if edge or not self.from_origin.converged:
            return edge or self.from_origin
        # Its β has the wrong sign, and would call safe what fails at the origin.
        return replace(self.from_origin, beta=math.nan, converged=False, reason="it passed through a thin region")

    @property
    def anchors(self) -> list[DesignPoint]:
        """The design points, and those edges that may stand for one."""
        reach = abs(self.nearest.beta) + 2
        return [*self.points, *(edge for edge in self.edges if abs(edge.beta) < reach)]

    @property
    def minima(self) -> list[DesignPoint]:
        """The design points without a saddle, on which symmetry can hold the search from the origin."""
        return [point for point in self.points if not (self._saddle and point is self.from_origin)]

    def allow(self, calls: float) -> None:
        self._last_call = self.model.calls + calls

    def beyond(self, values: Floats) -> Flags:
        """Which values lie on the other side of the surface than the origin."""
        return unsafe(values) == (self.sense > 0)

    def clearance(self, points: Floats) -> Floats:
        """How far each point lies short of every known tangent plane. Below zero, a known region explains it."""
        margins = [self.sense * point.margins(points) for point in self.anchors]
        return np.min(margins, axis=0) if margins else 1e3 - np.linalg.norm(points, axis=1)

    def try_from(self, start: Floats, iterations: int = 40) -> bool:
        """Whether a search from here finds a new design point."""
        return self._add(search(self.model, start, self.tolerance, self.remaining, iterations))

    def explain(self, points: Floats, patience: int, most: int, slack: float = 0.0) -> None:
        """Search from points beyond the surface, always from the one that the known regions explain least."""
        misses = 0
        for left in range(most, -1, -1):
            clearance = self.clearance(points)
            if misses >= patience or clearance.max(initial=-math.inf) <= slack:
                return
            if not left or self.remaining < 8 + 2 * self.model.gradient_cost:
                self.unfinished = misses == 0
                return
            start = points[np.argmax(clearance)]
            misses = 0 if self.try_towards(start) else misses + 1
            points = points[points @ start < 0.98 * np.linalg.norm(points, axis=1) * np.linalg.norm(start)]

    def try_towards(self, point: Floats) -> bool:
        """Search from where the ray to a point beyond the surface crosses it."""
        near, far = 0.0, 1.0
        for _ in range(int(min(6 if self.model.limit_state.max_calls else 10, self.remaining))):
            middle = (near + far) / 2
            crossed = self.beyond(self.model.values(middle * point[None]))[0]
            near, far = (near, middle) if crossed else (middle, far)
        edge = far * point
        found = search(self.model, edge, self.tolerance, self.remaining, 40)
        if not (self._valid(found) and abs(found.beta) <= np.linalg.norm(edge) + 0.01):
            self._add_edge(edge, found)
        return self._add(found)

    def _look_at(self, start: Floats) -> None:
        """Unless a known region explains it, or outweighs it by far."""
        if self.clearance(start[None])[0] <= 0 or (self.points and start @ start > self.points[0].beta ** 2 + 10):
            return
        if self.try_from(start) or self.clearance(start[None])[0] < 0.1 or self.model.remaining < 1:
            return
        if self.beyond(self.model.values(1.15 * start[None]))[0]:
            self.try_towards(1.15 * start)

    def _add_edge(self, start: Floats, found: DesignPoint) -> None:
        """Keep where the search stalled, if that is nearer than its start and seems to lie on the surface."""
        on_surface = not found.converged and abs(found.margins(found.standard)) < 0.01
        edge = min([start, found.standard] if on_surface else [start], key=lambda point: float(point @ point))
        if beta := self.sense * float(np.linalg.norm(edge)):
            reason = found.reason or "the search left the nearest failure region"
            self.edges.append(DesignPoint(found.joint, edge, -edge / beta, beta, 0.0, False, found.calls, reason))

    def _valid(self, point: DesignPoint) -> bool:
        """The far side of a failure region satisfies the same equations, with the wrong sign."""
        return point.converged and self.sense * point.beta >= -self.tolerance

    def _add(self, point: DesignPoint) -> bool:
        if not self._valid(point):
            return False
        for index, known in enumerate(self.points):
            if known.normal @ point.normal > 0.995 and abs(known.beta - point.beta) < 0.05:
                if abs(point.beta) < abs(known.beta) - self.tolerance:
                    self.points[index] = point
                    self.points.sort(key=lambda each: abs(each.beta))
                return False
        self.points = sorted([*self.points, point], key=lambda each: abs(each.beta))
        self._saddle = self._saddle or self._slopes_towards(point)
        return point.pf >= self.negligible

    def _slopes_towards(self, point: DesignPoint) -> bool:
        """Whether the surface comes nearer on the way from the first design point to this one."""
        first = self.from_origin
        if not (self._valid(first) and abs(point.beta) < abs(first.beta) and self.model.remaining >= 1):
            return False
        if first.normal @ point.normal < 0.3:
            return False
        turned = 0.85 * first.standard + 0.15 * point.standard
        turned *= abs(first.beta) / np.linalg.norm(turned)
        return bool(self.beyond(self.model.values(turned[None]))[0])
