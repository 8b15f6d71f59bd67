"""β of collapse with one variable held at each of a few levels, and pf over that variable's own distribution."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from sfem.analyses.collapse.failure_modes import ModeSearch
from sfem.analyses.collapse.form_search import REACH
from sfem.analyses.collapse.fragility_levels import solve_levels
from sfem.analyses.collapse.modes import RELEVANT
from sfem.analyses.collapse.problem import Scenario
from sfem.analyses.collapse.schema import FragilityTable
from sfem.analyses.context import Context
from sfem.arrays import Flags, Floats
from sfem.errors import InputError
from sfem.messages import suggestion
from sfem.probability.distributions import Distribution
from sfem.probability.monotone_cubic import monotone_cubic
from sfem.reliability.index import beta_from_pf, pf_from_beta
from sfem.reliability.limit_state import Solve
from sfem.section.section import Section

USUAL_LEVELS = 6
_GENTLE_STEP = 2.0
_MOST_EXTRAPOLATED = 0.1
_FARTHEST = 12.0
"""Levels more than this many deviations out are refused."""


@dataclass(frozen=True)
class Fragility:
    levels: Floats
    betas: Floats
    """NaN where the search did not converge."""
    factors: Floats
    """F with the other variables at their medians."""
    needed: Floats
    """The model factor there."""
    overtopped: Flags
    distribution: Distribution
    spans_modes: bool
    """Whether the levels reach to the design point of each mode that matters."""
    reason: str = ""
    """Why the first search that did not converge stopped."""
    solves: Sequence[Solve] = ()
    """At the design points of all levels."""

    def beta_at(self, levels: Floats) -> Floats:
        """Interpolated. Beyond the ends β goes on falling if it fell towards them, and never rises."""
        known = ~np.isnan(self.betas)
        nodes, betas = self.levels[known], np.clip(self.betas[known], -REACH, REACH)
        if np.isinf(self.betas[known]).all():  # nothing else is uncertain, so the curve is a step where F = 1
            betas = 1e4 * np.log(np.clip((self.factors / self.needed)[known], 1e-2, 1e2))
        inside = np.clip(levels, nodes[0], nodes[-1])
        slopes = np.diff(betas) / np.diff(nodes)
        beyond = np.minimum(np.where(levels < inside, slopes[0], slopes[-1]) * (levels - inside), 0)
        return monotone_cubic(inside, nodes, betas) + beyond

    def contributions(self) -> tuple[Floats, Floats]:
        """Fine steps of the variable, and what each adds to pf."""
        edges = np.linspace(-_FARTHEST, _FARTHEST, 9601)
        levels = self.distribution.from_standard((edges[1:] + edges[:-1]) / 2)
        return levels, np.abs(np.diff(special.ndtr(-np.abs(edges)))) * pf_from_beta(self.beta_at(levels))

    @property
    def is_covered(self) -> bool:
        """Whether little of pf comes from beyond the levels. An end at which it has risen to certainty is no doubt."""
        levels, parts = self.contributions()
        is_open = (1 - pf_from_beta(self.betas[[0, -1]]) > _MOST_EXTRAPOLATED) | (self.betas.max() < 0)
        beyond = np.array([parts[levels < self.levels[0]].sum(), parts[levels > self.levels[-1]].sum()])
        return bool(beyond[is_open].sum() <= _MOST_EXTRAPOLATED * parts.sum())

    @property
    def is_resolved(self) -> bool:
        """Whether β changes gently between the levels that give most of pf, so that no jump can hide there."""
        levels, parts = self.contributions()
        shares = np.histogram(levels, self.levels, weights=parts)[0] / (parts.sum() or 1.0)
        return bool(shares[np.abs(np.diff(np.clip(self.betas, -REACH, REACH))) > _GENTLE_STEP].sum() < 0.1)

    def summary(self) -> dict[str, Any]:
        curve = {
            "levels": self.levels,
            "beta": self.betas,
            "pf": pf_from_beta(self.betas),
            "safety_factor": self.factors,
        }
        if np.isnan(self.betas).any():
            return curve | {"annual_pf": math.nan, "annual_beta": math.nan, "extrapolated_share": math.nan}
        levels, parts = self.contributions()
        total, outside = min(parts.sum(), 1.0), parts[(levels < self.levels[0]) | (levels > self.levels[-1])].sum()
        share = outside / total if total else 0.0
        return curve | {"annual_pf": total, "annual_beta": float(beta_from_pf(total)), "extrapolated_share": share}


def check_fragility(table: FragilityTable, section: Section) -> None:
    scalars = section.random_vector.scalars
    if table.variable not in scalars.names:
        advice = suggestion(table.variable, list(scalars.names)) if scalars.names else "give the level a distribution."
        raise InputError(f'collapse.fragility.variable = "{table.variable}": not a single random variable; {advice}')
    if table.levels is None:
        return
    distribution = scalars.variables[table.variable]
    low, high = distribution.from_standard(np.array([-_FARTHEST, _FARTHEST]))
    if len(set(table.levels)) < 2 or not all(low <= level <= high for level in table.levels):
        raise InputError(
            f"collapse.fragility.levels = {table.levels}: give two or more different values that {table.variable} can "
            f"take, from {low:.6g} to {high:.6g}."
        )


def fragility_curve(table: FragilityTable, direct: ModeSearch, context: Context) -> Fragility:
    section, joint = direct.form_search.section, direct.form_search.joint
    distribution = joint.variables[table.variable]
    axis = joint.correlated(np.eye(1, joint.size, joint.names.index(table.variable))[0])
    mattering = [mode for mode in direct.modes if mode.point.beta < direct.known.least_beta + RELEVANT]
    decisive = [float(axis @ mode.point.standard) for mode in mattering] or [0.0]
    if table.levels is None:
        ends = distribution.from_standard(np.array([min(-2.0, min(decisive) - 1.5), max(3.0, max(decisive) + 1.5)]))
        levels = np.linspace(ends[0], ends[1], USUAL_LEVELS)
    else:
        levels = np.unique(table.levels)
    deviations = np.clip(distribution.to_standard(levels), -_FARTHEST, _FARTHEST)
    solved = solve_levels(direct, axis, deviations, context)
    betas, factors = np.array([(each.beta, each.factor) for each in solved]).T
    spans_modes = bool(deviations[0] <= min(decisive) and max(decisive) <= deviations[-1])
    medians = [Scenario.at(section, each * axis) for each in deviations]
    overtopped = np.array([bool(section.water and section.water.overtops(each.realisation)) for each in medians])
    needed = np.array([each.needed for each in medians])
    reason = next((each.reason for each in solved if each.reason), "")
    solves = [solve for each in solved for solve in each.solves]
    return Fragility(levels, betas, factors, needed, overtopped, distribution, spans_modes, reason, solves)
