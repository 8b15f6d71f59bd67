"""The limit state F − 1, from its modes as a series system and, where called for, from samples."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sfem.analyses.collapse.advice import ravels_under_a_load
from sfem.analyses.collapse.failure_modes import ModeSearch
from sfem.analyses.collapse.form_search import REACH, FormSearch
from sfem.analyses.collapse.line_sampling import confirm_by_lines
from sfem.analyses.collapse.rivals import Slides
from sfem.analyses.collapse.sampling import confirm, fitted_sampler
from sfem.analyses.collapse.search_start import MOST_PROBES, SearchStart
from sfem.analyses.context import Context
from sfem.reliability import advice
from sfem.reliability.approximations.fosm import Fosm
from sfem.reliability.estimate import Estimate
from sfem.reliability.index import pf_from_beta
from sfem.reliability.sampling import importance
from sfem.reliability.sampling.failure_count import Sampled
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


def collapse_probability(slides: Slides, context: Context) -> Probability:
    section, mean, start = slides.problem.section, slides.governing.upper, SearchStart.after(slides)
    method = section.study.reliability.method
    search = ModeSearch(start, FormSearch(section, start.strengthening))
    if ravels_under_a_load(mean):
        certain = "Soil without cohesion bears nothing at the edge of a load. Give a skin_depth to pass over that."
        return Probability(
            Estimate(-math.inf, 1.0, "form", calls=len(slides.governing.uppers)).warning(certain), search
        )
    ratio = mean.factor / mean.needed
    fosm = Fosm.of(ratio - 1, ratio * mean.relative_gradient, section.random_vector.joint) if mean.is_finite else None
    if method == "fosm" and fosm and fosm.std > 1e-6:
        estimate = Estimate(fosm.beta, fosm.pf, "fosm", fosm=fosm, calls=len(slides.governing.uppers))
        caution = "FOSM sees only the mechanism at the means, and can be off by orders of magnitude."
        return Probability(estimate.warning(caution), search)
    search.run("the deep slide" if slides.problem.is_deep else "collapse")
    found = Probability(replace(_first_order(search, mean.fails), fosm=fosm), search)
    form_fits = found.estimate.converged and all(mode.point.smooth for mode in search.modes[:1])
    is_smooth = method == "auto" and form_fits and not section.random_vector.fields
    if is_smooth and _is_asked_for(section) and (confirmed := _by_lines(found, context)):
        return confirmed
    if _is_asked_for(section) or (method == "auto" and (section.random_vector.fields or not form_fits)):
        return _sampled(found, context)
    return found


def _first_order(search: ModeSearch, fails_at_means: bool) -> Estimate:
    points = tuple(mode.point for mode in search.modes)

    def estimate(beta: float, **more: Any) -> Estimate:
        found: dict[str, Any] = {"form": points[0] if points else None, "design_points": points}
        return Estimate(beta, float(pf_from_beta(beta)), "form", calls=search.form_search.solves, **found, **more)

    if fails_at_means and search.always_collapses:
        return estimate(-math.inf).warning("It collapses at the means, and no values were found at which it stands.")
    if search.loose_ends or (fails_at_means and not points):
        reason = search.loose_ends[0].reason if search.loose_ends else "F = 1 was not reached"
        return estimate(search.known.beta if points else math.nan, converged=False).warning(
            f"A search for a design point stopped short: {reason}. "
            'Set method = "importance" or "monte_carlo" under [reliability].'
        )
    unprobed = [f"Only {MOST_PROBES} directions were probed for other modes; confirm by sampling."] * bool(
        search.start.unprobed
    )
    if not points:
        return estimate(math.inf, interval=(0.0, float(pf_from_beta(REACH)))).warning(
            f"No values within {REACH:g} standard deviations were found to make it collapse.", *unprobed
        )
    return estimate(search.known.beta).warning(*unprobed)


def _is_asked_for(section: Section) -> bool:
    table = section.study.reliability
    return table.method not in ("auto", "form", "fosm") or (table.method == "auto" and table.target_cov is not None)


def _by_lines(first_order: Probability, context: Context) -> Probability | None:
    search, by_form = first_order.search, first_order.estimate
    table = search.form_search.section.study.reliability
    target_cov = table.target_cov or USUAL_COV
    if (lines := confirm_by_lines(search, target_cov, table.max_calls or MOST_SAMPLES, context)) is None:
        return None
    estimate = _beside_form(lines.sampled, by_form, lines.solves, target_cov)
    estimate = replace(estimate, solves=tuple(lines.last_solves))
    sampling = {"samples": lines.sampled.samples, "failures": lines.sampled.failures, "unsolved": 0}
    return Probability(estimate, search, {**sampling, "elements": lines.elements, "bias": lines.bias})


def _beside_form(
    sampled: Sampled, by_form: Estimate, solves: int, target_cov: float, is_asked_for: bool = True
) -> Estimate:
    kept = {"form": by_form.form, "fosm": by_form.fosm, "design_points": by_form.design_points}
    estimate = Estimate.of_samples(sampled, target_cov, calls=by_form.calls + solves, **kept)
    estimate = advice.with_shortfall(estimate, target_cov, strict=is_asked_for)
    if not is_asked_for and sampled.error < 0.5:  # the default budget promises an interval, and no more
        estimate = replace(estimate, converged=True)
    return estimate


def _sampled(first_order: Probability, context: Context) -> Probability:
    search, by_form = first_order.search, first_order.estimate
    section = search.form_search.section
    table, asked = section.study.reliability, _is_asked_for(section)
    centres = [point.standard for point in by_form.design_points if point.beta < search.known.least_beta + 2]
    ends = sorted(search.loose_ends, key=lambda end: end.beta)[:4]
    centres += [share * end.point for end in ends for share in (1.0, _NEARER)]
    if not centres and by_form.converged and table.method != "monte_carlo":
        return first_order
    crude = table.method == "monte_carlo" or not centres or min([search.known.beta, *(end.beta for end in ends)]) < 0.5
    origin = importance.about([np.zeros(section.random_vector.joint.size)])
    if section.random_vector.fields:  # a slide seeks out weak soil, so failures begin well short of the design point
        centres += [_NEARER * centre for centre in centres]
    pilot = importance.about(centres) if centres else origin
    sampler = fitted_sampler(search, origin if crude else pilot, pilot, context.seed)
    target_cov = table.target_cov or USUAL_COV
    result = confirm(sampler, crude, target_cov, table.max_calls or (MOST_SAMPLES if asked else USUAL_SAMPLES), context)
    estimate = _beside_form(result.sampled, by_form, result.sampled.samples, target_cov, asked)
    if table.method in ("sorm", "subset"):
        estimate = estimate.warning(f'Importance sampling stands in for method = "{table.method}" in collapse.')
    if result.unsolved:
        decisive = result.unsolved_probability > 0.1 * min(estimate.pf, 1 - estimate.pf)
        why = "".join(f" {reason}" for _, reason in search.form_search.unsolved[:1])
        if decisive and math.isinf(estimate.beta):
            estimate = replace(estimate, beta=math.nan, pf=math.nan)
        estimate = replace(estimate, converged=estimate.converged and not decisive).warning(
            f"{result.unsolved} samples could not be solved. They count as neither safe nor failed, and the interval "
            f"allows for both; they stand for a probability of {result.unsolved_probability:.1g}.{why}"
        )
    sampling = {"samples": result.sampled.samples, "failures": result.sampled.failures, "unsolved": result.unsolved}
    return Probability(
        estimate, search, {**sampling, "elements": len(sampler.model.mesh.triangles), "bias": sampler.bias}
    )
