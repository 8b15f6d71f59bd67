"""Which rough modes are refined, the likeliest first, and what becomes of those that refining brings to light."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from sfem import progress
from sfem.analyses.collapse.form_search import FormSearch
from sfem.analyses.collapse.mode_refinement import may_stay_coarse, refined
from sfem.analyses.collapse.modes import ALIKE, OTHER_SLOPES, RELEVANT, LooseEnd, Mode, Modes
from sfem.analyses.collapse.probing import Probe
from sfem.errors import ConvergenceError

_MOST_REFINED = 6


@dataclass(eq=False)
class ModeQueue:
    form_search: FormSearch
    known: Modes
    prober: Probe
    stalled: list[LooseEnd] = field(default_factory=list)

    def refine(self, advance: progress.Advance) -> list[LooseEnd]:
        """Replaces the known modes, and returns where that stalled. It advances once for each that it began with."""
        count, waiting = 0, self.known.take_all()
        steps = len(waiting)
        while waiting:
            mode = waiting.pop(0)
            gap = mode.point.beta - max(self.known.least_beta, 0.0) if self.known.found else 0.0
            is_lost = not (mode.point.converged or mode.is_suspect or abs(mode.plane.offset) < 1)
            if gap < RELEVANT and count < _MOST_REFINED and not is_lost:
                count += 1
                if finished := self._refined(mode, waiting):
                    waiting += [mode] * self._has_turned(mode, finished)
                    self.known.add(finished)
                waiting += self._met_on_the_way(waiting)
            elif gap < (RELEVANT if mode.is_suspect else 2 * RELEVANT):
                self.known.add(mode)
            advance(min(steps, 1))
            steps = max(steps - 1, 0)
        return self.stalled

    def _has_turned(self, rough: Mode, finished: Mode) -> bool:
        """Whether refining led to another, new mode. Once that is known, the first can be followed beside it."""
        is_new = all(finished.point.normal @ each.point.normal < ALIKE for each in self.known.found)
        is_other = finished.point.normal @ rough.point.normal < OTHER_SLOPES
        return bool(is_new and is_other and rough.point.converged and not rough.is_from_below)

    def _met_on_the_way(self, waiting: Sequence[Mode]) -> list[Mode]:
        """A finer mesh can part two modes that the coarse one blended."""
        seen = Modes([*self.known.found, *(each for each in waiting if not each.is_suspect)])
        planes = [plane for plane in self.form_search.take_passed() if not seen.account_for(plane)]
        return [Mode(plane.design_point(self.form_search.joint), plane) for plane in planes]

    def _refined(self, mode: Mode, waiting: Sequence[Mode]) -> Mode | None:
        """Away from the modes that are finished or that fail there too, which would otherwise take over the mesh."""
        if self.known.include(mode):
            return None
        is_level = self.form_search.axis is not None
        if is_level and self.prober.has_measured(mode.plane) and may_stay_coarse(mode, self.known):
            return mode  # a level gives only the β of all modes together
        point = self.known.clear_of(mode.plane.point, 1.0)
        point = Modes([each for each in waiting if each.point.beta < 0 and not each.is_suspect]).clear_of(point, 0.5)
        first = mode.plane if point is mode.plane.point else self.form_search.visit(mode.plane.solution.model, point)
        if first is None or not first.solution.has_slide_of(mode.plane.solution):
            first = mode.plane
        try:
            return refined(first, self.form_search, self.known, mode)
        except ConvergenceError as error:
            self.stalled.append(LooseEnd(mode.point.standard, mode.point.beta - 0.5, str(error).rstrip(".")))
            return mode
