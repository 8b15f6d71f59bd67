"""The limit state of a slip surface, and its verdict."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from sfem.analyses.assessment import assess, record
from sfem.analyses.context import Context
from sfem.analyses.mechanisms import unanswered
from sfem.analyses.slip_surfaces import advice
from sfem.analyses.slip_surfaces.answer import Answer
from sfem.analyses.slip_surfaces.description import described, outline
from sfem.analyses.slip_surfaces.given import GivenSurface
from sfem.analyses.slip_surfaces.ground import Conditions
from sfem.analyses.slip_surfaces.probability import LeastBeta, limit_state
from sfem.analyses.slip_surfaces.search import CircleSearch
from sfem.analyses.slip_surfaces.sliding_bodies import SlidingBodies
from sfem.reliability.estimate import Estimate
from sfem.reliability.overall.mechanisms import CostlyMargin, Mechanism
from sfem.results.findings import Findings, Verdict

_REMOTE = 8.0
"""Beyond this β, FORM serves where sampling falls short."""
_ONE_SURFACE = "A slip surface is no evidence that the section stands: another slide may be weaker."


def add_probability(bodies: SlidingBodies, answer: Answer, context: Context) -> Verdict:
    study, random_vector, scales = answer.section.study, answer.section.random_vector, np.ones(1)
    if answer.search and answer.survey:
        found = LeastBeta(answer.search, answer.means).circles(answer.survey, answer.minima)
        if likeliest := answer.search.cut(np.reshape([each.trial.circle for each in found], (-1, 3)))[0]:
            # Scaled so, the circle that is least at the origin is the one of least β.
            bodies, scales = likeliest, np.array([found[0].reach / each.reach for each in found])
        if random_vector.fields:
            answer.warn(["a slide seeks out a random field's weak places, so this β is too high. Use [collapse]."])
    state = limit_state(answer.name, bodies, answer.method, answer.direction, scales)
    estimate = assess([state], random_vector.joint, study, context, Findings(), system=False)[answer.name]
    if (
        not estimate.converged
        and (point := estimate.form)
        and point.converged
        and min(point.beta, estimate.beta) > _REMOTE
    ):
        estimate = Estimate(point.beta, point.pf, "form", calls=estimate.calls, form=point)
    record(answer.name, estimate, study.target, answer.findings)
    answer.findings.handover[f"slices of {answer.name}"] = bodies.slices, answer.method, answer.direction, scales
    _at_design_point(bodies, estimate, answer)
    verdict = answer.findings.verdicts[0]
    if verdict.met:
        return replace(verdict, met=None, statement=f"β reaches the target, but that {answer.no_evidence}")
    return verdict


def surface_mechanisms(placed: Mapping[str, GivenSurface | CircleSearch], findings: Findings) -> Iterator[Mechanism]:
    """Collapse covers every surface, so that one counts beside it only if it is the likelier.

    Where the deep slide stands for collapse, a surface is held against that one, unless it is a skin slide itself.
    """
    deep = findings.summary.get("collapse", {}).get("deep", {})
    for name, summary in findings.summary.get("slip_surfaces", {}).items():
        is_deep = deep.get("name") in findings.estimates and summary.get("depth", 0.0) >= deep["least_depth"]
        of_collapse = findings.estimates.get(deep["name"] if is_deep else "collapse")
        if (estimate := findings.estimates.get(name)) is None:
            yield from [] if of_collapse else [unanswered(name)]
            continue
        slices, method, direction, scales = findings.handover[f"slices of {name}"]
        state = limit_state(name, SlidingBodies(placed[name].ground, slices), method, direction, scales)
        counts = not of_collapse or math.isnan(of_collapse.pf) or estimate.pf > of_collapse.pf
        yield Mechanism(
            name,
            CostlyMargin.of(state, estimate),
            estimate,
            counts,
            withheld=_ONE_SURFACE,
            withholds_whole=not of_collapse,
        )


def _at_design_point(bodies: SlidingBodies, estimate: Estimate, answer: Answer) -> None:
    """The method must hold where the surface fails, too."""
    if not ((point := estimate.form) and point.converged):
        return
    conditions = Conditions.at(answer.section, point.joint.from_standard(point.standard))
    solved = answer.solved(bodies, conditions)
    index = int(np.argmin(np.nan_to_num(solved.factor.value, nan=np.inf)))
    doubt = advice.doubt(solved, index)
    if doubt and answer.summary["admissible"]:
        answer.summary["admissible"] = False
        answer.warn([f"at failure, {doubt}"])
    if not (answer.search and answer.drawing):
        return
    at_means = answer.solved(bodies, answer.means).factor.value[index]
    answer.summary["least_beta"] = described(solved, answer.section, answer.method, index) | {"safety_factor": at_means}
    answer.drawing = replace(answer.drawing, at_design_point=outline(bodies.slices, index))
    said = answer.findings.warnings
    for sentence in advice.on_search(answer.search, solved, index):
        if not any(sentence.split(",")[0] in each for each in said):
            answer.warn([f"the circle of least β {sentence}"])
