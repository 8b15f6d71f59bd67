"""The study kind `sheet_pile_quay`."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from sfem.analyses.ageing import assess_ageing, check_ageing
from sfem.analyses.assessment import assess
from sfem.analyses.context import Context
from sfem.analyses.evidence import Evidence
from sfem.analyses.input_findings import input_findings
from sfem.analyses.overall import join
from sfem.analyses.quay.margins import anchor_margin, corroded_modulus, wall_margin
from sfem.analyses.quay.schema import Study
from sfem.arrays import Floats
from sfem.probability.formula import Formula
from sfem.probability.joint_distribution import JointDistribution
from sfem.probability.latin_hypercube import stratified
from sfem.reliability.limit_state import LimitState
from sfem.reliability.overall.mechanisms import Margin, Mechanism
from sfem.results.checks import QuayDrawing
from sfem.results.findings import Findings
from sfem.study.inputs import Inputs
from sfem.study.measures import Formulas, evaluated, names_in, resolve_table


def check(study: Study, context: Context) -> Findings:
    return _resolve(study, context)[-1]


def run(study: Study, context: Context) -> Findings:
    parts, evidence, joint, findings = _resolve(study, context)
    margins = {name: partial(_wall if name == "wall" else _anchors, formulas) for name, formulas in parts.items()}
    assess([LimitState.named(margin, joint, name) for name, margin in margins.items()], joint, study, context, findings)
    findings.summary["quay"] = {name: _nomogram_entries(each) for name, each in findings.drawings["quay"].parts.items()}
    mechanisms = [
        Mechanism(name, Margin(margins[name], names_in(parts[name])), findings.estimates[name]) for name in parts
    ]
    join(mechanisms, evidence, joint, study, context, findings)
    if study.ageing:
        assess_ageing(margins, study.ageing, joint, study, context, findings)
    return findings


def _resolve(study: Study, context: Context) -> tuple[dict[str, Formulas], Evidence, JointDistribution, Findings]:
    inputs = Inputs(study, context.files)
    parts = {name: resolve_table(table, name, inputs) for name, table in study.parts.items()}
    if study.ageing and study.ageing.reference_period is None and not study.corrodes:
        inputs.warnings.append("Nothing ages: give the wall or the anchors a corrosion_rate.")
    evidence = Evidence(study, inputs)
    joint, findings = inputs.finish(), input_findings(inputs)
    evidence.check(joint, parts)
    check_ageing(study.ageing, joint, findings)
    findings.drawings["quay"] = QuayDrawing(
        {name: {key: _moments(each, joint, context.seed) for key, each in part.items()} for name, part in parts.items()}
    )
    return parts, evidence, joint, findings


def _wall(formulas: Formulas, values: Mapping[str, Any], years: float = 0.0) -> Floats:
    wall = evaluated(formulas, values)
    modulus = wall["section_modulus"]
    if years and "corrosion_rate" in wall:
        modulus = corroded_modulus(modulus, wall["thickness"], np.maximum(wall["corrosion_rate"], 0) * years)
    return wall_margin(modulus, wall["yield_strength"], wall["moment"])


def _anchors(formulas: Formulas, values: Mapping[str, Any], years: float = 0.0) -> Floats:
    rod = evaluated(formulas, values)
    diameter = rod["diameter"] - np.maximum(rod.get("corrosion_rate", 0.0), 0) * years
    return anchor_margin(diameter, rod["yield_strength"], rod["force"], rod["spacing"])


def _moments(formula: Formula, joint: JointDistribution, seed: int) -> tuple[float, float]:
    if name := formula.sole_name:
        return joint.variables[name].mean, joint.variables[name].std
    values = stratified(formula, joint, seed)
    return float(values.mean()), float(values.std())


def _nomogram_entries(moments: dict[str, tuple[float, float]]) -> dict[str, dict[str, float]]:
    keys = sorted(moments.keys() & {"section_modulus", "diameter", "yield_strength"})
    return {key: {"mean": moments[key][0], "std": moments[key][1]} for key in keys}
