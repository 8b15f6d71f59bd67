"""The limit state `collapse`, F − 1, from its modes as a series system and, where called for, from samples."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sfem import progress
from sfem.analyses.collapse.adaptive_mesh import Refined
from sfem.analyses.collapse.failure_modes import ModeSearch
from sfem.analyses.collapse.form_search import REACH, FormSearch
from sfem.analyses.collapse.sampling import confirm, fitted_sampler
from sfem.analyses.collapse.search_directions import faces, probe_directions
from sfem.analyses.collapse.strength_reduction import CollapseModel
from sfem.analyses.context import Context
from sfem.reliability import advice
from sfem.reliability.approximations.fosm import Fosm
from sfem.reliability.estimate import Estimate
from sfem.reliability.index import pf_from_beta
from sfem.reliability.sampling import importance
from sfem.section.section import Section

USUAL_COV, USUAL_SAMPLES = 0.15, 300
_NEARER = 0.75
MOST_SAMPLES = 5000
"""The default budget where the study itself asks for sampling."""


@dataclass(frozen=True)
class Probability:
    estimate: Estimate
    search: ModeSearch
    sampling: dict[str, float] | None = None


def collapse_probability(start: CollapseModel, at_means: Sequence[Refined], context: Context) -> Probability:
    """`at_means` holds the governing mechanism, then its rivals."""
    section, mean = start.section, at_means[0].last
    fosm = Fosm.of(mean.factor - 1, mean.gradient, section.random_vector.joint) if mean.is_finite else None
    if section.study.reliability.method == "fosm" and fosm:
        estimate = Estimate(fosm.beta, fosm.pf, "fosm", fosm=fosm, calls=len(at_means[0].levels))
        caution = "FOSM sees only the mechanism at the means, and can be off by orders of magnitude."
        return Probability(estimate.warning(caution), ModeSearch(FormSearch(section)))
    search = _search(start, at_means)
    found = Probability(replace(_first_order(search, mean.factor), fosm=fosm), search)
    if _is_asked_for(section) or (section.random_vector.fields and section.study.reliability.method == "auto"):
        found = _sampled(start, found, context)
    if failures := search.form_search.failures:
        told = f"{len(failures)} of {search.form_search.solves} solves in the search for design points gave no answer"
        found = replace(found, estimate=found.estimate.warning(f"{told}, and count for nothing. {failures[0]}"))
    return found


def _search(start: CollapseModel, at_means: Sequence[Refined]) -> ModeSearch:
    joint = start.section.random_vector.joint
    with progress.task("Design points of collapse") as advance:
        search = ModeSearch(FormSearch(start.section, advance))
        means = joint.to_standard(joint.means)
        one_sided = [search.form_search.visit(start.on(start.mesh, held), means) for held in faces(start)]
        for seed in sorted(filter(None, one_sided), key=lambda seed: seed.beta):
            search.follow(seed, start)
        for mechanism in at_means:
            if len(search.modes) == 2 and mechanism.last.is_finite and mechanism.last.direction == "neither":
                continue  # both faces at once, which the two searches above have told apart
            seed = search.form_search.plane(mechanism.last, means)
            search.follow(seed, start.on(mechanism.levels[:2][-1].mesh))
        search.probe(start, probe_directions(start))
        search.refine()
    return search


def _first_order(search: ModeSearch, mean_factor: float) -> Estimate:
    points = tuple(mode.point for mode in search.modes)

    def estimate(beta: float, **more: Any) -> Estimate:
        found: dict[str, Any] = {"form": points[0] if points else None, "design_points": points}
        return Estimate(beta, float(pf_from_beta(beta)), "form", calls=search.form_search.solves, **found, **more)

    if mean_factor <= 1 and search.always_collapses:
        return estimate(-math.inf).warning("It collapses at the means, and no values were found at which it stands.")
    if search.loose_ends or (mean_factor <= 1 and not points):
        reason = search.loose_ends[0] if search.loose_ends else "F = 1 was not reached"
        return estimate(search.beta if points else math.nan, converged=False).warning(
            f"A search for a design point stopped short: {reason}. "
            'Set method = "importance" or "monte_carlo" under [reliability].'
        )
    if not points:
        return estimate(math.inf, interval=(0.0, float(pf_from_beta(REACH)))).warning(
            f"No values within {REACH:g} standard deviations were found to make it collapse."
        )
    return estimate(search.beta)


def _is_asked_for(section: Section) -> bool:
    table = section.study.reliability
    return table.method not in ("auto", "form", "fosm") or (table.method == "auto" and table.target_cov is not None)


def _sampled(start: CollapseModel, first_order: Probability, context: Context) -> Probability:
    section, by_form = start.section, first_order.estimate
    table, asked = section.study.reliability, _is_asked_for(section)
    centres = [point.standard for point in by_form.design_points if point.beta < by_form.beta + 2]
    if not centres and by_form.converged and table.method != "monte_carlo":
        return first_order
    crude = table.method == "monte_carlo" or not centres or by_form.beta < 0.5
    origin = importance.about([np.zeros(section.random_vector.joint.size)])
    if section.random_vector.fields:  # a slide seeks out weak soil, so failures begin well short of the design point
        centres += [_NEARER * centre for centre in centres]
    pilot = importance.about(centres) if centres else origin
    sampler = fitted_sampler(start, origin if crude else pilot, pilot, context.seed)
    target_cov = table.target_cov or USUAL_COV
    result = confirm(sampler, crude, target_cov, table.max_calls or (MOST_SAMPLES if asked else USUAL_SAMPLES), context)
    kept = {"form": by_form.form, "fosm": by_form.fosm, "design_points": by_form.design_points}
    estimate = Estimate.of_samples(result.sampled, target_cov, calls=by_form.calls + result.sampled.samples, **kept)
    estimate = advice.with_shortfall(estimate, target_cov, strict=True)
    if not asked and result.sampled.error < 0.5:  # the default budget promises an interval, and no more
        estimate = replace(estimate, converged=True)
    estimate = estimate.warning(*advice.on_quick_methods(estimate))
    if table.method in ("sorm", "subset"):
        estimate = estimate.warning(f'Importance sampling stands in for method = "{table.method}" in collapse.')
    if result.unsolved:
        decisive = result.unsolved_probability > 0.1 * estimate.pf
        estimate = replace(estimate, converged=estimate.converged and not decisive).warning(
            f"{result.unsolved} samples could not be solved. They count as neither safe nor failed, and the interval "
            f"allows for both; they stand for a probability of {result.unsolved_probability:.1g}."
        )
    sampling = {"samples": result.sampled.samples, "failures": result.sampled.failures, "unsolved": result.unsolved}
    return Probability(
        estimate, first_order.search, {**sampling, "elements": len(sampler.model.mesh.triangles), "bias": sampler.bias}
    )
