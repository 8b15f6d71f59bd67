"""The competing ways in which a section can collapse. A direct run and each level of a fragility curve search alike.

Points are probed on a coarse mesh, from below so that no slide is missed. FORM follows each new slide that shows.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from sfem import progress
from sfem.analyses.collapse.descent import NEAR, Hidden, descend
from sfem.analyses.collapse.form_search import REACH, FormSearch, Plane, within_reach
from sfem.analyses.collapse.mode_queue import ModeQueue
from sfem.analyses.collapse.mode_refinement import with_less_doubt
from sfem.analyses.collapse.modes import ALIKE, RELEVANT, LooseEnd, Mode, Modes
from sfem.analyses.collapse.probing import Probe
from sfem.analyses.collapse.problem import WAYS
from sfem.analyses.collapse.search_start import SearchStart
from sfem.analyses.collapse.solution import Solution
from sfem.analyses.collapse.upper_bound import UpperBound
from sfem.arrays import Floats

MOST_SEARCHES = 16
_ROUGH_PRECISION = 3e-3
"""A duality gap for the first descent, whose coarse mesh misses F by far more."""


@dataclass(eq=False)
class ModeSearch:
    start: SearchStart
    form_search: FormSearch
    known: Modes = field(default_factory=Modes)
    stalled: list[LooseEnd] = field(default_factory=list)
    searches: int = 0
    failing_at_origin: list[Plane] = field(default_factory=list)
    led_back: list[Plane] = field(default_factory=list)
    """The seeds on the safe side from which a search only came to a known mode."""

    @property
    def modes(self) -> list[Mode]:
        return self.known.found

    @property
    def horizon(self) -> float:
        """The β up to which modes are probed for."""
        return min(max(self.known.least_beta + RELEVANT, 1.4 * self.known.least_beta, 3.0), 8.0)

    @property
    def always_collapses(self) -> bool:
        """Whether every solve gave an answer, and none of them stood."""
        return not (self.modes or self.form_search.has_stood or self.form_search.unsolved)

    @property
    def loose_ends(self) -> list[LooseEnd]:
        """What might hide a mode that matters: searches that stalled, and points that no mode accounts for."""
        if self.always_collapses:
            return []
        points = [
            (point, "it collapses at values that no design point accounts for") for point in self.form_search.collapses
        ]
        points += [(point, f"a solve gave no answer ({why})") for point, why in self.form_search.unsolved]
        ends = [
            LooseEnd(point, float(np.linalg.norm(point)), why)
            for point, why in points
            if self.known.margin(point) > 0.5
        ]
        ends += [
            LooseEnd(mode.point.standard, mode.point.beta, mode.point.reason)
            for mode in self.modes
            if not mode.point.converged
        ]
        limit = max(self.known.least_beta, 0.0) + 0.5 if self.modes else math.inf
        return [end for end in self.stalled + ends if end.beta < limit and self.known.least_beta > -1]

    def run(self, subject: str = "") -> ModeSearch:
        """With a `subject`, it shows its progress."""
        directions = self._free(self.start.directions)
        with _shown(subject and f"Probing for ways to fail, for {subject}", 1 + len(directions)) as advance:
            at_origin = self._search_from_origin()
            advance(1)
            for direction in directions:
                if self._may_have_more:
                    self._probe(self.known.clear_of(self.horizon * direction, 0.5))
                advance(1)
        for direction in self._free(self.start.last_resort):
            if not (self.modes or self.known.suspects) and all(plane.is_flat for plane in at_origin):
                self._probe(REACH * direction)
        with _shown(
            subject and f"Refining the ways to fail, for {subject}", len(self.modes + self.known.suspects)
        ) as advance:
            self.stalled += ModeQueue(self.form_search, self.known, self._prober).refine(advance)
        return self

    def lessen_doubt(self, wanted: float) -> None:
        self.known.found = [
            with_less_doubt(mode, wanted + max(mode.point.beta - self.known.least_beta - 0.5, 0), self.form_search)
            for mode in self.modes
        ]

    @cached_property
    def _prober(self) -> Probe:
        return Probe(self.start, self.form_search, self.start.lower)

    @property
    def _may_have_more(self) -> bool:
        """Where collapse is all but certain, other modes add nothing. A coarse lower bound does not show that."""
        if any(not plane.is_from_below for plane in self.failing_at_origin):
            return any(mode.point.beta > -2 for mode in self.modes[:1])
        return True

    def _search_from_origin(self) -> list[Plane]:
        origin = np.zeros(self.form_search.joint.size)
        planes = self._prober.at(origin, self._is_new)
        self.failing_at_origin = [plane for plane in planes if plane.value < 0]
        if not self.failing_at_origin:
            self._probe_rivals(origin, min((plane.beta for plane in planes[:1] if not plane.is_flat), default=REACH))
        for plane in planes:
            self._follow(plane)
        if self.failing_at_origin and self._may_have_more:
            self._probe_rivals(origin)
        return planes

    def _probe_rivals(self, origin: Floats, own_beta: float = REACH) -> None:
        """On a symmetric dike a search from the origin would stay on the ridge between two design points."""
        free = self.form_search.at_origin.get(self.start.upper)
        planes = [self._prober.on(model, origin) for model in self.start.rivals if not _is_same_way(model, free)]
        for plane in sorted(filter(None, planes), key=lambda plane: plane.beta):
            if self._is_promising(plane) and plane.beta < 2 * max(own_beta, 0.0) + 4 * RELEVANT:
                self._probe(self.known.clear_of(within_reach(-(plane.beta + 0.3) * plane.normal), 0.5))

    def _probe(self, point: Floats) -> None:
        """It draws back towards the origin while it gets no answer."""
        for share in (1.0, 0.7, 0.45):
            if planes := self._prober.at(share * point, self._is_new):
                for plane in planes:
                    self._follow(plane)
                return

    def _follow(self, seed: Plane) -> None:
        stands = self._origin_stands(seed)
        is_beyond = seed.point.any() and (seed.value < 0 if stands else seed.value > 0)
        if not (self._is_promising(seed) or (is_beyond and not self.known.account_for(seed))):
            return
        if self.searches >= MOST_SEARCHES:
            reason = f"there are more than {MOST_SEARCHES} mechanisms to follow"
            self.stalled.append(LooseEnd(seed.point, min(seed.beta + 0.5, float(np.linalg.norm(seed.point))), reason))
            return
        self.searches += 1
        try:
            if ending := descend(self.form_search, seed, self.known, stands, _ROUGH_PRECISION):
                self.known.note(Mode(*ending))
        except Hidden:
            if stands and seed.value > 0:
                self.led_back.append(seed)
        if self._is_left_behind(seed, stands):
            self.known.note(Mode(seed.design_point(self.form_search.joint), seed))
        for other in self.form_search.take_passed():
            self._follow(other)

    def _is_left_behind(self, seed: Plane, origin_stands: bool) -> bool:
        """A coarse mesh blends slides that tie, so that small steps can lead from one that fails to quite another."""
        is_seen = seed.solution.is_finite and not (seed.is_from_below or seed.is_flat) and seed.offset < NEAR
        # From deep in collapse, the tangent can even put a safe origin on the wrong side.
        is_credible = (0 if origin_stands else -REACH) < seed.beta < REACH
        return is_seen and is_credible and bool(self.modes) and self.known.are_unlike(seed)

    def _origin_stands(self, seed: Plane) -> bool:
        """As far as the seed's own mode goes. What only fails from below says nothing of a slide seen from above."""
        failing = [each for each in self.failing_at_origin if seed.is_from_below or not each.is_from_below]
        return not failing or (all(map(self.known.account_for, failing)) and (seed.is_flat or seed.beta > 0))

    def _free(self, directions: Sequence[Floats]) -> list[Floats]:
        """Unit vectors without the variable that is held, and each only once."""
        kept: list[Floats] = []
        for direction in map(self.form_search.free_part, directions):
            size = float(np.linalg.norm(direction))
            if size > 1e-6 and all(each @ direction < 0.98 * size for each in kept):
                kept.append(direction / size)
        return kept

    def _is_new(self, plane: Plane) -> bool:
        return self._is_promising(plane) or (plane.value < 0 and not self.known.account_for(plane))

    def _is_promising(self, plane: Plane) -> bool:
        is_near = plane.beta < max(self.known.least_beta, 0.0) + 2 * RELEVANT or not self.modes
        return is_near and not plane.is_flat and not self.known.account_for(plane) and not self._is_tried(plane)

    def _is_tried(self, plane: Plane) -> bool:
        """The same slide, mesh and slopes take the same steps. Near F = 1 a hidden slide still counts as a mode."""
        return plane.offset > NEAR and any(
            (plane.solution.model is seed.solution.model or plane.is_from_below)
            and plane.normal @ seed.normal > ALIKE
            and plane.beta > seed.beta - 0.5
            and plane.solution.has_slide_of(seed.solution)
            for seed in self.led_back
        )


def _is_same_way(rival: UpperBound, free: Solution | None) -> bool:
    """Whether the rival only bars the way that the free slide does not take, and so would find that slide again."""
    return bool(free and free.is_finite and rival.fixed is None and WAYS.get(free.slide.direction) == rival.problem.way)


def _shown(description: str, steps: int) -> AbstractContextManager[progress.Advance]:
    return progress.task(description, steps) if description else nullcontext(lambda _: None)
