"""The competing ways in which a section can collapse, each with its design point on a mesh of its own.

Each seed is followed by FORM on a coarse mesh. Where it ends, the mesh is refined for the mechanism that forms there,
and FORM finishes on that mesh.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from sfem.analyses.collapse.adaptive_mesh import extrapolate
from sfem.analyses.collapse.form_search import FLAT, REACH, FormSearch, Plane, is_out_of_reach, within_reach
from sfem.analyses.collapse.strength_reduction import CollapseModel
from sfem.arrays import Floats
from sfem.reliability.approximations.design_point import DesignPoint
from sfem.reliability.approximations.linearised_systems import series_probability
from sfem.reliability.index import beta_from_pf

MOST_SEARCHES = 16
MOST_REFINED = 4
_ALIKE = 0.95
"""Two modes whose normals have this cosine are one."""
_RELEVANT = 1.5
"""A mode whose β exceeds the least by more than this adds hardly anything to pf."""


@dataclass(frozen=True)
class Mode:
    point: DesignPoint
    plane: Plane
    """The last solution, at or close to the design point."""
    error: float = math.inf
    """The relative error that the mesh leaves in F there."""

    @property
    def beta_error(self) -> float:
        """By how much that makes β too high."""
        return self.error / self.point.slope


@dataclass(eq=False)
class ModeSearch:
    form_search: FormSearch
    modes: list[Mode] = field(default_factory=list)
    """By rising β."""
    stalled: list[tuple[float, str]] = field(default_factory=list)
    """For each search that came to no end: the β that it seemed to lead to, and why it stopped."""
    searches: int = 0

    @property
    def least_beta(self) -> float:
        return self.modes[0].point.beta if self.modes else REACH

    @property
    def beta(self) -> float:
        """Of the series system. Infinite if no mode is within reach."""
        if len(self.modes) < 2 or self.least_beta < -5:
            return self.least_beta if self.modes else math.inf
        points = [mode.point for mode in self.modes]
        return float(beta_from_pf(series_probability([each.beta for each in points], [each.normal for each in points])))

    @property
    def always_collapses(self) -> bool:
        """Whether every solve gave an answer, and none of them stood."""
        return not (self.modes or self.form_search.has_stood or self.form_search.failures)

    @property
    def loose_ends(self) -> list[str]:
        """Why searches stalled that might have led to a mode that matters."""
        return [reason for beta, reason in self.stalled if beta < self.least_beta + 0.5]

    def follow(self, seed: Plane, model: CollapseModel | None = None) -> None:
        """Search from where the seed's plane fails, unless a known mode explains it."""
        promising = seed.beta < self.least_beta + 2 * _RELEVANT or not self.modes
        if seed.slope <= FLAT or not promising or self._is_known(seed):
            return
        if self.searches >= MOST_SEARCHES:
            self.stalled.append((seed.beta + 0.5, f"there are more than {MOST_SEARCHES} mechanisms to follow"))
            return
        self._start_at(model or seed.solution.model, within_reach(-seed.beta * seed.normal), seed.point)

    def _start_at(self, model: CollapseModel, point: Floats, fallback: Floats) -> None:
        self.searches += 1
        if (first := self._foothold(model, point, fallback)) is None:
            self.stalled.append((float(np.linalg.norm(point)), "no solve on the way gave a gradient"))
            return
        found, last = self.form_search.descend(first, 20, self._is_known)
        if self._is_known(last) or is_out_of_reach(last) or abs(found.beta) > REACH:
            return
        if not found.converged:
            self.stalled.append((min(found.beta, last.beta), found.reason))
        else:
            self._add(Mode(found, last))

    def probe(self, model: CollapseModel, directions: Sequence[Floats]) -> None:
        """Look along each direction a little beyond the nearest design point, and follow the mechanisms seen there."""
        radius = min(max(self.least_beta + _RELEVANT, 3.0), 8.0)
        seeds = []
        for direction in directions:
            if seed := self._foothold(model, radius * direction, 0 * direction, needs_slope=False):
                seeds.append(seed)
            else:
                self.stalled.append((radius - _RELEVANT, "no solve in one of the directions probed gave a gradient"))
        for seed in sorted(seeds, key=lambda seed: seed.beta):
            self.follow(seed)

    def refine(self) -> None:
        rough, self.modes = self.modes, []
        for rank, mode in enumerate(rough):
            # A coarse mesh overrates β, and some mechanisms more than others.
            if mode.point.beta < min(self.least_beta, rough[0].point.beta) + 2 * _RELEVANT:
                matters = rank < MOST_REFINED and mode.point.beta < rough[0].point.beta + _RELEVANT
                if finished := self._refined(mode) if matters else mode:
                    self._add(finished)

    def _refined(self, mode: Mode) -> Mode | None:
        """None if it turns into a mode that is known."""
        coarse, plane = mode.plane.solution.model, mode.plane
        for _ in range(3):
            refined = extrapolate(plane.solution)
            self.form_search.count(len(refined.levels) - 1)
            self.form_search.failures += [refined.failure] * bool(refined.failure)
            first = replace(self.form_search.plane(refined.last, plane.point), bias=refined.bias)
            found, last = self.form_search.descend(first, 15, self._is_known)
            if self._is_known(last):
                return None
            if not found.converged:
                break
            mode = Mode(found, last, refined.unbiased_error)
            # The mesh only fits if the design point, and with it the mechanism, has stayed about where it was.
            if abs(found.beta + first.normal @ first.point) < 1 and first.normal @ last.normal > 0.9:
                return mode
            if (again := self.form_search.visit(coarse, last.point)) is None:
                break
            plane = again
        self.stalled.append((mode.point.beta - 0.5, found.reason or "the mechanism keeps changing with the mesh"))
        return mode

    def _foothold(self, model: CollapseModel, far: Floats, near: Floats, needs_slope: bool = True) -> Plane | None:
        """A solution at `far`, or nearer if the solve fails there or no strength holds."""
        for share in (1.0, 0.7, 0.45, 0.2, 0.0):
            plane = self.form_search.visit(model, near + share * (far - near))
            if plane and plane.solution.factor > 0 and (plane.slope > FLAT or not needs_slope):
                return plane
        return None

    def _is_known(self, plane: Plane) -> bool:
        return self._explains(plane.normal, plane.beta + 0.2)

    def _explains(self, normal: Floats, beta: float) -> bool:
        return any(normal @ mode.point.normal > _ALIKE and mode.point.beta <= beta for mode in self.modes)

    def _add(self, new: Mode) -> None:
        if not self._explains(new.point.normal, new.point.beta):
            others = [mode for mode in self.modes if mode.point.normal @ new.point.normal <= _ALIKE]
            self.modes = sorted([*others, new], key=lambda mode: mode.point.beta)
