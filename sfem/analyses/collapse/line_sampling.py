"""Confirm FORM along random lines through each mode. The gradient is free, so that most lines take one solve.

Each mode answers for the part of standard space in which its tangent plane is the nearest, so that the parts add up.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from sfem import progress
from sfem.analyses.collapse.bracket import SLACK
from sfem.analyses.collapse.failure_modes import ModeSearch
from sfem.analyses.collapse.form_search import FormSearch, Plane
from sfem.analyses.collapse.modes import Mode, Modes
from sfem.analyses.context import Context
from sfem.arrays import Floats
from sfem.parallel.checkpoint import Arrays, Checkpoint, appended, fingerprint, running_totals
from sfem.reliability.approximations.design_point import DesignPoint
from sfem.reliability.index import beta_from_pf, pf_from_beta
from sfem.reliability.limit_state import Solve
from sfem.reliability.sampling.failure_count import Sampled
from sfem.reliability.sampling.line_sampling import drawn_foot, is_scattered, weighted_mean
from sfem.reliability.sampling.monte_carlo import generator

_LEAST_LINES, _LEAST_SCATTERED = 24, 60
_LEAST_SHARE = 0.01
_LEAST_BETA = 0.5
_MOST_STEPS = 9
_EXTRAPOLATED = 0.4
"""So far is the tangent followed without another solve. It then misses F = 1 by about 0.01."""
_IRRELEVANT = 4.0
_PRECISION = 3e-3
_STREAM = 63


@dataclass(frozen=True)
class Lines:
    sampled: Sampled
    solves: int
    elements: int
    bias: float
    last_solves: list[Solve]
    """Of each line, close to F = 1."""


def confirm_by_lines(search: ModeSearch, target_cov: float, most_lines: int, context: Context) -> Lines | None:
    """None where the modes are not of the kind that lines can follow."""
    modes = _telling(search.modes)
    if not (modes and all(map(_suits_lines, modes))) or most_lines < _LEAST_LINES * len(modes):
        return None
    parts, total = [], sum(mode.point.pf for mode in modes)
    for number, mode in enumerate(modes):
        if (centre := _centre(mode, search.form_search)) is None:
            return None
        others = tuple(each.point for each in modes if each is not mode)
        line = _Line(mode.point, others, centre, (context.seed, _STREAM, number))
        aim, name = target_cov * math.sqrt(total / mode.point.pf), f"Sampling mode {number + 1} of {len(modes)}"
        if (part := _along_lines(line, aim, most_lines // len(modes), context, name)) is None:
            return None
        parts.append(part)
    sampled, last = _summed([part.sampled for part in parts]), [each for part in parts for each in part.last_solves]
    return Lines(sampled, sum(part.solves for part in parts), parts[0].elements, parts[0].bias, last)


def _telling(modes: list[Mode]) -> list[Mode]:
    """Those that add to pf. One that lies behind a likelier mode is left to the lines of that."""
    kept = modes[:1]
    for mode in modes[1:]:
        before, after = (pf_from_beta(Modes(each).beta) for each in (kept, [*kept, mode]))
        added = after - before if mode.point.smooth else mode.point.pf  # a jump's plane says little of its shape
        kept += [mode] * bool(added >= _LEAST_SHARE * before)
    return kept


def _suits_lines(mode: Mode) -> bool:
    """A design point from below will do where both bounds agree, as they do for a wall that slides."""
    point, bracket = mode.point, mode.bracket
    is_seen_from_above = not mode.is_from_below or bool(bracket and bracket.lower > (1 - SLACK) * bracket.upper.factor)
    return point.converged and point.smooth and point.beta > _LEAST_BETA and is_seen_from_above


def _centre(mode: Mode, search: FormSearch) -> Plane | None:
    """On the coarsest mesh that is about right. Its F at the fine mesh's design point is what it overrates F by."""
    model = mode.quick_model
    plane = search.visit(model, mode.point.standard, mode.plane if model is mode.plane.solution.model else None)
    if not (plane and plane.solution.is_finite and plane.solution.has_slide_of(mode.plane.solution)):
        return None
    return search.plane(plane.solution, plane.point, plane.solution.factor / plane.solution.needed)


def _along_lines(line: _Line, aim: float, most: int, context: Context, name: str) -> Lines | None:
    model = line.centre.solution.model
    # Rounded, so that the last digits of another machine's arithmetic do not orphan a checkpoint.
    key = fingerprint(
        model.section.fingerprint, f"lines and solves {model.problem.is_deep}", line.point.standard.round(4) + 0.0
    )
    totals = running_totals(context.workers, line, range(most), Checkpoint(context.checkpoints, key), appended)
    count, wanted, total = 0, _LEAST_LINES, dict[str, Floats]()
    while True:
        with progress.task(name, wanted) as advance:
            advance(min(count, wanted))
            while count < wanted:
                count, total = next(totals)
                advance(1)
                if np.isnan(total["crossings"]).any():
                    return None
        sampled = weighted_mean(pf_from_beta(total["crossings"][:wanted]), total["weights"][:wanted])
        needed = max(wanted * min(sampled.error / aim, 1.5) ** 2, _LEAST_SCATTERED * is_scattered(sampled))
        if needed <= wanted or wanted == most:
            break
        wanted = min(math.ceil(needed) + 4, most)
    last = [Solve(*each) for each in zip(*(total[key][:wanted] for key in Solve._fields), strict=True) if each[2].any()]
    return Lines(sampled, int(total["solves"][:wanted].sum()), len(model.mesh.triangles), line.centre.bias, last)


def _summed(parts: list[Sampled]) -> Sampled:
    """The ends of the intervals are added too, which is on the safe side."""
    pf, count = min(sum(part.pf for part in parts), 1.0), sum(part.samples for part in parts)
    low, high = np.minimum(np.sum([part.interval for part in parts], axis=0), 1.0).tolist()
    cov = math.hypot(*(part.pf * part.cov for part in parts if part.pf)) / pf if pf else math.inf
    return Sampled("line_sampling", pf, float(beta_from_pf(pf)), cov, (low, high), count, count)


@dataclass(frozen=True)
class _Line:
    point: DesignPoint
    others: tuple[DesignPoint, ...]
    centre: Plane
    stream: tuple[int, int, int]

    def __call__(self, number: int) -> Arrays:
        foot, weight = drawn_foot(self.point, number, generator(*self.stream, number))
        search = FormSearch(self.centre.solution.model.section)
        solves = [Solve(foot, 0.0, 0 * foot)]
        found = {"crossings": self._crossing(foot, search, solves), "weights": weight, "solves": search.solves}
        found |= solves[-1]._asdict()
        return {name: np.array([value]) for name, value in found.items()}

    def _crossing(self, foot: Floats, search: FormSearch, solves: list[Solve]) -> float:
        """Newton's steps within a bracket, since F can jump. NaN if a solve gives no answer. Adds to `solves`."""
        normal, entry = self.point.normal, self._entry(foot)
        stands, fails, distance = -math.inf, math.inf, max(self.point.beta, entry)
        for _ in range(_MOST_STEPS):
            if entry >= self.point.beta + _IRRELEVANT:
                return entry
            plane = search.visit(self.centre.solution.model, foot - distance * normal, self.centre, _PRECISION)
            if plane is None:
                break
            solves += plane.solves
            stands, fails = (distance, fails) if plane.value > 0 else (stands, distance)
            fall = float(plane.gradient @ normal) if plane.solution.is_finite else 0.0
            change = plane.value / fall if fall > 0 else math.copysign(math.inf, plane.value)
            if abs(change) < _EXTRAPOLATED and stands <= distance + change <= fails:
                return max(distance + change, entry)
            if fails <= entry or fails - stands < 0.05 or stands >= self.point.beta + _IRRELEVANT:
                return max(stands, entry)
            distance = max(distance + float(np.clip(change, -2.0, 2.0)), entry)
            distance = distance if stands < distance < fails else (stands + fails) / 2
        return math.nan

    def _entry(self, foot: Floats) -> float:
        """From where on the line no other mode's plane is nearer."""
        beta, normal = self.point.beta, self.point.normal
        ends = [(beta - float(each.margins(foot))) / (1 - float(each.normal @ normal)) for each in self.others]
        return max(ends, default=-math.inf)
