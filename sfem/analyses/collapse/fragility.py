"""β of collapse with one variable held at each of a few levels, and pf over that variable's own distribution."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from sfem import progress
from sfem.analyses.collapse.adaptive_mesh import adapt
from sfem.analyses.collapse.failure_modes import Mode, ModeSearch
from sfem.analyses.collapse.form_search import FLAT, REACH, FormSearch, Plane
from sfem.analyses.collapse.schema import FragilityTable
from sfem.analyses.collapse.strength_reduction import CollapseModel
from sfem.analyses.context import Context
from sfem.arrays import Floats
from sfem.errors import InputError
from sfem.messages import suggestion
from sfem.probability.distributions import Distribution
from sfem.reliability.index import beta_from_pf, pf_from_beta
from sfem.section.section import Section

USUAL_LEVELS = 6
_FARTHEST = 12.0
"""Levels more than this many deviations out are refused."""


@dataclass(frozen=True)
class Fragility:
    levels: Floats
    betas: Floats
    """NaN where the search did not converge."""
    factors: Floats
    """F with the other variables at their medians."""
    distribution: Distribution

    def beta_at(self, levels: Floats) -> Floats:
        """Interpolated. Beyond the ends β goes on falling if it fell towards them, and never rises."""
        from scipy.interpolate import PchipInterpolator

        known = ~np.isnan(self.betas)
        nodes, betas = self.levels[known], np.clip(self.betas[known], -REACH, REACH)
        if np.isinf(self.betas[known]).all():  # nothing else is uncertain, so the curve is a step where F = 1
            betas = 1e4 * np.log(np.clip(self.factors[known], 1e-2, 1e2))
        inside = np.clip(levels, nodes[0], nodes[-1])
        slopes = np.diff(betas) / np.diff(nodes)
        beyond = np.minimum(np.where(levels < inside, slopes[0], slopes[-1]) * (levels - inside), 0)
        return PchipInterpolator(nodes, betas)(inside) + beyond

    def contributions(self) -> tuple[Floats, Floats]:
        """Fine steps of the variable, and what each adds to pf."""
        edges = np.linspace(-_FARTHEST, _FARTHEST, 9601)
        levels = self.distribution.from_standard((edges[1:] + edges[:-1]) / 2)
        return levels, np.abs(np.diff(special.ndtr(-np.abs(edges)))) * pf_from_beta(self.beta_at(levels))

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


def fragility_curve(table: FragilityTable, start: CollapseModel, modes: Sequence[Mode], context: Context) -> Fragility:
    joint = start.section.random_vector.joint
    distribution = joint.variables[table.variable]
    axis = joint.correlated(np.eye(1, joint.size, joint.names.index(table.variable))[0])
    points = [mode.point.standard for mode in modes]
    if table.levels is None:
        decisive = float(axis @ points[0]) if points else 0.0
        ends = distribution.from_standard(np.array([min(-2.0, decisive - 1.5), max(3.0, decisive + 1.5)]))
        levels = np.linspace(ends[0], ends[1], USUAL_LEVELS)
    else:
        levels = np.unique(table.levels)
    deviations = np.clip(distribution.to_standard(levels), -_FARTHEST, _FARTHEST)
    rows = []
    with progress.task("Fragility curve", len(levels)) as advance:
        for row in context.workers.map(_AtLevel(start, axis, points), deviations.tolist()):
            rows.append(row)
            advance(1)
    betas, factors = np.array(rows).T
    return Fragility(levels, betas, factors, distribution)


@dataclass(frozen=True)
class _AtLevel:
    """Seeds are the mechanism at the medians and those at the design points of the whole problem."""

    start: CollapseModel
    axis: Floats
    design_points: Sequence[Floats]

    def __call__(self, deviations: float) -> tuple[float, float]:
        form_search = FormSearch(self.start.section, axis=self.axis, level=deviations)
        origin = np.zeros(len(self.axis))
        if (median := form_search.visit(self.start, origin)) is None:
            return math.nan, math.nan
        search = ModeSearch(form_search)
        search.follow(median)
        for point in self.design_points:
            if (free := form_search.free_part(point)).any() and (seed := form_search.visit(self.start, free)):
                search.follow(seed)
        search.refine()
        factor = _median_factor(median)
        if search.modes or factor > 1:
            return math.nan if search.loose_ends else search.beta, factor
        return math.nan if search.loose_ends and not search.always_collapses else -math.inf, factor


def _median_factor(median: Plane) -> float:
    """Only where nothing else is random does the curve rest on this; otherwise three meshes and their trend do."""
    refined = adapt(median.solution, lambda refined: len(refined.levels) >= 3 and median.slope > FLAT)
    return refined.last.factor / refined.bias
