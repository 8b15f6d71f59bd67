"""The ways to collapse that are known, as a series system."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sfem.analyses.collapse.bracket import Bracket
from sfem.analyses.collapse.form_search import REACH, Plane, within_reach
from sfem.analyses.collapse.solution import CollapseModel
from sfem.arrays import Floats
from sfem.reliability.approximations.design_point import DesignPoint
from sfem.reliability.approximations.linearised_systems import series_probability
from sfem.reliability.index import beta_from_pf, pf_from_beta
from sfem.reliability.limit_state import Solve

_MOST_BIAS = 1.05
ALIKE = 0.95
"""Two modes whose normals have this cosine are one."""
OTHER_SLOPES = 0.8
"""Normals with a lower cosine than this belong to different modes."""
RELEVANT = 1.5
"""A mode whose β exceeds the least by more than this adds hardly anything to pf."""


class LooseEnd(NamedTuple):
    """Where the search came to no end, the β that it seemed to lead to, and why it stopped."""

    point: Floats
    beta: float
    reason: str


@dataclass(frozen=True)
class Mode:
    point: DesignPoint
    plane: Plane
    """The last solution, at or close to the design point."""
    bracket: Bracket | None = None
    """Of F close to the design point. A mode that hardly matters stays on its coarse mesh, and has none."""
    is_jump: bool = False
    """Whether F falls to zero there from below, and a mechanism bears that out a little farther on."""

    @property
    def is_from_below(self) -> bool:
        return self.plane.is_from_below

    @property
    def is_suspect(self) -> bool:
        """Whether only a coarse lower bound has seen it, so that it may be none."""
        return self.is_from_below and self.bracket is None

    @property
    def quick_model(self) -> CollapseModel:
        """The coarsest that forms its slide, and overrates F by so little that this is much the same all about it."""
        own, most = self.plane.solution, _MOST_BIAS * self.bracket.estimate if self.bracket else 0.0
        uppers = self.bracket.uppers if self.bracket else ()
        return next((each.model for each in uppers if each.factor < most and each.has_slide_of(own)), own.model)

    @property
    def beta_error(self) -> float:
        """By how much the mesh is estimated to leave β too high."""
        if self.is_from_below:
            return 0.0
        return self.bracket.estimate_error / self.point.slope if self.bracket else math.inf

    @property
    def doubt(self) -> float:
        """By how much β is lower on the lower bound. On a coarse mesh, the bias is half the bracket."""
        if self.is_from_below:
            return 0.0
        if self.bracket is None:
            return math.log(self.plane.bias) / self.point.slope
        if not self.bracket.lowers:
            return math.nan
        lower, taken = self.bracket.bound, self.bracket.upper.factor / self.plane.bias
        return max(math.log(taken / lower), 0.0) / self.point.slope if lower else math.inf


@dataclass(eq=False)
class Modes:
    found: list[Mode] = field(default_factory=list)
    """By rising β."""
    suspects: list[Mode] = field(default_factory=list)
    """Until they are refined these are kept apart, so that they draw no attention from the real ones."""

    @property
    def least_beta(self) -> float:
        return self.found[0].point.beta if self.found else REACH

    @property
    def beta(self) -> float:
        """Of the series system. Infinite if no mode is within reach."""
        return self._series([mode.point.beta for mode in self.found])

    @property
    def doubt(self) -> float:
        """By how much β is lower on the lower bound."""
        if not (doubts := [mode.doubt for mode in self.found]):
            return 0.0
        if not np.isfinite(doubts).all():
            return math.inf
        return self.beta - self._series([mode.point.beta - each for mode, each in zip(self.found, doubts, strict=True)])

    @property
    def solves(self) -> list[Solve]:
        return [each for mode in self.found if mode.bracket and mode.point.smooth for each in mode.plane.solves]

    def share_of(self, point: DesignPoint) -> float:
        """The part of pf that a further mode would add."""
        planes = [*(mode.point for mode in self.found), point]
        together = series_probability([each.beta for each in planes], [each.normal for each in planes])
        return 1 - float(pf_from_beta(self.beta)) / together if self.found else 1.0

    def clear_of(self, point: Floats, margin: float) -> Floats:
        """Moved to the safe side of the modes found, where they hide no other. It stays if it mainly is about those."""
        return beside(point, [(mode.point.normal, mode.point.beta) for mode in self.found], margin)

    def margin(self, point: Floats) -> float:
        return min((float(mode.point.margins(point)) for mode in self.found), default=math.inf)

    def account_for(self, plane: Plane) -> bool:
        """A suspect accounts for nothing but its own slide, seen from below."""
        for mode in self.found + self.suspects * plane.is_from_below:
            cosine, other = plane.normal @ mode.point.normal, mode.plane.solution
            is_proven = not mode.is_suspect
            beta = plane.beta_at(mode.plane.bias) if plane.solution.model is other.model else plane.beta
            if cosine > ALIKE and is_proven and mode.point.beta <= max(beta, plane.beta) + 0.2:
                return True
            is_inside = plane.value < 0 and mode.point.beta > 0 > mode.point.margins(plane.point)
            if is_inside and is_proven and (not mode.point.smooth or plane.is_flat or plane.beta < 0):
                return True
            slack = 1.5 if plane.is_from_below else 0.5
            if cosine > 0.9 and mode.point.beta <= plane.beta + slack and plane.solution.has_slide_of(other):
                return True
        return False

    def are_unlike(self, plane: Plane) -> bool:
        """Whether it shows a slide and slopes that no known mode has."""
        return not any(
            plane.normal @ mode.point.normal > OTHER_SLOPES or plane.solution.has_slide_of(mode.plane.solution)
            for mode in self.found
        )

    def include(self, rough: Mode) -> bool:
        """Where it ties with a known mode, its last solve blends the two. Its design point still tells them apart."""
        is_apart = all(rough.point.normal @ each.point.normal < OTHER_SLOPES for each in self.found)
        return self.account_for(rough.plane) and not (is_apart and rough.point.converged and not rough.is_from_below)

    def note(self, rough: Mode) -> None:
        (self.suspects if rough.is_suspect else self.found).append(rough)
        self.found.sort(key=_by_beta)

    def take_all(self) -> list[Mode]:
        taken, self.found, self.suspects = sorted(self.found + self.suspects, key=_by_beta), [], []
        return taken

    def add(self, new: Mode) -> None:
        """Of those that are alike, the likeliest stays."""
        alike = [mode for mode in self.found if mode.point.normal @ new.point.normal > ALIKE]
        if all(new.point.beta < mode.point.beta for mode in alike):
            others = [mode for mode in self.found if not any(mode is each for each in alike)]
            self.found = sorted([*others, new], key=_by_beta)

    def _series(self, betas: Sequence[float]) -> float:
        if len(betas) < 2 or min(betas) < -5:
            return min(betas, default=math.inf)
        return float(beta_from_pf(series_probability(betas, [mode.point.normal for mode in self.found])))


def beside(point: Floats, planes: Sequence[tuple[Floats, float]], margin: float, held: Floats | None = None) -> Floats:
    """Moved to the safe side of planes, each a normal and a β, but not along `held`. It stays if that is too far."""
    moved = point
    for normal, beta in [*planes] * 10:
        way = normal if held is None else normal - (normal @ held) * held
        moved = moved + max(margin - beta - float(normal @ moved), 0.0) * way / max(float(way @ normal), 1e-6)
    farthest = max(0.5 * float(np.linalg.norm(point)), margin + 0.5 - min([0.0, *(beta for _, beta in planes)]))
    return point if np.linalg.norm(moved - point) > farthest or np.array_equal(moved, point) else within_reach(moved)


def _by_beta(mode: Mode) -> float:
    return mode.point.beta
