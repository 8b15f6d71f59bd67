"""Slip surfaces as findings. One surface can show that a section fails, but never that it stands."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from sfem import progress
from sfem.analyses.context import Context
from sfem.analyses.slip_surfaces import advice
from sfem.analyses.slip_surfaces.answer import Answer
from sfem.analyses.slip_surfaces.description import described, outline, slice_table
from sfem.analyses.slip_surfaces.given import GivenSurface
from sfem.analyses.slip_surfaces.ground import Conditions
from sfem.analyses.slip_surfaces.search import CircleSearch
from sfem.analyses.slip_surfaces.sliding_bodies import SlidingBodies
from sfem.arrays import Floats
from sfem.results.findings import Findings, Verdict
from sfem.results.slip_surfaces import SurfaceDrawing


def surface_findings(
    placed: Mapping[str, GivenSurface | CircleSearch], means: Conditions, context: Context
) -> Findings:
    findings, tables = Findings(), []
    for name, surface in placed.items():
        answer = Answer(name, surface, means)
        with progress.task(f"Slip surface {name}"):
            verdict = _answered(answer, context)
        if surface.table.optional and math.isnan(answer.summary["safety_factor"]):
            findings.warn(f"The slip surface {name} is left out: its method has no solution on it.")
            continue
        unconverged = [] if surface.table.optional else answer.findings.unconverged
        findings.include(replace(answer.findings, verdicts=[verdict], unconverged=unconverged))
        findings.summary.setdefault("slip_surfaces", {})[name] = answer.summary
        if answer.drawing and answer.slices:
            findings.drawings.setdefault("slip_surfaces", {})[name] = answer.drawing
            tables.append(answer.slices)
    if tables:
        findings.tables["slices"] = {key: np.concatenate([table[key] for table in tables]) for key in tables[0]}
    return findings


def _answered(answer: Answer, context: Context) -> Verdict:
    name, surface, summary = answer.name, answer.surface, answer.summary
    summary |= {"method": answer.method, "search": surface.table.search, "safety_factor": math.nan, "admissible": False}
    bodies = surface.bodies(answer.means) if isinstance(surface, GivenSurface) else _searched(surface, answer)
    if bodies is None:
        if answer.survey and len(answer.survey.ranking):
            return _unsolved(answer)
        summary["safety_factor"] = math.inf
        answer.warn(["nothing drives any circle within the limits of the search at the means."])
        return Verdict(name, "The search found no circle that slides at the means, so there is no verdict.")
    solved = answer.solved(bodies, answer.means)
    factor, doubt = float(solved.factor.value[0]), advice.doubt(solved)
    summary |= described(solved, answer.section, answer.method)
    answer.drawing, answer.slices = SurfaceDrawing(outline(bodies.slices)), slice_table(name, solved, answer.section)
    if math.isnan(factor):
        return _unsolved(answer)
    summary["admissible"] = not doubt
    answer.warn([*filter(None, [doubt]), *advice.on_what_is_left_out(bodies, solved)])
    if answer.search:
        answer.warn(f"the critical circle {each}" for each in advice.on_search(answer.search, solved))
    needed = float(answer.means.realisation.evaluate(answer.section.model_factor).value[0])
    verdict = Verdict(name, "" if factor <= needed else f"That {answer.no_evidence}")
    if answer.section.random_vector.joint.size:
        from sfem.analyses.slip_surfaces.probability_findings import add_probability

        verdict = add_probability(bodies, answer, context)
    if verdict.pf is None and factor <= needed:
        verdict = replace(verdict, met=False)
    # Such a factor is too high, so that a failure still counts.
    if not summary["admissible"] and (verdict.met is None or advice.points_backward(solved)):
        verdict = replace(verdict, statement="The method's assumptions fail here, so there is no verdict.", met=None)
    if state := answer.findings.summary.get("limit_states", {}).get(name):
        state["met"] = verdict.met
    fact = summary["statement"] = answer.findings.handover[f"facts of {name}"] = _stated(answer, factor, needed)
    return replace(verdict, statement=f"{fact} {verdict.statement}".strip())


def _searched(search: CircleSearch, answer: Answer) -> SlidingBodies | None:
    answer.survey = survey = search.surveyed(answer.means)
    # Spencer's method has no solution on some circles, which may be the weakest. Bishop's shows where those lie.
    guides = search.by_bishop().least(survey, answer.means)[:1] if answer.method == "spencer" else []
    answer.minima = search.least(survey, answer.means, np.reshape([each.circle for each in guides], (-1, 3)))

    def solvable(circle: Floats) -> SlidingBodies | None:
        bodies = search.cut(circle[None])[0]
        return bodies if bodies and not math.isnan(answer.solved(bodies, answer.means).factor.value[0]) else None

    # Spencer's method may lose its solution on finer slices.
    found = next(filter(None, (solvable(trial.circle) for trial in answer.minima)), None)
    if found and guides:
        factor = answer.solved(found, answer.means).factor.value[0]
        answer.warn(advice.beside_bishop(factor, guides[0].factor, is_solved=bool(solvable(guides[0].circle))))
    return found


def _stated(answer: Answer, factor: float, needed: float) -> str:
    if math.isinf(factor):
        return f"Nothing drives it{f' to the {answer.surface.table.direction}' * bool(answer.direction)} at the means."
    where = " on the critical circle" * bool(answer.search)
    if answer.search and advice.is_skin(answer.search, answer.summary["depth"]):
        where += ", a skin slide"
    value = f"{answer.method.capitalize()}'s method gives F = {factor:.3f} at the means{where}"
    if not answer.summary["admissible"]:
        return f"{value}, which is not reliable."
    if factor > needed:
        return f"{value}."
    return f"{value}: it slides." if needed == 1 else f"{value}, which is below the model factor of {needed:.3g}."


def _unsolved(answer: Answer) -> Verdict:
    answer.warn([advice.no_solution(answer.method, is_circle=not answer.surface.table.line)])
    answer.findings.unconverged.append(f"the safety factor on the slip surface {answer.name}")
    return Verdict(answer.name, "The safety factor was not found, so there is no verdict.")
