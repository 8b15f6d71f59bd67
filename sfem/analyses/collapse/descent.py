"""From one solution to the design point of its mode, on the same mesh.

F is no smooth function. It is flat where no mechanism forms, jumps to zero at uplift, and has a kink where a strength
reaches zero. So steps to the tangent plane's nearest point are only taken while the planes prove right. After that,
F = 1 is closed in along rays from the origin, which needs no more than the sign.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sfem.analyses.collapse.form_search import REACH, FormSearch, Plane, within_reach
from sfem.analyses.collapse.modes import ALIKE, OTHER_SLOPES, Modes, beside
from sfem.arrays import Floats
from sfem.reliability.approximations.design_point import DesignPoint
from sfem.reliability.approximations.least_distance import least_distance

TOLERANCE = 0.07
"""On the distance to F = 1. The last plane is extrapolated over that, so β is far more precise."""
NEAR = 1.0
"""A slide that is seen this close to F = 1 is kept, even if a known mode hides the rest of the way."""
_MOST_STEPS, _MOST_RAYS, _MOST_ON_A_RAY = 7, 5, 9
_LEAST_GAIN = 0.03
_CLEARANCE = 0.3
_JUMP = "F jumps at the design point, with no slope to follow"


class Hidden(Exception):
    """The mode has turned into a known one, or lies behind one."""


class Ending(NamedTuple):
    point: DesignPoint
    plane: Plane
    """The last solution on the way."""


def descend(
    search: FormSearch, first: Plane, known: Modes, origin_stands: bool, precision: float | None = None
) -> Ending | None:
    """None if the mode lies out of reach."""
    return _Descent(search, known, 1 if origin_stands else -1, [first], precision).by_planes()


@dataclass
class _Descent:
    search: FormSearch
    known: Modes
    sense: int
    """1 if the far side of F = 1, as seen from the origin, is collapse."""
    planes: list[Plane]
    precision: float | None
    """Of each solve, if not the model's own."""
    cuts: list[tuple[Floats, float]] = field(default_factory=list)
    """The normal and β of planes that bound the far side."""
    others: list[Plane] = field(default_factory=list)
    """Failures that stood in its way, and that no known mode accounts for."""

    def by_planes(self) -> Ending | None:
        for _ in range(_MOST_STEPS):
            last = self.planes[-1]
            if self._is_misleading(last):
                break
            if _is_settled(last):
                return self._at_plane(last)
            if np.linalg.norm(last.point) > 0.999 * REACH and abs(last.beta) > REACH:
                return None
            # The very edge of a jump would show nothing of it.
            target = within_reach(-(last.beta + TOLERANCE / 2 * (last.solution.factor == 0)) * last.normal)
            if (corner := self._corner(target)) is not None:
                target, distance = corner, float(np.linalg.norm(corner))
                if abs(last.offset) < TOLERANCE and np.linalg.norm(corner - last.point) < 3 * TOLERANCE:
                    return self._on_ray(last, corner / distance, distance)
            elif (clear := self._clear(target)) is not target:
                # In another mode's region the steps would slide off to that mode, and this one's share would be lost.
                target = clear
                if np.linalg.norm(target - last.point) < 3 * TOLERANCE:
                    return self._at_plane(last)
            plane = self._visit(target) or self._visit((target + last.point) / 2)
            if plane is None:
                return self._at_plane(last, "no solve on the way gave an answer")
            if self.known.account_for(plane):
                return self._behind(plane)
            if not self._is_another_failure(plane):
                self.planes.append(plane)
            elif any(plane.normal @ each.normal > ALIKE for each in self.others):
                return self._behind(plane)
            else:
                self.others.append(plane)
                self.search.passed.append(plane)
        return self._by_rays()

    def _corner(self, target: Floats) -> Floats | None:
        """Where it takes two things together to collapse, steps go to and fro across the edge between their planes."""
        last = self.planes[-1]
        for other in self.planes[-2:-5:-1] if self.sense > 0 else ():
            is_convex = abs(other.offset) < 1 and other.margin(last.point) < max(last.offset, 0) + 0.3
            is_across = other.normal @ last.normal < ALIKE and other.margin(target) > TOLERANCE
            if is_convex and is_across and other.solution.has_slide_of(last.solution):
                self.cuts = [(each.normal, each.beta) for each in (last, other)]
                return self._nearest_within_cuts()
        return None

    def _clear(self, target: Floats) -> Floats:
        """Along this mode's own F = 1, so that it is the weakest there and no solve blends it with another."""
        bounds = [(mode.point.normal, mode.point.beta) for mode in self.known.found]
        bounds += [(each.normal, each.beta) for each in self.others]
        return beside(target, bounds, _CLEARANCE, self.planes[-1].normal)

    def _is_another_failure(self, plane: Plane) -> bool:
        """Whether another mode fails first at the step's end. Following that would lose the one that has been seen.

        Where both fail at the origin, their slides may look alike. Otherwise a slide may change on its way from afar.
        """
        last = self.planes[-1]
        cosine = float(plane.normal @ last.normal)
        if plane.offset > TOLERANCE or plane.is_flat or cosine > ALIKE:
            return False
        if self.sense < 0:
            return cosine < OTHER_SLOPES or not plane.solution.has_slide_of(last.solution)
        is_near = abs(last.offset) < NEAR and not last.is_from_below
        return is_near and not plane.solution.has_slide_of(last.solution)

    def _behind(self, hiding: Plane) -> Ending | None:
        """A mode that another hides is continued from where it can be seen."""
        last = self.planes[-1]
        if last.offset > NEAR or (hiding.solution.has_slide_of(last.solution) and not self._is_another_failure(hiding)):
            raise Hidden
        for _ in range(2):
            if (plane := self._visit((hiding.point + last.point) / 2)) is None:
                break
            is_known, cosine = self.known.account_for(plane), plane.normal @ last.normal
            is_far_off = last.offset < -NEAR and last.beta < plane.beta
            if is_known and is_far_off and cosine > ALIKE and plane.solution.has_slide_of(last.solution):
                raise Hidden  # it was a known mode all along, whose tangent from deep in collapse is far off
            if is_known or cosine < OTHER_SLOPES:
                hiding = plane
            else:
                last = plane
        return self._at_plane(last)

    def _by_rays(self) -> Ending | None:
        beyond = self._nearest_beyond()
        self.cuts = [(each.normal, each.beta) for each in self.planes[-2:] if abs(each.offset) < 0.3]
        point = beyond.point if beyond else self._nearest_within_cuts()
        if point is None:
            last = self.planes[-1]
            return None if last.is_flat else self._at_plane(last, "the search did not settle")
        best: Ending | None = None
        for _ in range(_MOST_RAYS):
            limit = abs(best.point.beta) + 1 if best else REACH
            found, beyond = self._crossing(point, limit, beyond), None
            if found and (best is None or abs(found.point.beta) < abs(best.point.beta) + _LEAST_GAIN):
                best = found
            point = self._nearest_within_cuts()
            if best is None or point is None or np.linalg.norm(point) > abs(best.point.beta) - _LEAST_GAIN:
                break
        return best

    def _crossing(self, guess: Floats, limit: float, beyond: Plane | None) -> Ending | None:
        """Where the ray through `guess` passes F = 1, by Newton's steps within a bracket."""
        distance = float(np.linalg.norm(guess))
        ray, low, high, near = guess / max(distance, 1e-12), 0.0, math.inf, None
        plane = beyond or self._visit(guess)
        for _ in range(_MOST_ON_A_RAY):
            if plane is None:
                break
            is_own = not self.known.account_for(plane)
            fall = -self.sense * float(plane.normal @ ray) if is_own else 0.0
            if is_own and abs(plane.offset) < TOLERANCE and fall > 0.2:
                self._cut(plane)
                return self._on_ray(plane, ray, distance + self.sense * plane.offset / fall)
            if is_own and self._is_beyond(plane):
                high, beyond = distance, plane
            else:
                low, near = distance, plane if is_own else None
            if high - low < TOLERANCE or low >= limit:
                break
            distance += (self.sense * plane.offset / fall + TOLERANCE / 4) if fall > 0.05 else math.inf
            if not low < distance < high:
                distance = (low + high) / 2 if beyond else low + 1
            plane = self._visit((distance := min(distance, limit)) * ray)
        if beyond is None:
            self.cuts += [(near.normal, near.beta)] if near and not near.is_flat else []
            return None
        if near is None and low > 0:  # a known mode lies before it
            return None if beyond.is_flat or abs(beyond.offset) > 1 else self._at_plane(beyond)
        steep = near if near and abs(near.offset) < 0.5 else None
        normal = steep.normal if steep else -self.sense * ray
        self.cuts += [(normal, -high * float(normal @ ray)), *[(beyond.normal, beyond.beta)] * (not beyond.is_flat)]
        return self._on_ray(beyond, ray, high, _JUMP)

    def _cut(self, plane: Plane) -> None:
        """Earlier cuts go if they are about this one, or would cut off its point."""
        kept = [each for each in self.cuts if each[0] @ plane.normal < 0.98]
        self.cuts = [each for each in kept if self.sense * (each[1] + each[0] @ plane.point) < TOLERANCE]
        self.cuts.append((plane.normal, plane.beta))

    def _nearest_within_cuts(self) -> Floats | None:
        """None if there is no such point, or if it is as good as the origin."""
        point = least_distance(self.cuts, self.sense)[0] if self.cuts else None
        return within_reach(point) if point is not None and point @ point > 1e-9 else None

    def _is_beyond(self, plane: Plane) -> bool:
        return self.sense * plane.value < 0

    def _nearest_beyond(self) -> Plane | None:
        beyond = [each for each in self.planes if self._is_beyond(each) and each.point.any()]
        return min(beyond, key=lambda each: float(np.linalg.norm(each.point)), default=None)

    def _is_misleading(self, plane: Plane) -> bool:
        """Whether it is flat, or puts the origin or a point that was seen beyond F = 1 on the wrong side."""
        if plane.is_flat or (self._is_beyond(plane) and self.sense * plane.beta < -0.1):
            return True
        beyond = self._nearest_beyond()
        return bool(beyond and self.sense * plane.offset > 0.5 and self.sense * plane.margin(beyond.point) > 0.3)

    def _visit(self, point: Floats) -> Plane | None:
        return self.search.visit(self.planes[-1].solution.model, point, self.planes[-1], self.precision)

    def _at_plane(self, plane: Plane, reason: str = "") -> Ending | None:
        if abs(plane.beta) > REACH and not reason:
            return None
        return Ending(plane.design_point(self.search.joint, reason), plane)

    def _on_ray(self, plane: Plane, ray: Floats, distance: float, reason: str = "") -> Ending | None:
        if distance > REACH:
            return None
        normal, beta = -self.sense * ray, self.sense * distance
        slope = max(plane.slope * abs(float(plane.normal @ ray)), 0.1) if not reason else 1.0
        smooth = not reason and float(plane.normal @ normal) > 0.98
        return Ending(
            DesignPoint(self.search.joint, distance * ray, normal, beta, slope, not reason, 0, reason, smooth), plane
        )


def _is_settled(plane: Plane) -> bool:
    """A sideways error s moves β by about s²/2β only, so it may be the larger."""
    sideways = plane.point - (plane.normal @ plane.point) * plane.normal
    return abs(plane.offset) <= TOLERANCE and float(sideways @ sideways) <= 0.02 * max(abs(plane.beta), 0.3)
