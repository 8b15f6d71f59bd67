"""β on slip surfaces, and the search for the circles on which it is least."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from sfem.analyses.slip_surfaces.ground import Conditions
from sfem.analyses.slip_surfaces.search import CircleSearch, Trial, Trials
from sfem.analyses.slip_surfaces.sliding_bodies import SlidingBodies
from sfem.arrays import Floats
from sfem.errors import ConvergenceError
from sfem.geometry.plane import least_in_each
from sfem.perturbation.linearised import Linearised, chain
from sfem.perturbation.moments import first_order_moments
from sfem.reliability.approximations import form
from sfem.reliability.approximations.design_point import DesignPoint
from sfem.reliability.limit_state import LimitState
from sfem.reliability.standard_space import Model

CALLS, CALLS_WITH_SEEPAGE = 600, 100
_GREATEST_FACTOR = 1e4
"""Stands for that of a surface that nothing drives."""
_FLOOD = 3.5
"""In standard deviations."""
_RIVALRY = 1.0
"""A circle whose β is so much above the least adds next to nothing to pf."""


def limit_state(name: str, bodies: SlidingBodies, method: str, direction: int, scales: Floats) -> LimitState:
    """g = F/d - 1 on the surface where that is least, each multiplied by its scale."""
    section = bodies.section

    def margins(point: Floats) -> Linearised:
        conditions = Conditions.at(section, point)
        return _margins(bodies, conditions, method, direction)

    def gradient(point: Floats) -> tuple[float, Floats]:
        found = margins(point)
        least = int(np.argmin(found.value * scales))
        weights = scales * (np.arange(len(scales)) == least)
        return float(found.value[least] * scales[least]), found.gradient(weights, len(point))

    def values(points: Floats) -> Floats:
        return np.array([(margins(point).value * scales).min() for point in points])

    return LimitState(values, gradient, name, CALLS_WITH_SEEPAGE if section.study.seeps else CALLS)


def _margins(bodies: SlidingBodies, conditions: Conditions, method: str, direction: int) -> Linearised:
    factor = bodies.solve(conditions, method, direction).factor
    model = conditions.realisation.evaluate(bodies.section.model_factor)
    divisor = np.maximum(model.value, 1e-6)
    ratio = np.minimum(factor.value, _GREATEST_FACTOR) / divisor
    return chain(ratio - 1, (1 / divisor, factor), (-ratio / divisor, model))


@dataclass(frozen=True, eq=False)
class Candidate:
    trial: Trial
    point: DesignPoint
    reach: float = 1.0
    """How much g falls for each unit of β, from the origin to the design point."""
    at_origin: float = math.nan


@dataclass(frozen=True, eq=False)
class LeastBeta:
    """The critical circle at the means is not the likeliest to fail, if another crosses less certain soil."""

    search: CircleSearch
    means: Conditions

    def circles(self, survey: Trials, minima: list[Trial]) -> list[Candidate]:
        """The circles that matter to pf, the likeliest first. Empty if FORM finds no design point on any."""
        seeds = [*minima, *self._by_first_order(survey)]
        seeds = [each for index, each in enumerate(seeds) if not any(map(each.is_like, seeds[:index]))]
        candidates = [*map(self._with_design_point, seeds), *self._in_floods()]
        # A circle through certain soil has no design point. If it fails, it always does.
        if failing := [each for each in candidates if each.at_origin <= 0 and not _is_usable(each)]:
            return [replace(failing[0], reach=1.0)]
        found = _leading(candidates, 2 * _RIVALRY)
        found = _leading([self._settled(candidate) for candidate in found], _RIVALRY)
        for _ in range(3 if found else 0):
            conditions = self._at(found[0])
            rivals = self.search.least(self.search.surveyed(conditions), conditions, found[0].trial.circle[None])
            if not rivals or rivals[0].is_like(found[0].trial, 0.05):
                break
            best = found[0]
            found = _leading([*found, self._settled(self._with_design_point(rivals[0], best.point.standard))], _RIVALRY)
            if found[0].point.beta > best.point.beta - 0.02:
                break
        critical = candidates[0]
        if found and critical.at_origin > 0 and not _is_usable(critical):
            # Sampling may find the failure that FORM did not. Scaled so, it does not hide the others from FORM.
            found.append(replace(critical, reach=critical.at_origin / (abs(found[0].point.beta) + 2 * _RIVALRY)))
        return found

    def _by_first_order(self, survey: Trials) -> list[Trial]:
        """Of the circles that lead in their part of the section, those whose ln(F/d) is the fewest deviations."""
        slices, counted = survey.bodies.slices, survey.ranking
        # A very large F is a quotient with next to no drive, of which first order says nothing.
        counted = counted[survey.factors[counted] <= 4 * max(survey.factors[counted[0]], 1)]
        places = np.column_stack([slices.ends[counted, :, 0], slices.depth[counted]])
        parts = np.argsort(np.argsort(places, axis=0, kind="stable"), axis=0) * [4, 4, 6] // len(counted)
        groups = np.unique(np.column_stack([parts, survey.ways[counted]]), axis=0, return_inverse=True)[1].ravel()
        bodies = self.search.cut(survey.circles[counted[least_in_each(groups, survey.factors[counted])]], 20)[0]
        if bodies is None:
            return []
        trials, margins = (
            self.search.tried(bodies, self.means),
            _margins(bodies, self.means, "bishop", self.search.direction),
        )
        deviations = np.sqrt(first_order_moments({"g": margins}, bodies.section.random_vector).variance("g"))
        with np.errstate(divide="ignore", invalid="ignore"):
            betas = np.log1p(margins.value) * (1 + margins.value) / deviations
        return trials.distinct(trials.ranking[np.argsort(betas[trials.ranking], kind="stable")], 3)

    def _in_floods(self) -> Iterator[Candidate]:
        """A level can weaken a side of the section that it does not reach at the means."""
        section, joint = self.search.ground.section, self.search.ground.section.random_vector.joint
        for flood in section.water.floods(_FLOOD) if section.water else ():
            try:
                survey = self.search.surveyed(Conditions.at(section, flood.x))
            except ConvergenceError:
                continue
            for trial in survey.distinct(survey.ranking, 1):
                yield self._with_design_point(trial, joint.to_standard(flood.x))

    def _with_design_point(self, trial: Trial, start: Floats | None = None) -> Candidate:
        search, joint = self.search, self.search.ground.section.random_vector.joint
        if (bodies := search.cut(trial.circle[None])[0]) is None:
            return Candidate(trial, DesignPoint(joint, np.zeros(joint.size), np.zeros(joint.size), math.nan))
        state = limit_state("circle", bodies, search.table.chosen_method, search.direction, np.ones(1))
        model = Model(state, joint)
        at_origin, point = model.at_origin, form.search(model, start, 3e-3, max_calls=30)
        reach = at_origin / point.beta if at_origin * point.beta > 1e-4 else point.slope
        return Candidate(trial, point, reach, at_origin)

    def _settled(self, candidate: Candidate) -> Candidate:
        """The critical circle at the design point has a lower β, and a design point of its own."""
        for _ in range(4):
            bodies = self.search.cut(candidate.trial.circle[None], 30)[0]
            if bodies is None or not _is_usable(candidate):
                break
            conditions = self._at(candidate)
            start = self.search.tried(bodies, conditions)[0]
            if not math.isfinite(start.factor):
                break
            moved = self._with_design_point(self.search.descended([start], conditions)[0], candidate.point.standard)
            gain = candidate.point.beta - moved.point.beta if _is_usable(moved) else 0.0
            candidate = moved if gain > 0 else candidate
            if gain < 0.1:
                break
        return candidate

    def _at(self, candidate: Candidate) -> Conditions:
        return Conditions.at(self.search.ground.section, candidate.point.joint.from_standard(candidate.point.standard))


def _is_usable(candidate: Candidate) -> bool:
    """A search that did not converge still ranks its circle, if it ended close to a design point."""
    point = candidate.point
    return bool(abs(abs(point.beta) - np.linalg.norm(point.standard)) < 0.1 and point.slope > 0)


def _leading(candidates: list[Candidate], reach: float) -> list[Candidate]:
    found: list[Candidate] = []
    for each in sorted(filter(_is_usable, candidates), key=lambda each: each.point.beta):
        is_near = not found or each.point.beta < found[0].point.beta + reach
        if is_near and not any(each.trial.is_like(other.trial, 0.15) for other in found):
            found.append(each)
    return found
